// The cheapest refutations of a list: sets of premises that have one from each of some rows.
//
// Branch and bound needs no structure, which random and very wide proofs lack. Its bound lets each row claim a part of
// the costs of its premises, which is a solution of the dual linear program.
#pragma once

#include "listing/beam.hpp"

namespace proofunion {

// The rows are the proofs of a lemma over events that are in no group, with each premise negated. `costs` are by
// literal. It ends with the `count` cheapest up to `most_cost`, or with the budget's slice.
Found hitting_sets(const Family& rows, std::span<const double> costs, uint32_t count, double most_cost, Budget& budget);

}  // namespace proofunion
