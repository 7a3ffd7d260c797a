#include "approximate/witnesses.hpp"

#include <queue>

namespace proofunion {

Witnesses::Witnesses(const Netlist& netlist, const Family& readers, Vec<double> costs, Budget& budget)
    : netlist_(netlist), best_(2 * netlist.size(), none), cost_(std::move(costs)) {
  Vec<uint32_t> missing(cost_.size());
  Vec<double> paid(cost_.size());
  std::priority_queue<std::pair<double, Literal>, Vec<std::pair<double, Literal>>, std::greater<>> queue;
  for (Literal literal = 0; literal < missing.size(); ++literal, budget.spend(10)) {
    const uint32_t node = event_of(literal);
    if (netlist.is_event(node) || is_cut(netlist, literal)) {
      if (cost_[literal] < INFINITY) queue.emplace(cost_[literal], literal);
    } else {
      missing[literal] = needs_all(literal) ? static_cast<uint32_t>(netlist.inputs[node].size()) : 1;
      cost_[literal] = INFINITY;
    }
  }
  for (; !queue.empty(); budget.spend(80)) {
    const auto [cost, literal] = queue.top();
    queue.pop();
    for (Literal reader : readers[event_of(literal)]) {
      const Literal gate = reader ^ is_negated(literal);
      if (!missing[gate]) continue;
      paid[gate] += cost;
      best_[gate] = literal;
      if (--missing[gate] == 0) queue.emplace(cost_[gate] = paid[gate], gate);
    }
  }
}

}  // namespace proofunion
