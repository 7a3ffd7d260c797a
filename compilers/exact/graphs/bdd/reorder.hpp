// Moves diagrams to a better order of their levels.
#pragma once

#include "exact/graphs/bdd/bdd.hpp"

namespace proofunion {

struct Reordered {
  Vec<uint32_t> old_level;  // by new level
  double gain;              // the share of their width that has gone
};

// Replaces `roots` by the same functions in a better order. All other edges lose their meaning. Once `work` is spent,
// the remaining levels stay where they are.
Reordered reorder(Bdd& bdd, std::span<Bdd::Edge> roots, uint32_t levels, double work, Budget& budget);

}  // namespace proofunion
