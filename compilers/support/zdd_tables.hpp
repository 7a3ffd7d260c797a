// The nodes of a zero-suppressed diagram, and the cache of its operations. Several threads can use them at once, but
// only one that is alone may make them grow.
#pragma once

#include "support/family.hpp"

namespace proofunion {

class ZddTables {
  static constexpr size_t cache_line = 64;  // what one thread writes stays apart from what the others read

 public:
  using Id = uint32_t;  // 0 is no proofs, and 1 the empty proof alone
  static constexpr Id most_ids = 1u << 30;
  static constexpr size_t most_threads = 16;

  struct Node {
    uint32_t level;  // the first that any of its proofs has
    Id without, with;
    uint32_t note = none;  // for the user of the diagram
  };

  // The ids that one thread may give to new nodes.
  struct alignas(cache_line) Supply {
    Id next = 0, end = 0;
    uint32_t used = 0;
  };
  struct Full : std::exception {};

  // The second operand of a cached operation is a node, or one of so many levels.
  explicit ZddTables(size_t levels);

  Node& operator[](Id id) { return nodes_[id]; }
  size_t size() const;
  bool is_full() const { return supplied_ == nodes_.size(); }
  size_t steps() const { return steps_; }
  uint64_t step_cost() const { return step_cost_; }  // of an operation that the cache does not know

  // Throws Full.
  Id node(uint32_t level, Id without, Id with, Supply& supply) {
    const size_t mask = unique_.size() - 1;
    for (size_t slot = hash_of(without, with, level) & mask;; slot = (slot + 1) & mask) {
      Id id = __atomic_load_n(&unique_[slot], __ATOMIC_ACQUIRE);
      if (!id) id = add({level, without, with}, slot, supply);
      if (nodes_[id].without == without && nodes_[id].with == with && nodes_[id].level == level) return id;
    }
  }

  // No id exceeds the cache's size, so an entry's place tells its second operand. It thus fits a word, and cannot be
  // torn.
  Id find(Id a, Id b) const {
    const uint64_t entry = __atomic_load_n(&cache_[place(a, b)], __ATOMIC_ACQUIRE);
    return entry >> 32 == a ? static_cast<Id>(entry) : none;
  }
  void remember(Id a, Id b, Id result) {
    __atomic_store_n(&cache_[place(a, b)], uint64_t{a} << 32 | result, __ATOMIC_RELEASE);
  }

  void grow(Budget& budget);
  // The cache follows the work and not the nodes: one that forgets too soon can make an operation exponential.
  void count_steps(size_t steps, Budget& budget) {
    if ((steps_ += steps) > review_at_) follow_work(budget);
  }
  // Grows before the threads can have run out of ids, of which each holds a few back. So its size does not depend on
  // them.
  void grow_early(Budget& budget);

  Supply supplies[most_threads];
  bool is_shared = false;

 private:
  size_t place(Id a, Id b) const { return (hash_of(a, 0) + b) & (cache_.size() - 1); }
  Id add(Node node, size_t slot, Supply& supply);
  void follow_work(Budget& budget);
  void resize_cache(size_t size, Budget& budget);

  Vec<Node> nodes_;  // half as many as `unique_` has slots; one that is not in use has no `with`
  Vec<Id> unique_;
  Vec<uint64_t> cache_;
  size_t steps_ = 0, review_at_ = 256;
  uint64_t step_cost_ = 35;
  alignas(cache_line) std::atomic<Id> supplied_ = 0;
};

}  // namespace proofunion
