// Families of proofs as zero-suppressed decision diagrams (Minato, 1993; Rauzy, 1993), kept minimal: no proof implies
// another. A minimal family has just one diagram, so equal subproblems meet in one node however they were reached.
#pragma once

#include "support/family.hpp"

namespace proofunion {

class Zdd {
 public:
  using Id = uint32_t;  // 0 is no proofs, and 1 the empty proof alone
  struct Node {
    uint32_t level;  // the first that any of its proofs has
    Id without, with;
    uint32_t note = none;  // for the user of the diagram
  };

  // A level stands for a literal. The literals of a variable are neighbours, the negated ones last.
  struct Level {
    Literal literal;
    uint32_t negations, end;  // where its variable's negated literals begin and end
  };

  // With `levels`, a member of a group implies that the others fail. Without them, no literal implies another.
  explicit Zdd(Budget& budget, Vec<Level> levels = {})
      : budget_(budget), levels_(std::move(levels)), unique_(512), cache_(256) {
    nodes_.push_back({none, 0, 0});
    nodes_.push_back({none, 1, 1});
  }

  Node& operator[](Id id) { return nodes_[id]; }
  const Node& operator[](Id id) const { return nodes_[id]; }
  Literal literal(Id id) const { return levels_[nodes_[id].level].literal; }
  size_t size() const { return nodes_.size(); }

  Id node(uint32_t level, Id without, Id with) {
    if (with == 0) return without;
    const size_t mask = unique_.size() - 1;
    size_t slot = hash_of(without, with, level) & mask;
    for (Id id; (id = unique_[slot]); slot = (slot + 1) & mask)
      if (nodes_[id].without == without && nodes_[id].with == with && nodes_[id].level == level) return id;
    const Id id = unique_[slot] = static_cast<Id>(nodes_.size());
    nodes_.push_back({level, without, with});
    if (2 * nodes_.size() > unique_.size()) grow();
    return id;
  }

  // The operations below throw SliceOver when the slice ends. Repeated, they find their progress in the cache.

  // The proofs of `others`, and those of `rest` with the literal added. Neither may have an earlier literal.
  Id with_branch(Id others, uint32_t level, Id rest) {
    return node(level, others, unsubsumed(rest, given(others, level)));
  }

  Id join(Id a, Id b) {
    if (a > b) std::swap(a, b);
    if (a == 0 || a == b) return b;
    if (a == 1) return 1;
    return cached(a | join_tag, b, [&] {
      if (nodes_[a].level > nodes_[b].level) std::swap(a, b);
      const Node first = nodes_[a], second = nodes_[b];
      if (first.level < second.level)
        return node(first.level, join(first.without, b), unsubsumed(first.with, given(b, first.level)));
      const Id without = join(first.without, second.without);
      return with_branch(without, first.level, join(first.with, second.with));
    });
  }

 protected:
  static constexpr Id given_tag = 1u << 30, join_tag = 2u << 30, spare_tag = 3u << 30;  // of cached operations

  // What is left of a family over later levels once this level's literal holds.
  Id given(Id family, uint32_t level) { return levels_.empty() ? family : without_implied(family, level); }

  [[gnu::noinline]] Id without_implied(Id family, uint32_t level) {
    const Level& known = levels_[level];
    if (is_negated(known.literal) || nodes_[family].level >= known.end) return family;
    return cached(family | given_tag, level, [&] {
      Id rest = family;
      for (; nodes_[rest].level < known.negations; budget_.spend(3)) rest = nodes_[rest].without;
      if (nodes_[rest].level >= known.end) return rest;
      const Id without = given(nodes_[rest].without, level);
      return literal(rest) == (known.literal ^ 1) ? without : join(without, given(nodes_[rest].with, level));
    });
  }

  // The proofs of `family` that contain no proof of `others`.
  Id unsubsumed(Id family, Id others) {
    if (family == 0 || others == 1) return 0;
    if (family == 1) return 1;
    while (nodes_[others].level < nodes_[family].level) {
      others = nodes_[others].without;
      budget_.spend(2);
    }
    if (others == 0 || others == family) return others ? 0 : family;
    return cached(family, others, [&] {
      const Node mine = nodes_[family], theirs = nodes_[others];
      const bool shared = mine.level == theirs.level;
      const Id lacking = shared ? theirs.without : others;
      const Id without = unsubsumed(mine.without, lacking);
      const Id with = unsubsumed(shared ? unsubsumed(mine.with, theirs.with) : mine.with, given(lacking, mine.level));
      return without == mine.without && with == mine.with ? family : node(mine.level, without, with);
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

 private:
  struct Cached {
    Id a = 0, b = 0, result = 0;
  };

  static size_t next_size(size_t size) { return size * (size < 1 << 16 ? 4 : 2); }

  void grow() {
    if (nodes_.size() >= given_tag) throw OutOfMemory();
    const size_t size = next_size(unique_.size());
    unique_ = {};
    unique_ = filled(size, Id{0}, budget_);
    for (Id id = 2; id < nodes_.size(); ++id, budget_.spend(4)) {
      size_t slot = hash_of(nodes_[id].without, nodes_[id].with, nodes_[id].level) & (size - 1);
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
  Vec<Level> levels_;
  Vec<Node> nodes_;
  Vec<Id> unique_;
  Vec<Cached> cache_;
  size_t cache_writes_ = 0;
  uint64_t step_cost_ = 35;
};

}  // namespace proofunion
