#include "simplify/graph/graph.hpp"

#include "support/components.hpp"

namespace proofunion {
namespace {

Vec<Literal> shortest_way(const Graph& graph, Literal first, uint32_t goal) {
  Vec<Literal> queue{first}, before(graph.nodes(), none), way;
  before[event_of(first)] = first;
  size_t at = 0;
  for (; event_of(queue[at]) != goal; ++at)
    for (Literal premise : graph.premises(event_of(queue[at])))
      if (before[event_of(premise)] == none) {
        before[event_of(premise)] = queue[at];
        queue.push_back(premise);
      }
  for (Literal step = queue[at]; step != first; step = before[event_of(step)]) way.push_back(step);
  way.push_back(first);
  std::ranges::reverse(way);
  return way;
}

}  // namespace

Vec<uint32_t> nodes_below(const Graph& graph, Row queries, Budget& budget) {
  Vec<Literal> roots(queries);
  if (graph.has_evidence) roots.push_back(literal_of(graph.nodes() - 1));
  const Family components =
      strong_components(graph.nodes(), roots, [&](uint32_t node) { return graph.premises(node); }, budget);
  return {components.items.begin(), components.items.end()};
}

Vec<Literal> cycle_through_negation(const Graph& graph, Budget& budget) {
  auto negates_lemma = [&](Literal premise) { return is_negated(premise) && event_of(premise) >= graph.event_count; };
  Vec<Literal> negated;
  std::ranges::copy_if(graph.proofs.items, std::back_inserter(negated), negates_lemma);
  if (negated.empty()) return {};

  const Family components =
      strong_components(graph.nodes(), negated, [&](uint32_t node) { return graph.premises(node); }, budget);
  Vec<uint32_t> component_of(graph.nodes(), none);
  for (uint32_t component = 0; component < components.size(); ++component) {
    for (uint32_t node : components[component]) component_of[node] = component;
    for (uint32_t node : components[component])
      for (Literal premise : graph.premises(node))
        if (negates_lemma(premise) && component_of[event_of(premise)] == component)
          return shortest_way(graph, premise, node);
  }
  return {};
}

}  // namespace proofunion
