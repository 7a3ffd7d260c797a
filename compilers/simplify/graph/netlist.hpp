// A proof graph as the engine sees it: events, and gates that need all or any of their inputs. An input is a literal
// over nodes. Gates on a cycle hold by their least fixpoint, and never negate each other.
#pragma once

#include "support/gates.hpp"

namespace proofunion {

constexpr Literal never = none - 1, always = none;  // they negate like any other literal
constexpr bool is_constant(Literal literal) { return literal >= never; }

struct Netlist {
  enum class Kind : uint8_t { event, all, any };
  struct Node {
    Kind kind;
    uint32_t cycle = none;      // the first node of its strong component, if it lies on a cycle
    uint32_t member = none;     // of an event in a group: its number in the formula
    Ref occurs = 0, fails = 0;  // of an event: both chances, since either may be nearly 1
  };

  uint32_t size() const { return static_cast<uint32_t>(nodes.size()); }
  bool is_event(uint32_t node) const { return nodes[node].kind == Kind::event; }
  bool needs_all(uint32_t node) const { return nodes[node].kind == Kind::all; }
  bool is_cyclic(uint32_t node) const { return nodes[node].cycle != none; }
  bool share_cycle(uint32_t a, uint32_t b) const { return is_cyclic(a) && nodes[a].cycle == nodes[b].cycle; }
  bool has_cycles() const {
    return std::ranges::any_of(nodes, [](const Node& node) { return node.cycle != none; });
  }
  Ref chance(Literal literal) const {
    return is_negated(literal) ? nodes[event_of(literal)].fails : nodes[event_of(literal)].occurs;
  }

  // One past the last node that is computed together with this one.
  uint32_t end_of_component(uint32_t node) const {
    uint32_t end = node + 1;
    while (end < size() && share_cycle(node, end)) ++end;
    return end;
  }

  Literal add(Node node, Row its_inputs = {}) {
    if (size() >= 1u << 30) throw OutOfMemory();
    nodes.push_back(node);
    inputs.add(its_inputs);
    return literal_of(size() - 1);
  }

  Vec<Literal> roots() const {
    Vec<Literal> all = outputs;
    all.append(evidence);
    return all;
  }

  // For each node, the gates that read it, as literals that are negated if the reading is.
  Family readers(Budget& budget) const {
    return bucketed(size(), [&](auto put) {
      for (uint32_t gate = 0; gate < size(); ++gate) {
        budget.spend(2 + 3 * inputs[gate].size());
        for (Literal input : inputs[gate]) put(event_of(input), literal_of(gate, is_negated(input)));
      }
    });
  }

  Vec<Node> nodes;
  Family inputs;
  Vec<Literal> outputs;
  Vec<Literal> evidence;  // all of these are known to hold
};

}  // namespace proofunion
