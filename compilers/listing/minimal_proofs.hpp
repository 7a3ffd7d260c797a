// The minimal proofs of a graph's literals, over events. They are held as a diagram, so they can be counted, and the
// cheapest picked out, where they are far too many to list.
#pragma once

#include <optional>

#include "listing/products.hpp"
#include "simplify/graph/graph.hpp"
#include "simplify/graph/netlist.hpp"

namespace proofunion {

struct Listing {
  std::vector<double> costs;  // by literal, if any; one of infinite cost never holds
  double most_cost;           // all proofs up to this are kept, and few others
  double crowd;               // once some lemma has more proofs than this, or from the start if it is negative,
  uint64_t patience;          // this much more work is allowed
  uint64_t trial;             // the work for each wire that a fixpoint gets, before a cycle is unrolled instead
};

// What these literals depend on, sorted, and neither simplified nor given the evidence. They are its outputs.
Netlist plain_netlist(const Graph& graph, const Formula& formula, Row literals, Budget& budget);

class MinimalProofs {
 public:
  // Of all the literals together. A weighted formula settles the events of probability 0 and 1. Throws TooManyProofs.
  MinimalProofs(const Graph& graph, const Formula& formula, Row literals, Listing listing, Budget& budget);

  double count() const { return zdd_->count(root_); }  // exact up to 2^24
  double literal_count(Budget& budget) const;
  Family all(Budget& budget) const;                                         // the shortest first
  Family cheapest(uint32_t count, double most_cost, Budget& budget) const;  // the cheapest first

 private:
  std::vector<double> costs_;
  std::optional<Products> zdd_;
  Zdd::Id root_ = Products::nothing;
};

}  // namespace proofunion
