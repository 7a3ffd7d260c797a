// One forward pass gives the values and one backward pass all the derivatives. Rows go through in blocks, one row to a
// lane, so that each gate is decoded once a block and its arithmetic is vectorised; memory is one block's worth
// whatever the batch. Rows for which doubles would not be exact are done again in Wide numbers.
#include "circuit/evaluator.hpp"

#include <array>

#include "support/vectors.hpp"

namespace proofunion {
namespace {

template <class T, size_t Lanes>
class Block {
  using Cell = std::array<T, Lanes>;

 public:
  Block(const CompiledCircuit& compiled, const Batch& batch, Budget& budget)
      : circuit_(compiled.circuit),
        roots_(compiled.roots),
        batch_(batch),
        budget_(budget),
        events_((circuit_.first_gate - 2) / 2) {
    values_.resize(circuit_.end());
    if (batch.gradients) slopes_.resize(circuit_.end());
  }

  // Evaluates the rows from `first`, and calls reject(row) for those that this type of number cannot do.
  template <class Reject>
  void run(size_t first, Reject reject) {
    const size_t count = std::min(Lanes, batch_.rows - first);
    for (size_t lane = 0; lane < Lanes; ++lane)
      rows_[lane] = batch_.probabilities + (first + std::min(lane, count - 1)) * events_;
    with_wider_vectors([&] { forward(); });
    if (batch_.gradients) std::fill_n(slopes_.data(), slopes_.size(), Cell{});
    std::array<bool, Lanes> undefined = {};
    for (size_t lane = 0; lane < count; ++lane) {
      if (is_sound(lane)) undefined[lane] = !read_outputs(first + lane, lane);
      else reject(first + lane);
    }
    if (!batch_.gradients) return;
    with_wider_vectors([&] { backward(); });
    for (size_t lane = 0; lane < count; ++lane) {
      double* gradient = batch_.gradients + (first + lane) * events_;
      for (uint32_t event = 0; event < events_; ++event)
        gradient[event] =
            undefined[lane] ? NAN : double(slopes_[occurs(event)][lane] - slopes_[occurs(event) + 1][lane]);
    }
  }

 private:
  static constexpr uint64_t gate_cost = 2 + (std::is_same_v<T, double> ? Lanes / 2 : 30);
  static constexpr Ref gates_between_looks = 4096;

  static Ref occurs(uint32_t event) { return Circuit::literal(literal_of(event)); }

  template <class Compute>
  static Cell each(Compute compute) {
    Cell cell;
    for (size_t lane = 0; lane < Lanes; ++lane) cell[lane] = compute(lane);
    return cell;
  }

  bool is_sound(size_t lane) const {
    constexpr bool underflows = std::is_same_v<T, double>;
    auto is_safe = [&](Ref ref) { return T(underflows ? smallest_safe : 0) < values_[ref][lane]; };
    return is_safe(roots_.witness) && std::ranges::all_of(roots_.outputs, [&](const Ratio& output) {
             return is_safe(output.denominator) && (!underflows || output.numerator == 0 || is_safe(output.numerator));
           });
  }

  // Also starts the backward pass. False if the gradient is undefined.
  bool read_outputs(size_t row, size_t lane) {
    bool defined = true;
    for (size_t place = row * roots_.outputs.size(); const auto [above, below] : roots_.outputs) {
      const T numerator = values_[above][lane], denominator = values_[below][lane];
      const T value = std::clamp(numerator / denominator, T(0), T(1));
      const double weight = !batch_.gradients ? 0 : batch_.cotangents ? batch_.cotangents[place] : 1;
      batch_.values[place++] = batch_.logarithm ? Wide(value).log() : double(value);
      if (weight == 0) continue;
      defined &= !batch_.logarithm || T(0) < numerator;
      slopes_[above][lane] = slopes_[above][lane] + T(weight) / (batch_.logarithm ? numerator : denominator);
      slopes_[below][lane] = slopes_[below][lane] - T(weight) * (batch_.logarithm ? T(1) : value) / denominator;
    }
    return defined;
  }

  void forward() {
    Cell* v = values_.data();
    v[0].fill(T(0));
    v[1].fill(T(1));
    for (uint32_t event = 0; event < events_; ++event) {
      v[occurs(event)] = each([&](size_t i) { return T(rows_[i][event]); });
      v[occurs(event) + 1] = each([&](size_t i) { return T(1) - v[occurs(event)][i]; });
    }
    budget_.spend((1 + events_) * gate_cost);
    for (Ref ref = circuit_.first_gate; const Gate g : circuit_.gates) {
      if (ref % gates_between_looks == 0) budget_.spend(gates_between_looks * gate_cost);
      switch (g.op) {
        case Op::both: v[ref] = each([&](size_t i) { return v[g.a][i] * v[g.b][i]; }); break;
        case Op::either: v[ref] = each([&](size_t i) { return either(v[g.a][i], v[g.b][i]); }); break;
        case Op::blend: v[ref] = each([&](size_t i) { return v[g.a][i] * v[g.b][i] + v[g.c][i] * v[g.d][i]; }); break;
        case Op::complement: v[ref] = each([&](size_t i) { return T(1) - v[g.a][i]; }); break;
        default:
          v[ref] = each([&](size_t i) {
            return T(none_of(circuit_.members[g.a], [&](uint32_t event) { return rows_[i][event]; }));
          });
      }
      ++ref;
    }
    budget_.spend(circuit_.gates.size() % gates_between_looks * gate_cost);
  }

