// Walks down the diagrams of all the leaves at once, level by level. A state is a place in each leaf that still
// matters, and what is left of the top function; its weight is that of the paths to it. Only the frontier is ever
// stored.
#pragma once

#include "exact/graphs/bdd/chances.hpp"
#include "exact/graphs/cutpoints/lower_gates.hpp"
#include "exact/graphs/cutpoints/places.hpp"

namespace proofunion {

struct DescentPlan {
  DescentPlan(const LowerGates& lower, std::span<const Bdd::Edge> leaves, Budget& budget)
      : lower(lower),
        top(static_cast<uint32_t>(leaves.size()), budget),
        root(lower.spell_out_top(leaves, top)),
        places(lower.bdd, leaves, lower.levels.node_at.size(), budget) {}

  const LowerGates& lower;
  mutable TopFunction top;
  const TopFunction::Edge root;
  const Places places;
  mutable size_t level = 0, waiting = 0;  // how far the descent is, and its states there and below
};

template <class Algebra>
class Descent {
  using Value = Algebra::Value;
  static constexpr uint32_t batch = StateSet::batch, most_words = TopFunction::most_leaves;
  static constexpr uint64_t edge_mask = (1 << TopFunction::edge_bits) - 1;

 public:
  Descent(Algebra& algebra, const DescentPlan& plan)
      : algebra_(algebra),
        plan_(plan),
        places_(plan.places),
        budget_(*Budget::in_scope()),
        waiting_(plan.lower.levels.node_at.size()) {
    weigh_levels(plan.lower);
    plan.level = plan.waiting = 0;
    uint64_t state[most_words] = {plan.root};
    for (const Places::Field& field : places_.fields) state[field.word] |= uint64_t{Places::root} << field.shift;
    settle(state, 0, Value(1), places_.words);
  }

  std::optional<Vec<Value>> advance(Budget& budget) {
    for (; plan_.waiting; ++plan_.level) {
      if (budget.slice_over()) return {};
      merge(Waiting(std::move(waiting_[plan_.level])));
      with_words(places_.words, [&](auto words) { branch(static_cast<uint32_t>(plan_.level), words); });
    }
    Vec<Value> values;
    for (Literal output : algebra_.core.netlist->outputs) values.push_back(algebra_.total(ends_[!is_negated(output)]));
    return values;
  }

 private:
  struct Waiting {
    Vec<uint64_t> states;
    Vec<Value> weights;
  };

  void weigh_levels(const LowerGates& lower) {
    Chances<Algebra> chances(algebra_, lower.bdd, lower.levels, lower.modules);
    Vec<Bdd::Edge> sides;
    for (Bdd::Edge module : lower.modules) sides.append({module, module ^ 1});
    chances.compute(sides, budget_);
    for (uint32_t level = 0; level < waiting_.size(); ++level) {
      const uint32_t node = lower.levels.node_at[level];
      if (node < algebra_.core.events()) of_level_.push_back({algebra_.rest[node], algebra_.occurs[node]});
      else of_level_.push_back({chances[lower.modules[level] ^ 1], chances[lower.modules[level]]});
    }
  }

  void merge(const Waiting& arrived) {
    const size_t size = arrived.weights.size();
    plan_.waiting -= size;
    distinct_.reset(places_.words, size / 2, budget_);
    sums_.clear();
    for (size_t first = 0; first < size; first += batch) {
      const auto count = static_cast<uint32_t>(std::min<size_t>(batch, size - first));
      uint32_t numbers[batch];
      distinct_.add(&arrived.states[first * places_.words], count, numbers, budget_);
      while (sums_.size() < distinct_.size()) sums_.push_back({});
      for (uint32_t i = 0; i < count; ++i) algebra_.add(sums_[numbers[i]], arrived.weights[first + i], Value(1));
      budget_.spend(count * (3 + Algebra::cost));
    }
  }

  void branch(uint32_t level, auto words) {
    const uint64_t concerned = places_.leaves_at[level];
    for (size_t index = 0; index < sums_.size(); ++index) {
      const uint64_t* state = &distinct_.states[index * words];
      uint64_t next[2][most_words], known[2] = {};
      for (uint32_t word = 0; word < words; ++word) next[0][word] = next[1][word] = state[word];
      const uint64_t open = plan_.top.leaves_of(state[0] & edge_mask);
      uint32_t next_level[2], steps = 0;
      next_level[0] = next_level[1] = first_level(state, open & ~concerned, steps);
      for (uint64_t rest = open & concerned; rest; rest &= rest - 1, steps += 3) {
        const uint32_t leaf = std::countr_zero(rest);
        const Places::Field& field = places_.fields[leaf];
        const uint64_t place = field.in(state);
        const Places::Node& node = places_.nodes[field.first_node + place];
        const bool splits = node.level == level;
        for (uint32_t side : {0, 1}) {
          const uint64_t to = splits ? node.branch[side] : place;
          next[side][field.word] ^= (place ^ to) << field.shift;
          known[side] |= uint64_t{to <= 1} << leaf;
          next_level[side] = std::min(next_level[side], splits ? node.branch_level[side] : node.level);
        }
      }
      const Value weight = algebra_.total(sums_[index]);
      for (uint32_t side : {0, 1}) {
        const Value share = algebra_.both(weight, of_level_[level][side]);
        if (known[side]) settle(next[side], known[side], share, words);
        else wait(next_level[side], next[side], share, words);
      }
      budget_.spend(20 + 2 * Algebra::cost + 2 * steps);
    }
  }

  uint32_t first_level(const uint64_t* state, uint64_t leaves, uint32_t& steps) const {
    uint32_t level = none;
    for (; leaves; leaves &= leaves - 1, ++steps) {
      const Places::Field& field = places_.fields[std::countr_zero(leaves)];
      level = std::min(level, places_.nodes[field.first_node + field.in(state)].level);
    }
    return level;
  }

  // Puts the leaves that have become `known` into the top function, and forgets those that no longer matter.
  void settle(const uint64_t* state, uint64_t known, const Value& weight, auto words) {
    auto function = static_cast<TopFunction::Edge>(state[0] & edge_mask);
    for (; known && function > 1; known &= known - 1) {
      const uint32_t leaf = std::countr_zero(known);
      function = plan_.top.given(function, leaf, places_.fields[leaf].in(state));
    }
    if (function <= 1) return algebra_.add(ends_[function], weight, Value(1));
    uint64_t kept[most_words];
    std::fill_n(kept, uint32_t{words}, 0);
    kept[0] = function;
    uint32_t level = none;
    for (uint64_t rest = plan_.top.leaves_of(function); rest; rest &= rest - 1) {
      const Places::Field& field = places_.fields[std::countr_zero(rest)];
      kept[field.word] |= field.in(state) << field.shift;
      level = std::min(level, places_.nodes[field.first_node + field.in(state)].level);
    }
    wait(level, kept, weight, words);
  }

  void wait(uint32_t level, const uint64_t* state, const Value& weight, auto words) {
    for (uint32_t word = 0; word < words; ++word) waiting_[level].states.push_back(state[word]);
    waiting_[level].weights.push_back(weight);
    ++plan_.waiting;
  }

  Algebra& algebra_;
  const DescentPlan& plan_;
  const Places& places_;
  Budget& budget_;
  Vec<std::array<Value, 2>> of_level_;  // the weights of the low and the high branch
  Vec<Waiting> waiting_;                // by level; equal states are merged only when it is their turn
  StateSet distinct_;
  Vec<typename Algebra::Sum> sums_;
  typename Algebra::Sum ends_[2];  // the paths on which the top function fails, and holds
};

}  // namespace proofunion
