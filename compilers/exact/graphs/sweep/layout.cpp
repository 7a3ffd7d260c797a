#include "exact/graphs/sweep/layout.hpp"

#include "support/sort.hpp"

namespace proofunion {
namespace {

using Role = Layout::Role;

constexpr size_t longest_body = 9;
constexpr uint32_t many_readers = 4;

class Arranger {
 public:
  Arranger(Layout& out, Budget& budget)
      : out_(out), netlist_(out.netlist), readers_(netlist_.readers(budget)), inlined_(netlist_.size()) {
    out.nodes.resize(netlist_.size(), {Role::gate});
    for (Literal root : netlist_.roots()) out.nodes[event_of(root)].is_root = true;
    for (uint32_t variable = 0; variable < out.core.variables(); ++variable, budget.spend(10)) {
      for (uint32_t event = out.core.first_event[variable]; event < out.core.first_event[variable + 1]; ++event) {
        out.nodes[event].role = Role::event;
        out.nodes[event].variable = variable;
        out.members.items.push_back(event);
      }
      out.members.end_row();
    }
    for (uint32_t node = 0; node < netlist_.size(); ++node) {
      budget.spend(20 + 10 * netlist_.inputs[node].size());
      row_.clear();
      if (netlist_.is_cyclic(node)) arrange_cyclic(node);
      else if (!netlist_.is_event(node)) arrange_gate(node);
      sort_by(row_, [&](Literal input) { return out.is(Role::event, event_of(input)); });
      rows_.add(row_);
    }
    for (uint32_t node = 0; node < netlist_.size(); ++node) out.inputs.add(inlined_[node] ? Row() : rows_[node]);
    for (uint32_t added = 0; added < added_rows_.size(); ++added) out.inputs.add(added_rows_[added]);
  }

 private:
  void append(Literal input) {
    if (!inlined_[event_of(input)]) return row_.push_back(input);
    row_.append(rows_[event_of(input)]);
  }

  // A body that several rules share is written into each, so that it need not wait in the state.
  void arrange_gate(uint32_t gate) {
    for (Literal input : netlist_.inputs[gate]) append(input);
    const bool all = out_.nodes[gate].all = netlist_.needs_all(gate);
    auto is_held = [&](Literal input) {
      return !netlist_.is_event(event_of(input)) && readers_[event_of(input)].size() > 1;
    };
    auto is_rule = [&](Literal reader) {
      return !is_negated(reader) && netlist_.needs_all(event_of(reader)) &&
             netlist_.inputs[event_of(reader)].size() == 2;
    };
    inlined_[gate] = all && !out_.nodes[gate].is_root && row_.size() < longest_body &&
                     std::ranges::all_of(row_, is_held) && std::ranges::all_of(readers_[gate], is_rule);
  }

  bool is_arc(uint32_t node) const {
    return netlist_.needs_all(node) && !out_.nodes[node].is_root && readers_[node].size() == 1 &&
           !netlist_.needs_all(event_of(readers_[node][0]));
  }

  void arrange_cyclic(uint32_t gate) {
    out_.has_cycles = true;
    out_.nodes[gate].role = Role::lemma;
    if (!netlist_.needs_all(gate)) {
      Vec<Literal> arcs;
      for (Literal input : netlist_.inputs[gate]) {
        const bool is_inner = netlist_.share_cycle(gate, event_of(input));
        row_.assign(!is_inner, input);
        arcs.push_back(is_inner && is_arc(event_of(input)) ? input : add_arc(is_inner ? event_of(input) : none));
      }
      row_ = std::move(arcs);
      return;
    }
    uint32_t tail = none;
    for (Literal input : netlist_.inputs[gate]) {
      if (!netlist_.share_cycle(gate, event_of(input))) append(input);
      else if (std::exchange(tail, event_of(input)) != none) throw Declined();
    }
    if (!is_arc(gate)) return row_.assign(1, add_arc(tail));
    out_.nodes[gate] = {.role = Role::arc, .all = true, .tail = tail};
    if (row_.empty()) row_.push_back(add_timer());
  }

  Literal add(Layout::Node node, Row inputs) {
    out_.nodes.push_back(node);
    added_rows_.add(inputs);
    return literal_of(out_.size() - 1);
  }

  Literal add_timer() {
    out_.members.items.push_back(out_.size());
    out_.members.end_row();
    return add({.role = Role::event, .variable = out_.members.size() - 1}, {});
  }

  // Its other premises are in `row_`.
  Literal add_arc(uint32_t tail) {
    if (row_.empty()) row_.push_back(add_timer());
    return add({.role = Role::arc, .all = true, .tail = tail}, row_);
  }

  Layout& out_;
  const Netlist& netlist_;
  const Family readers_;
  Vec<uint8_t> inlined_;
  Family rows_, added_rows_;
  Vec<Literal> row_;
};

}  // namespace

Layout::Layout(const Core& core, Budget& budget) : netlist(*core.netlist), core(core) {
  const Arranger arranger(*this, budget);
  readers = bucketed(size(), [&](auto put) {
    for (uint32_t gate = 0; gate < size(); ++gate, budget.spend(10))
      for (Literal input : inputs[gate]) put(event_of(input), literal_of(gate, is_negated(input)));
  });
  arcs_from = bucketed(size(), [&](auto put) {
    for (uint32_t arc = 0; arc < size(); ++arc)
      if (nodes[arc].tail != none) put(nodes[arc].tail, arc);
  });
  for (uint32_t node = 0; node < size(); ++node) {
    const Row row = inputs[node];
    budget.spend(10 + 5 * row.size());
    auto has_few_readers = [&](Literal input) { return readers[event_of(input)].size() < many_readers; };
    Node& gate = nodes[node];
    gate.eager = is(Role::lemma, node) || row.size() > longest_body ||
                 (row.size() > 2 && std::ranges::count_if(row, has_few_readers) > 1);
    gate.touches += static_cast<uint32_t>((gate.eager ? row.size() : 1) + arcs_from[node].size());
    for (Literal input : row) {
      nodes[event_of(input)].touches += !gate.eager;
      gate.privates += is_private(event_of(input));
    }
  }
}

}  // namespace proofunion
