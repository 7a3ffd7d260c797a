// Takes a graph apart into cores. After simplifying, parts that share no variable are independent: each is a core with
// all the outputs and evidence that fall in it. An output whose inputs lie in several parts is put together from them,
// and a part that is just a list of proofs goes to the solvers for lists.

#include "simplify/decompose.hpp"
#include "simplify/graph/passes.hpp"
#include "support/components.hpp"
#include "support/sort.hpp"

namespace proofunion {
namespace {

constexpr int most_splits = 6;    // each is a pass over the whole; the solvers find deeper modules themselves
constexpr size_t long_list = 32;  // proofs

class Parts {
 public:
  Parts(const Graph& graph, const Formula& formula, Row queries, Decomposition& out, Budget& budget)
      : formula_(formula), out_(out), circuit_(out.circuit), budget_(budget) {
    const Context context{formula, circuit_, out.roots.witness, budget};
    netlist_ = simplified(merged_cone_of(graph, queries, context), context);
    for (int round = 0; round < most_splits && netlist_.evidence.empty() && split_outputs(); ++round)
      netlist_ = simplified(std::move(netlist_), context);
    if (out.roots.witness == 0) return;
    for (Literal output : netlist_.outputs) ratios_.push_back({output == always});
    number_.resize(netlist_.size());
    if (netlist_.evidence.empty()) take_long_lists();
    find_parts();
    for (const Split& split : Reversed(splits_)) put_together(split);
    ratios_.resize(queries.size());
    out.roots.outputs = std::move(ratios_);
  }

 private:
  struct Split {
    uint32_t output, begin, end;  // it needs all or any of the outputs in this range
    bool all;
  };

  // Links each gate to its inputs unless it is `skipped`, and each event to its group.
  template <class Skipped>
  DisjointSets linked(Skipped skipped) {
    DisjointSets sets(netlist_.size());
    Vec<uint32_t> first_member;
    for (uint32_t node = 0; node < netlist_.size(); ++node, budget_.spend(15)) {
      if (skipped(node)) continue;
      for (Literal input : netlist_.inputs[node]) sets.join(node, event_of(input));
      if (netlist_.nodes[node].member == none) continue;
      first_member.resize(formula_.groups.size(), none);
      uint32_t& first = first_member[formula_.group_of(netlist_.nodes[node].member)];
      sets.join(first = std::min(first, node), node);
    }
    return sets;
  }

  bool split_outputs() {
    Vec<uint8_t> is_read(netlist_.size());
    for (Literal input : netlist_.inputs.items) is_read[event_of(input)] = true;
    auto is_top = [&](uint32_t node) { return !is_read[node] && !netlist_.is_event(node); };
    DisjointSets sets = linked(is_top);
    const size_t old_splits = splits_.size(), outputs = netlist_.outputs.size();
    Vec<Literal> inputs, row;
    auto part_of = [&](Literal input) { return sets.find(event_of(input)); };
    for (uint32_t output = 0; output < outputs; ++output) {
      const Literal top = netlist_.outputs[output];
      if (is_constant(top) || !is_top(event_of(top))) continue;
      inputs.assign(netlist_.inputs[event_of(top)]);
      budget_.spend(30 * inputs.size());
      sort_by(inputs, part_of);
      if (part_of(inputs.front()) == part_of(inputs.back())) continue;
      const auto first_new = static_cast<uint32_t>(netlist_.outputs.size());
      for (size_t next = 0; next < inputs.size();) {
        row.clear();
        for (const uint32_t part = part_of(inputs[next]); next < inputs.size() && part_of(inputs[next]) == part; ++next)
          row.push_back(inputs[next]);
        netlist_.outputs.push_back(netlist_.add({netlist_.nodes[event_of(top)].kind}, row) ^ is_negated(top));
      }
      const bool all = netlist_.needs_all(event_of(top)) != is_negated(top);
      splits_.push_back({output, first_new, static_cast<uint32_t>(netlist_.outputs.size()), all});
      netlist_.outputs[output] = never;
    }
    return splits_.size() > old_splits;
  }

  void put_together(const Split& split) {
    Ref value = split.all;
    for (uint32_t part = split.begin; part < split.end; ++part, budget_.spend(10)) {
      const Ref next = ratios_[part].numerator;
      value = split.all ? circuit_.both(value, next) : circuit_.either(value, next);
    }
    ratios_[split.output] = {value};
  }

