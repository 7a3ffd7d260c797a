// The distribution of a sum, from a circuit over polynomials.
//
// Each term of the sum has a *marker*: an event that the circuit makes occur just when the term counts. With z^amount
// for a marker's chance and 1 for its absence, the circuit's value has the chance of each sum k beside z^k. Nothing is
// subtracted, so rare sums keep their digits, which they would not by a Fourier transform.
#pragma once

#include "simplify/reduction.hpp"

namespace proofunion {

// Of the circuit's first output, which must leave no marker free. `amounts` are by event, and 0 for all but the
// markers. Fills `chances`, which starts as zeros, and scales it to a sum of 1. Throws ImpossibleEvidence if there is
// none.
void fill_distribution(const CompiledCircuit& compiled, const Formula& formula, std::span<const uint64_t> amounts,
                       std::span<double> chances, Budget& budget);

}  // namespace proofunion
