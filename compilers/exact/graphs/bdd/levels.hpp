// What each level of a diagram decides.
//
// A group takes a level for each member, which means "this one, unless an earlier one". A *module*, a gate whose events
// occur nowhere else, gets a diagram of its own and stands in the others as one level (Dutuit and Rauzy, 1996).
#pragma once

#include "exact/graphs/bdd/bdd.hpp"
#include "simplify/core.hpp"

namespace proofunion {

struct Levels {
  // `order` has every variable of the core once.
  Levels(const Core& core, Row order, bool with_modules, Budget& budget);

  Bdd::Edge event(Bdd& bdd, uint32_t event) const;
  void permute(Row old_level);  // by new level

  const Core& core;
  Vec<uint32_t> node_at;   // by level: an event or a module
  Vec<uint32_t> level_of;  // by node; `none` for a gate that is no module
};

// The work for the diagrams of the members of large groups, which is quadratic and cannot be paused.
double cost_of_large_groups(const Core& core);

}  // namespace proofunion
