#include "exact/graphs/bdd/levels.hpp"

namespace proofunion {
namespace {

// A gate is a module if a walk from the roots meets all that lies below it only between entering and leaving it.
Vec<uint8_t> find_modules(const Core& core, Budget& budget) {
  const Netlist& netlist = *core.netlist;
  struct Span {
    uint32_t first = none, last = 0;
    void cover(Span other) { *this = {std::min(first, other.first), std::max(last, other.last)}; }
  };
  Vec<Span> met(netlist.size());
  Vec<uint32_t> left(netlist.size());
  Vec<std::pair<uint32_t, uint32_t>> path;
  uint32_t clock = 0;
  auto place = [&](uint32_t node) { return netlist.is_event(node) ? core.first_event[core.variable_of[node]] : node; };
  auto meet = [&](Literal literal) {
    Span& span = met[place(event_of(literal))];
    if (span.first == none) path.emplace_back(event_of(literal), 0);
    ++clock;
    span.cover({clock, clock});
    budget.spend(10);
  };
  for (Literal root : netlist.roots())
    for (meet(root); !path.empty();) {
      auto& [node, next] = path.back();
      if (next < netlist.inputs[node].size()) {
        meet(netlist.inputs[node][next++]);
      } else {
        left[node] = ++clock;
        path.pop_back();
      }
    }

  Vec<uint8_t> is_module(netlist.size());
  for (uint32_t gate = core.events(), end; gate < netlist.size(); gate = end) {
    end = netlist.end_of_component(gate);
    Span below;
    for (uint32_t member = gate; member < end; ++member, budget.spend(10))
      for (Literal input : netlist.inputs[member]) below.cover(met[place(event_of(input))]);
    is_module[gate] = !netlist.is_cyclic(gate) && met[gate].first < below.first && below.last < left[gate];
    for (uint32_t member = gate; member < end; ++member) met[member].cover(below);
  }
  return is_module;
}

}  // namespace

Levels::Levels(const Core& core, Row order, bool with_modules, Budget& budget)
    : core(core), level_of(core.netlist->size(), none) {
  const Netlist& netlist = *core.netlist;
  const Vec<uint8_t> is_module = with_modules ? find_modules(core, budget) : Vec<uint8_t>(netlist.size());
  Vec<uint32_t> earliest(netlist.size(), none);  // the place in the order of each node's first variable
  for (uint32_t place = 0; place < order.size(); ++place)
    for (uint32_t event = core.first_event[order[place]]; event < core.first_event[order[place] + 1]; ++event)
      earliest[event] = place;
  for (uint32_t gate = core.events(), end; gate < netlist.size(); gate = end) {
    end = netlist.end_of_component(gate);
    uint32_t place = none;
    for (uint32_t member = gate; member < end; ++member, budget.spend(10))
      for (Literal input : netlist.inputs[member]) place = std::min(place, earliest[event_of(input)]);
    std::fill(earliest.begin() + gate, earliest.begin() + end, place);
  }
  const Family by_place = bucketed(core.variables(), [&](auto put) {
    for (uint32_t node = 0; node < netlist.size(); ++node, budget.spend(5))
      if (netlist.is_event(node) || is_module[node]) put(earliest[node], node);
  });
  node_at.assign(by_place.items);
  for (uint32_t level = 0; level < node_at.size(); ++level) level_of[node_at[level]] = level;
}

void Levels::permute(Row old_level) {
  const Vec<uint32_t> before = node_at;
  for (uint32_t level = 0; level < node_at.size(); ++level) {
    node_at[level] = before[old_level[level]];
    level_of[node_at[level]] = level;
  }
}

Bdd::Edge Levels::event(Bdd& bdd, uint32_t event) const {
  Bdd::Edge edge = bdd.node(level_of[event], 0, 1);
  for (uint32_t earlier = event; earlier-- > core.first_event[core.variable_of[event]];)
    edge = bdd.node(level_of[earlier], edge, 0);
  return edge;
}

double cost_of_large_groups(const Core& core) {
  constexpr double large = 500;
  double cost = 0;
  for (uint32_t variable = 0; variable < core.variables(); ++variable)
    if (const double members = core.members(variable); members > large) cost += 20 * members * members;
  return cost;
}

}  // namespace proofunion
