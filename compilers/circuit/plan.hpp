// A circuit laid out for evaluation. Every step is a sum of products of slots, so one small loop does all the work
// with its sum in registers. The derivatives are further steps of that kind: each gathers from the gates that read its
// value, where the usual backward pass would clear a table and then add into it, term by term.
#pragma once

#include "simplify/reduction.hpp"

namespace proofunion {

using Slot = uint32_t;

struct Term {
  Slot a, b;
};

struct Step {
  Slot target;
  uint32_t terms;  // it takes that many from the list, and at least one
};

struct Program {
  Vec<Step> steps;
  Vec<Term> terms;
};

struct Plan {
  // All subtraction is by `minus_one`. With 1 in that slot, `backward` gives the size of what it would have cancelled.
  static constexpr Slot zero = 0, one = 1, minus_one = 2, first_event = 3;

  struct Output {
    Slot numerator, denominator;
    Slot numerator_slope, denominator_slope;  // where the backward pass starts; only the first without evidence

    bool is_constant() const { return numerator == zero || numerator == denominator; }
  };
  // The chance that some members of a group fail, which is worked out from the row before the programs run.
  struct Rest {
    uint32_t group;
    Slot slot;
    Slot slope = zero;
    Slot factor = zero;  // its derivative by each of those members: as `minus_one`, unless it is steep
  };

  uint32_t events = 0, slots = 0;
  Vec<Rest> rests;
  Family groups, excluded;    // the latter by rest, and sorted
  Program forward, backward;  // `backward` leaves what `forward` gave it, so it can be run again
  Vec<Output> outputs;
  Slot witness = one;
  Vec<Slot> slopes;      // by event
  double roundings = 0;  // the most that the relative error of an output can add up to
};

// Without `gradients` there is no backward program, and far fewer slots are needed.
Plan plan_of(const CompiledCircuit& compiled, bool gradients, Budget& budget);

}  // namespace proofunion
