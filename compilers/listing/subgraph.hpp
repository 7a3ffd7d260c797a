// One query's share of a graph, as a graph of its own.
#pragma once

#include "simplify/graph/graph.hpp"

namespace proofunion {

// Keeps what the query and the evidence depend on, and the rest of those events' groups, all in the same order. Without
// `as_evidence`, the evidence stays as a plain last lemma. Returns the old number of each node.
Vec<uint32_t> copy_subgraph(const Graph& graph, const Formula& events, Literal query, bool as_evidence, Graph& part,
                            Formula& its_events, Budget& budget);

}  // namespace proofunion
