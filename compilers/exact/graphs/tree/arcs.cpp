#include "exact/graphs/tree/arcs.hpp"

#include "support/sort.hpp"

namespace proofunion {
namespace {

constexpr size_t most_conditions = 3;  // each doubles an arc's table

// Conditions are first literals over the netlist's nodes, since only all arcs together show which events are private.
class Builder {
 public:
  Builder(const Core& core, Arcs& out, Budget& budget)
      : core_(core),
        netlist_(*core.netlist),
        out_(out),
        budget_(budget),
        readers_(netlist_.size()),
        literal_(netlist_.size(), none) {
    for (Literal input : netlist_.inputs.items) ++readers_[event_of(input)];
    for (Literal root : netlist_.roots()) readers_[event_of(root)] += 2;
    choices_.resize(netlist_.size());
    for (uint32_t gate = core.events(); gate < netlist_.size(); ++gate, budget.spend(10))
      if (const Row pair = netlist_.inputs[gate]; netlist_.needs_all(gate) && pair.size() == 2)
        for (size_t i : {0, 1}) choices_[event_of(pair[i])] += !is_negated(pair[i]) && is_chosen(pair[1 - i]);
    for (Literal output : netlist_.outputs) out.outputs.push_back(variable(output));
    for (Literal known : netlist_.evidence) out.evidence.push_back(variable(known));
    while (!pending_.empty()) {
      const uint32_t gate = pending_.back();
      pending_.pop_back();
      add_arcs(gate);
    }
    sort_conditions();
    add_groups();
  }

 private:
  using Kind = Arcs::Kind;

  uint32_t add_variable(Kind kind, uint32_t origin = none) {
    out_.variables.push_back({kind, origin});
    return static_cast<uint32_t>(out_.variables.size() - 1);
  }

  // Off a cycle, a conjunction is the negation of a disjunction.
  Literal variable(Literal literal) {
    const uint32_t node = event_of(literal);
    if (literal_[node] == none) {
      const Kind kind = netlist_.is_event(node) ? Kind::event : netlist_.is_cyclic(node) ? Kind::on_cycle : Kind::gate;
      literal_[node] = literal_of(add_variable(kind, node), kind == Kind::gate && netlist_.needs_all(node));
      if (kind != Kind::event) pending_.push_back(node);
    }
    return literal_[node] ^ is_negated(literal);
  }

  bool is_own(uint32_t node) const { return readers_[node] == 1 && !netlist_.is_event(node); }

  bool is_chosen(Literal literal) const {
    const uint32_t node = event_of(literal);
    return netlist_.is_event(node) && is_member(node) && !is_negated(literal) && readers_[node] == 1;
  }

  // A conjunction that only the heads of a choice read is written into each, and then needs no variable.
  bool is_spelt_out(uint32_t node) const {
    return netlist_.needs_all(node) &&
           (readers_[node] == 1 || (choices_[node] == readers_[node] && netlist_.inputs[node].size() == 2));
  }

  void add_arcs(uint32_t gate) {
    const uint32_t head = event_of(literal_[gate]);
    uint32_t choice = gate;
    row_.clear();
    if (netlist_.is_cyclic(gate) && netlist_.needs_all(gate)) {
      // A node that can fail is one variable, not two: its own premises go into each arc that arrives.
      choice = follow(gate);
      if (!is_own(choice)) return add_arc(event_of(variable(literal_of(choice))), head);
    }
    const size_t common = row_.size();
    for (Literal input : netlist_.inputs[choice]) {
      row_.resize(common);
      input ^= netlist_.needs_all(choice);
      uint32_t node = event_of(input);
      if (netlist_.share_cycle(choice, node)) {
        if (is_spelt_out(node)) node = follow(node);
        add_arc(event_of(variable(literal_of(node))), head);
        continue;
      }
      if (is_own(node) && netlist_.needs_all(node) != is_negated(input))
        for (Literal premise : netlist_.inputs[node]) add_premise(premise ^ is_negated(input));
      else row_.push_back(input);
      add_arc(none, head);
    }
  }

  void add_premise(Literal premise) {
    if (!is_negated(premise) && is_spelt_out(event_of(premise))) row_.append(netlist_.inputs[event_of(premise)]);
    else row_.push_back(premise);
  }

  // Along conjunctions on a cycle, collecting their other premises. Returns the first node that is no part of them.
  uint32_t follow(uint32_t gate) {
    do {
      uint32_t tail = none;
      for (Literal input : netlist_.inputs[gate]) {
        if (!netlist_.share_cycle(gate, event_of(input))) row_.push_back(input);
        else if (std::exchange(tail, event_of(input)) != none) throw Declined();
      }
      gate = tail;
    } while (is_spelt_out(gate));
    return gate;
  }

