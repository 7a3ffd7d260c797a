// The gradient of a union of a few wide proofs, which has no small circuit.
#pragma once

#include <optional>

#include "support/family.hpp"
#include "support/number.hpp"

namespace proofunion {

struct SummedGradient {
  Wide value;
  std::vector<double> of_logarithm;  // by event; NaN for one whose probability is 0 or 1
};

// How many proofs the sum has, those of the evidence included.
uint32_t summed_proofs(const Formula& formula, Budget& budget);

// Nothing if there are too many proofs, if they negate a member of a group, or if they come close to underflow.
std::optional<SummedGradient> summed_gradient(const Formula& formula, Budget& budget);

}  // namespace proofunion
