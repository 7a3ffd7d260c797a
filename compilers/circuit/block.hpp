// Takes a few rows through a plan, one row to a lane, so that each step is decoded once and its arithmetic is
// vectorised. It also judges whether its type of number was good enough for each row.
#pragma once

#include <cfenv>

#include "circuit/evaluator.hpp"
#include "circuit/scaled.hpp"
#include "support/event_weights.hpp"
#include "support/platform.hpp"

namespace proofunion {

enum class Needs : uint8_t { doubles, range, digits, nothing, possible_evidence };

struct Progress {
  Needs needs;
  bool lacks_values, lacks_gradient;  // what is done stays, so neither depends on whether the other was asked for
};

// The chance that the `excluded` members of a group fail. `rounding` is as for `rest_of`.
template <class Real>
[[gnu::noinline]] Precise all_fail(Row group, Row excluded, const Real* row, double rounding) {
  auto probability = [&](uint32_t event) { return double{row[event]}; };
  if (excluded.size() == group.size()) return rest_of(group, probability, rounding);
  const Precise left = rest_of(excluded, probability);
  if (left.high >= 1 - safe_to_subtract) return left;
  return sum_of_others(group, excluded, probability, rest_of(group, probability, rounding));
}

template <class T, size_t Lanes>
class Block {
  using Numbers = Cell<T, Lanes>;
  template <class Item>
  using ByLane = std::array<Item, Lanes>;

 public:
  static constexpr bool is_plain = std::is_same_v<T, double>, is_precise = std::is_same_v<T, Scaled<Precise>>;
  static constexpr uint64_t term_cost = (is_plain ? 1 : is_precise ? 10 : 3) * (1 + Lanes / 8);

  Block(const Plan& plan, const Batch& batch, Progress* progress, Budget& budget)
      : plan_(plan), batch_(batch), progress_(progress), budget_(budget) {
    constexpr size_t cache_line = 64;
    memory_.resize_unset(plan.slots * sizeof(Numbers) + cache_line);
    cells_ = reinterpret_cast<Numbers*>(memory_.data() + -reinterpret_cast<uintptr_t>(memory_.data()) % cache_line);
    set_constant(Plan::zero, 0);
    set_constant(Plan::one, 1);
    set_subtraction(-1);
  }

  void run(std::span<const size_t> rows) {
    for (size_t lane = 0; lane < Lanes; ++lane) rows_[lane] = rows[std::min(lane, rows.size() - 1)];
    budget_.spend(term_cost * (1 + 4 * plan_.events + 8 * plan_.outputs.size()));
    if (is_plain && std::fetestexcept(FE_UNDERFLOW)) std::feclearexcept(FE_UNDERFLOW);
    batch_.probabilities.visit([&](auto* numbers) { read_inputs(numbers); });
    execute(plan_.forward);
    const ByLane<Needs> needs = soundness(is_plain && std::fetestexcept(FE_UNDERFLOW));
    for (size_t lane = 0; lane < Lanes; ++lane) {
      wants_values_[lane] = wants_gradient_[lane] = false;
      if (lane >= rows.size()) continue;
      Progress& progress = progress_[rows[lane]];
      progress.needs = needs[lane];
      if (needs[lane] != Needs::nothing) continue;
      wants_values_[lane] = std::exchange(progress.lacks_values, false);
      wants_gradient_[lane] = std::exchange(progress.lacks_gradient, false);
    }
    if (std::ranges::count(wants_values_, true)) write_values();
    if (std::ranges::count(wants_gradient_, true)) write_gradients();
  }

 private:
  // Closer to 1 than this, doubles leave a logarithm or a derivative fewer than ten digits.
  static constexpr double nearly_certain = 1 - 1e-6;
  // Evidence magnifies the error of a derivative by up to its inverse. Doubles can spare this factor.
  static constexpr double harmless_cancellation = 1e3;
  static constexpr double precise_noise = 1e-30;
  static constexpr size_t steps_between_looks = 1024;

  static T lifted(double x) { return T(x); }
  static T lifted(Precise x) {
    if constexpr (is_precise) return T(x);
    else return T(double(x));
  }
  void set_constant(Slot slot, double x) {
    fill(cells_[slot], [&](size_t) { return lifted(x); });
  }

