// Parts of a formula as formulas of their own, over the same events.
#pragma once

#include "support/family.hpp"

namespace proofunion {

// With their groups, but no proofs or probabilities.
inline Formula events_of(const Formula& formula) {
  Formula copy;
  copy.event_count = formula.event_count;
  copy.groups = formula.groups;
  copy.group_of_event = formula.group_of_event;
  return copy;
}

inline Formula without_probabilities(const Formula& formula) {
  Formula copy = events_of(formula);
  copy.proofs = formula.proofs;
  copy.evidence = formula.evidence;
  copy.has_evidence = formula.has_evidence;
  return copy;
}

inline Formula evidence_alone(const Formula& formula) {
  Formula copy = events_of(formula);
  copy.proofs = formula.evidence;
  copy.probability = formula.probability;
  copy.rests = formula.rests;
  copy.weighted = formula.weighted;
  return copy;
}

}  // namespace proofunion
