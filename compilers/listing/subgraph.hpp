// Some queries' share of a graph, as a graph of its own.
#pragma once

#include <optional>

#include "simplify/graph/graph.hpp"

namespace proofunion {

// The nodes that the queries and the evidence depend on, with the rest of those events' groups, in no order. Nothing if
// they have more than `most` premises. A graph keeps the `scratch`, so that the time follows the size of the share
// alone.
std::optional<Vec<uint32_t>> share_of(const Graph& graph, const Formula& events, Row queries, size_t most,
                                      Vec<uint32_t>& scratch);

// Keeps that share, in the same order. Without `as_evidence`, the evidence stays as a plain last lemma. A graph without
// evidence may be `given` a literal as one. Returns the old number of each node, and renames the queries.
Vec<uint32_t> copy_subgraph(const Graph& graph, const Formula& events, std::span<Literal> queries, Literal given,
                            bool as_evidence, Graph& part, Formula& its_events, Vec<uint32_t>& scratch);

// A list is a graph with one lemma, and another for any evidence.
Graph graph_of_list(const Formula& list);

}  // namespace proofunion
