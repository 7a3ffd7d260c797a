// The tree of tables that variable elimination will fill, and what that will cost.
#pragma once

#include <optional>

#include "simplify/core.hpp"

namespace proofunion {

// It has its own copy of the core, with variables and proofs in the order in which they are met, so that a long core
// is read from end to end. A variable's number is thus its step. Private variables come last, and have none.
struct EliminationPlan {
  EliminationPlan(const Core& original, Row order, Budget& budget);

  Core core;
  uint32_t steps;
  Family proofs;                       // by step: those that it is the first to touch
  Family neighbours;                   // by step, ascending
  Vec<uint32_t> first_child, sibling;  // a step's table goes to its first neighbour
  double overhead = 0, operations = 0, roundings = 0;

  uint32_t outcomes(uint32_t step) const { return core.members(step) + 1; }
};

// The best plan found in a share of the work that it would take, if any keeps within `largest_table` entries.
std::optional<EliminationPlan> plan_elimination(const Core& core, double largest_table, Budget& budget);

}  // namespace proofunion
