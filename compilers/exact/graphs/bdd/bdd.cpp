#include "exact/graphs/bdd/bdd.hpp"

#include <bit>

#include "support/sort.hpp"
#include "support/usage.hpp"

namespace proofunion {
namespace {

constexpr size_t least_slots = 256, most_cached = 1 << 22;
constexpr uint32_t steps_between_looks = 256;
constexpr uint64_t most_steps_depth_first = 512;  // more finds more in the cache, and waits longer for memory

}  // namespace

Bdd::Bdd(Budget& budget) : budget_(&budget), table_(least_slots), cache_(least_slots) {
  nodes_.push_back({none, 0, 0});
}

Bdd::Edge Bdd::node(uint32_t level, Edge low, Edge high) {
  if (low == high) return low;
  assert(level < this->level(low) && level < this->level(high));
  const Edge sign = low & 1;
  low ^= sign;
  high ^= sign;
  const uint32_t hash = Bdd::hash(level, low, high);
  const size_t mask = table_.size() - 1;
  size_t at = hash & mask;
  for (; table_[at].node; at = (at + 1) & mask) {
    if (table_[at].hash != hash) continue;
    const Node& known = nodes_[table_[at].node];
    if (known.low == low && known.high == high && known.level == level) return 2 * table_[at].node + sign;
  }
  const uint32_t id = size();
  nodes_.push_back({level, low, high});
  table_[at] = {hash, id};
  if (3 * nodes_.size() > 2 * table_.size()) grow_table();
  return 2 * id + sign;
}

std::optional<Bdd::Edge> Bdd::both(Edge a, Edge b) {
  if (!links_.size()) {
    if (const std::optional<Edge> result = depth_first(a, b); result || steps_ < most_steps_depth_first) return result;
    note_use("conjoining by levels");
    calls_.clear();
    links_.resize_unset(2);
    request(a, b, 0);
  }
  const std::optional<Edge> result = breadth_first();
  if (result) cached(std::min(a, b), std::max(a, b)) = {std::min(a, b), std::max(a, b), *result};
  return result;
}

void Bdd::sort_operands(std::span<Edge> operands) {
  budget_->spend(20 + 15 * operands.size());
  sort_by(operands, [&](Edge operand) { return key_of(level(operand), operand); });
}

std::optional<Bdd::Edge> Bdd::depth_first(Edge a, Edge b) {
  if (calls_.size()) {
    assert(calls_[0].a == std::min(a, b) && calls_[0].b == std::max(a, b));
    a = paused_a_;
    b = paused_b_;
  } else {
    steps_ = 0;
  }
  const uint64_t step_cost = table_.size() < 1 << 16 ? 30 : table_.size() < 1 << 20 ? 60 : 120;
  for (uint32_t steps = 0;;) {
    if (a > b) std::swap(a, b);
    Edge result;
    if (a == 1 || a == b) {
      result = b;
    } else if (a == 0 || a == (b ^ 1)) {
      result = 0;
    } else if (const Cached& entry = cached(a, b); entry.a == a && entry.b == b) {
      result = entry.result;
    } else {
      if (++steps == steps_between_looks) {
        budget_->spend(std::exchange(steps, 0) * step_cost);
        if (cache_writes_ > cache_.size()) grow_cache();
        paused_a_ = a;
        paused_b_ = b;
        steps_ += steps_between_looks;
        if (budget_->slice_over() || steps_ >= most_steps_depth_first) return {};
      }
      const uint32_t top = std::min(level(a), level(b));
      const bool splits_a = level(a) == top, splits_b = level(b) == top;
      const Edge a_high = splits_a ? high(a) : a, b_high = splits_b ? high(b) : b;
      __builtin_prefetch(&cached(std::min(a_high, b_high), std::max(a_high, b_high)));
      __builtin_prefetch(&nodes_[a_high >> 1]);
      __builtin_prefetch(&nodes_[b_high >> 1]);
      calls_.push_back({a, b, a_high, b_high, none, top});
      a = splits_a ? low(a) : a;
      b = splits_b ? low(b) : b;
      __builtin_prefetch(&nodes_[a >> 1]);
      __builtin_prefetch(&nodes_[b >> 1]);
      continue;
    }
    for (;; calls_.pop_back()) {
      if (!calls_.size()) {
        budget_->spend(10 + steps * step_cost);
        if (cache_writes_ > cache_.size()) grow_cache();
        return result;
      }
      Call& call = calls_[calls_.size() - 1];
      if (call.low == none) {
        call.low = result;
        a = call.a_high;
        b = call.b_high;
        break;
      }
      // An operand that comes out unchanged is common, and saves a look into the table.
      auto is_result = [&](Edge edge) {
        return level(edge) == call.level && low(edge) == call.low && high(edge) == result;
      };
      result = is_result(call.a) ? call.a : is_result(call.b) ? call.b : node(call.level, call.low, result);
      cached(call.a, call.b) = {call.a, call.b, result};
      ++cache_writes_;
    }
  }
}

void Bdd::place(Slot slot) {
  size_t at = slot.hash & (table_.size() - 1);
  while (table_[at].node) at = (at + 1) & (table_.size() - 1);
  table_[at] = slot;
}

void Bdd::grow_table() {
  if (nodes_.size() >= 1u << 30) throw OutOfMemory();
  for (const Slot& slot : std::exchange(table_, filled(next_table_size(table_.size()), Slot{}, *budget_))) {
    budget_->spend(4);
    if (slot.node) place(slot);
  }
}

// The cache follows the work and not the nodes: one that forgets too soon can make an operation exponential.
void Bdd::grow_cache() {
  cache_writes_ = 0;
  if (cache_.size() >= std::min(8 * nodes_.size(), std::max(most_cached, nodes_.size() / 2))) return;
  for (const Cached& entry : std::exchange(cache_, filled(next_table_size(cache_.size()), Cached{}, *budget_))) {
    budget_->spend(2);
    cached(entry.a, entry.b) = entry;
  }
}

void Bdd::keep_only(std::span<const std::span<Edge>> roots) {
  assert(calls_.empty() && links_.empty());  // a paused conjunction would keep old names
  Vec<uint32_t> name = filled(nodes_.size(), 0u, *budget_);
  for (std::span<Edge> edges : roots)
    for (Edge edge : edges) name[edge >> 1] = 1;
  for (uint32_t id = size(); id-- > 1; budget_->spend(3))
    if (name[id]) name[nodes_[id].low >> 1] = name[nodes_[id].high >> 1] = 1;
  name[0] = 0;
  auto renamed = [&](Edge edge) { return 2 * name[edge >> 1] + (edge & 1); };
  uint32_t kept = 1;
  for (uint32_t id = 1; id < size(); ++id, budget_->spend(3)) {
    if (!name[id]) continue;
    nodes_[kept] = {nodes_[id].level, renamed(nodes_[id].low), renamed(nodes_[id].high)};
    name[id] = kept++;
  }
  nodes_.resize_unset(kept);
  for (std::span<Edge> edges : roots)
    for (Edge& edge : edges) edge = renamed(edge);

  std::ranges::fill(table_, Slot{});
  auto hash = [&](uint32_t id) { return Bdd::hash(nodes_[id].level, nodes_[id].low, nodes_[id].high); };
  for (uint32_t id = 1; id < kept; ++id, budget_->spend(10)) {
    if (id + rows_ahead < kept) __builtin_prefetch(&table_[hash(id + rows_ahead) & (table_.size() - 1)]);
    place({hash(id), id});
  }
  std::ranges::fill(cache_, Cached{});
}

}  // namespace proofunion
