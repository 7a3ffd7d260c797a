#include "exact/graphs/bdd/walks.hpp"

#include "exact/graphs/sweep/layout.hpp"
#include "support/sort.hpp"

namespace proofunion {
namespace {

struct Sizes {
  Sizes(const Netlist& netlist, Budget& budget)
      : height(netlist.size()), leaves(netlist.size(), 1), readers(netlist.size()) {
    for (uint32_t gate = 0; gate < netlist.size(); ++gate, budget.spend(10))
      for (Literal input : netlist.inputs[gate]) {
        ++readers[event_of(input)];
        if (netlist.share_cycle(gate, event_of(input))) continue;
        height[gate] = std::max(height[gate], height[event_of(input)] + 1);
        leaves[gate] = std::min(1e30f, leaves[gate] + leaves[event_of(input)]);
      }
  }
  Vec<float> height, leaves, readers;
};

std::optional<Vec<uint32_t>> as_swept(const Core& core, Budget& budget) {
  constexpr uint64_t tries = 3;
  constexpr size_t most_wires = 30'000;  // the search takes long, and cannot be paused
  if (core.netlist->inputs.items.size() > most_wires) return {};
  try {
    const Layout layout(core, budget);
    const SweepOrder plain = plain_order(layout, budget);
    SweepOrder best = plain;
    for (uint64_t seed = 0; seed < tries; ++seed)
      if (SweepOrder order = narrow_order(layout, plain, seed, budget); order.cost() < best.cost())
        best = std::move(order);
    best.variables.erase_if([&](uint32_t variable) { return variable >= core.variables(); });
    return std::move(best.variables);
  } catch (const Declined&) {
    return {};
  }
}

}  // namespace

std::optional<Vec<uint32_t>> variable_order(const Core& core, Walk walk, Budget& budget) {
  const Netlist& netlist = *core.netlist;
  if (walk == Walk::narrow) return as_swept(core, budget);
  const Sizes sizes(netlist, budget);
  auto rank = [&](Literal literal) -> float {
    const uint32_t node = event_of(literal);
    switch (walk) {
      case Walk::large: return -sizes.leaves[node];
      case Walk::small: return sizes.leaves[node];
      case Walk::shared: return -sizes.readers[node];
      default: return 0;
    }
  };
  Vec<Literal> pending = netlist.roots();
  sort_by(pending, [&](Literal root) { return key_of(sizes.height[event_of(root)]); });
  Vec<uint8_t> seen(netlist.size()), placed(core.variables());
  Vec<uint32_t> order;
  while (!pending.empty()) {
    const uint32_t node = event_of(pending.back());
    pending.pop_back();
    if (std::exchange(seen[node], true)) continue;
    const Row inputs = netlist.inputs[node];
    budget.spend(20 + 15 * inputs.size());
    if (netlist.is_event(node) && !std::exchange(placed[core.variable_of[node]], true))
      order.push_back(core.variable_of[node]);
    for (size_t i = inputs.size(); i-- > 0;) pending.push_back(inputs[i]);
    sort_by(std::span(pending).last(inputs.size()), [&](Literal input) { return ~key_of(rank(input)); });
  }
  return order;
}

}  // namespace proofunion
