// Binary decision diagrams with complement edges (Brace, Rudell and Bryant, 1990). The one operation keeps its own
// stack, so that it can pause anywhere and take a million levels. A node comes after its children, so a pass in the
// order of their numbers can evaluate or collect them.
#pragma once

#include <optional>

#include "support/state_set.hpp"

namespace proofunion {

class Bdd {
 public:
  using Edge = uint32_t;  // twice a node, plus 1 if negated; 0 is false and 1 is true
  struct Node {
    uint32_t level;
    Edge low, high;  // `low` is never negated
  };

  explicit Bdd(Budget& budget);

  Budget& budget() const { return *budget_; }
  void charge(Budget& budget) { budget_ = &budget; }  // from now on, since it may change threads between turns

  uint32_t size() const { return static_cast<uint32_t>(nodes_.size()); }
  uint32_t level(Edge edge) const { return nodes_[edge >> 1].level; }
  Edge low(Edge edge) const { return nodes_[edge >> 1].low ^ (edge & 1); }
  Edge high(Edge edge) const { return nodes_[edge >> 1].high ^ (edge & 1); }

  Edge node(uint32_t level, Edge low, Edge high);

  // Nothing if the slice ends first. It must then be called again with the same operands.
  std::optional<Edge> both(Edge a, Edge b);
  void abandon();  // the conjunction that was paused

  // For conjoining from the back: the deepest operands go first, and each further one then only adds levels on top.
  void sort_operands(std::span<Edge> operands);

  size_t bytes() const { return nodes_.size() * sizeof(Node) + table_.size() * sizeof(Slot) + 4 * links_.size(); }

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

  struct Request {
    Edge a, b;
    uint32_t link;  // where its number goes
  };

  // Requests wait in chunks, which are used again and again: fresh memory would take a third of the time.
  struct Chunk {
    Request requests[StateSet::batch];
    uint32_t count, next;
  };
  struct Queue {
    uint32_t first = none, last = none, chunks = 0;
  };

  Cached& cached(Edge a, Edge b) { return cache_[hash_of(a, b) & (cache_.size() - 1)]; }
  static uint32_t hash(uint32_t level, Edge low, Edge high) {
    return static_cast<uint32_t>(hash_of(low & ~1u, high ^ (low & 1), level));
  }
  std::optional<Edge> depth_first(Edge a, Edge b);
  std::optional<Edge> breadth_first();
  void request(Edge a, Edge b, uint32_t link);
  void lengthen(Queue& queue);
  void expand(uint32_t level);
  void reduce(uint32_t level, uint32_t begin, uint32_t end);
  void place(Slot slot);
  void grow_table();
  void grow_cache();

  Budget* budget_;
  Vec<Node> nodes_;
  Vec<Slot> table_;
  Vec<Cached> cache_;
  size_t cache_writes_ = 0;
  Vec<Call> calls_;
  Edge paused_a_ = 0, paused_b_ = 0;
  uint64_t steps_ = 0;

  // A large conjunction, level by level.
  Vec<Chunk> chunks_;
  uint32_t spare_chunk_ = none;
  Vec<Queue> requests_;                          // by level
  Vec<uint32_t> waiting_;                        // a heap of the levels that have any
  Vec<std::pair<uint32_t, uint32_t>> expanded_;  // each such level, and its first distinct request
  Vec<uint32_t> links_;                          // by distinct request: its two branches, and later its result
  uint32_t unreduced_ = 0;
  StateSet distinct_;
};

}  // namespace proofunion
