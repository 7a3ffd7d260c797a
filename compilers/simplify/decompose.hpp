// Takes a formula apart into a small circuit and the cores that it is still waiting for.
#pragma once

#include "simplify/core.hpp"

namespace proofunion {

struct Decomposition {
  Circuit circuit;
  Roots roots;
  Vec<Core> cores;
  uint32_t kept_proofs = 0;  // after dropping the impossible and the redundant
};

// Without `split`, proofs are only cleaned: the numerator and the denominator are each at most one core.
Decomposition decompose(const Formula& formula, bool split, Budget& budget);

}  // namespace proofunion