  void set_subtraction(double sign) {
    set_constant(Plan::minus_one, sign);
    for (const Plan::Rest& rest : plan_.rests)
      if (rest.factor != Plan::zero) cells_[rest.factor] = cells_[Plan::minus_one];
    for (const Steep& steep : steep_) cells_[plan_.rests[steep.rest].factor].set(steep.lane, lifted(0.0));
  }
  double rounding() const { return std::max(batch_.softmax_rounding, 0x1p-53); }

  template <class Real>
  void read_inputs(const Real* probabilities) {
    ByLane<const Real*> rows;
    for (size_t lane = 0; lane < Lanes; ++lane) rows[lane] = probabilities + rows_[lane] * plan_.events;
    Numbers* const events = cells_ + Plan::first_event;
    auto copy = [&] {
      for (uint32_t event = 0; event < plan_.events; ++event)
        fill(events[event], [&](size_t lane) { return lifted(double{rows[lane][event]}); });
    };
    if constexpr (Lanes > 1) with_wider_vectors(copy);
    else copy();
    for (uint32_t rest = 0; rest < plan_.rests.size(); ++rest) {
      const Row group = plan_.groups[plan_.rests[rest].group], excluded = plan_.excluded[rest];
      budget_.spend(4 * Lanes * excluded.size());
      fill(cells_[plan_.rests[rest].slot], [&](size_t lane) {
        const double first = rows[lane][excluded[0]];
        if (is_plain && excluded.size() == 1 && first <= safe_to_subtract) return lifted(1 - first);
        return lifted(all_fail(group, excluded, rows[lane], rounding()));
      });
    }
  }

  [[gnu::noinline]] void execute(const Program& program) {
    const Term* terms = program.terms.data();
    for (size_t first = 0; first < program.steps.size(); first += steps_between_looks) {
      const std::span steps(&program.steps[first], std::min(steps_between_looks, program.steps.size() - first));
      const Term* const end = with_wider_vectors([&] { return add_up(cells_, steps, terms); });
      budget_.spend(term_cost * (end - std::exchange(terms, end)));
    }
  }

  // The inner loop. Returns the next term.
  static const Term* add_up(Numbers* cells, std::span<const Step> steps, const Term* term) {
    for (const Step step : steps) {
      Numbers sum;
      const Term* const end = term + step.terms;
      const Numbers &first = cells[term->a], &second = cells[term->b];
      if (is_precise && term->b == Plan::one) sum = first;
      else fill(sum, [&](size_t i) { return first[i] * second[i]; });
      while (++term != end) {
        const Numbers &a = cells[term->a], &b = cells[term->b];
        if (is_precise && term->b == Plan::one) fill(sum, [&](size_t i) { return sum[i] + a[i]; });
        else fill(sum, [&](size_t i) { return sum[i] + a[i] * b[i]; });
      }
      fill(cells[step.target], [&](size_t i) { return tidy(sum[i]); });
    }
    return term;
  }

  // Where nothing underflowed, a zero is truly zero.
  ByLane<Needs> soundness(bool underflowed) const {
    ByLane<Needs> needs;
    needs.fill(Needs::nothing);
    auto require = [&](Slot slot) {
      for (size_t lane = 0; lane < Lanes; ++lane)
        if (!(leading(cells_[slot][lane]) > (underflowed ? smallest_safe : 0)))
          needs[lane] = underflowed ? Needs::range : Needs::possible_evidence;
    };
    require(plan_.witness);
    for (Slot checked = Plan::one; const Plan::Output& output : plan_.outputs) {
      if (output.denominator != checked) require(checked = output.denominator);
      if (underflowed && output.numerator != Plan::zero) require(output.numerator);
    }
    return needs;
  }

  T value(const Plan::Output& output, size_t lane) const {
    T ratio = cells_[output.numerator][lane];
    if (output.denominator != Plan::one) ratio = tidy(ratio / cells_[output.denominator][lane]);
    const T zero = cells_[Plan::zero][lane], one = cells_[Plan::one][lane];
    return leading(ratio) < 0 ? zero : leading(one - ratio) < 0 ? one : ratio;
  }

  // A row of zeros and ones is exact in any numbers.
  bool was_rounded(size_t lane) const {
    for (uint32_t event = 0; event < plan_.events && !is_precise; ++event)
      if (const double p = batch_.probabilities[of_event(lane, event)]; p > 0 && p < 1) return true;
    return false;
  }

