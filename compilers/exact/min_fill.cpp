#include "exact/min_fill.hpp"

#include <bit>

#include "support/platform.hpp"

namespace proofunion {
namespace {

class DenseGraph {
 public:
  explicit DenseGraph(uint32_t size) : words_((size + 63) / 64), bits_(size_t{size} * words_) {}

  uint32_t words() const { return words_; }
  bool linked(uint32_t a, uint32_t b) const { return row(a)[b / 64] >> b % 64 & 1; }
  void toggle(uint32_t a, uint32_t b) {
    bits_[size_t{a} * words_ + b / 64] ^= uint64_t{1} << b % 64;
    bits_[size_t{b} * words_ + a / 64] ^= uint64_t{1} << a % 64;
  }

  template <class Visit>
  void for_each_common_neighbour(uint32_t a, uint32_t b, Visit visit) const {
    for (uint32_t word = 0; word < words_; ++word)
      for (uint64_t bits = row(a)[word] & row(b)[word]; bits; bits &= bits - 1)
        visit(64 * word + std::countr_zero(bits));
  }
  template <class Visit>
  void for_each_neighbour(uint32_t vertex, Visit visit) const {
    for_each_common_neighbour(vertex, vertex, visit);
  }

  // How many neighbours of a are not neighbours of b.
  int strangers(uint32_t a, uint32_t b) const {
    return with_wider_vectors([&] {  // for the instruction that counts bits
      int count = 0;
      for (uint32_t word = 0; word < words_; ++word) count += std::popcount(row(a)[word] & ~row(b)[word]);
      return count;
    });
  }

 private:
  const uint64_t* row(uint32_t vertex) const { return bits_.data() + size_t{vertex} * words_; }

  uint32_t words_;
  Vec<uint64_t> bits_;
};

}  // namespace

std::optional<EliminationOrder> min_fill_order(const Family& scopes, std::span<const float> values,
                                               double largest_table, uint64_t seed, float links_per_bit,
                                               Budget& budget) {
  const auto variables = static_cast<uint32_t>(values.size());
  DenseGraph graph(variables);
  Vec<int> fill(variables);     // the edges that eliminating each variable would add
  Vec<float> width(variables);  // the logarithm of the entries of its table
  Vec<float> bits;
  for (float count : values) bits.push_back(links_per_bit > 0 && count ? std::log2(count) : 0);
  width = bits;
  auto link_all = [&](Row scope) {
    budget.spend(10 + 2 * scope.size() * scope.size());
    for (size_t i = 0; i < scope.size(); ++i)
      for (const uint32_t a = scope[i]; uint32_t b : scope.first(i)) {
        if (graph.linked(a, b)) continue;
        budget.spend(30 + 6 * graph.words());
        graph.for_each_common_neighbour(a, b, [&](uint32_t other) { --fill[other]; });
        fill[a] += graph.strangers(a, b);
        fill[b] += graph.strangers(b, a);
        width[a] += bits[b];
        width[b] += bits[a];
        graph.toggle(a, b);
      }
  };
  for (uint32_t scope = 0; scope < scopes.size(); ++scope) link_all(scopes[scope]);

  Vec<uint32_t> left, neighbours;
  for (uint32_t variable = 0; variable < variables; ++variable)
    if (values[variable]) left.push_back(variable);
  for (size_t i = 1; i < left.size() && seed; ++i) std::swap(left[i], left[scramble(seed << 32 | i) % (i + 1)]);

  EliminationOrder order;
  while (!left.empty()) {
    budget.spend(100 + 2 * left.size());
    const auto best = std::ranges::min_element(left, {}, [&](uint32_t variable) {
      return fill[variable] ? static_cast<float>(fill[variable]) + links_per_bit * width[variable] : 0;
    });
    const uint32_t variable = *best;
    left.erase(best);
    neighbours.clear();
    graph.for_each_neighbour(variable, [&](uint32_t other) { neighbours.push_back(other); });
    double entries = values[variable];
    for (uint32_t other : neighbours) entries *= values[other];
    if (!order.append(variable, entries, largest_table)) return {};
    link_all(neighbours);
    for (uint32_t other : neighbours) fill[other] -= graph.strangers(other, variable) - 1;
    for (uint32_t other : neighbours) width[other] -= bits[variable];
    for (uint32_t other : neighbours) graph.toggle(other, variable);
  }
  return order;
}

}  // namespace proofunion
