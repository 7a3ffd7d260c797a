// Draws worlds in which a gate of a circuit holds, exactly, however rare they are. A walk goes down from that gate:
// into both factors of a product, and into one case of a sum, chosen by its weight. What it never meets is free.
//
// `either` and `complement` ask for worlds in which a gate fails, and a circuit has no gates for those. So one side of
// an `either` is left to chance and looked at, and the other is made to hold only if that one does not. A look draws
// events as it needs them and stops once the gate is decided: along one path in a diagram, and at worst at every gate.
#pragma once

#include "support/gates.hpp"
#include "support/random.hpp"

namespace proofunion {

class Draw {
 public:
  // The circuit waits for no core. It and the formula, which has the groups and probabilities, must outlive this.
  Draw(const Circuit& circuit, Ref root, const Formula& formula, Budget& budget);

  // Of the root. There is a world to draw only if it is not zero.
  Wide chance() const { return chance_; }

  // A member of a group says which one occurs, and a negated member that none does.
  struct Fixed {
    uint32_t world;
    Literal literal;
  };

  // Draws so many independent worlds, and returns one literal for each variable that a world has fixed, valid until the
  // next call. All other variables are independent of these, and as likely as ever. A single walk waits for memory at
  // every step, so a few dozen worlds together take far less time for each.
  std::span<const Fixed> draw(uint32_t worlds, Random& random, Budget& budget);

 private:
  // A gate that is to hold or to fail in a world. As one word it is copied whole, which halves the time of a step.
  struct Demand {
    Demand(uint32_t world, Ref ref, bool fails) : word(uint64_t{2 * world + fails} << 32 | ref) {}
    uint32_t world() const { return word >> 33; }
    Ref ref() const { return static_cast<Ref>(word); }
    bool fails() const { return word >> 32 & 1; }
    uint64_t word;
  };
  // A sum, however long, is an alias table (Walker, 1977): one of its forks is picked evenly, and then one of two
  // cases.
  struct Fork {
    uint64_t threshold;  // for the first case, in units of 2^-64
    Ref cases[2][2];     // the factors of each
  };
  struct Node {
    uint32_t first_fork = 0, forks = 0;  // of a sum, or of a product, which is a sum of one case
  };
  // For `either` to hold, or `both` to fail.
  struct Look {
    double chance = 0;  // that one side is looked at
    bool at_b = false;
  };
  class Planner;
  struct Outcome {
    uint64_t look = 0;  // the last that drew it
    Literal literal = 0;
  };
  enum class Seen : uint8_t { fails, holds, not_yet };

  const Gate& gate_at(Ref ref) const { return circuit_.gates[ref - circuit_.first_gate]; }
  uint64_t next_bits() {
    if (words_left_ == 0) refill();
    return bits_[--words_left_];
  }
  void refill();
  double next_uniform() { return static_cast<double>(next_bits() >> 11) * 0x1p-53; }

  void pursue(Ref ref, bool fails) { next_.push_back({world_, ref, fails}); }
  void take_steps();
  void meet(Ref ref, bool fails);
  void fix(Literal literal) { fixed_.push_back({world_, literal}); }
  Literal outcome_among(Row members, double rest);
  Literal outcome_outside(Row excluded);

  bool look_at(Ref ref);
  Seen seen(Ref ref);
  Seen seen_together(Ref a, Ref b);
  Seen decide(const Gate& gate);
  Literal outcome_of(uint32_t event);

  const Circuit& circuit_;
  const Formula& formula_;
  const Ref root_;
  Wide chance_;
  Vec<Node> nodes_;  // by gate
  Vec<Look> looks_;  // by gate
  Vec<Fork> forks_;
  Vec<double> rests_;  // by group: the chance of no member

  Random* random_ = nullptr;
  Budget* budget_ = nullptr;
  uint64_t bits_[16 * Worlds::words];
  uint32_t words_left_ = 0;
  uint32_t world_ = 0;
  Vec<Demand> goals_, next_, others_;
  Vec<Fixed> fixed_;
  Vec<uint8_t> excluded_;  // by event; zero between uses

  uint64_t look_ = 0;
  Vec<Ref> undecided_;
  Vec<uint64_t> verdicts_;  // by gate: 2 * the last look that decided it, plus 1 if it held
  Vec<Outcome> outcomes_;   // by event; a group's is at its first member
};

}  // namespace proofunion