  // The solvers, bounds and samples for lists are worth more to a long one than sharing is.
  void take_long_lists() {
    bool changed = false;
    Vec<uint32_t> events;
    for (uint32_t output = 0; output < netlist_.outputs.size(); ++output, budget_.spend(5)) {
      const Literal top = netlist_.outputs[output];
      if (is_constant(top) || netlist_.inputs[event_of(top)].size() < long_list || !is_list(top)) continue;
      events.clear();
      for (Literal proof : netlist_.inputs[event_of(top)]) {
        events.push_back(event_of(proof));
        for (Literal premise : netlist_.inputs[event_of(proof)]) events.push_back(event_of(premise));
      }
      budget_.spend(40 * events.size());
      sort_distinct(events);
      ratios_[output] = {add_list(events, output)};
      netlist_.outputs[output] = never;
      changed = true;
    }
    if (changed) netlist_ = sorted(std::move(netlist_), budget_);
  }

  void find_parts() {
    DisjointSets sets = linked([](uint32_t) { return false; });
    auto by_part = [&](Row literals) {
      return bucketed(netlist_.size(), [&](auto put) {
        for (uint32_t i = 0; i < literals.size(); ++i, budget_.spend(5))
          if (!is_constant(literals[i])) put(sets.find(event_of(literals[i])), i);
      });
    };
    const Family outputs = by_part(netlist_.outputs), evidence = by_part(netlist_.evidence);
    const Family nodes = bucketed(netlist_.size(), [&](auto put) {
      for (uint32_t node = 0; node < netlist_.size(); ++node, budget_.spend(5)) put(sets.find(node), node);
    });
    asked_.resize(2 * netlist_.size(), none);
    for (uint32_t part = 0; part < netlist_.size(); ++part) {
      const bool has_gates = !std::ranges::all_of(nodes[part], [&](uint32_t node) { return netlist_.is_event(node); });
      if (!evidence[part].empty()) {
        add_core(nodes[part], outputs[part], evidence[part]);
        continue;
      }
      open_.clear();
      for (uint32_t output : outputs[part]) {
        const Literal literal = netlist_.outputs[output];
        if (netlist_.is_event(event_of(literal))) ratios_[output] = {netlist_.chance(literal)};
        else open_.push_back(output);
      }
      if (!has_gates) continue;
      if (open_.size() == 1 && is_list(netlist_.outputs[open_[0]]))
        ratios_[open_[0]] = {add_list(nodes[part], open_[0])};
      else add_core(nodes[part], open_, {});
    }
  }

  // Numbers the part's events, with the members of each group together, and returns them.
  Vec<uint32_t> number_events(Row nodes) {
    Vec<uint32_t> events;
    std::ranges::copy_if(nodes, std::back_inserter(events), [&](uint32_t node) { return netlist_.is_event(node); });
    budget_.spend(30 * events.size());
    if (formula_.groups.size()) sort_by(events, [&](uint32_t node) { return group_of(node); });
    for (uint32_t count = 0; uint32_t node : events) number_[node] = count++;
    return events;
  }

  uint32_t group_of(uint32_t node) const {
    return netlist_.nodes[node].member == none ? none : formula_.group_of(netlist_.nodes[node].member);
  }
  bool continues_group(Row events, size_t i) const {
    return i > 0 && i < events.size() && group_of(events[i]) != none && group_of(events[i]) == group_of(events[i - 1]);
  }
  Literal renamed(Literal literal) const { return literal_of(number_[event_of(literal)], is_negated(literal)); }

