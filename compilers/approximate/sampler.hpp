// Draws independent scores in [0, 1] whose mean, times `scale`, is the value of a core.
#pragma once

#include "exact/algebra.hpp"
#include "support/random.hpp"

namespace proofunion {

// By event: its chance if no earlier member of its group occurs, in units of 2^-64.
Vec<uint64_t> thresholds(const Numbers<double>& weights);

class Sampler {
 public:
  Sampler(Task task, uint64_t seed, Budget& budget);

  // Draws until `count` reaches `target` (true) or the slice ends (false). The totals stay valid if this throws.
  bool draw_until(uint64_t target, Budget& budget);

  Wide scale = 1;
  uint64_t count = 0;
  double sum = 0, sum_of_squares = 0;

 private:
  struct Side {
    uint32_t begin, end;
  };

  Worlds& holds(Literal literal) { return holds_[literal >> core_.monotone]; }
  template <class Visit>
  void for_each_block(Side side, Budget& budget, Visit visit);
  void draw_worlds(Budget& budget);
  void force(Row proof, uint32_t world, Budget& budget);
  void keep_where_any_holds(Side side, Worlds& worlds, Budget& budget);
  void count_holding(Side side, Budget& budget);
  void arrange_by_last_event(Budget& budget);
  void draw_avoiding(Budget& budget);
  void draw_batch(Budget& budget);

  const Core& core_;
  Numbers<double> weights_;
  Vec<uint64_t> threshold_;
  Side forced_, checked_;   // without evidence, the second is empty
  Family pairs_;            // each proof joined with each evidence proof, if those are what is forced
  Vec<double> cumulative_;  // of the forced side's availabilities; empty when worlds are sampled plainly
  Vec<Worlds> holds_;       // by literal or, if none is negated, by event
  Family ending_at_;        // by event, if proofs are avoided: the length and the other events of each that it ends
  Vec<Worlds> found_;
  Vec<uint32_t> holding_;  // by world
  Random random_;
};

}  // namespace proofunion
