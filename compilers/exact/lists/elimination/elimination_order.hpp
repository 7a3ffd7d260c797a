// Orders for variable elimination, on the graph that links the variables of each proof.
#pragma once

#include "exact/min_fill.hpp"
#include "simplify/core.hpp"

namespace proofunion {

// Both leave out the `skipped` variables, and give up once a table would have more than `largest_table` entries.

// Near-linear for any size of core.
std::optional<EliminationOrder> min_degree_order(const Core& core, const Vec<uint8_t>& skipped, double largest_table,
                                                 Budget& budget);

// Usually narrower, but quadratic. The seed breaks ties.
std::optional<EliminationOrder> min_fill_order(const Core& core, const Vec<uint8_t>& skipped, double largest_table,
                                               uint64_t seed, Budget& budget);

// The order behind a tree decomposition, however wide.
Vec<uint32_t> any_width_order(const Core& core, Budget& budget);

}  // namespace proofunion