  size_t of_event(size_t lane, uint32_t event) const { return rows_[lane] * plan_.events + event; }
  size_t of_output(size_t lane, size_t output) const { return rows_[lane] * plan_.outputs.size() + output; }

  void write_values() {
    ByLane<bool> is_close = {};
    for (size_t index = 0; index < plan_.outputs.size(); ++index) {
      const Plan::Output output = plan_.outputs[index];
      for (size_t lane = 0; lane < Lanes; ++lane) {
        if (!wants_values_[lane]) continue;
        const T chance = value(output, lane);
        batch_.values.set(of_output(lane, index), batch_.logarithm ? logarithm(chance) : double(chance));
        if (batch_.logarithm && double(chance) > nearly_certain && !output.is_constant()) is_close[lane] = true;
      }
    }
    for (size_t lane = 0; lane < Lanes; ++lane) {
      if (!is_close[lane] || !was_rounded(lane)) continue;
      progress_[rows_[lane]].needs = Needs::digits;
      progress_[rows_[lane]].lacks_values = true;
    }
  }

  // What the outputs that have weight in a row are like.
  struct Start {
    double size = 0;  // of their weighted sum, had no weight been negative
    double least = INFINITY;
    bool is_defined = true, has_rare_evidence = false;
  };

  // The derivatives of an output's share of the weighted sum, by its numerator and by its denominator.
  std::pair<T, T> first_slopes(const Plan::Output& output, size_t lane, double weight, Start& start) const {
    const T zero = cells_[Plan::zero][lane], numerator = cells_[output.numerator][lane];
    if (weight == 0) return {zero, zero};
    if (!std::isfinite(weight) || (batch_.logarithm && !(leading(numerator) > 0))) start.is_defined = false;
    if (!start.is_defined || output.is_constant()) return {zero, zero};
    const T chance = value(output, lane);
    start.least = std::min(start.least, double(chance));
    start.size += std::abs(weight) * (batch_.logarithm ? 1 : double(chance));
    if (output.denominator == Plan::one) return {batch_.logarithm ? lifted(weight) / numerator : lifted(weight), zero};
    const T denominator = cells_[output.denominator][lane], share = lifted(weight) / denominator;
    start.has_rare_evidence |= double(denominator) * harmless_cancellation < 1;
    if (batch_.logarithm) return {lifted(weight) / numerator, -share};
    return {share, -share * chance};
  }

  ByLane<Start> start_backward() {
    ByLane<Start> starts;
    for (size_t index = 0; index < plan_.outputs.size(); ++index) {
      const Plan::Output output = plan_.outputs[index];
      for (size_t lane = 0; lane < Lanes; ++lane) {
        const double weight = batch_.cotangents ? batch_.cotangents[of_output(lane, index)] : 1;
        const auto [above, below] = first_slopes(output, lane, wants_gradient_[lane] ? weight : 0, starts[lane]);
        cells_[output.numerator_slope].set(lane, tidy(above));
        if (output.denominator != Plan::one) cells_[output.denominator_slope].set(lane, tidy(below));
      }
    }
    return starts;
  }

  void redo_gradient(size_t lane, Needs needs) {
    Progress& progress = progress_[rows_[lane]];
    if (progress.needs != Needs::digits) progress.needs = needs;
    progress.lacks_gradient = true;
    wants_gradient_[lane] = false;
  }

  void write_gradients() {
    const ByLane<Start> starts = start_backward();
    for (size_t lane = 0; lane < Lanes; ++lane) {
      if (!starts[lane].is_defined) {
        for (uint32_t event = 0; event < plan_.events; ++event) batch_.gradients.set(of_event(lane, event), NAN);
        wants_gradient_[lane] = false;
      } else if (starts[lane].least > nearly_certain && starts[lane].least <= 1 && was_rounded(lane)) {
        redo_gradient(lane, Needs::digits);
      }
    }
    if (!std::ranges::count(wants_gradient_, true)) return;
    execute(plan_.backward);
    if (batch_.softmax_rounding > 0) find_steep_rests(starts);
    if (!steep_.empty()) {
      set_subtraction(-1);
      execute(plan_.backward);
    }
    ByLane<double> residues = batch_.gradients.visit([&](auto* numbers) { return write_slopes(numbers); });
    for (const Steep& steep : steep_) residues[steep.lane] += 0 * credit_other_members(steep);
    for (size_t lane = 0; lane < Lanes; ++lane) {
      if (is_plain && wants_gradient_[lane] && residues[lane] != 0) redo_gradient(lane, Needs::range);
      wants_gradient_[lane] &= starts[lane].has_rare_evidence;
    }
    if (std::ranges::count(wants_gradient_, true)) check_cancellation(starts);
    if (steep_.empty()) return;
    steep_.clear();
    set_subtraction(-1);
  }

