// The gates that have no diagrams of their own, as one function of a few *leaves* that have. It is itself a diagram,
// whose levels are the leaves, so whatever remains of it once some leaves are known has one name.
#pragma once

#include "exact/graphs/bdd/bdd.hpp"

namespace proofunion {

class TopFunction {
 public:
  using Edge = Bdd::Edge;
  static constexpr uint32_t most_leaves = 64, edge_bits = 20;
  struct TooLarge : OutOfMemory {};  // whatever the budget

  TopFunction(uint32_t leaves, Budget& budget) : leaves_(leaves), bdd_(budget) {}
  void charge(Budget& budget) { bdd_.charge(budget); }

  Edge leaf(uint32_t index) { return noted(bdd_.node(index, 0, 1)); }
  Edge both(Edge a, Edge b);

  // What is left of a function once a leaf is known.
  Edge given(Edge function, uint32_t leaf, bool holds) {
    const Edge known = given_[slot(function, leaf, holds)];
    return known == none ? substitute(function, leaf, holds) : known ^ (function & 1);
  }
  bool knows(Edge function, uint32_t leaf, bool holds) const { return given_[slot(function, leaf, holds)] != none; }
  uint64_t leaves_of(Edge function) const { return support_[function >> 1]; }  // as bits

 private:
  size_t slot(Edge function, uint32_t leaf, bool holds) const { return 2 * ((function >> 1) * leaves_ + leaf) + holds; }
  Edge substitute(Edge function, uint32_t leaf, bool holds);
  Edge noted(Edge result);

  const size_t leaves_;
  Bdd bdd_;
  Vec<uint64_t> support_ = {0};  // by node
  Vec<Edge> given_;
};

}  // namespace proofunion
