#include "listing/event_order.hpp"

namespace proofunion {
namespace {

constexpr size_t longest_step = 8;

// A short proof with at most one lemma.
bool is_step(const Netlist& netlist, Literal proof) {
  if (is_constant(proof) || !netlist.needs_all(event_of(proof)) || netlist.is_cyclic(event_of(proof))) return false;
  const Row premises = netlist.inputs[event_of(proof)];
  auto is_lemma = [&](Literal premise) { return !is_constant(premise) && !netlist.is_event(event_of(premise)); };
  return premises.size() <= longest_step && std::ranges::count_if(premises, is_lemma) <= 1;
}

}  // namespace

Vec<uint32_t> turns(const Netlist& netlist, Budget& budget) {
  Vec<uint32_t> order;
  Vec<uint8_t> seen(netlist.size());
  while (order.size() < netlist.size()) {
    const uint32_t last = netlist.end_of_component(static_cast<uint32_t>(order.size())) - 1;
    Vec<uint32_t> component{last};
    seen[last] = true;
    for (size_t next = 0; next < component.size(); ++next) {
      budget.spend(10 + 5 * netlist.inputs[component[next]].size());
      for (Literal input : netlist.inputs[component[next]])
        if (!is_constant(input) && netlist.share_cycle(last, event_of(input)) &&
            !std::exchange(seen[event_of(input)], true))
          component.push_back(event_of(input));
    }
    for (size_t i = component.size(); i-- > 0;) order.push_back(component[i]);
  }
  return order;
}

Vec<uint32_t> event_order(const Netlist& netlist, Row turns, Budget& budget) {
  Vec<uint32_t> events;
  auto take_events = [&](Row literals) {
    budget.spend(10 + 5 * literals.size());
    for (Literal literal : literals)
      if (!is_constant(literal) && netlist.is_event(event_of(literal))) events.push_back(event_of(literal));
  };
  take_events(netlist.outputs);
  for (uint32_t node : Reversed(turns)) {
    take_events(netlist.inputs[node]);
    for (Literal input : netlist.inputs[node])
      if (is_step(netlist, input)) take_events(netlist.inputs[event_of(input)]);
  }
  return events;
}

}  // namespace proofunion
