// Takes a formula apart into a small circuit and the cores that it is still waiting for.
#pragma once

#include "simplify/core.hpp"
#include "simplify/graph/graph.hpp"

namespace proofunion {

struct ImpossibleEvidence : std::exception {};

struct Decomposition {
  Circuit circuit;
  Roots roots;
  Vec<Core> cores;
  uint32_t kept_proofs = 0;  // after dropping the impossible and the redundant
};

// Without `split`, proofs are only cleaned: the numerator and the denominator are each at most one core.
Decomposition decompose(const Formula& formula, bool split, Budget& budget);

// The formula has no proofs: it gives the graph's events their groups and probabilities.
Decomposition decompose(const Graph& graph, const Formula& formula, Row queries, Budget& budget);

}  // namespace proofunion
