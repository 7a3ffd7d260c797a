// Sifting (Rudell, 1993) for diagrams of few levels: each level in turn is moved to where they are smallest.
#pragma once

#include "exact/bdd/bdd.hpp"

namespace proofunion {

struct Reordered {
  Vec<uint32_t> old_level;  // by new level
  size_t nodes_before, nodes_after;
};

// Replaces `roots` by the same functions in a better order. All other edges lose their meaning. Once `work` is spent,
// the remaining levels stay where they are.
Reordered reorder(Bdd& bdd, std::span<Bdd::Edge> roots, uint32_t levels, double work, Budget& budget);

}  // namespace proofunion
