// The cheapest proof of each literal of a netlist, by Knuth's (1977) generalisation of shortest paths. Refuting a lemma
// on a cycle takes a *cut*, which this cannot find, so the caller prices those as it does the events.
#pragma once

#include "simplify/graph/netlist.hpp"

namespace proofunion {

class Witnesses {
 public:
  // `costs` are by literal, of which those of events and cuts are read. One of infinite cost does not hold.
  Witnesses(const Netlist& netlist, const Family& readers, Vec<double> costs, Budget& budget);

  static bool is_cut(const Netlist& netlist, Literal literal) {
    return is_negated(literal) && netlist.is_cyclic(event_of(literal));
  }
  double cost(Literal literal) const { return cost_[literal]; }

  // The nodes of the proofs of these literals. `cut(literal, pending)` adds what a cut needs.
  template <class Cut>
  Vec<uint32_t> nodes(Vec<Literal> pending, Cut cut) const {
    Vec<uint32_t> found;
    Vec<uint8_t> seen(best_.size());
    while (!pending.empty()) {
      const Literal literal = pending.back();
      pending.pop_back();
      if (literal == none || std::exchange(seen[literal], true)) continue;
      found.push_back(event_of(literal));
      if (is_cut(netlist_, literal)) cut(literal, pending);
      else if (!needs_all(literal)) pending.push_back(best_[literal]);
      else
        for (Literal input : netlist_.inputs[event_of(literal)]) pending.push_back(input ^ is_negated(literal));
    }
    return found;
  }

 private:
  bool needs_all(Literal literal) const { return netlist_.needs_all(event_of(literal)) != is_negated(literal); }

  const Netlist& netlist_;
  Vec<Literal> best_;
  Vec<double> cost_;
};

}  // namespace proofunion
