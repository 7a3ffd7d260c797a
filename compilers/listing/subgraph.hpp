// Some queries' share of a graph, as a graph of its own.
#pragma once

#include "simplify/graph/graph.hpp"

namespace proofunion {

// Keeps what the queries and the evidence depend on, and the rest of those events' groups, all in the same order.
// Without `as_evidence`, the evidence stays as a plain last lemma. Returns the old number of each node, and renames the
// queries. A graph keeps the `scratch`, so that the time follows the size of the share alone.
Vec<uint32_t> copy_subgraph(const Graph& graph, const Formula& events, std::span<Literal> queries, bool as_evidence,
                            Graph& part, Formula& its_events, Vec<uint32_t>& scratch);

}  // namespace proofunion
