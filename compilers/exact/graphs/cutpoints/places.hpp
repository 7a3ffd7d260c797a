// The diagrams of the leaves, each numbered by itself, so that a place in every one of them fits a few words.
#pragma once

#include "exact/graphs/cutpoints/top_function.hpp"

namespace proofunion {

struct Places {
  static constexpr uint32_t root = 2;  // of each leaf; 0 is false and 1 is true

  struct Node {
    uint32_t level, branch[2], branch_level[2];
  };
  // Where a state keeps its place in one leaf. The first bits of a state are left to the top function.
  struct Field {
    uint32_t word, shift;
    uint64_t mask;
    size_t first_node;

    uint64_t in(const uint64_t* state) const { return state[word] >> shift & mask; }
  };

  Places(const Bdd& bdd, std::span<const Bdd::Edge> leaves, size_t levels, Budget& budget) : leaves_at(levels) {
    Vec<uint32_t> number = filled(2 * size_t{bdd.size()}, none, budget);
    Vec<Bdd::Edge> met;
    auto meet = [&](Bdd::Edge edge) {
      if (number[edge] == none) {
        number[edge] = static_cast<uint32_t>(met.size());
        met.push_back(edge);
      }
      return number[edge];
    };
    uint32_t used = TopFunction::edge_bits;
    for (Bdd::Edge leaf : leaves) {
      const size_t first_node = nodes.size();
      for (Bdd::Edge edge : {0u, 1u, leaf}) meet(edge);
      for (size_t next = 0; next < met.size(); ++next, budget.spend(15)) {
        const Bdd::Edge edge = met[next], low = bdd.low(edge), high = bdd.high(edge);
        nodes.push_back({bdd.level(edge), {meet(low), meet(high)}, {bdd.level(low), bdd.level(high)}});
        if (edge > 1) leaves_at[bdd.level(edge)] |= uint64_t{1} << fields.size();
      }
      const auto bits = static_cast<uint32_t>(std::bit_width(met.size() - 1));
      if (used + bits > 64) {
        ++words;
        used = 0;
      }
      fields.push_back({words - 1, used, (uint64_t{1} << bits) - 1, first_node});
      used += bits;
      for (Bdd::Edge edge : met) number[edge] = none;
      met.clear();
    }
  }

  Vec<Node> nodes;
  Vec<Field> fields;        // by leaf
  Vec<uint64_t> leaves_at;  // by level: those with a node there, as bits
  uint32_t words = 1;
};

}  // namespace proofunion