  void add_core(Row nodes, Row outputs, Row evidence) {
    Core core;
    core.monotone = false;
    core.netlist = std::make_shared<Netlist>();
    Netlist& netlist = *core.netlist;
    const Vec<uint32_t> events = number_events(nodes);
    Vec<uint32_t> row;
    for (uint32_t i = 0; i < events.size(); ++i) {
      const Netlist::Node& event = netlist_.nodes[events[i]];
      if (!continues_group(events, i)) core.first_event.push_back(i);
      core.variable_of.push_back(core.variables());
      core.occurs.push_back(event.occurs);
      netlist.add(event);
      row.push_back(event.member);
      if (continues_group(events, i + 1)) continue;
      core.rest.push_back(row.size() == 1 ? event.fails : circuit_.none_of(row));
      row.clear();
    }
    core.first_event.push_back(core.events());

    for (uint32_t count = core.events(); uint32_t node : nodes)
      if (!netlist_.is_event(node)) number_[node] = count++;
    for (uint32_t node : nodes) {
      if (netlist_.is_event(node)) continue;
      budget_.spend(10 + 3 * netlist_.inputs[node].size());
      row.clear();
      for (Literal input : netlist_.inputs[node]) row.push_back(renamed(input));
      netlist.add({netlist_.nodes[node].kind, netlist_.is_cyclic(node) ? number_[netlist_.nodes[node].cycle] : none},
                  row);
    }
    for (uint32_t known : evidence) netlist.evidence.push_back(renamed(netlist_.evidence[known]));

    const auto index = static_cast<Ref>(out_.cores.size());
    auto result = [&](size_t position) { return circuit_.add({Op::core, index, static_cast<Ref>(position)}); };
    for (uint32_t output : outputs) {
      Ref& asked = asked_[netlist_.outputs[output]];
      if (asked == none) {
        asked = result(netlist.outputs.size());
        netlist.outputs.push_back(renamed(netlist_.outputs[output]));
      }
      ratios_[output] = {asked};
    }
    if (!evidence.empty() && !formula_.counts()) {
      const Ref given = result(netlist.outputs.size());
      for (uint32_t output : outputs) ratios_[output].denominator = given;
      out_.roots.witness = circuit_.both(out_.roots.witness, given);
    }
    out_.cores.push_back(std::move(core));
  }

  bool acts_as_all(Literal literal) const { return netlist_.needs_all(event_of(literal)) != is_negated(literal); }

  bool is_list(Literal top) const {
    auto is_event = [&](Literal literal) { return netlist_.is_event(event_of(literal)); };
    return !acts_as_all(top) && std::ranges::all_of(netlist_.inputs[event_of(top)], [&](Literal input) {
      return is_event(input) ||
             (acts_as_all(input ^ is_negated(top)) && std::ranges::all_of(netlist_.inputs[event_of(input)], is_event));
    });
  }

  Ref add_list(Row nodes, uint32_t output) {
    const Vec<uint32_t> events = number_events(nodes);
    Formula list;
    list.records = !formula_.costs.empty();
    list.event_count = static_cast<uint32_t>(events.size());
    if (group_of(events[0]) != none) list.group_of_event.assign(events.size(), none);
    for (uint32_t i = 0; i < events.size() && group_of(events[i]) != none; ++i) {
      list.group_of_event[i] = list.groups.size();
      list.groups.items.push_back(i);
      if (!continues_group(events, i + 1)) list.groups.end_row();
    }
    const Literal top = netlist_.outputs[output];
    for (Literal input : netlist_.inputs[event_of(top)]) {
      const Literal proof = input ^ is_negated(top);
      if (netlist_.is_event(event_of(proof))) list.proofs.items.push_back(renamed(proof));
      for (Literal premise : netlist_.inputs[event_of(proof)])
        list.proofs.items.push_back(renamed(premise) ^ is_negated(proof));
      list.proofs.end_row();
    }
    Vec<Ref> names{0, 1}, members;
    for (uint32_t node : events) {
      names.append({netlist_.nodes[node].occurs, netlist_.nodes[node].fails});
      members.push_back(netlist_.nodes[node].member);
    }
    return adopt(out_, decompose(list, true, budget_), std::move(names), members, budget_);
  }

  const Formula& formula_;
  Decomposition& out_;
  Circuit& circuit_;
  Budget& budget_;
  Netlist netlist_;
  Vec<Split> splits_;
  Vec<Ratio> ratios_;     // by output
  Vec<uint32_t> number_;  // by node: its number in its core
  Vec<Ref> asked_;        // by literal: the gate that waits for it
  Vec<uint32_t> open_;
};

}  // namespace

Decomposition decompose(const Graph& graph, const Formula& formula, Row queries, Budget& budget) {
  Decomposition out{Circuit(Circuit::literal(2 * formula.event_count)), {}, {}};
  const Parts parts(graph, formula, queries, out, budget);
  if (out.roots.witness == 0) throw ImpossibleEvidence();
  return out;
}

}  // namespace proofunion
