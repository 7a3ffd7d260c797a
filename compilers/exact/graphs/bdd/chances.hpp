// The probabilities of the edges of a diagram. An edge and its negation are summed separately, so both keep their
// digits.
#pragma once

#include "exact/graphs/bdd/levels.hpp"

namespace proofunion {

template <class Algebra>
class Chances {
  using Value = Algebra::Value;
  using Edge = Bdd::Edge;

 public:
  // `modules` has each module's own diagram, by level.
  Chances(Algebra& algebra, const Bdd& bdd, const Levels& levels, std::span<const Edge> modules)
      : algebra_(algebra), bdd_(bdd), levels_(levels), core_(levels.core), modules_(modules), later_(core_.events()) {
    for (uint32_t variable = 0; variable < core_.variables(); ++variable) {
      const uint32_t last = core_.first_event[variable + 1] - 1;
      later_[last] = algebra.rest[variable];
      for (uint32_t event = last; event > core_.first_event[variable]; --event)
        later_[event - 1] = algebra.blend(later_[event], Value(1), algebra.occurs[event], Value(1));
    }
  }

  // Computes all that these need.
  void compute(std::span<const Edge> roots, Budget& budget) {
    Vec<uint8_t> needed = filled(2 * size_t{bdd_.size()}, uint8_t{0}, budget);
    for (Edge root : roots) needed[root] = true;
    for (Edge edge = 2 * bdd_.size(); edge-- > 2; budget.spend(2)) {
      if (!needed[edge]) continue;
      needed[bdd_.low(edge)] = needed[bdd_.high(edge)] = true;
      if (is_module(bdd_.level(edge)))
        needed[modules_[bdd_.level(edge)]] = needed[modules_[bdd_.level(edge)] ^ 1] = true;
    }
    values_.resize_unset(needed.size());
    values_[0] = Value(0);
    values_[1] = Value(1);
    for (Edge edge = 2; edge < needed.size(); ++edge, budget.spend(1))
      if (needed[edge]) {
        budget.spend(5 + 3 * Algebra::cost);
        values_[edge] = sum_branches(edge);
      }
  }

  // Of an edge that enters a group midway, it is the chance that the edge holds and no earlier member occurs.
  const Value& operator[](Edge edge) const { return values_[edge]; }

  // The weights of the high and the low branch.
  std::pair<Value, Value> weights(Edge edge) const {
    const uint32_t level = bdd_.level(edge), node = levels_.node_at[level];
    if (is_module(level)) return {values_[modules_[level]], values_[modules_[level] ^ 1]};
    const bool has_next = node + 1 < core_.first_event[core_.variable_of[node] + 1];
    return {algebra_.occurs[node], has_next && bdd_.level(bdd_.low(edge)) == level + 1 ? Value(1) : later_[node]};
  }

 private:
  bool is_module(uint32_t level) const { return levels_.node_at[level] >= core_.events(); }

  Value sum_branches(Edge edge) {
    const auto [high, low] = weights(edge);
    return algebra_.blend(high, values_[bdd_.high(edge)], low, values_[bdd_.low(edge)]);
  }

  Algebra& algebra_;
  const Bdd& bdd_;
  const Levels& levels_;
  const Core& core_;
  std::span<const Edge> modules_;
  Vec<Value> later_;  // by event: the chance of the outcomes after it
  Vec<Value> values_;
};

}  // namespace proofunion
