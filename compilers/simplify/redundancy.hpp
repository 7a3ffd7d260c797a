// Drops the proofs that add nothing to a family.
#pragma once

#include "support/family.hpp"

namespace proofunion {

using Proofs = Vec<std::span<Literal>>;  // views into a family, free to be reordered and shortened

Proofs views_of(Family& family);

class Redundancy {
 public:
  Redundancy(uint32_t event_count, Budget& budget) : budget_(budget), marked_(2 * event_count) {}

  void drop_duplicates(Proofs& proofs);

  // Drops duplicates and, as far as can be told in near-linear time, supersets of other proofs.
  void minimise(Proofs& proofs);

 private:
  void mark(Row proof);
  bool marks_cover(Row proof) const;
  void drop_subsumed(Proofs& proofs, uint32_t longest);

  Budget& budget_;
  Vec<uint32_t> marked_;  // by literal
  uint32_t stamp_ = 0;
};

}  // namespace proofunion
