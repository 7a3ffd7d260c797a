#include "listing/prover.hpp"

#include "support/sort.hpp"

namespace proofunion {

Vec<uint8_t> read_literals(const Netlist& netlist, Budget& budget) {
  Vec<uint8_t> is_read(2 * netlist.size());
  for (Vec<Literal> pending = netlist.outputs; !pending.empty(); budget.spend(10)) {
    const Literal literal = pending.back();
    pending.pop_back();
    if (is_constant(literal) || std::exchange(is_read[literal], true)) continue;
    for (Literal input : netlist.inputs[event_of(literal)]) pending.push_back(input ^ is_negated(literal));
  }
  return is_read;
}

Prover::Prover(Netlist its_netlist, const Formula& formula, Budget& budget)
    : netlist(std::move(its_netlist)),
      formula_(formula),
      node_of_(formula.event_count, none),
      holds_(filled(2 * size_t{netlist.size()}, Lanes{0}, budget)),
      is_stale_(2 * netlist.size()) {
  if (netlist.has_cycles())
    readers_ = bucketed(netlist.size(), [&](auto put) {
      for (uint32_t gate = 0; gate < netlist.size(); ++gate, budget.spend(10))
        for (Literal input : netlist.inputs[gate])
          if (!is_constant(input) && netlist.share_cycle(gate, event_of(input))) put(event_of(input), gate);
    });
  const Vec<uint8_t> is_read = read_literals(netlist, budget);
  for (uint32_t first = 0, end; first < netlist.size(); first = end, budget.spend(10)) {
    end = netlist.end_of_component(first);
    if (netlist.is_event(first)) node_of_[event_of(netlist.nodes[first].occurs - Circuit::literal(0))] = first;
    for (const bool negated : {false, true})
      for (uint32_t gate = first; gate < end; ++gate)
        if (!netlist.is_event(gate) && is_read[literal_of(gate, negated)]) gates_.push_back(literal_of(gate, negated));
  }
}

// A member stands for the failure of the others too. Those are kept until it is known whether the member is needed.
Vec<Literal> Prover::minimal(Row premises, bool implying, Budget& budget) {
  auto add_failures = [&](Literal premise, Vec<Literal>& failures) {
    if (const uint32_t group = formula_.group_of(event_of(premise)); implying && group != none && !is_negated(premise))
      for (uint32_t other : formula_.groups[group])
        if (other != event_of(premise) && node_of_[other] != none) failures.push_back(literal_of(other, true));
  };
  Vec<Literal> implied, still_implied, proof(premises), freed;
  for (Literal premise : premises) add_failures(premise, implied);
  sort(implied);
  proof.erase_if([&](Literal premise) {
    return node_of_[event_of(premise)] == none || std::ranges::binary_search(implied, premise);
  });
  budget.spend(20 * (premises.size() + implied.size()));
  for (Row some : {Row(proof), Row(implied)})
    for (Literal premise : some) held(premise) = ~Lanes{0};
  find_open_gates(budget);

  drop_spares(proof, budget);
  for (Literal premise : proof) add_failures(premise, still_implied);
  sort(still_implied);
  std::ranges::set_difference(implied, still_implied, std::back_inserter(freed));
  drop_spares(freed, budget);
  proof.append(freed);

  for (Row some : {Row(proof), Row(implied)})
    for (Literal premise : some) held(premise) = 0;
  for (Literal gate : open_) holds_[gate] = 0;
  sort(proof);
  return proof;
}

Vec<Literal> Prover::sufficient(Row premises, Budget& budget) {
  Vec<Literal> read_premises(premises), found;
  read_premises.erase_if([&](Literal premise) { return node_of_[event_of(premise)] == none; });
  open_ = gates_;
  for (size_t first = 0; first < read_premises.size(); first += lanes) {
    const Row trying = Row(read_premises).subspan(first, std::min(lanes, read_premises.size() - first));
    for (size_t lane = 0; lane < trying.size(); ++lane) held(trying[lane]) = Lanes{1} << lane;
    const Lanes proved = proving(budget);
    for (Literal premise : trying)
      if (std::exchange(held(premise), 0) & proved) found.push_back(premise);
  }
  for (Literal gate : open_) holds_[gate] = 0;
  return found;
}

// Fewer premises prove fewer gates, so no others need be looked at again.
void Prover::find_open_gates(Budget& budget) {
  open_ = gates_;
  proving(budget);
  open_.erase_if([&](Literal gate) { return !holds_[gate]; });
}

// A premise that cannot go by itself is needed for good. Of the others, a whole run can often go together.
void Prover::drop_spares(Vec<Literal>& premises, Budget& budget) {
  Vec<Literal> needed, trying;
  auto try_without = [&](auto lanes_without) {
    for (size_t lane = 0; lane < trying.size(); ++lane) held(trying[lane]) = ~lanes_without(Lanes{1} << lane);
    return proving(budget);
  };
  for (size_t next = 0; next < premises.size() || !trying.empty();) {
    while (trying.size() < lanes && next < premises.size()) trying.push_back(premises[next++]);
    Lanes proved = try_without([](Lanes own) { return own; });
    trying.erase_if([&](Literal premise) {
      const bool is_needed = !(std::exchange(proved, proved >> 1) & 1);
      if (is_needed) needed.push_back(premise);
      held(premise) = ~Lanes{0};
      return is_needed;
    });
    if (trying.empty()) continue;
    int spares = std::countr_one(try_without([](Lanes own) { return ~(own - 1); }));
    trying.erase_if([&](Literal premise) { return !(held(premise) = spares-- > 0 ? 0 : ~Lanes{0}); });
  }
  premises = std::move(needed);
}

Prover::Lanes Prover::proving(Budget& budget) {
  for (size_t begin = 0, end = 0; begin < open_.size(); begin = end) {
    const Literal first = open_[end++];
    auto is_alike = [&](Literal gate) {
      return netlist.share_cycle(event_of(first), event_of(gate)) && is_negated(gate) == is_negated(first);
    };
    while (end < open_.size() && is_alike(open_[end])) ++end;
    if (netlist.is_cyclic(event_of(first))) iterate(Row(open_).subspan(begin, end - begin), budget);
    else update(first, budget);
  }
  return read(netlist.outputs[0]);
}

// Whether it changed.
bool Prover::update(Literal gate, Budget& budget) {
  const Row inputs = netlist.inputs[event_of(gate)];
  const Lanes any = netlist.needs_all(event_of(gate)) == is_negated(gate) ? ~Lanes{0} : 0;
  Lanes all = ~Lanes{0};
  for (Literal input : inputs) all &= read(input ^ is_negated(gate)) ^ any;
  budget.spend(5 + 2 * inputs.size());
  return std::exchange(holds_[gate], all ^ any) != (all ^ any);
}

// A cycle grows from no proof, and its negation shrinks from always having one.
void Prover::iterate(Row cycle, Budget& budget) {
  const bool negated = is_negated(cycle[0]);
  Vec<Literal> stale(cycle), next;
  for (Literal gate : cycle) {
    holds_[gate] = negated ? ~Lanes{0} : 0;
    is_stale_[gate] = true;
  }
  for (; !stale.empty(); stale.swap(next)) {
    next.clear();
    for (Literal gate : stale) {
      is_stale_[gate] = false;
      if (!update(gate, budget)) continue;
      for (uint32_t reader : readers_[event_of(gate)])
        if (!std::exchange(is_stale_[literal_of(reader, negated)], true)) next.push_back(literal_of(reader, negated));
    }
  }
}

}  // namespace proofunion
