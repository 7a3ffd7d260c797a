// Carries a table of weighted states through a program. Only states that occur are stored, so lemmas of which just one
// holds cost what a many-valued variable would. Where states die, all outputs come from one backward pass over a tape
// of the transitions: an output's chance is the sum, over the states in which it holds, of the chance to get there
// times the chance to survive from there.
#pragma once

#include "exact/algebra.hpp"
#include "exact/graphs/sweep/block.hpp"
#include "support/state_set.hpp"
#include "support/usage.hpp"

namespace proofunion {

struct SweepPlan {
  Program program;
  mutable uint32_t step = 0;  // how far a run has come
};

template <class Algebra>
class SweepRun {
  using Value = Algebra::Value;
  using Sum = Algebra::Sum;
  static constexpr uint32_t batch = StateSet::batch;

 public:
  SweepRun(Algebra& algebra, const SweepPlan& plan)
      : algebra_(algebra),
        program_(plan.program),
        step_(plan.step = 0),
        taping_(program_.needs_backward_pass),
        results_(program_.marks.size(), Value(0)),
        buffer_(2 * batch * (program_.words() + 1)),
        kept_(program_.words() + 1),
        tables_(1) {
    Table& table = tables_[0];
    table.stride = program_.words();
    table.end = static_cast<uint32_t>(program_.steps.size());
    table.states.resize_unset(table.stride);
    std::fill_n(table.states.data(), table.stride, 0);
    table.weights.push_back(Value(1));
    tape(table);
  }

  std::optional<Vec<Value>> advance(Budget& budget) {
    budget_ = &budget;
    while (step_ < tables_[0].end || tables_.size() > 1) {
      if (step_ == tables_.back().end) leave_block();
      else if (cursor_ || !enter_block()) take_step(tables_.back());
      if (budget.slice_over()) return {};
    }
    if (taping_) pass_backward();
    if (algebra_.core.has_evidence()) {
      Sum sum;
      for (const Value& weight : tables_[0].weights) algebra_.add(sum, weight, Value(1));
      results_.push_back(algebra_.total(sum));
    }
    return std::move(results_);
  }

 private:
  // Within a block, the last word of a state is its origin: the value of the block's bits that it started from.
  struct Table {
    uint32_t size() const { return static_cast<uint32_t>(weights.size()); }
    const uint64_t* operator[](size_t state) const { return states.data() + state * stride; }
    uint32_t origin(size_t state) const { return static_cast<uint32_t>((*this)[state][stride - 1]); }

    Vec<uint64_t> states;
    Vec<Value> weights;
    uint32_t stride = 0, end = 0, on_tape = 0;
    Vec<uint64_t> bits;
    Vec<uint32_t> origin_of;  // by state of the table around this one
    Vec<Value> mass;          // by origin, if outputs are read on the way
    uint32_t origins = 0;
  };
  struct Transition {
    uint32_t from, factor, to;
  };
  // Places on the tape. The factors are the outcomes of a variable, or the results of a block.
  struct Layer {
    uint32_t from, from_size, factors, results, to, first_transition;
  };

  void tape(Table& table) {
    if (taping_) table.on_tape = tape({table.weights.data(), table.size()});
  }
  uint32_t tape(std::span<const Value> values) {
    const size_t place = tape_.size();
    const auto bytes = static_cast<int64_t>(2 * sizeof(Value) * place + sizeof(Transition) * transitions_.size());
    if (bytes > budget_limit() / 2 || std::max(place, transitions_.size()) >= 1u << 31) throw OutOfMemory();
    for (const Value& value : values) tape_.push_back(value);
    return static_cast<uint32_t>(place);
  }
  static int64_t budget_limit() { return Budget::in_scope()->byte_limit(); }

  void begin_layer(const Table& table, std::span<const Value> factors, uint32_t on_tape, size_t expected) {
    next_.reset(table.stride, expected, *budget_);
    sums_.clear();
    factors_ = factors;
    if (!taping_) return;
    const uint32_t results = on_tape == none ? 0 : static_cast<uint32_t>(factors.size());
    layers_.push_back({table.on_tape, table.size(), on_tape == none ? tape(factors) : on_tape, results, 0,
                       static_cast<uint32_t>(transitions_.size())});
  }

