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

// The graph as one core of tables, unless it does not look like a Bayesian network. Throws ImpossibleEvidence.
bool may_have_tables(const Graph& graph, const Formula& formula);
std::optional<Decomposition> tabulate(const Graph& graph, const Formula& formula, Row queries, Budget& budget);

// Each query as the list of its proofs, multiplied out. `list_sizes` says how many premises those would have:
// infinitely many with evidence, or below a cycle, a vote or a negated lemma.
Vec<double> list_sizes(const Graph& graph, Row queries, Budget& budget);
Decomposition decompose_as_lists(const Graph& graph, const Formula& formula, Row queries, Budget& budget);

// Continues a circuit with that of a list, and returns its root. `names` has our gate for the constants and for each
// literal of the list, and `members` our number for each event.
Ref adopt(Decomposition& into, Decomposition list, Vec<Ref> names, Row members, Budget& budget);

}  // namespace proofunion
