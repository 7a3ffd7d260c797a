// Setting up a race takes about 50 microseconds of Python, which is more than a small core takes to solve.
#pragma once

#include "simplify/reduction.hpp"

namespace proofunion {

// For inclusion-exclusion, elimination and the diagram of a netlist.
using BySolver = std::array<uint64_t, 3>;

// Settles each core that one of them can within its work, and says how many each has settled.
BySolver settle_small(Reduction& reduction, BySolver work, Budget& budget);

}  // namespace proofunion