  // The states in the buffer come from these, by these factors.
  void add_buffered(const Table& table, uint32_t count, auto from, auto factor) {
    uint32_t to[batch];
    next_.add(buffer_.data(), count, to, *budget_);
    while (sums_.size() < next_.size()) sums_.push_back({});
    for (uint32_t i = 0; i < count; ++i) __builtin_prefetch(&sums_[to[i]]);
    for (uint32_t i = 0; i < count; ++i) algebra_.add(sums_[to[i]], table.weights[from(i)], factors_[factor(i)]);
    for (uint32_t i = 0; i < count && taping_; ++i) transitions_.push_back({from(i), factor(i), to[i]});
    budget_->spend(count * (2 + Algebra::cost + 3 * taping_));
    // The rest of the memory is for the other solvers in the race.
    if (static_cast<int64_t>(next_.size() * (sizeof(Sum) + 8 * table.stride + 12)) > budget_->byte_limit() / 8)
      throw OutOfMemory();
  }

  void end_layer(Table& table) {
    cursor_ = 0;
    std::swap(table.states, next_.states);
    table.weights.resize_unset(sums_.size());
    for (size_t state = 0; state < sums_.size(); ++state) table.weights[state] = algebra_.total(sums_[state]);
    budget_->spend(100 + 2 * sums_.size());
    tape(table);
    if (taping_) layers_[layers_.size() - 1].to = table.on_tape;
  }

  void begin_step(const Table& table) {
    const Program::Step& step = program_.steps[step_];
    outcomes_.clear();
    for (uint32_t outcome = 0; outcome < step.outcomes; ++outcome)
      outcomes_.push_back(step.variable >= Program::guess ? Value(1) : algebra_.weight(step.variable, outcome));
    std::ranges::fill(kept_, UINT64_MAX);
    for (uint32_t slot : program_.freed[step_]) kept_[slot / 64] &= ~(uint64_t{1} << slot % 64);
    begin_layer(table, outcomes_, none, table.size() * size_t{std::min(step.outcomes, 2u)});
  }

  // Whether to stop before this state of a layer, and go on from it in the next slice.
  bool pauses_at(uint32_t state) {
    if (state <= cursor_ || !budget_->slice_over()) return false;
    cursor_ = state;
    return true;
  }

  void take_step(Table& table) {
    if (!cursor_) begin_step(table);
    const Program::Step& step = program_.steps[step_];
    const uint64_t work = program_.work_per_state(step_);
    for (uint32_t first = cursor_; first < table.size(); first += batch) {
      if (pauses_at(first)) return;
      const uint32_t count = std::min(batch, table.size() - first);
      budget_->spend((count + 8) * work);
      for (uint32_t outcome = 0, from[batch]; outcome < step.outcomes; ++outcome) {
        if (algebra_.is_zero(outcomes_[outcome])) continue;
        const uint32_t alive =
            program_.apply(step_, outcome, table[first], count, table.stride, kept_.data(), buffer_.data(), from);
        add_buffered(table, alive, [&](uint32_t i) { return first + from[i]; }, [&](uint32_t) { return outcome; });
      }
    }
    end_layer(table);
    for (uint32_t output : program_.marks_at[step_]) read(output, table);
    ++step_;
  }

  void read(uint32_t output, const Table& table) {
    const Program::Mark mark = program_.marks[output];
    Sum sum;
    for (uint32_t state = 0; state < table.size(); ++state, budget_->spend(2)) {
      if (bit_at(table[state], mark.slot) != mark.want) continue;
      if (taping_) holding_.items.push_back(table.on_tape + state);
      else algebra_.add(sum, table.weights[state], mass_of(table, state));
    }
    results_[output] = algebra_.total(sum);
    if (!taping_) return;
    holding_.end_row();
    taped_outputs_.push_back(output);
  }

  Value mass_of(const Table& table, uint32_t state) const {
    return &table == &tables_[0] ? Value(1) : table.mass[table.origin(state)];
  }

  // False if there is none that saves enough.
  bool enter_block() {
    const Table& outer = tables_.back();
    Block block = best_block(program_, step_, outer.end, outer.states.data(), outer.size(), outer.stride, *budget_);
    if (!note_use("sweeping a block", block.end)) return false;
    Table inner;
    inner.stride = program_.words() + 1;
    inner.end = block.end;
    inner.origin_of.resize(outer.size());
    const uint32_t words = program_.words();
    next_.reset(words, batch, *budget_);
    for (uint32_t first = 0; first < outer.size(); first += batch) {
      const uint32_t count = std::min(batch, outer.size() - first);
      for (uint32_t i = 0; i < count; ++i)
        for (uint32_t word = 0; word < words; ++word)
          buffer_[i * words + word] = outer[first + i][word] & block.bits[word];
      next_.add(buffer_.data(), count, &inner.origin_of[first], *budget_);
      if (2 * next_.size() > outer.size()) return false;
    }
    inner.origins = next_.size();
    for (uint32_t origin = 0; origin < inner.origins; ++origin) {
      for (uint32_t word = 0; word < words; ++word) inner.states.push_back(next_.states[size_t{origin} * words + word]);
      inner.states.push_back(origin);
      inner.weights.push_back(Value(1));
    }
    if (block.has_marks && !taping_) {
      Vec<Sum> sums(inner.origins);
      for (uint32_t state = 0; state < outer.size(); ++state, budget_->spend(2 + Algebra::cost))
        algebra_.add(sums[inner.origin_of[state]], outer.weights[state], mass_of(outer, state));
      for (const Sum& sum : sums) inner.mass.push_back(algebra_.total(sum));
    }
    inner.bits = std::move(block.bits);
    tape(inner);
    tables_.push_back(std::move(inner));
    return true;
  }

