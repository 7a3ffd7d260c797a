// Evaluates a compiled circuit, and its gradient, under many probability vectors.
#pragma once

#include <array>
#include <memory>

#include "circuit/plan.hpp"

namespace proofunion {

// The caller's array of doubles or of floats, or none. Converting a batch beforehand would take as long as evaluating
// it.
template <class Void>
struct Array {
  Void* data = nullptr;
  bool is_single = false;

  explicit operator bool() const { return data; }

  // Calls use(pointer to the numbers).
  template <class Use>
  auto visit(Use use) const {
    constexpr bool is_const = std::is_const_v<Void>;
    if (is_single) return use(static_cast<std::conditional_t<is_const, const float, float>*>(data));
    return use(static_cast<std::conditional_t<is_const, const double, double>*>(data));
  }
  double operator[](size_t index) const {
    return visit([&](auto* numbers) -> double { return numbers[index]; });
  }
  void set(size_t index, double x) const {
    visit([&](auto* numbers) { numbers[index] = x; });
  }
};

struct Batch {
  size_t rows;
  Array<const void> probabilities;  // rows by events
  Array<const void> cotangents;     // rows by outputs: the weight of each in the gradient; none for 1
  Array<void> values;               // rows by outputs, or none
  Array<void> gradients;            // rows by events, or none
  bool logarithm;                   // of the value, for both outputs
  bool precise;                     // 31 digits throughout, for derivatives far smaller than the value
  double softmax_rounding;          // if not 0, a group whose sum is this close to 1 is full, and stays so
  size_t threads;                   // the most to use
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
