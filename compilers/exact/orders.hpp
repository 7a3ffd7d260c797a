// Orders of the variables of a wiring.
#pragma once

#include "exact/solver.hpp"

namespace proofunion {

Vec<uint32_t> variable_order(const Core& core, Walk walk, Budget& budget);

}  // namespace proofunion
