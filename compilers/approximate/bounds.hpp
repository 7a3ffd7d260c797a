// Certain bounds on a core, which tighten for as long as they are given work.
#pragma once

#include "exact/algebra.hpp"
#include "support/sort.hpp"

namespace proofunion {

struct Interval {
  double lower = 0, upper = 1;
};

// A family in which some variables have been decided, with each proof's availability.
struct Conditioned {
  struct Term {
    uint32_t variable;
    Literal literal;  // `none` for several negated members of a group
    double chance;
  };

  size_t size() const { return availability.size(); }
  std::span<const Term> operator[](size_t proof) const {
    return {terms.data() + starts[proof], terms.data() + starts[proof + 1]};
  }

  Vec<Term> terms;
  Vec<uint32_t> starts;
  Vec<double> availability;
  bool certain = false;  // a proof has no condition left
};

struct Assessment {
  Interval bounds;
  uint32_t variable = none;  // the one most worth branching on
  bool scanned_all_pairs = true;
};

// Bounds in closed form. At most `pair_work` goes into pairs of overlapping proofs; the rest is linear.
Assessment assess(const Conditioned& family, const Core& core, uint64_t pair_work, Budget& budget);

class Bounds {
 public:
  // Finds only the largest and the summed availability.
  Bounds(Task task, Budget& budget);

  // False once nothing is left to refine. The bounds stay valid if this throws.
  bool advance(Budget& budget);

  Wide lower() const;
  Wide upper() const;

 private:
  struct Branch {
    Interval bounds;
    double widest_gap;  // of the leaves below, weighted by their chance from here
    uint32_t variable, first_child = none;
  };

  Interval refined() const { return tree_.size() ? tree_[0].bounds : Interval(); }
  void plant(Budget& budget);
  void condition(std::span<const Keyed> proofs, Budget& budget);
  Branch leaf(Budget& budget);
  void find_widest_leaf();
  void add_child(Budget& budget);
  void update(Branch& branch);
  double slack() const;

  const Core& core_;
  Numbers<double> weights_;
  Wide crude_lower_ = 0, crude_upper_ = 1;  // these hold up where doubles underflow
  Vec<Keyed> by_availability_;              // descending, among the proofs and among the evidence
  Vec<uint32_t> outcome_;                   // by variable; `none` if undecided
  Conditioned family_;
  Vec<Branch> tree_;
  Vec<uint32_t> path_;  // from the root to the leaf being split, if there is one
  uint64_t pair_work_ = 0;
  bool pairs_exhausted_ = false;
};

}  // namespace proofunion
