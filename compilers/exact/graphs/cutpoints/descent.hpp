// Walks down the diagrams of all the leaves at once, level by level. A state is a place in each leaf that still
// matters, and what is left of the top function; its weight is that of the paths to it. Only the frontier is ever
// stored. Once it is wide, it is divided into *shards* by the hashes of its states, so that threads can take one each.
#pragma once

#include "exact/graphs/bdd/chances.hpp"
#include "exact/graphs/cutpoints/lower_gates.hpp"
#include "exact/graphs/cutpoints/places.hpp"
#include "support/team.hpp"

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
  static constexpr size_t most_shards = 8, wide = 4096, work_per_state = 50;

 public:
  Descent(Algebra& algebra, const DescentPlan& plan) : algebra_(algebra), plan_(plan), places_(plan.places) {
    weigh_levels(plan.lower);
    uint64_t state[most_words] = {plan.root};
    for (const Places::Field& field : places_.fields) state[field.word] |= uint64_t{Places::root} << field.shift;
    divide(1);
    settle(shards_[0], state, 0, Value(1), places_.words);
    plan.level = 0;
    plan.waiting = std::exchange(shards_[0].sent, 0);
  }

  std::optional<Vec<Value>> advance(Budget& budget) {
    for (; plan_.waiting; ++plan_.level) {
      if (budget.slice_over()) return {};
      descend(static_cast<uint32_t>(plan_.level), budget);
    }
    Vec<Value> values;
    for (Literal output : algebra_.core.netlist->outputs) {
      typename Algebra::Sum sum;
      for (const Shard& shard : shards_) algebra_.add(sum, algebra_.total(shard.ends[!is_negated(output)]), Value(1));
      values.push_back(algebra_.total(sum));
    }
    return values;
  }

 private:
  struct Waiting {
    Vec<uint64_t> states;
    Vec<Value> weights;
  };

  struct Shard {
    Vec<Waiting> waiting;  // what it has sent, by level and shard; equal states are merged only when it is their turn
    size_t sent = 0;       // from this level
    Waiting unsettled;     // each state followed by its known leaves
    StateSet distinct;
    Vec<typename Algebra::Sum> sums;
    typename Algebra::Sum ends[2];  // the paths on which the top function fails, and holds
    char apart[64];                 // in cache lines of its own
  };

  void divide(size_t shards) {
    Vec<Shard> whole(shards);
    whole.swap(shards_);
    for (Shard& shard : shards_) shard.waiting.resize(shards * of_level_.size());
    if (whole.empty()) return;
    std::ranges::copy(whole[0].ends, shards_[0].ends);
    for (uint32_t level = 0; const Waiting& waiting : whole[0].waiting) {
      for (size_t i = 0; i < waiting.weights.size(); ++i, Budget::in_scope()->spend(5))
        wait(shards_[0], level, &waiting.states[i * places_.words], waiting.weights[i], places_.words);
      ++level;
    }
    shards_[0].sent = 0;
  }

  void descend(uint32_t level, Budget& budget) {
    if (shards_.size() == 1 && shards_[0].waiting[level].weights.size() > wide) divide(most_shards);
    const size_t shards = shards_.size();
    size_t sizes[most_shards] = {}, size = 0;
    for (const Shard& sender : shards_)
      for (size_t index = 0; index < shards; ++index)
        sizes[index] += sender.waiting[level * shards + index].weights.size();
    for (size_t each : sizes) size += each;
    may_extend_top_ = shards == 1;
    Team(budget, shards, static_cast<double>(size * work_per_state)).share([&](size_t index, size_t, Budget& own) {
      shards_[index].distinct.reset(places_.words, sizes[index] / 2, own);
      shards_[index].sums.clear();
      for (Shard& sender : shards_) merge(std::move(sender.waiting[level * shards + index]), shards_[index], own);
      with_words(places_.words, [&](auto words) { branch(shards_[index], level, words, own); });
    });
    may_extend_top_ = true;
    plan_.waiting -= size;
    for (Shard& shard : shards_) {
      const uint64_t* state = shard.unsettled.states.data();
      for (const Value& weight : shard.unsettled.weights) {
        budget.spend(20);
        settle(shard, state, state[places_.words], weight, places_.words);
        state += places_.words + 1;
      }
      shard.unsettled.states.clear();
      shard.unsettled.weights.clear();
      plan_.waiting += std::exchange(shard.sent, 0);
    }
  }

  void weigh_levels(const LowerGates& lower) {
    Chances<Algebra> chances(algebra_, lower.bdd, lower.levels, lower.modules);
    Vec<Bdd::Edge> sides;
    for (Bdd::Edge module : lower.modules) sides.append({module, module ^ 1});
    chances.compute(sides, *Budget::in_scope());
    for (uint32_t level = 0; level < lower.levels.node_at.size(); ++level) {
      const uint32_t node = lower.levels.node_at[level];
      if (node < algebra_.core.events()) of_level_.push_back({algebra_.rest[node], algebra_.occurs[node]});
      else of_level_.push_back({chances[lower.modules[level] ^ 1], chances[lower.modules[level]]});
    }
  }

  void merge(Waiting arrived, Shard& shard, Budget& budget) {
    for (size_t first = 0, size = arrived.weights.size(); first < size; first += batch) {
      const auto count = static_cast<uint32_t>(std::min<size_t>(batch, size - first));
      uint32_t numbers[batch];
      shard.distinct.add(&arrived.states[first * places_.words], count, numbers, budget);
      while (shard.sums.size() < shard.distinct.size()) shard.sums.push_back({});
      for (uint32_t i = 0; i < count; ++i) algebra_.add(shard.sums[numbers[i]], arrived.weights[first + i], Value(1));
      budget.spend(count * (3 + Algebra::cost));
    }
  }

  void branch(Shard& shard, uint32_t level, auto words, Budget& budget) {
    const uint64_t concerned = places_.leaves_at[level];
    for (size_t index = 0; index < shard.sums.size(); ++index) {
      const uint64_t* state = &shard.distinct.states[index * words];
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
      const Value weight = algebra_.total(shard.sums[index]);
      for (uint32_t side : {0, 1}) {
        const Value share = algebra_.both(weight, of_level_[level][side]);
        if (known[side]) settle(shard, next[side], known[side], share, words);
        else wait(shard, next_level[side], next[side], share, words);
      }
      budget.spend(20 + 2 * Algebra::cost + 2 * steps);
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
  void settle(Shard& shard, const uint64_t* state, uint64_t known, const Value& weight, auto words) {
    auto function = static_cast<TopFunction::Edge>(state[0] & edge_mask);
    for (uint64_t rest = known; rest && function > 1; rest &= rest - 1) {
      const uint32_t leaf = std::countr_zero(rest);
      const bool holds = places_.fields[leaf].in(state);
      if (!may_extend_top_ && !plan_.top.knows(function, leaf, holds)) return postpone(shard, state, known, weight);
      function = plan_.top.given(function, leaf, holds);
    }
    if (function <= 1) return algebra_.add(shard.ends[function], weight, Value(1));
    uint64_t kept[most_words];
    std::fill_n(kept, uint32_t{words}, 0);
    kept[0] = function;
    uint32_t level = none;
    for (uint64_t rest = plan_.top.leaves_of(function); rest; rest &= rest - 1) {
      const Places::Field& field = places_.fields[std::countr_zero(rest)];
      kept[field.word] |= field.in(state) << field.shift;
      level = std::min(level, places_.nodes[field.first_node + field.in(state)].level);
    }
    wait(shard, level, kept, weight, words);
  }

  [[gnu::noinline]] void postpone(Shard& shard, const uint64_t* state, uint64_t known, const Value& weight) {
    shard.unsettled.states.append(state, state + places_.words);
    shard.unsettled.states.push_back(known);
    shard.unsettled.weights.push_back(weight);
  }

  void wait(Shard& shard, uint32_t level, const uint64_t* state, const Value& weight, auto words) {
    uint64_t hash = 0;
    for (uint32_t word = 0; word < words; ++word) hash += state[word];
    Waiting& waiting = shard.waiting[level * shards_.size() + (hash_of(hash, 0) * shards_.size() >> 32)];
    for (uint32_t word = 0; word < words; ++word) waiting.states.push_back(state[word]);
    waiting.weights.push_back(weight);
    ++shard.sent;
  }

  Algebra& algebra_;
  const DescentPlan& plan_;
  const Places& places_;
  Vec<std::array<Value, 2>> of_level_;  // the weights of the low and the high branch
  Vec<Shard> shards_;
  bool may_extend_top_ = true;  // not while other threads may be reading it
};

}  // namespace proofunion
