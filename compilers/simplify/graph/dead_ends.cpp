// Drops the parts of a cycle that can be of use to nothing else.
#include "simplify/graph/passes.hpp"
#include "support/components.hpp"

namespace proofunion {
namespace {

// Dominators by Lengauer and Tarjan (1979), from node 0. Nodes that it does not reach dominate nothing.
class FlowDominators {
 public:
  FlowDominators(const Family& next, const Family& previous, Budget& budget)
      : number_(next.size(), none), nodes_(next.size()) {
    walk(next, budget);
    for (uint32_t at = reached_; at-- > 1;) {
      for (uint32_t before : previous[nodes_[at].node]) {
        budget.spend(15);
        if (number_[before] != none) nodes_[at].semi = std::min(nodes_[at].semi, least_semi(number_[before], at));
      }
      nodes_[at].least = nodes_[at].semi;
    }
    for (uint32_t at = 1; at < reached_; ++at)
      for (uint32_t& above = nodes_[at].dominator; above > nodes_[at].semi; budget.spend(3))
        above = nodes_[above].dominator;
    for (uint32_t at = reached_; at-- > 1;) nodes_[nodes_[at].dominator].size += nodes_[at].size;
    for (uint32_t at = 1; at < reached_; ++at) {
      Node& above = nodes_[nodes_[at].dominator];
      nodes_[at].first = above.first + std::exchange(above.placed, above.placed + nodes_[at].size);
    }
  }

  bool dominates(uint32_t a, uint32_t b) const {
    if (number_[a] == none || number_[b] == none) return false;
    return nodes_[number_[b]].first - nodes_[number_[a]].first < nodes_[number_[a]].size;
  }

 private:
  struct Node {
    uint32_t node, dominator, ancestor, semi, least;
    uint32_t first = 0, size = 1, placed = 1;  // its range in the tree of dominators
  };

  void walk(const Family& next, Budget& budget) {
    for (Vec<std::pair<uint32_t, uint32_t>> pending{{0, 0}}; !pending.empty(); budget.spend(10)) {
      const auto [node, parent] = pending.back();
      pending.pop_back();
      if (number_[node] != none) continue;
      nodes_[reached_] = {node, parent, parent, reached_, reached_};
      for (uint32_t later : next[node]) pending.emplace_back(later, reached_);
      number_[node] = reached_++;
    }
  }

  // On the way up from a node, among those after `current`.
  uint32_t least_semi(uint32_t at, uint32_t current) {
    if (at <= current) return at;
    path_.clear();
    for (; nodes_[at].ancestor > current; at = nodes_[at].ancestor) path_.push_back(at);
    for (; !path_.empty(); path_.pop_back()) {
      Node& below = nodes_[path_.back()];
      below.least = std::min(below.least, nodes_[at].least);
      below.ancestor = nodes_[at].ancestor;
      at = path_.back();
    }
    return nodes_[at].least;
  }

  Vec<uint32_t> number_, path_;
  Vec<Node> nodes_;  // in the order of the walk
  uint32_t reached_ = 0;
};

}  // namespace

// If every derivation of a lemma passes through another, it can be of no use to that other. A part of a cycle that is
// of use to nothing else is a dead end, such as a dense block of a network that hangs by one vertex, and is dropped.
bool drop_dead_ends(Netlist& netlist, Budget& budget) {
  if (std::ranges::none_of(netlist.nodes, [](const Netlist::Node& node) { return node.cycle != none; })) return false;
  // Gate g is node g + 1, and node 0 stands for all support from off the cycle.
  auto for_each_arc = [&](auto visit) {
    for (uint32_t gate = 0; gate < netlist.size(); ++gate, budget.spend(5))
      for (Literal input : netlist.is_cyclic(gate) ? netlist.inputs[gate] : Row()) {
        if (netlist.share_cycle(gate, event_of(input))) visit(event_of(input) + 1, gate + 1);
        else if (!netlist.needs_all(gate)) visit(0, gate + 1);
      }
  };
  const Family next = bucketed(netlist.size() + 1, for_each_arc);
  const Family previous =
      bucketed(netlist.size() + 1, [&](auto put) { for_each_arc([&](uint32_t a, uint32_t b) { put(b, a); }); });
  const FlowDominators dominators(next, previous, budget);

  Vec<uint8_t> is_useful(netlist.size());
  for (Vec<Literal> pending = netlist.roots(); !pending.empty(); budget.spend(10)) {
    const uint32_t gate = event_of(pending.back());
    pending.pop_back();
    if (gate >= netlist.size() || std::exchange(is_useful[gate], true)) continue;
    for (Literal input : netlist.inputs[gate])
      if (netlist.needs_all(gate) || !dominators.dominates(gate + 1, event_of(input) + 1)) pending.push_back(input);
  }
  // Whole lemmas go, and no single arc, so that an undirected network stays one.
  bool changed = false;
  for (uint32_t gate = 0; gate < netlist.size(); ++gate)
    if (!is_useful[gate] && netlist.is_cyclic(gate) && !netlist.needs_all(gate)) {
      std::ranges::fill(netlist.inputs.row(gate), never);
      changed = true;
    }
  return changed;
}

}  // namespace proofunion
