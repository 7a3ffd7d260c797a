#include "approximate/restriction.hpp"

#include "approximate/witnesses.hpp"
#include "support/copies.hpp"

namespace proofunion {
namespace {

constexpr size_t few_sources = 8;

// A cut stands for itself, and for its cycle's sources if they are few.
Vec<uint32_t> likeliest_proof(Task task, const Family& readers, Vec<Literal> literals, Budget& budget) {
  const Netlist& netlist = *task.core.netlist;
  const Numbers<double> weights(task);
  Vec<double> costs(2 * netlist.size(), 1);
  for (uint32_t event = 0; event < task.core.events(); ++event, budget.spend(30)) {
    costs[literal_of(event)] = std::min(1e3, -std::log(weights.occurs[event]));
    costs[literal_of(event, true)] = std::min(1e3, -std::log1p(-weights.occurs[event]));
  }
  Vec<uint32_t> sources;
  Vec<uint8_t> is_seen(netlist.size());
  auto add_sources = [&](Literal cut, Vec<Literal>&) {
    const uint32_t first = netlist.nodes[event_of(cut)].cycle;
    if (std::exchange(is_seen[first], true)) return;
    const size_t before = sources.size();
    for (uint32_t gate = first, end = netlist.end_of_component(first); gate < end; ++gate)
      for (Literal input : netlist.inputs[gate])
        if (!netlist.needs_all(gate) && event_of(input) < first) sources.push_back(event_of(input));
    if (sources.size() > before + few_sources) sources.resize(before);
  };
  Vec<uint32_t> nodes = Witnesses(netlist, readers, std::move(costs), budget).nodes(std::move(literals), add_sources);
  nodes.append(sources);
  return nodes;
}

// By variable. They are taken by their distance from the witness.
Vec<uint8_t> kept_variables(const Core& core, const Family& readers, Vec<uint32_t> queue, double breadth,
                            Budget& budget) {
  constexpr double least_events = 8;
  const Netlist& netlist = *core.netlist;
  Vec<uint8_t> seen(netlist.size()), kept(core.variables());
  double left =
      breadth * std::max<double>(least_events,
                                 std::ranges::count_if(queue, [&](uint32_t node) { return netlist.is_event(node); }));
  for (size_t next = 0; next < queue.size() && left > 0; ++next, budget.spend(10)) {
    const uint32_t node = queue[next];
    if (std::exchange(seen[node], true)) continue;
    if (netlist.is_event(node)) left -= !std::exchange(kept[core.variable_of[node]], true);
    for (Row neighbours : {netlist.inputs[node], readers[node]})
      for (Literal other : neighbours) queue.push_back(event_of(other));
  }
  return kept;
}

}  // namespace

Restricted around_witness(Task task, uint32_t output, bool negated, bool from_above, double breadth, Budget& budget) {
  const Family readers = task.core.netlist->readers(budget);
  Vec<Literal> goal = goal_of(*task.core.netlist, output, negated), proved;
  for (Literal literal : goal) proved.push_back(literal ^ from_above);
  const Vec<uint32_t> witness = likeliest_proof(task, readers, std::move(proved), budget);
  return {task, std::move(goal), kept_variables(task.core, readers, witness, breadth, budget), from_above, budget};
}

Restricted::Restricted(Task task, Vec<Literal> its_goal, Vec<uint8_t> kept, bool from_above, Budget& budget)
    : events(task, budget),
      unweighted(events_of(events.formula)),
      goal(std::move(its_goal)),
      is_whole(!std::ranges::count(kept, false)) {
  const Core& core = task.core;
  const Netlist& netlist = *core.netlist;
  graph.event_count = core.events();
  for (uint32_t event = 0; event < core.events(); ++event)
    if (events.formula.probability[event] < smallest_safe) kept[core.variable_of[event]] = false;

  // The first lemma is false. Each gate then gets two, of which one holds less often and one more.
  auto bound = [&](Literal literal, bool more_often) {
    const uint32_t node = event_of(literal);
    if (netlist.is_event(node))
      return kept[core.variable_of[node]] ? events.literal(literal) : literal_of(core.events(), more_often);
    return literal_of(core.events() + 1 + 2 * (node - core.events()) + (more_often != is_negated(literal)),
                      is_negated(literal));
  };
  auto add_lemma = [&](Row inputs, bool all, bool more_often) {
    budget.spend(10 + 5 * inputs.size());
    for (Literal input : inputs) {
      graph.proofs.items.push_back(bound(input, more_often));
      if (!all) graph.proofs.end_row();
    }
    if (all) graph.proofs.end_row();
    graph.end_lemma(1);
  };
  add_lemma({}, false, false);
  for (uint32_t gate = core.events(); gate < netlist.size(); ++gate)
    for (bool more_often : {false, true}) add_lemma(netlist.inputs[gate], netlist.needs_all(gate), more_often);
  add_lemma(goal, true, from_above);
  query = literal_of(graph.nodes() - 1);
}

}  // namespace proofunion
