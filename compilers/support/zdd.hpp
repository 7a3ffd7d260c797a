// Families of proofs as zero-suppressed decision diagrams (Minato, 1993; Rauzy, 1993), kept minimal: no proof implies
// another. A minimal family has just one diagram, so equal subproblems meet in one node however they were reached.
#pragma once

#include "support/zdd_tables.hpp"

namespace proofunion {

class Zdd {
 public:
  using Id = ZddTables::Id;
  using Node = ZddTables::Node;

  // A level stands for a literal. The literals of a variable are neighbours, the negated ones last.
  struct Level {
    Literal literal;
    uint32_t negations, end;  // where its variable's negated literals begin and end
  };

  // With `levels`, a member of a group implies that the others fail. Without them, no literal implies another.
  explicit Zdd(Budget& budget, Vec<Level> levels = {})
      : budget_(budget),
        levels_(std::move(levels)),
        own_(new ZddTables(levels_.size())),
        nodes_(*own_),
        supply_(nodes_.supplies[0]) {}

  // The same diagram for one member of a team. It knows no slices, and throws ZddTables::Full where it would grow.
  Zdd(Zdd& whole, size_t member, Budget& budget)
      : budget_(budget), levels_(whole.levels_), nodes_(whole.nodes_), supply_(nodes_.supplies[member]) {}

  Node& operator[](Id id) const { return nodes_[id]; }
  Literal literal(Id id) const { return levels_[nodes_[id].level].literal; }
  ZddTables& tables() const { return nodes_; }

  Id node(uint32_t level, Id without, Id with) {
    if (with == 0) return without;
    if (own_ && supply_.next == supply_.end && nodes_.is_full()) nodes_.grow(budget_);
    return nodes_.node(level, without, with, supply_);
  }

  // The operations below throw SliceOver when the slice ends. Repeated, they find their progress in the cache.

  // The proofs of `others`, and those of `rest` with the literal added. Neither may have an earlier literal.
  Id with_branch(Id others, uint32_t level, Id rest) {
    assert(level < nodes_[others].level && level < nodes_[rest].level);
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
  // Of cached operations, above all ids.
  static constexpr Id given_tag = ZddTables::most_ids, join_tag = 2 * given_tag, spare_tag = 3 * given_tag;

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
    if (const Id known = nodes_.find(a, b); known != none) return known;
    budget_.check_stack();
    budget_.spend(nodes_.step_cost());
    if (budget_.slice_over() && own_) throw SliceOver();
    const Id result = compute();
    if (own_) nodes_.count_steps(1, budget_);
    nodes_.remember(a, b, result);
    return result;
  }

 private:
  Budget& budget_;
  Vec<Level> levels_;
  std::unique_ptr<ZddTables> own_;
  ZddTables& nodes_;
  ZddTables::Supply& supply_;
};

}  // namespace proofunion
