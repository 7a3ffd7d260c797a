// Takes a few rows through a plan, one row to a lane, so that each step is decoded once and its arithmetic is
// vectorised. It also judges whether its type of number was good enough for each row.
#pragma once

#include <cfenv>

#include "circuit/evaluator.hpp"
#include "circuit/scaled.hpp"
#include "support/vectors.hpp"

namespace proofunion {

enum class Needs : uint8_t { doubles, range, digits, nothing, possible_evidence };

struct Progress {
  Needs needs;
  bool lacks_values, lacks_gradient;  // what is done stays, so neither depends on whether the other was asked for
};

template <class T, size_t Lanes>
class Block {
  using Numbers = Cell<T, Lanes>;
  template <class Item>
  using ByLane = std::array<Item, Lanes>;

 public:
  static constexpr bool is_plain = std::is_same_v<T, double>, is_precise = std::is_same_v<T, Scaled<Precise>>;
  static constexpr uint64_t term_cost = (is_plain ? 1 : is_precise ? 10 : 3) * (1 + Lanes / 8);

  Block(const Plan& plan, const Family& members, const Batch& batch, Progress* progress, Budget& budget)
      : plan_(plan), members_(members), batch_(batch), progress_(progress), budget_(budget) {
    constexpr size_t cache_line = 64;
    memory_.resize(plan.slots * sizeof(Numbers) + cache_line);
    cells_ = reinterpret_cast<Numbers*>(memory_.data() + -reinterpret_cast<uintptr_t>(memory_.data()) % cache_line);
    set_constant(Plan::zero, 0);
    set_constant(Plan::one, 1);
    set_constant(Plan::minus_one, -1);
  }

