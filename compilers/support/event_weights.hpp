// The chances that events occur or fail. That members of a group fail is the sum of the group's other outcomes: where
// one member has nearly all the probability, 1 minus its own has no right digit left.
#pragma once

#include "support/family.hpp"
#include "support/number.hpp"

namespace proofunion {

// Up to this much may be subtracted from 1.
constexpr double safe_to_subtract = 0.75;

// The chance that no member of a group occurs. What is within the `rounding` of their sum is zero: 0.1, 0.2 and 0.7
// are meant to leave nothing.
template <class Probability>
Precise rest_of(Row group, Probability probability, double rounding = 0x1p-53) {
  Precise rest = 1;
  int terms = 0;
  for (uint32_t event : group) {
    rest = rest - probability(event);
    terms += probability(event) > 0;
  }
  return terms > 1 && rest.high <= rounding ? Precise(0) : rest;
}

// Of the outcomes of a group other than the `excluded` members, which are sorted.
template <class Probability>
Precise sum_of_others(Row group, Row excluded, Probability probability, Precise rest) {
  assert(std::ranges::is_sorted(excluded));
  if (excluded.size() == group.size()) return rest;
  for (uint32_t member : group)
    if (!std::ranges::binary_search(excluded, member)) rest = rest + Precise(probability(member));
  return rest;
}

class EventWeights {
 public:
  explicit EventWeights(const Formula& formula);

  Precise of(Literal literal) const {
    const double probability = formula_.probability[event_of(literal)];
    if (!is_negated(literal)) return probability;
    const uint32_t group = probability > safe_to_subtract ? formula_.group_of(event_of(literal)) : none;
    return group == none ? 1 - Precise(probability) : likeliest_fails_[group];
  }

  // That none of these occurs: one event, or members of one group.
  Precise none_of(Row events) const;

  // That no member occurs.
  Precise rest(uint32_t group) const;

 private:
  Precise others(Row events) const;

  const Formula& formula_;
  Vec<Precise> likeliest_fails_;  // by group, where that member is too likely to be subtracted
};

}  // namespace proofunion
