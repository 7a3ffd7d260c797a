// A large conjunction goes level by level (Ochi, Yasuoka and Yajima, 1993): down to find the distinct pairs of
// operands, then up to make their nodes. Depth first, each step would wait for memory three times; here the waits
// overlap.
#include "exact/graphs/bdd/bdd.hpp"

namespace proofunion {
namespace {

constexpr uint32_t unresolved = 1u << 31;  // a link with this bit is a request, and otherwise an edge
constexpr uint32_t batch = StateSet::batch;

}  // namespace

void Bdd::request(Edge a, Edge b, uint32_t link) {
  if (a > b) std::swap(a, b);
  if (a <= 1 || a >> 1 == b >> 1) {
    links_[link] = a == 1 || a == b ? b : 0;
    return;
  }
  const uint32_t top = std::min(level(a), level(b));
  if (top >= requests_.size()) requests_.resize(top + 1);
  Queue& queue = requests_[top];
  if (queue.first == none) {
    waiting_.push_back(top);
    std::ranges::push_heap(waiting_, std::greater());
  }
  if (queue.first == none || chunks_[queue.last].count == batch) lengthen(queue);
  Chunk& chunk = chunks_[queue.last];
  chunk.requests[chunk.count++] = {a, b, link};
}

void Bdd::lengthen(Queue& queue) {
  uint32_t chunk = spare_chunk_;
  if (chunk == none) chunks_.resize((chunk = static_cast<uint32_t>(chunks_.size())) + 1);
  else spare_chunk_ = chunks_[chunk].next;
  chunks_[chunk].count = 0;
  chunks_[chunk].next = none;
  (queue.first == none ? queue.first : chunks_[queue.last].next) = chunk;
  queue.last = chunk;
  ++queue.chunks;
}

void Bdd::expand(uint32_t top) {
  const Queue queue = std::exchange(requests_[top], {});
  const auto first = static_cast<uint32_t>(links_.size() / 2);
  if (first + size_t{batch} * queue.chunks >= unresolved / 2) throw OutOfMemory();
  expanded_.emplace_back(top, first);
  distinct_.reset(1, batch / 2 * queue.chunks, *budget_);
  for (uint32_t chunk = queue.first; chunk != none;) {
    const Request* requests = chunks_[chunk].requests;
    const uint32_t count = chunks_[chunk].count;
    uint64_t pairs[batch];
    uint32_t numbers[batch];
    for (uint32_t i = 0; i < count; ++i) {
      const Request& next = requests[i];
      pairs[i] = uint64_t{next.a} << 32 | next.b;
      __builtin_prefetch(&nodes_[next.a >> 1]);
      __builtin_prefetch(&nodes_[next.b >> 1]);
    }
    const uint32_t known = distinct_.size();
    distinct_.add(pairs, count, numbers, *budget_);
    for (uint32_t i = 0; i < count; ++i) links_[requests[i].link] = unresolved | (first + numbers[i]);
    chunk = std::exchange(chunks_[chunk].next, std::exchange(spare_chunk_, chunk));

    const uint32_t fresh = distinct_.size() - known;
    Edge branches[batch][2][2];
    for (uint32_t i = 0; i < fresh; ++i)
      for (uint32_t side : {0, 1}) {
        const auto edge = static_cast<Edge>(distinct_.states[known + i] >> 32 * side);
        const bool splits = level(edge) == top;
        __builtin_prefetch(&nodes_[(branches[i][0][side] = splits ? low(edge) : edge) >> 1]);
        __builtin_prefetch(&nodes_[(branches[i][1][side] = splits ? high(edge) : edge) >> 1]);
      }
    links_.resize_unset(links_.size() + 2 * fresh);
    for (uint32_t i = 0; i < fresh; ++i)
      for (uint32_t branch : {0, 1})
        request(branches[i][branch][0], branches[i][branch][1], 2 * (first + known + i) + branch);
    budget_->spend(20 + 20 * fresh);
  }
}

void Bdd::reduce(uint32_t top, uint32_t begin, uint32_t end) {
  for (; begin < end; begin += batch) {
    uint32_t* links = &links_[2 * begin];
    const uint32_t count = std::min(batch, end - begin);
    for (uint32_t& link : std::span(links, 2 * count))
      link = link & unresolved ? links_[2 * (link ^ unresolved)] : link;
    for (uint32_t i = 0; i < count; ++i)
      __builtin_prefetch(&table_[hash(top, links[2 * i], links[2 * i + 1]) & (table_.size() - 1)]);
    for (uint32_t i = 0; i < count; ++i) links[2 * i] = node(top, links[2 * i], links[2 * i + 1]);
    budget_->spend(20 + 20 * count);
  }
}

void Bdd::abandon() {
  for (uint32_t top : waiting_) requests_[top] = {};
  waiting_.clear();
  expanded_.clear();
  chunks_.clear();
  spare_chunk_ = none;
  links_.clear();
  calls_.clear();
}

std::optional<Bdd::Edge> Bdd::breadth_first() {
  while (!waiting_.empty()) {
    std::ranges::pop_heap(waiting_, std::greater());
    const uint32_t top = waiting_.back();
    waiting_.pop_back();
    expand(top);
    unreduced_ = static_cast<uint32_t>(links_.size() / 2);
    if (budget_->slice_over()) return {};
  }
  while (!expanded_.empty()) {
    const auto [top, first] = expanded_.back();
    expanded_.pop_back();
    reduce(top, first, std::exchange(unreduced_, first));
    if (budget_->slice_over()) return {};
  }
  const Edge result = links_[2];
  links_.clear();
  return result;
}

}  // namespace proofunion
