#include "support/event_weights.hpp"

#include "support/sort.hpp"

namespace proofunion {

EventWeights::EventWeights(const Formula& formula) : formula_(formula) {
  if (!formula.weighted) return;
  likeliest_fails_.resize(formula.groups.size(), 0);
  for (const uint32_t& member : formula.groups.items)
    if (formula.probability[member] > safe_to_subtract)
      likeliest_fails_[formula.group_of(member)] = others({&member, 1});
}

Precise EventWeights::none_of(Row events) const {
  if (events.size() == 1) return of(literal_of(events[0], true));
  Precise sum = 0;
  for (uint32_t event : events) {
    assert(formula_.group_of(event) != none && formula_.group_of(event) == formula_.group_of(events[0]));
    sum = sum + Precise(formula_.probability[event]);
  }
  return sum.high > safe_to_subtract ? others(events) : 1 - sum;
}

Precise EventWeights::rest(uint32_t group) const {
  if (!formula_.rests.empty()) return formula_.rests[group];
  return rest_of(formula_.groups[group], [&](uint32_t event) { return formula_.probability[event]; });
}

Precise EventWeights::others(Row events) const {
  const uint32_t group = formula_.group_of(events[0]);
  if (events.size() == formula_.groups[group].size()) return rest(group);
  Vec<uint32_t> excluded(events);
  sort(excluded);
  auto probability = [&](uint32_t event) { return formula_.probability[event]; };
  return sum_of_others(formula_.groups[group], excluded, probability, rest(group));
}

}  // namespace proofunion
