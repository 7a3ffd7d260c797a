// The cheapest worlds of a tree of joins, whose whole circuit may be far too large to record. Costs go up the tree as
// weights do. On the way down, a join keeps the cheapest pair for each state that is wanted, and a few more. Only those
// pairs become gates.
#pragma once

#include <unordered_map>

#include "exact/graphs/tree/passes.hpp"

namespace proofunion {

class NearCheapest : Passes<Costs> {
 public:
  static bool suits(const TreePlan& plan) { return plan.semantics->passes == 1 && !plan.semantics->reads_outputs; }

  NearCheapest(Costs& costs, const TreePlan& plan) : Passes(costs, plan), gates_(costs.gates) { reads_all_ = true; }

  std::optional<Ref> advance(Budget& budget) {
    if (!ascend_all(budget)) return {};
    const auto root = static_cast<uint32_t>(joins_.scopes.size() - 1);
    if (!descends_) {
      turn();
      if ((least_ = total_.cost) == INFINITY) return 0;
      kept_.resize(root + 1);
    }
    for (; out_ >= leaves_; --out_)
      if (!choose_pairs(budget)) return {};
    record(budget);
    Gates::Sum sum;
    for (const auto& [state, gate] : recorded_[root]) gates_.add(sum, gates_.total(gate), 1);
    return gates_.total(sum);
  }

 private:
  struct Pair {
    double cost = INFINITY;  // of the cheapest world that has it
    uint32_t a = 0, b = 0, to = 0;
  };
  struct Kept {
    uint32_t a, b;  // the tables
    Vec<Pair> pairs;
  };
  using Sums = std::unordered_map<uint32_t, Gates::Sum, std::hash<uint32_t>, std::equal_to<>,
                                  Charged<std::pair<const uint32_t, Gates::Sum>>>;

  // `onward_` is infinite for the states that are not wanted.
  bool choose_pairs(Budget& budget) {
    if (a_ == none) {
      begin_join(budget);
      place_.resize_unset(onward_[out_].size());
      for (uint32_t state = 0; state < place_.size(); ++state, budget.spend(1)) {
        if (onward_[out_][state].cost == INFINITY) continue;
        place_[state] = static_cast<uint32_t>(best_.size());
        best_.push_back({});
      }
    }
    auto look_at = [&](const Pairs& pairs, Budget&) {
      budget.spend(4 + pairs.count);
      const Costs::Value* onward = onward_[out_].data() + pairs.to_base;
      for (uint32_t i = 0; i < pairs.count; ++i) {
        if (onward[pairs.to[i]].cost == INFINITY) continue;
        Pair pair{onward[pairs.to[i]].cost, static_cast<uint32_t>(pairs.a_base + pairs.a[i]),
                  static_cast<uint32_t>(pairs.b_base + (pairs.b ? pairs.b[i] : 0)),
                  static_cast<uint32_t>(pairs.to_base + pairs.to[i])};
        pair.cost += weights_[a_][pair.a].cost + weights_[b_][pair.b].cost;
        if (Pair& best = best_[place_[pair.to]]; pair.cost < best.cost) std::swap(pair, best);
        if (pair.cost - least_ < algebra_.slack) others_.push_back(pair);
        if (others_.size() > 2 * size_t{algebra_.breadth}) drop_dear_pairs(budget);
      }
    };
    if (!for_each_pairs(false, budget, look_at)) return false;
    drop_dear_pairs(budget);
    others_.erase_if([&](const Pair& pair) { return pair.cost > least_ + algebra_.slack + tie * least_; });
    best_.erase_if([](const Pair& pair) { return pair.cost == INFINITY; });
    best_.append(others_);
    others_.clear();
    for (uint32_t part : {a_, b_}) onward_[part] = filled(weights_[part].size(), Costs::Value(), budget);
    for (const Pair& pair : best_) {
      const Costs::Value onward = onward_[out_][pair.to];
      Costs::add(onward_[a_][pair.a], onward, weights_[b_][pair.b]);
      Costs::add(onward_[b_][pair.b], onward, weights_[a_][pair.a]);
    }
    budget.spend(20 * best_.size());
    kept_[out_] = {a_, b_, std::move(best_)};
    onward_[out_] = {};
    tables_->release(out_);
    end_join(false);
    return true;
  }

  void drop_dear_pairs(Budget& budget) {
    if (others_.size() <= algebra_.breadth) return;
    budget.spend(15 * others_.size());
    std::ranges::nth_element(others_, others_.begin() + algebra_.breadth, {}, &Pair::cost);
    algebra_.slack = std::min(algebra_.slack, others_[algebra_.breadth].cost - least_);
    others_.resize(algebra_.breadth);
  }

  void record(Budget& budget) {
    const Leaves& leaves = *tables_->leaves;
    recorded_.resize(kept_.size());
    for (uint32_t leaf = 0, term = 0; leaf < leaves_; ++leaf)
      for (uint32_t state : leaves.terms[leaf]) {
        const Row outcomes = leaves.outcomes[term++];
        budget.spend(2);
        if (onward_[leaf][state].cost == INFINITY) continue;
        Ref product = 1;
        for (uint32_t outcome : outcomes) product = gates_.both(product, outcome_weight(gates_, outcome));
        gates_.add(recorded_[leaf][state], product, 1);
      }
    auto gate = [&](uint32_t table, uint32_t state) {
      Gates::Sum& sum = recorded_[table][state];
      return (sum = {gates_.total(sum)}).a;
    };
    for (uint32_t table = leaves_; table < kept_.size(); ++table) {
      const auto& [a, b, pairs] = kept_[table];
      budget.spend(100 * pairs.size());
      for (const Pair& pair : pairs) gates_.add(recorded_[table][pair.to], gate(a, pair.a), gate(b, pair.b));
      recorded_[a] = recorded_[b] = {};
    }
  }

  static constexpr double tie = 1e-12;  // relative; worlds of one cost differ by rounding

  Gates& gates_;
  double least_ = 0;
  Vec<uint32_t> place_;      // by wanted state: in `best_`
  Vec<Pair> best_, others_;  // of the join in hand
  Vec<Kept> kept_;           // by table
  Vec<Sums> recorded_;       // by table and state
};

}  // namespace proofunion
