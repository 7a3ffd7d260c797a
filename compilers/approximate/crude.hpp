// The bounds that one pass over a list gives: its largest availability, and the sum of all.
#pragma once

#include "support/family.hpp"
#include "support/number.hpp"

namespace proofunion {

std::pair<Wide, Wide> crude_bounds(const Formula& formula, Budget& budget);

}  // namespace proofunion