  void backward() {
    const Cell* v = values_.data();
    auto add = [&](Ref ref, auto term) { slopes_[ref] = each([&](size_t i) { return slopes_[ref][i] + term(i); }); };
    for (Ref ref = circuit_.end(); ref-- > circuit_.first_gate;) {
      if (ref % gates_between_looks == 0) budget_.spend(2 * gates_between_looks * gate_cost);
      const Gate g = circuit_.gates[ref - circuit_.first_gate];
      const Cell slope = slopes_[ref];
      switch (g.op) {
        case Op::blend:
          add(g.c, [&](size_t i) { return slope[i] * v[g.d][i]; });
          add(g.d, [&](size_t i) { return slope[i] * v[g.c][i]; });
          [[fallthrough]];
        case Op::both:
          add(g.a, [&](size_t i) { return slope[i] * v[g.b][i]; });
          add(g.b, [&](size_t i) { return slope[i] * v[g.a][i]; });
          break;
        case Op::either:
          add(g.a, [&](size_t i) { return slope[i] * (T(1) - v[g.b][i]); });
          add(g.b, [&](size_t i) { return slope[i] * (T(1) - v[g.a][i]); });
          break;
        case Op::complement: add(g.a, [&](size_t i) { return -slope[i]; }); break;
        default:
          for (uint32_t event : circuit_.members[g.a]) add(occurs(event), [&](size_t i) { return -slope[i]; });
      }
    }
  }

  const Circuit& circuit_;
  const Roots& roots_;
  const Batch& batch_;
  Budget& budget_;
  const uint32_t events_;
  std::array<const double*, Lanes> rows_;
  Pile<Cell> values_, slopes_;
};

// The most roundings that the relative error of the quotient can add up to.
double roundings(const CompiledCircuit& compiled) {
  const Circuit& circuit = compiled.circuit;
  Vec<float> error(circuit.first_gate);
  for (Ref ref = 3; ref < circuit.first_gate; ref += 2) error[ref] = 1;
  error.reserve(circuit.end());
  for (const Gate& g : circuit.gates) {
    if (!g.reads_gates()) error.push_back(1);
    else if (g.op == Op::either) error.push_back(std::max(error[g.a] + 1, error[g.b] + 3));
    else if (g.op == Op::blend) error.push_back(std::max(error[g.a] + error[g.b], error[g.c] + error[g.d]) + 2);
    else error.push_back(error[g.a] + error[g.b] + 1);
  }
  float most = 0;
  for (const Ratio& output : compiled.roots.outputs)
    most = std::max(most, error[output.numerator] + error[output.denominator]);
  return most;
}

}  // namespace

Evaluator::Evaluator(CompiledCircuit compiled)
    : compiled_(std::move(compiled)), doubles_suffice_(roundings(compiled_) <= most_roundings) {}

void Evaluator::move_events(std::span<const uint32_t> new_numbers) {
  auto& [circuit, roots] = compiled_;
  auto move = [&](Ref& ref) {
    if (ref >= 2 && ref < circuit.first_gate)
      ref = Circuit::literal(literal_of(new_numbers[event_of(ref - 2)], is_negated(ref)));
  };
  for (size_t i = 0; i < circuit.members.items.size(); ++i)
    circuit.members.items[i] = new_numbers[circuit.members.items[i]];
  for (size_t i = 0; i < circuit.gates.size(); ++i)
    if (Gate& gate = circuit.gates[i]; gate.reads_gates()) {
      move(gate.a);
      move(gate.b);
      move(gate.c);
      move(gate.d);
    }
  for (Ratio& output : roots.outputs) {
    move(output.numerator);
    move(output.denominator);
  }
  move(roots.witness);
}

std::optional<size_t> Evaluator::run(const Batch& batch, Budget& budget) const {
  Vec<size_t> redo;
  auto in_doubles = [&]<size_t Lanes>() {
    Block<double, Lanes> block(compiled_, batch, budget);
    for (size_t row = 0; row < batch.rows; row += Lanes)
      block.run(row, [&](size_t rejected) { redo.push_back(rejected); });
  };
  constexpr Ref most_gates_for_lanes = 1 << 22;  // half a gigabyte
  if (batch.precise || !doubles_suffice_)
    for (size_t row = 0; row < batch.rows; ++row) redo.push_back(row);
  else if (batch.rows >= 3 && compiled_.circuit.end() <= most_gates_for_lanes) in_doubles.operator()<8>();
  else in_doubles.operator()<1>();
  if (redo.empty()) return {};

  Block<Wide, 1> block(compiled_, batch, budget);
  std::optional<size_t> impossible;
  for (size_t i = 0; i < redo.size() && !impossible; ++i) block.run(redo[i], [&](size_t row) { impossible = row; });
  return impossible;
}

}  // namespace proofunion
