// A decomposed problem while its cores are being solved.
#pragma once

#include <optional>

#include "simplify/decompose.hpp"
#include "support/event_weights.hpp"

namespace proofunion {

// What a solver makes of a core: numbers or, when compiling, gates that continue the decomposition's circuit.
struct Answer {
  Vec<Wide> values;
  std::optional<Circuit> gates = {};
  Vec<Ref> roots = {};
  double slack = INFINITY;  // the gates may lack worlds that cost so much more than the cheapest
};

struct CompiledCircuit {
  Circuit circuit;
  Roots roots;
};

class Reduction : public Decomposition {
 public:
  Reduction(Decomposition decomposition, const Formula& formula, Budget& budget);
  Reduction(const Reduction&) = delete;

  bool weighted() const { return formula_.counts(); }
  const Formula& formula() const { return formula_; }
  Wide value_of(Ref ref) const {
    if (ref >= circuit.first_gate) return values_[ref - circuit.first_gate];
    if (ref < 2) return ref;
    return weights_.of(ref - 2);
  }
  // Of the weight of a core's outcome, if the formula has costs.
  double cost_of(Ref ref) const { return costs_[ref]; }
  void prefetch(Ref ref) const {
    if (!weighted() || ref < 2) return;
    if (ref < circuit.first_gate) __builtin_prefetch(&formula_.probability[event_of(ref - 2)]);
    else __builtin_prefetch(&values_[ref - circuit.first_gate]);
  }

  // Of a netlist with evidence, the conditional probabilities are kept. Throws ImpossibleEvidence.
  void settle(uint32_t core, Answer answer);
  bool is_settled(uint32_t core) const { return answers_[core].has_value(); }

  // Brings the outputs up to date, with `guesses` for those of the open cores, in order, or else 1. Numerators and
  // denominators grow with each guess, so bounds on the cores give bounds on them.
  void evaluate(std::span<const Wide> guesses);

  // For each output, whether it waits for an open core.
  Vec<uint8_t> open_outputs() const;

  // The whole circuit, once every core is compiled.
  CompiledCircuit assemble(Budget& budget) const;
  double slack() const;  // as of an answer

  bool is_precise = false;  // solvers are to keep about 24 digits, so that 1 minus the value has some too

 private:
  void price_outcomes(Budget& budget);

  const Formula& formula_;
  EventWeights weights_;
  Vec<double> costs_;      // by ref
  Vec<Wide> values_;       // by gate
  Vec<uint32_t> waiting_;  // the gates that depend on a core
  Vec<std::optional<Answer>> answers_;
};

}  // namespace proofunion