  void add_arc(uint32_t tail, uint32_t head) {
    budget_.spend(40 + 20 * row_.size());
    if (tail == head) return;
    for (Literal premise : row_)
      if (!netlist_.is_event(event_of(premise))) variable(premise);
    out_.ends.push_back({tail, head});
    premises_.add(row_);
  }

  // By node: a free event that only arcs with different members of one group need, of which no world has two.
  Vec<uint8_t> tested_once(const Vec<uint32_t>& uses) const {
    Vec<uint32_t> group_of(netlist_.size(), none), count(netlist_.size()), last_arc(netlist_.size(), none);
    for (uint32_t arc = 0; arc < premises_.size(); ++arc, budget_.spend(10)) {
      const Row row = premises_[arc];
      const auto member =
          std::ranges::find_if(row, [&](Literal it) { return is_chosen(it) && uses[event_of(it)] == 1; });
      for (Literal premise : member == row.end() ? Row() : row) {
        const uint32_t node = event_of(premise), group = core_.variable(*member);
        if (group_of[node] == none) group_of[node] = group;
        count[node] += group_of[node] == group && std::exchange(last_arc[node], arc) != arc;
      }
    }
    Vec<uint8_t> once(netlist_.size());
    for (uint32_t event = 0; event < core_.events(); ++event)
      once[event] = !is_member(event) && count[event] == uses[event];
    return once;
  }

  // Too many conditions become a gate of their own, with an arc for the failure of each.
  void sort_conditions() {
    Vec<uint32_t> uses(netlist_.size());
    for (Literal premise : premises_.items) ++uses[event_of(premise)];
    const Vec<uint8_t> is_tested_once = tested_once(uses);
    Vec<Literal> failures;
    for (uint32_t arc = 0; arc < premises_.size(); ++arc, budget_.spend(40)) {
      Literal member = none;
      row_.clear();
      for (Literal premise : premises_[arc]) {
        const uint32_t node = event_of(premise);
        const bool is_private = literal_[node] == none && (uses[node] == 1 || is_tested_once[node]);
        if (is_private && !is_member(node)) out_.privates.items.push_back(premise);
        else if (is_private && member == none) member = premise;
        else row_.push_back(variable(premise));
      }
      if (member != none) out_.privates.items.push_back(member);
      out_.privates.end_row();
      sort_distinct(row_);
      if (row_.size() > most_conditions) {
        const uint32_t fails = add_variable(Kind::gate);
        for (Literal condition : row_) {
          out_.ends.push_back({none, fails});
          failures.push_back(condition ^ 1);
        }
        row_ = {literal_of(fails, true)};
      }
      out_.conditions.add(row_);
    }
    for (Literal failure : failures) {
      out_.conditions.add({&failure, 1});
      out_.privates.end_row();
    }
    // A member counts in its group's sum even if its only arc was a loop.
    for (uint32_t event = 0; event < core_.events(); ++event)
      if (is_member(event) && !uses[event]) variable(literal_of(event));
  }

  bool is_member(uint32_t event) const { return core_.members(core_.variable_of[event]) > 1; }

  void add_groups() {
    const Family arcs_of = bucketed(core_.variables(), [&](auto put) {
      for (uint32_t arc = 0; arc < out_.ends.size(); ++arc, budget_.spend(5))
        if (const Row own = out_.privates[arc]; !own.empty() && !is_negated(own.back()))
          put(core_.variable(own.back()), arc);
    });
    for (uint32_t variable = 0; variable < core_.variables(); ++variable) {
      const uint32_t members = core_.members(variable);
      out_.variable_of_group.push_back(members > 1 ? add_variable(Kind::group, variable) : none);
      out_.guard_of_group.push_back(members > 1 && arcs_of[variable].size() == members ? guard(arcs_of[variable])
                                                                                       : none);
    }
  }

  // What all these arcs need.
  Literal guard(Row arcs) const {
    auto tail = [&](uint32_t arc) { return out_.ends[arc].tail == none ? none : literal_of(out_.ends[arc].tail); };
    Literal needed = out_.conditions[arcs[0]].empty() ? none : out_.conditions[arcs[0]][0];
    for (uint32_t arc : arcs) needed = tail(arc) == none ? needed : tail(arc);
    auto needs_it = [&](uint32_t arc) {
      return tail(arc) == needed || std::ranges::count(out_.conditions[arc], needed);
    };
    return std::ranges::all_of(arcs, needs_it) ? needed : none;
  }

  const Core& core_;
  const Netlist& netlist_;
  Arcs& out_;
  Budget& budget_;
  Vec<uint32_t> readers_, choices_;  // by node; the latter read it with a member alone
  Vec<Literal> literal_;             // by node
  Vec<uint32_t> pending_;
  Family premises_;  // by arc
  Vec<Literal> row_;
};

}  // namespace

Arcs::Arcs(const Core& core, Budget& budget) { Builder(core, *this, budget); }

}  // namespace proofunion