  // A rest falls with its own members. In a full group one may as well say that it rises with the others: the two
  // gradients differ by a constant, which the backward pass of a softmax subtracts again. Where the rest is steep that
  // subtraction would cancel all digits, so the second form is taken.
  struct Steep {
    uint32_t rest, lane;
  };

  void find_steep_rests(const ByLane<Start>& starts) {
    const double steepness = std::pow(rounding(), -0.25);  // less steep ones cost a quarter of the digits at most
    for (uint32_t rest = 0; rest < plan_.rests.size(); ++rest)
      for (uint32_t lane = 0; lane < Lanes; ++lane) {
        const double slope = double(cells_[plan_.rests[rest].slope][lane]);
        if (!wants_gradient_[lane] || std::abs(slope) <= steepness * starts[lane].size) continue;
        auto probability = [&](uint32_t event) { return batch_.probabilities[of_event(lane, event)]; };
        if (rest_of(plan_.groups[plan_.rests[rest].group], probability, rounding()).high == 0)
          steep_.push_back({rest, lane});
      }
  }

  double credit_other_members(Steep steep) const {
    const Plan::Rest& rest = plan_.rests[steep.rest];
    const double slope = double(cells_[rest.slope][steep.lane]);
    for (uint32_t member : plan_.groups[rest.group])
      if (const size_t at = of_event(steep.lane, member);
          !std::ranges::binary_search(plan_.excluded[steep.rest], member))
        batch_.gradients.set(at, batch_.gradients[at] + slope);
    return slope;
  }

  // Returns NaN for a lane that overflowed, and otherwise 0.
  template <class Real>
  ByLane<double> write_slopes(Real* gradients) const {
    constexpr uint32_t tile = 32;  // events whose cells stay in the nearest cache while each lane is read from them
    ByLane<double> residues = {};
    for (uint32_t first = 0; first < plan_.events; first += tile) {
      const auto slots = std::span(plan_.slopes).subspan(first, std::min(tile, plan_.events - first));
      for (Slot slot : slots)
        for (size_t lane = 0; lane < Lanes; ++lane) residues[lane] += 0 * leading(cells_[slot][lane]);
      for (size_t lane = 0; lane < Lanes; ++lane) {
        if (!wants_gradient_[lane]) continue;
        Real* slope = gradients + of_event(lane, first);
        for (Slot slot : slots) *slope++ = double(cells_[slot][lane]) + 0.0;  // which turns -0 into 0
      }
    }
    return residues;
  }

  // Under rare evidence a derivative can be a small difference of huge terms. A pass without signs shows how huge.
  void check_cancellation(const ByLane<Start>& starts) {
    for (const Plan::Output& output : plan_.outputs)
      for (Numbers* cell : {cells_ + output.numerator_slope, cells_ + output.denominator_slope})
        fill(*cell, [&](size_t lane) { return leading((*cell)[lane]) < 0 ? -(*cell)[lane] : (*cell)[lane]; });
    set_subtraction(1);
    execute(plan_.backward);
    set_subtraction(-1);
    for (size_t lane = 0; lane < Lanes; ++lane)
      for (uint32_t event = 0; event < plan_.events && wants_gradient_[lane]; ++event) {
        const double terms = double(cells_[plan_.slopes[event]][lane]);
        const double slope = std::abs(batch_.gradients[of_event(lane, event)]);
        if (is_precise && slope < precise_noise * terms) batch_.gradients.set(of_event(lane, event), 0);
        if (!is_precise && !(terms <= harmless_cancellation * std::max(slope, starts[lane].size)))
          redo_gradient(lane, Needs::digits);
      }
  }

  const Plan& plan_;
  const Batch& batch_;
  Progress* progress_;  // by row
  Budget& budget_;
  Vec<std::byte> memory_;
  Numbers* cells_;  // by slot
  ByLane<size_t> rows_;
  Vec<Steep> steep_;
  ByLane<bool> wants_values_, wants_gradient_;
};

}  // namespace proofunion