  void leave_block() {
    Table &inner = tables_.back(), &outer = tables_[tables_.size() - 2];
    if (!cursor_) {
      by_origin_ = bucketed(inner.origins, [&](auto put) {
        for (uint32_t state = 0; state < inner.size(); ++state, budget_->spend(3)) put(inner.origin(state), state);
      });
      begin_layer(outer, {inner.weights.data(), inner.size()}, inner.on_tape, outer.size());
    }
    uint32_t from[batch], factor[batch], count = 0;
    auto flush = [&] {
      budget_->spend(count * (2 + outer.stride));
      add_buffered(
          outer, std::exchange(count, 0), [&](uint32_t i) { return from[i]; }, [&](uint32_t i) { return factor[i]; });
    };
    for (uint32_t state = cursor_, words = program_.words(); state < outer.size(); ++state) {
      if (pauses_at(state)) return flush();
      for (uint32_t result : by_origin_[inner.origin_of[state]]) {
        uint64_t* joined = &buffer_[count * outer.stride];
        joined[outer.stride - 1] = outer[state][outer.stride - 1];
        for (uint32_t word = 0; word < words; ++word)
          joined[word] = (outer[state][word] & ~inner.bits[word]) | inner[result][word];
        program_.absorb(step_ - 1, joined);
        from[count] = state;
        factor[count] = result;
        if (++count == batch) flush();
      }
    }
    flush();
    end_layer(outer);
    tables_.pop_back();
  }

  void pass_backward() {
    Vec<Value> onward;  // the chance to survive from each state on the tape
    onward.resize_unset(tape_.size());
    std::fill_n(onward.data() + tables_[0].on_tape, tables_[0].size(), Value(1));
    for (size_t index = layers_.size(), end = transitions_.size(); index-- > 0; end = layers_[index].first_transition) {
      const Layer& layer = layers_[index];
      sums_.resize_unset(layer.from_size + layer.results);
      std::fill_n(sums_.data(), sums_.size(), Sum{});
      for (size_t i = layer.first_transition; i < end; ++i, budget_->spend(3 + 2 * Algebra::cost)) {
        const auto [from, factor, to] = transitions_[i];
        algebra_.add(sums_[from], onward[layer.to + to], tape_[layer.factors + factor]);
        if (layer.results)
          algebra_.add(sums_[layer.from_size + factor], onward[layer.to + to], tape_[layer.from + from]);
      }
      for (uint32_t i = 0; i < layer.from_size; ++i) onward[layer.from + i] = algebra_.total(sums_[i]);
      for (uint32_t i = 0; i < layer.results; ++i)
        onward[layer.factors + i] = algebra_.total(sums_[layer.from_size + i]);
    }
    for (uint32_t row = 0; row < holding_.size(); ++row) {
      Sum sum;
      for (uint32_t place : holding_[row]) algebra_.add(sum, tape_[place], onward[place]);
      budget_->spend(10 + holding_[row].size() * (2 + Algebra::cost));
      results_[taped_outputs_[row]] = algebra_.total(sum);
    }
  }

  Algebra& algebra_;
  const Program& program_;
  uint32_t& step_;
  const bool taping_;
  Budget* budget_ = nullptr;
  Vec<Value> results_, outcomes_;
  Vec<uint64_t> buffer_, kept_;
  Vec<Table> tables_;  // the whole, and the blocks within it

  uint32_t cursor_ = 0;  // the state at which a layer was paused
  Family by_origin_;     // the results of the block that is being left
  StateSet next_;
  Vec<Sum> sums_;
  std::span<const Value> factors_;

  Vec<Value> tape_;
  Vec<Transition> transitions_;
  Vec<Layer> layers_;
  Family holding_;  // for each of `taped_outputs_`, the places of the states in which it holds
  Vec<uint32_t> taped_outputs_;
};

}  // namespace proofunion
