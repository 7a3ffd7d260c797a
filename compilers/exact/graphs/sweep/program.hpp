// What each step of a sweep does to a state.
//
// A state is a bit for each node on the frontier: whether an event occurs, whether a gate is settled, whether a lemma
// holds. A lemma is read before its proofs are done, so its value is guessed, and wrong guesses die. To rule out
// circular support, a true lemma that is not yet founded has a *lane* of bits: the unfinished lemmas, itself included,
// any of which would found it. It dies if that runs empty.
#pragma once

#include "exact/graphs/sweep/layout.hpp"

namespace proofunion {

struct Program {
  // A test compares some bits of a word. An action follows its tests, and may make one more.
  struct Op {
    enum class Does : uint8_t { test, set_if_same, set_if_differs, support, suppose, finish, release };
    uint64_t care = 0, want = 0;
    uint16_t word = 0, slot = 0;
    Does does = Does::test;
    uint8_t lane = 0, tail_lane = 0;
  };
  struct Step {
    uint32_t variable;     // of the core, or one of the two below
    uint32_t first_range;  // a range of ops for each outcome, and then one for all
    uint32_t outcomes;
    uint32_t absorbing = 0;  // a slot that, once set, is all that matters
    bool uses_lanes = false;
  };
  struct Mark {
    uint32_t slot;
    bool want;
  };
  static constexpr uint32_t guess = none - 1, certain = none;
  static constexpr uint16_t dead_slot = 0;
  static constexpr uint8_t no_lane = 255;

  // Throws Declined if the frontier is too wide.
  Program(const Layout& layout, Row order, Budget& budget);

  uint32_t words() const { return slot_words + lane_words; }
  std::span<const Op> range(uint32_t index) const {
    return {ops.data() + range_starts[index], ops.data() + range_starts[index + 1]};
  }
  std::span<const Op> all_ops(uint32_t step) const {
    const uint32_t first = steps[step].first_range;
    return {range(first).data(), ops.data() + range_starts[first + steps[step].outcomes + 1]};
  }
  uint64_t work_per_state(uint32_t step) const;

  // Takes a step with one outcome on `count` states, whose words beyond ours are kept. Writes those that live, with
  // their positions, and counts them. `kept` has the bits that the step does not free. `out` has room for two batches.
  uint32_t apply(uint32_t step, uint32_t outcome, const uint64_t* states, uint32_t count, uint32_t stride,
                 const uint64_t* kept, uint64_t* out, uint32_t* positions) const;
  void absorb(uint32_t step, uint64_t* state) const;

  Vec<Op> ops;
  Vec<uint32_t> range_starts;
  Vec<Step> steps;
  Family freed;         // by step: slots
  Family marks_at;      // by step: the outputs that can be read after it
  Vec<Mark> marks;      // by output
  Vec<uint32_t> place;  // by step: how far into the order it is
  uint32_t slot_words = 1, lane_words = 0, lane_bits = 8;
  bool needs_backward_pass = false;
};

inline bool bit_at(const uint64_t* state, uint32_t slot) { return state[slot / 64] >> slot % 64 & 1; }
inline void set_bit(uint64_t* state, uint32_t slot) { state[slot / 64] |= uint64_t{1} << slot % 64; }

}  // namespace proofunion
