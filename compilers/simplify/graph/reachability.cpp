#include "simplify/graph/reachability.hpp"

#include <stdexcept>

namespace proofunion {

Graph reachability(const Routes& routes, std::optional<bool> edge_works_if) {
  const auto ends = static_cast<uint32_t>(routes.ends.size()), edges = edge_works_if ? ends / 2 : 0;
  for (Row vertices : {routes.ends, routes.fallible, routes.targets, Row(&routes.source, 1)})
    if (std::ranges::any_of(vertices, [&](uint32_t vertex) { return vertex >= routes.vertices; }))
      throw std::out_of_range("no such vertex");
  const Family arriving = bucketed(routes.vertices, [&](auto put) {
    for (uint32_t end = 0; end < ends; ++end)
      if (end % 2 || routes.both_ways) put(routes.ends[end], end ^ 1);
  });
  Vec<uint32_t> place(routes.vertices, none);  // among the fallible
  for (uint32_t i = 0; i < routes.fallible.size(); ++i) place[routes.fallible[i]] = i;

  // A layer has a lemma for arriving at each vertex, and then one for each fallible vertex that it is also up.
  Graph graph;
  graph.event_count = edges + static_cast<uint32_t>(routes.fallible.size());
  const uint32_t layer_size = routes.vertices + static_cast<uint32_t>(routes.fallible.size());
  auto arrived = [&](uint32_t layer, uint32_t vertex) {
    return literal_of(graph.event_count + layer * layer_size + vertex);
  };
  auto reached = [&](uint32_t layer, uint32_t vertex) {
    return arrived(layer, place[vertex] == none || vertex == routes.source ? vertex : routes.vertices + place[vertex]);
  };
  auto add_proof = [&](std::initializer_list<Literal> premises) {
    graph.proofs.add({premises.begin(), premises.size()});
  };
  const uint32_t last = routes.cutoff.value_or(0);
  for (uint32_t layer = 0; layer <= last; ++layer) {
    for (uint32_t vertex = 0; vertex < routes.vertices; ++vertex) {
      if (vertex == routes.source) add_proof({});
      else if (layer > 0 || !routes.cutoff)
        for (uint32_t end : arriving[vertex]) {
          graph.proofs.items.push_back(reached(layer - (layer > 0), routes.ends[end]));
          if (edge_works_if) graph.proofs.items.push_back(literal_of(end / 2, !*edge_works_if));
          graph.proofs.end_row();
        }
      graph.end_lemma(1);
    }
    for (uint32_t vertex : routes.fallible) {
      add_proof({arrived(layer, vertex), literal_of(edges + place[vertex])});
      graph.end_lemma(1);
    }
  }
  if (place[routes.source] != none) graph.proofs.items.push_back(literal_of(edges + place[routes.source]));
  for (uint32_t target : routes.targets) graph.proofs.items.push_back(reached(last, target));
  graph.proofs.end_row();
  graph.end_lemma(1);
  return graph;
}

}  // namespace proofunion
