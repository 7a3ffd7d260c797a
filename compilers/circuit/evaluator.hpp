// Evaluates a compiled circuit, and its gradient, under many probability vectors.
#pragma once

#include <array>
#include <memory>

#include "circuit/plan.hpp"

namespace proofunion {

struct Batch {
  size_t rows;
  const double* probabilities;  // rows by events
  const double* cotangents;     // rows by outputs: the weight of each in the gradient; null for 1
  double* values;               // rows by outputs, or null
  double* gradients;            // rows by events, or null
  bool logarithm;               // of the value, for both outputs
  bool precise;                 // 31 digits throughout, for derivatives far smaller than the value
  size_t threads;               // the most to use
};

class Evaluator {
 public:
  explicit Evaluator(CompiledCircuit compiled) : compiled_(std::move(compiled)) {}

  const CompiledCircuit& compiled() const { return compiled_; }
  uint32_t events() const { return (compiled_.circuit.first_gate - 2) / 2; }

  size_t outputs() const { return compiled_.roots.outputs.size(); }

  // Gives each event a new number, which is its column from then on.
  void move_events(std::span<const uint32_t> new_numbers);

  // Where a plan is kept from its first use on. The caller sees to it that one thread at a time comes here.
  std::shared_ptr<const Plan>& plan(bool gradients) { return plans_[gradients]; }

  // Returns the first row whose evidence is impossible, if there is one.
  std::optional<size_t> run(const Plan& plan, const Batch& batch, Budget& budget) const;

 private:
  CompiledCircuit compiled_;
  std::array<std::shared_ptr<const Plan>, 2> plans_;
};

}  // namespace proofunion
