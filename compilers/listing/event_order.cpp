#include "listing/event_order.hpp"

#include "support/sort.hpp"

namespace proofunion {
namespace {

constexpr size_t longest_step = 8;

// What these literals reach by the wires that are `followed`, breadth first.
template <class Followed>
Vec<uint32_t> spread(const Netlist& netlist, Row roots, Vec<uint8_t>& seen, Followed followed, Budget& budget) {
  Vec<uint32_t> queue;
  auto meet = [&](Literal literal) {
    if (!is_constant(literal) && followed(event_of(literal)) && !std::exchange(seen[event_of(literal)], true))
      queue.push_back(event_of(literal));
  };
  std::ranges::for_each(roots, meet);
  for (size_t next = 0; next < queue.size(); ++next) {
    budget.spend(10 + 5 * netlist.inputs[queue[next]].size());
    std::ranges::for_each(netlist.inputs[queue[next]], meet);
  }
  return queue;
}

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
    const Literal root = literal_of(last);
    auto is_near = [&](uint32_t node) { return node == last || netlist.share_cycle(last, node); };
    const Vec<uint32_t> component = spread(netlist, {&root, 1}, seen, is_near, budget);
    for (size_t i = component.size(); i-- > 0;) order.push_back(component[i]);
  }
  return order;
}

Vec<uint32_t> event_order(const Netlist& netlist, Row turns, EventOrder order, Budget& budget) {
  Vec<uint32_t> events;
  auto take_events = [&](Row literals) {
    budget.spend(10 + 5 * literals.size());
    for (Literal literal : literals)
      if (!is_constant(literal) && netlist.is_event(event_of(literal))) events.push_back(event_of(literal));
  };
  take_events(netlist.outputs);
  if (order == EventOrder::by_depth) {
    Vec<uint8_t> seen(netlist.size());
    for (uint32_t node : spread(netlist, netlist.outputs, seen, [](uint32_t) { return true; }, budget))
      take_events(netlist.inputs[node]);
    return events;
  }
  for (uint32_t node : Reversed(turns)) {
    take_events(netlist.inputs[node]);
    for (Literal input : netlist.inputs[node])
      if (is_step(netlist, input)) take_events(netlist.inputs[event_of(input)]);
  }
  if (order == EventOrder::written) sort_by(events, [&](uint32_t node) { return netlist.nodes[node].occurs; });
  return events;
}

}  // namespace proofunion
