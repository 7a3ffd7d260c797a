// Evaluates a compiled circuit, and its gradient, under many probability vectors.
#pragma once

#include "simplify/reduction.hpp"

namespace proofunion {

struct Batch {
  size_t rows;
  const double* probabilities;  // rows by events
  const double* cotangents;     // rows by outputs: the weight of each in the gradient; null for 1
  double* values;               // rows by outputs
  double* gradients;            // rows by events, or null
  bool logarithm;               // of the value, for both outputs
  bool precise;                 // 31 digits throughout, for derivatives far smaller than the value
};

class Evaluator {
 public:
  explicit Evaluator(CompiledCircuit compiled);

  const CompiledCircuit& compiled() const { return compiled_; }
  uint32_t events() const { return (compiled_.circuit.first_gate - 2) / 2; }

  size_t outputs() const { return compiled_.roots.outputs.size(); }

  // Gives each event a new number, which is its column from then on.
  void move_events(std::span<const uint32_t> new_numbers);

  // Returns the first row whose evidence is impossible, if there is one.
  std::optional<size_t> run(const Batch& batch, Budget& budget) const;

 private:
  CompiledCircuit compiled_;
  bool doubles_suffice_;
};

}  // namespace proofunion
