// Orders of the variables for a diagram.
#pragma once

#include "exact/solver.hpp"

namespace proofunion {

// All but the last go depth first from the roots, and are named for the input of a gate that they take first.
enum class Walk { written, large, small, shared, narrow };

// Nothing if that kind of order does not apply.
std::optional<Vec<uint32_t>> variable_order(const Core& core, Walk walk, Budget& budget);

}  // namespace proofunion
