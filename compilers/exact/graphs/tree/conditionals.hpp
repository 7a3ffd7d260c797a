// The total of a core of tables given each outcome of each variable, from one pass up its tree and one down. Nothing is
// subtracted, so an outcome that rules the total out gives exactly 0.
#pragma once

#include "exact/solver.hpp"

namespace proofunion {

struct Conditionals {
  Wide total;
  Vec<Wide> given;  // by outcome, as `Leaves` numbers them
};

// `onward` has, for each state of each leaf in turn, the weight of all the rest of the tree; and last the total.
Conditionals conditionals_from(Task task, const Vec<Wide>& onward, Budget& budget);

// The core has no outputs but its total. Throws Declined if it takes more `work`.
Conditionals conditionals_by_junction_tree(Task task, uint64_t work, Budget& budget);

}  // namespace proofunion
