// Families of proofs as zero-suppressed decision diagrams (Minato, 1993), kept minimal: no proof contains another.
// A minimal family has just one diagram, so equal subproblems meet in one node however they were reached.
#pragma once

#include "support/family.hpp"

namespace proofunion {

class FamilyDiagram {
 public:
  using Id = uint32_t;  // 0 is no proofs, and 1 the empty proof alone
  struct Node {
    Literal literal;  // the first that any of its proofs has
    Id without, with;
    uint32_t note = none;  // for the user of the diagram
  };

  explicit FamilyDiagram(Budget& budget) : budget_(budget), unique_(512), cache_(256) {
    nodes_.push_back({none, 0, 0});
    nodes_.push_back({none, 1, 1});
  }

  Node& operator[](Id id) { return nodes_[id]; }
  size_t size() const { return nodes_.size(); }

  Id node(Literal literal, Id without, Id with) {
    if (with == 0) return without;
    const size_t mask = unique_.size() - 1;
    size_t slot = hash_of(without, with, literal) & mask;
    for (Id id; (id = unique_[slot]); slot = (slot + 1) & mask)
      if (nodes_[id].without == without && nodes_[id].with == with && nodes_[id].literal == literal) return id;
    const Id id = unique_[slot] = static_cast<Id>(nodes_.size());
    nodes_.push_back({literal, without, with});
    if (2 * nodes_.size() > unique_.size()) grow();
    return id;
  }

  // The operations below throw SliceOver when the slice ends. Repeated, they find their progress in the cache.

  // The proofs of `others`, and those of `rest` with the literal added. Neither may have an earlier literal.
  Id with_branch(Id others, Literal literal, Id rest) { return node(literal, others, unsubsumed(rest, others)); }

  Id join(Id a, Id b) {
    if (a > b) std::swap(a, b);
    if (a == 0 || a == b) return b;
    if (a == 1) return 1;
    return cached(a | join_tag, b, [&] {
      if (nodes_[a].literal > nodes_[b].literal) std::swap(a, b);
      const Node first = nodes_[a], second = nodes_[b];
      if (first.literal < second.literal) return node(first.literal, join(first.without, b), unsubsumed(first.with, b));
      const Id without = join(first.without, second.without);
      return with_branch(without, first.literal, join(first.with, second.with));
    });
  }

 private:
  static constexpr Id join_tag = 1u << 31;
  struct Cached {
    Id a = 0, b = 0, result = 0;
  };

  // The proofs of `family` that contain no proof of `others`.
  Id unsubsumed(Id family, Id others) {
    if (family == 0 || others == 1) return 0;
    if (family == 1) return 1;
    while (nodes_[others].literal < nodes_[family].literal) {
      others = nodes_[others].without;
      budget_.spend(2);
    }
    if (others == 0 || others == family) return others ? 0 : family;
    return cached(family, others, [&] {
      const Node mine = nodes_[family], theirs = nodes_[others];
      const bool shared = mine.literal == theirs.literal;
      const Id lacking = shared ? theirs.without : others;
      const Id without = unsubsumed(mine.without, lacking);
      const Id with = unsubsumed(shared ? unsubsumed(mine.with, theirs.with) : mine.with, lacking);
      return without == mine.without && with == mine.with ? family : node(mine.literal, without, with);
    });
  }

  template <class Compute>
  Id cached(Id a, Id b, Compute compute) {
    const uint64_t hash = hash_of(a, b);
    if (const Cached& entry = cache_[hash & (cache_.size() - 1)]; entry.a == a && entry.b == b) return entry.result;
    budget_.check_stack();
    budget_.spend(step_cost_);
    if (budget_.slice_over()) throw SliceOver();
    const Id result = compute();
    if (++cache_writes_ > cache_.size() && cache_.size() < 16 * nodes_.size()) grow_cache();
    cache_[hash & (cache_.size() - 1)] = {a, b, result};
    return result;
  }

  static size_t next_size(size_t size) { return size * (size < 1 << 16 ? 4 : 2); }

  void grow() {
    if (nodes_.size() >= join_tag / 2) throw OutOfMemory();
    const size_t size = next_size(unique_.size());
    unique_ = {};
    unique_ = filled(size, Id{0}, budget_);
    for (Id id = 2; id < nodes_.size(); ++id, budget_.spend(4)) {
      size_t slot = hash_of(nodes_[id].without, nodes_[id].with, nodes_[id].literal) & (size - 1);
      while (unique_[slot]) slot = (slot + 1) & (size - 1);
      unique_[slot] = id;
    }
  }

  // The cache follows the work and not the nodes: one that forgets too soon can make an operation exponential.
  void grow_cache() {
    cache_writes_ = 0;
    if (cache_.size() >= std::max<size_t>(1 << 21, nodes_.size() / 2)) return;
    for (const Cached& entry : std::exchange(cache_, filled(next_size(cache_.size()), Cached{}, budget_))) {
      cache_[hash_of(entry.a, entry.b) & (cache_.size() - 1)] = entry;
      budget_.spend(2);
    }
    step_cost_ = cache_.size() < 1 << 17 ? 35 : cache_.size() < 1 << 21 ? 60 : 130;
  }

  Budget& budget_;
  Vec<Node> nodes_;
  Vec<Id> unique_;
  Vec<Cached> cache_;
  size_t cache_writes_ = 0;
  uint64_t step_cost_ = 35;
};

}  // namespace proofunion
