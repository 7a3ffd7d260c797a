// Binary decision diagrams with complement edges (Brace, Rudell and Bryant, 1990). The one operation keeps its own
// stack, so that it can pause anywhere and take a million levels. A node comes after its children, so a pass in the
// order of their numbers can evaluate or collect them.
#pragma once

#include <optional>

#include "support/family.hpp"

namespace proofunion {

class Bdd {
 public:
  using Edge = uint32_t;  // twice a node, plus 1 if negated; 0 is false and 1 is true
  struct Node {
    uint32_t level;
    Edge low, high;  // `low` is never negated
  };

  explicit Bdd(Budget& budget);

  uint32_t size() const { return static_cast<uint32_t>(nodes_.size()); }
  uint32_t level(Edge edge) const { return nodes_[edge >> 1].level; }
  Edge low(Edge edge) const { return nodes_[edge >> 1].low ^ (edge & 1); }
  Edge high(Edge edge) const { return nodes_[edge >> 1].high ^ (edge & 1); }

  Edge node(uint32_t level, Edge low, Edge high);

  // Nothing if the slice ends first. It must then be called again with the same operands.
  std::optional<Edge> both(Edge a, Edge b);

  // Frees all that these edges do not reach, and renames them.
  void keep_only(std::span<const std::span<Edge>> roots);

 private:
  struct Slot {
    uint32_t hash = 0, node = 0;
  };
  struct Cached {
    Edge a = 0, b = 0, result = 0;
  };
  struct Call {
    Edge a, b, a_high, b_high, low;
    uint32_t level;
  };

  Cached& cached(Edge a, Edge b) { return cache_[hash_of(a, b) & (cache_.size() - 1)]; }
  void place(Slot slot);
  void grow_table();
  void grow_cache();

  Budget& budget_;
  Pile<Node> nodes_;
  Vec<Slot> table_;
  Vec<Cached> cache_;
  size_t cache_writes_ = 0;
  Pile<Call> calls_;
  Edge paused_a_ = 0, paused_b_ = 0;
};

}  // namespace proofunion
