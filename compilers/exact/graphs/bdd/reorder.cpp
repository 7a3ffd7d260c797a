// The sifter works on a copy, since its reference counts would slow every conjunction of the diagrams themselves.
#include "exact/graphs/bdd/reorder.hpp"

#include "exact/sifting.hpp"
#include "support/sort.hpp"
#include "support/usage.hpp"

namespace proofunion {

Reordered reorder(Bdd& bdd, std::span<Bdd::Edge> roots, uint32_t levels, double work, Budget& budget) {
  Sifter sifter(levels, Sifter::Skips::irrelevant);
  Vec<Sifter::Id> copy = filled(2 * size_t{bdd.size()}, Sifter::Id{0}, budget), kept;
  for (Bdd::Edge root : roots) copy[root] = true;
  for (Bdd::Edge edge = 2 * bdd.size(); edge-- > 2; budget.spend(2))
    if (copy[edge]) copy[bdd.low(edge)] = copy[bdd.high(edge)] = true;
  copy[0] = 0;
  copy[1] = 1;
  for (Bdd::Edge edge = 2; edge < copy.size(); ++edge, budget.spend(copy[edge - 1] ? 30 : 1))
    if (copy[edge]) copy[edge] = sifter.with_branch(copy[bdd.low(edge)], bdd.level(edge), copy[bdd.high(edge)]);
  for (Bdd::Edge root : roots) kept.push_back(copy[root]);
  sort_distinct(kept);
  sifter.keep(kept);

  Budget own(Budget::BranchOf{budget});
  own.begin_slice(static_cast<uint64_t>(work));
  sifter.sift(own);
  budget.absorb(own);
  note_use("sifting a graph");

  Vec<Bdd::Edge> edges(sifter.ids());
  edges[1] = 1;
  sifter.for_each_node([&](uint32_t level, Sifter::Id id, Sifter::Id low, Sifter::Id high) {
    budget.spend(40);
    edges[id] = bdd.node(level, edges[low], edges[high]);
  });
  for (Bdd::Edge& root : roots) root = edges[copy[root]];
  Reordered found{sifter.order(), sifter.order().empty() ? 0 : sifter.gain()};
  for (uint32_t level = 0; level < levels; ++level)
    if (!std::ranges::count(sifter.order(), level)) found.old_level.push_back(level);
  return found;
}

}  // namespace proofunion
