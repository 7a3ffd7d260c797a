// A decomposed problem while its cores are being solved.
#pragma once

#include <optional>

#include "simplify/decompose.hpp"

namespace proofunion {

// What a solver makes of a core: a number or, when compiling, gates that continue the decomposition's circuit.
struct Answer {
  Wide value = 0;
  std::optional<Circuit> gates = {};
  Ref root = 0;
};

struct CompiledCircuit {
  Circuit circuit;
  Roots roots;
};

class Reduction : public Decomposition {
 public:
  Reduction(const Formula& formula, bool split, Budget& budget);

  bool weighted() const { return formula_.weighted; }
  Wide value_of(Ref ref) const {
    if (ref >= circuit.first_gate) return values_[ref - circuit.first_gate];
    if (ref < 2) return ref;
    const Precise probability = formula_.probability[event_of(ref - 2)];
    return is_negated(ref) ? 1 - probability : probability;
  }
  void prefetch(Ref ref) const {
    if (!weighted() || ref < 2) return;
    if (ref < circuit.first_gate) __builtin_prefetch(&formula_.probability[event_of(ref - 2)]);
    else __builtin_prefetch(&values_[ref - circuit.first_gate]);
  }

  void settle(uint32_t core, Answer answer) { answers_[core] = std::move(answer); }
  bool is_settled(uint32_t core) const { return answers_[core].has_value(); }

  // The numerator and the denominator, with `guesses` for the open cores, in order. Both grow with each guess, so
  // bounds on the cores give bounds on them.
  std::pair<Wide, Wide> evaluate(std::span<const Wide> guesses);

  // The whole circuit, once every core is compiled.
  CompiledCircuit assemble(Budget& budget) const;

 private:
  const Formula& formula_;
  Vec<Wide> values_;       // by gate
  Vec<uint32_t> waiting_;  // the gates that depend on a core
  Vec<std::optional<Answer>> answers_;
};

}  // namespace proofunion
