// Cleans a family of proofs: no repeated, implied or settled literal, and no impossible proof.
#pragma once

#include "support/event_weights.hpp"

namespace proofunion {

class Normaliser {
 public:
  Normaliser(const Formula& formula, Budget& budget);

  // The proofs that can hold, each with just the literals that it needs.
  Family clean(const Family& proofs);

  // Takes as settled each literal that all of these clean proofs share, and says whether there was one. A negated
  // member of a group is not settled, since that would change the probabilities of the others.
  bool assume_common_literals(const Family& proofs);

  // Of negated members of one group, or of one negated event.
  Precise chance_of_negations(Row literals);

 private:
  enum class Known : uint8_t { open, occurs, fails };
  struct Event {
    uint32_t seen_in = 0;  // twice the last proof's stamp, plus the sign that it had there
    Known known = Known::open;
  };

  bool copy_open_literals(Row proof, Family& into);
  bool resolve_groups(Family& into);

  const Formula& formula_;
  const EventWeights weights_;
  Budget& budget_;
  Vec<Event> events_;
  Vec<uint32_t> members_;
  uint32_t stamp_ = 0;
};

}  // namespace proofunion
