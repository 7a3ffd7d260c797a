// What simplifying promises the solvers. Only builds with assertions look.
#pragma once

#include "simplify/core.hpp"

namespace proofunion {

// Inputs come first, each cycle is one run, and nothing on a cycle is negated there.
void assert_sorted(const Netlist& netlist);

void assert_well_formed(const Core& core);

}  // namespace proofunion