  void run(std::span<const size_t> rows) {
    for (size_t lane = 0; lane < Lanes; ++lane) rows_[lane] = rows[std::min(lane, rows.size() - 1)];
    budget_.spend(term_cost * (1 + 4 * plan_.events + 8 * plan_.outputs.size()));
    if (is_plain && std::fetestexcept(FE_UNDERFLOW)) std::feclearexcept(FE_UNDERFLOW);
    with_wider_vectors([&] { read_inputs(); });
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
  const double* probabilities(size_t lane) const { return batch_.probabilities + rows_[lane] * plan_.events; }

  void read_inputs() {
    ByLane<const double*> rows;
    for (size_t lane = 0; lane < Lanes; ++lane) rows[lane] = probabilities(lane);
    Numbers* const events = cells_ + Plan::first_event;
    for (uint32_t event = 0; event < plan_.events; ++event)
      fill(events[event], [&](size_t lane) { return lifted(rows[lane][event]); });
    for (const auto [slot, members] : plan_.rests) {
      budget_.spend(4 * Lanes * members_[members].size());
      fill(cells_[slot], [&](size_t lane) {
        return lifted(none_of(members_[members], [&](uint32_t event) { return rows[lane][event]; }));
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
    return !is_precise && std::any_of(probabilities(lane), probabilities(lane) + plan_.events,
                                      [](double p) { return p > 0 && p < 1; });
  }

  void write_values() {
    for (size_t lane = 0; lane < Lanes; ++lane) {
      if (!wants_values_[lane]) continue;
      double* values = batch_.values + rows_[lane] * plan_.outputs.size();
      bool is_close = false;
      for (const Plan::Output& output : plan_.outputs) {
        const T chance = value(output, lane);
        *values++ = batch_.logarithm ? logarithm(chance) : double(chance);
        is_close |= batch_.logarithm && double(chance) > nearly_certain && !output.is_constant();
      }
      if (!is_close || !was_rounded(lane)) continue;
      progress_[rows_[lane]].needs = Needs::digits;
      progress_[rows_[lane]].lacks_values = true;
    }
  }

  struct Start {
    double size = 0;  // of the weighted sum, had no weight been negative
    bool is_defined = true, has_certain = false, has_uncertain = false, has_rare_evidence = false;
  };

  Start start_backward(size_t lane) {
    Start start;
    const T zero = cells_[Plan::zero][lane];
    for (size_t place = rows_[lane] * plan_.outputs.size(); const Plan::Output& output : plan_.outputs) {
      const double weight = !wants_gradient_[lane] ? 0 : batch_.cotangents ? batch_.cotangents[place++] : 1;
      const T numerator = cells_[output.numerator][lane], denominator = cells_[output.denominator][lane];
      T above = zero, below = zero;
      if (!std::isfinite(weight) || (weight != 0 && batch_.logarithm && !(leading(numerator) > 0))) {
        start.is_defined = false;
      } else if (weight != 0 && !output.is_constant()) {
        const T chance = value(output, lane);
        above = lifted(weight);
        if (batch_.logarithm) above = above / numerator;
        if (output.denominator != Plan::one) {
          const T share = lifted(weight) / denominator;
          above = batch_.logarithm ? above : share;
          below = batch_.logarithm ? -share : -share * chance;
          start.has_rare_evidence |= double(denominator) * harmless_cancellation < 1;
        }
        start.size += std::abs(weight) * (batch_.logarithm ? 1 : double(chance));
        (double(chance) > nearly_certain ? start.has_certain : start.has_uncertain) = true;
      }
      cells_[output.numerator_slope].set(lane, tidy(above));
      if (output.denominator != Plan::one) cells_[output.denominator_slope].set(lane, tidy(below));
    }
    return start;
  }

  double* gradient(size_t lane) const { return batch_.gradients + rows_[lane] * plan_.events; }

  void redo_gradient(size_t lane, Needs needs) {
    Progress& progress = progress_[rows_[lane]];
    if (progress.needs != Needs::digits) progress.needs = needs;
    progress.lacks_gradient = true;
    wants_gradient_[lane] = false;
  }

  void write_gradients() {
    ByLane<Start> starts;
    for (size_t lane = 0; lane < Lanes; ++lane) {
      const Start& start = starts[lane] = start_backward(lane);
      if (!start.is_defined) {
        std::fill_n(gradient(lane), plan_.events, NAN);
        wants_gradient_[lane] = false;
      } else if (start.has_certain && !start.has_uncertain && was_rounded(lane)) {
        redo_gradient(lane, Needs::digits);
      }
    }
    if (!std::ranges::count(wants_gradient_, true)) return;
    execute(plan_.backward);
    for (size_t lane = 0; lane < Lanes; ++lane) {
      if (!wants_gradient_[lane]) continue;
      bool is_finite = true;
      for (double* slope = gradient(lane); Slot slot : plan_.slopes)
        is_finite &= std::isfinite(*slope++ = double(cells_[slot][lane]) + 0.0);  // which turns -0 into 0
      if (is_plain && !is_finite) redo_gradient(lane, Needs::range);
      wants_gradient_[lane] &= starts[lane].has_rare_evidence;
    }
    if (std::ranges::count(wants_gradient_, true)) check_cancellation(starts);
  }

  // Under rare evidence a derivative can be a small difference of huge terms. A pass without signs shows how huge.
  void check_cancellation(const ByLane<Start>& starts) {
    for (const Plan::Output& output : plan_.outputs)
      for (Numbers* cell : {cells_ + output.numerator_slope, cells_ + output.denominator_slope})
        fill(*cell, [&](size_t lane) { return leading((*cell)[lane]) < 0 ? -(*cell)[lane] : (*cell)[lane]; });
    set_constant(Plan::minus_one, 1);
    execute(plan_.backward);
    set_constant(Plan::minus_one, -1);
    for (size_t lane = 0; lane < Lanes; ++lane)
      for (uint32_t event = 0; event < plan_.events && wants_gradient_[lane]; ++event) {
        const double terms = double(cells_[plan_.slopes[event]][lane]);
        double& slope = gradient(lane)[event];
        if (is_precise && std::abs(slope) < precise_noise * terms) slope = 0;
        if (!is_precise && !(terms <= harmless_cancellation * std::max(std::abs(slope), starts[lane].size)))
          redo_gradient(lane, Needs::digits);
      }
  }

  const Plan& plan_;
  const Family& members_;
  const Batch& batch_;
  Progress* progress_;  // by row
  Budget& budget_;
  Pile<std::byte> memory_;
  Numbers* cells_;  // by slot
  ByLane<size_t> rows_;
  ByLane<bool> wants_values_, wants_gradient_;
};

}  // namespace proofunion
