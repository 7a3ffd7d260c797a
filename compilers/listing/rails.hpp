// A graph whose worlds are the sets of premises of another. Each literal over the old events is an event of its own, so
// that a set can leave an old event open. A lemma then has two readings, or *rails*: surely true, and possibly true.
// The cheapest world in which the goal surely holds is its cheapest proof, and any exact solver can find that.
#pragma once

#include "simplify/graph/graph.hpp"
#include "support/event_weights.hpp"

namespace proofunion {

// A literal of infinite cost never holds. The last lemma of `rails` says that the `goal` has a proof, and `events` get
// the costs of their outcomes. Members of a group that fail are priced as if they did so independently, which is too
// low.
void lay_rails(const Graph& graph, const Formula& formula, Literal goal, std::span<const double> costs, Graph& rails,
               Formula& events, Budget& budget);

inline double cost_of(Precise chance) {
  return chance.high > 0 ? 0 - std::log(chance.high) - chance.low / chance.high : INFINITY;
}

// Of each literal over the events.
Vec<double> literal_costs(const Formula& formula);

}  // namespace proofunion
