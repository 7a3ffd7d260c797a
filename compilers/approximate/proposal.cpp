#include "approximate/proposal.hpp"

namespace proofunion {

CoreEvents::CoreEvents(Task task, Budget& budget) {
  const Core& core = task.core;
  const Numbers<double> weights(task);
  formula.event_count = core.events();
  formula.weighted = true;
  formula.group_of_event.assign(core.events(), none);
  for (uint32_t event = 0; event < core.events(); ++event, budget.spend(10)) {
    const uint32_t variable = core.variable_of[event];
    flipped.push_back(core.members(variable) == 1 && weights.rest[variable] < weights.occurs[event]);
    formula.probability.push_back(flipped[event] ? weights.rest[variable] : weights.occurs[event]);
    if (core.members(variable) == 1) continue;
    formula.group_of_event[event] = formula.groups.size();
    formula.groups.items.push_back(event);
    if (event + 1 < core.first_event[variable + 1]) continue;
    formula.groups.end_row();
    formula.rests.push_back(weights.rest[variable]);  // with the members that the core does not use
  }
}

Vec<Literal> goal_of(const Netlist& netlist, uint32_t output, bool negated) {
  Vec<Literal> goal = netlist.evidence;
  goal.push_back(netlist.outputs.at(output) ^ negated);
  return goal;
}

}  // namespace proofunion
