// Carries weights up a tree of joins, and then back down to the leaves at which outputs are read. An output's chance is
// the sum, over the states of its leaf in which it holds, of their weight times that of all the rest of the tree.
#pragma once

#include "exact/algebra.hpp"
#include "exact/graphs/tree/tables.hpp"
#include "support/team.hpp"

namespace proofunion {

struct TreePlan {
  std::unique_ptr<Semantics> semantics;
  Joins joins;
  bool wants_onward = false;         // the results are the onward weights of all the leaves' states, and then the total
  mutable double planned_pairs = 0;  // of the joins that a run has finished
};

template <class Weighted>
const auto& outcome_weight(const Weighted& weights, uint32_t outcome) {
  return (outcome & 1 ? weights.rest : weights.occurs)[outcome / 2];
}

// Which join comes next, in which direction. Sparse pairs are kept for the way down while there is room, since finding
// them is most of the work.
class Itinerary {
 protected:
  explicit Itinerary(const TreePlan& plan)
      : plan_(plan), joins_(plan.joins), leaves_(joins_.leaves()), reads_all_(plan.wants_onward) {
    plan.planned_pairs = 0;
  }

  void begin_pass(Budget& budget) {
    tables_ = plan_.semantics->start(joins_, pass_, budget);
    is_read_.assign(joins_.scopes.size(), reads_all_);
    for (uint32_t leaf : tables_->leaves->read_at) is_read_[leaf] = true;
    for (uint32_t table = leaves_; const auto& [a, b] : joins_.pairs) is_read_[table++] = is_read_[a] || is_read_[b];
    out_ = leaves_;
    tapes_.assign(is_read_.back() && !plan_.semantics->shapes.is_dense ? is_read_.size() : 0, {});
    tape_room_ = budget.byte_limit() / 8;
  }

  void begin_pairs(Budget& budget) {
    on_tape_ = !tapes_.empty() && is_read_[out_] && (descends_ ? !tapes_[out_].empty() : tape_room_ > 0);
    replayed_ = 0;
    if (!replays()) tables_->begin_join(a_, b_, out_, budget);
  }

  bool replays() const { return on_tape_ && descends_; }

  const Pairs* next_pairs(Budget& budget) {
    if (!on_tape_) return tables_->next(budget);
    if (descends_) return replay();
    const Pairs* pairs = tables_->next(budget);
    if (pairs) record(*pairs, budget);
    else
      for (uint32_t part : {a_, b_}) tables_->release(part);
    return pairs;
  }

  const TreePlan& plan_;
  const Joins& joins_;
  const uint32_t leaves_;
  bool reads_all_;
  std::unique_ptr<Tables> tables_;
  Vec<uint8_t> is_read_;                               // by table: some output is read at or below it
  uint32_t pass_ = 0, out_ = 0, a_ = none, b_ = none;  // the last two only within a join
  bool descends_ = false;

 private:
  // A batch is its count, its two bases, and its columns. A base stands in for its column, or else is `none`.
  void record(const Pairs& pairs, Budget& budget) {
    Vec<uint32_t>& tape = tapes_[out_];
    const uint32_t* a = pairs.a == consecutive.data() ? nullptr : pairs.a;
    if ((tape_room_ -= 4 * (3 + pairs.count * (1 + !!a + !!pairs.b))) < 0) {
      tape = {};
      on_tape_ = false;
      return;
    }
    tape.append({pairs.count, a ? none : static_cast<uint32_t>(pairs.a_base),
                 pairs.b ? none : static_cast<uint32_t>(pairs.b_base)});
    for (const uint32_t* column : {a, pairs.b, pairs.to})
      if (column) tape.append(column, column + pairs.count);
    budget.spend(2 * pairs.count);
  }

  const Pairs* replay() {
    Vec<uint32_t>& tape = tapes_[out_];
    if (replayed_ == tape.size()) return tape = {}, nullptr;
    assert(replayed_ + 3 <= tape.size());
    const uint32_t count = tape[replayed_++], a_base = tape[replayed_++], b_base = tape[replayed_++];
    auto column = [&] { return tape.data() + std::exchange(replayed_, replayed_ + count); };
    replay_.a = a_base == none ? column() : consecutive.data();
    replay_.b = b_base == none ? column() : nullptr;
    replay_.to = column();
    replay_.count = count;
    replay_.a_base = a_base == none ? 0 : a_base;
    replay_.b_base = b_base == none ? 0 : b_base;
    return &replay_;
  }

  Vec<Vec<uint32_t>> tapes_;  // by table
  int64_t tape_room_ = 0;
  size_t replayed_ = 0;
  Pairs replay_{};
  bool on_tape_ = false;
};

template <class Algebra>
class Passes : protected Itinerary {
  using Value = Algebra::Value;
  using Sum = Algebra::Sum;
  static constexpr bool may_share = !std::is_same_v<Value, Ref>;  // among threads; gates are numbered as they come

 public:
  Passes(Algebra& algebra, const TreePlan& plan) : Itinerary(plan), algebra_(algebra) {}

  std::optional<Vec<Value>> advance(Budget& budget) {
    for (; pass_ < plan_.semantics->passes; ++pass_) {
      if (!ascend_all(budget)) return {};
      if (!descends_) turn();
      for (; out_ >= leaves_; --out_)
        if (is_read_[out_] && !descend(budget)) return {};
      read_results(budget);
      tables_.reset();
      descends_ = false;
    }
    return std::move(results_);
  }

 protected:
  bool ascend_all(Budget& budget) {
    if (!tables_) {
      begin_pass(budget);
      weigh_leaves(budget);
    }
    for (; !descends_ && out_ < joins_.scopes.size(); ++out_)
      if (!ascend(budget)) return false;
    return true;
  }

  void weigh_leaves(Budget& budget) {
    const Leaves& leaves = *tables_->leaves;
    weights_.resize(joins_.scopes.size());
    onward_.resize(is_read_.back() ? weights_.size() : 0);
    for (uint32_t leaf = 0, term = 0; leaf < leaves_; ++leaf) {
      budget.spend(30 + (2 + 2 * Algebra::cost) * leaves.terms[leaf].size());
      sums_.assign(leaves.sizes[leaf], {});
      for (uint32_t state : leaves.terms[leaf]) {
        Value product(1), last(1);
        for (uint32_t outcome : leaves.outcomes[term++])
          product = algebra_.both(product, std::exchange(last, outcome_weight(algebra_, outcome)));
        algebra_.add(sums_[state], product, last);
      }
      add_up(sums_, weights_[leaf], budget);
    }
  }

  [[gnu::noinline]] void add_up(const Vec<Sum>& sums, Vec<Value>& totals, Budget& budget) {
    totals.resize_unset(sums.size());
    share_ranges(sums.size(), 1, may_share, budget, [&](size_t begin, size_t end) {
      for (size_t state = begin; state < end; ++state) totals[state] = algebra_.total(sums[state]);
    });
  }

  void begin_join(Budget& budget) {
    std::tie(a_, b_) = joins_.pairs[out_ - leaves_];
    assert(a_ < out_ && b_ < out_ && a_ != b_);
    if (weights_[a_].size() < weights_[b_].size()) std::swap(a_, b_);
    begin_pairs(budget);
    sums_.clear();
    budget.spend(150);
  }

  void end_join(bool keeps_parts) {
    plan_.planned_pairs += joins_.costs[out_ - leaves_];
    for (uint32_t part : {a_, b_}) {
      if (keeps_parts) continue;
      tables_->release(part);
      if (part < leaves_ && is_read_[part]) continue;
      if (spare_.capacity() < weights_[part].capacity()) spare_.swap(weights_[part]);
      weights_[part] = {};
    }
    a_ = none;
  }

  // These three are false if the slice ends first, and go on in the next call.
  template <class Visit>
  bool for_each_pairs(bool begins, Budget& budget, Visit visit) {
    if (const size_t parts = begins && may_share ? tables_->divide(descends_) : 1; parts > 1) {
      if (!descends_) lengthen(sums_, tables_->reached, {}, budget);
      Team(budget, parts, joins_.costs[out_ - leaves_] * Algebra::cost).share([&](size_t part, size_t, Budget& own) {
        tables_->for_part(part, [&](const Pairs& pairs) { visit(pairs, own); });
      });
      return true;
    }
    const Pairs* pairs = nullptr;
    auto loop = [&] {
      for (const uint64_t end = budget.work() + work_per_round; (pairs = next_pairs(budget));) {
        if (!descends_ && sums_.size() < tables_->reached) lengthen(sums_, tables_->reached, {}, budget);
        visit(*pairs, budget);
        if (budget.slice_over() || budget.work() > end) return;
      }
    };
    do replays() ? loop() : tables_->supply(budget, loop);
    while (pairs && !budget.slice_over());
    return !pairs;
  }

  bool ascend(Budget& budget) {
    const bool begins = a_ == none;
    if (begins) begin_join(budget);
    auto add_pairs = [&](const Pairs& pairs, Budget& own) {
      const Value *a = weights_[a_].data() + pairs.a_base, *b = weights_[b_].data() + pairs.b_base;
      if (pairs.b || !algebra_.is_zero(*b))
        accumulate(sums_.data() + pairs.to_base, pairs.to, a, pairs.a, b, pairs.b, pairs.count, own);
    };
    if (!for_each_pairs(begins, budget, add_pairs)) return false;
    if (4 * sums_.size() > spare_.capacity()) weights_[out_].swap(spare_);
    add_up(sums_, weights_[out_], budget);
    end_join(is_read_[out_]);
    return true;
  }

  // A state of weight 0 counts for no output, so its onward weight is not needed.
  bool descend(Budget& budget) {
    const bool begins = a_ == none;
    if (begins) {
      begin_join(budget);
      other_sums_.clear();
      if (is_read_[a_]) lengthen(sums_, weights_[a_].size(), {}, budget);
      if (is_read_[b_]) lengthen(other_sums_, weights_[b_].size(), {}, budget);
    }
    auto add_pairs = [&](const Pairs& pairs, Budget& own) {
      const Value *a = weights_[a_].data() + pairs.a_base, *b = weights_[b_].data() + pairs.b_base;
      const Value* onward = onward_[out_].data() + pairs.to_base;
      if (!pairs.b && !reads_all_ && algebra_.is_zero(*b)) return;
      if (is_read_[a_])
        accumulate(sums_.data() + pairs.a_base, pairs.a, onward, pairs.to, b, pairs.b, pairs.count, own);
      if (is_read_[b_])
        accumulate(other_sums_.data() + pairs.b_base, pairs.b, onward, pairs.to, a, pairs.a, pairs.count, own);
    };
    if (!for_each_pairs(begins, budget, add_pairs)) return false;
    onward_[out_] = {};
    add_up(sums_, onward_[a_], budget);
    add_up(other_sums_, onward_[b_], budget);
    tables_->release(out_);
    end_join(false);
    return true;
  }

  // The inner loop: sums[to[i]] += x[from_x[i]] * y[from_y[i]]. Either `to` or `from_y` may be null, for all zeros.
  [[gnu::noinline]] void accumulate(Sum* sums, const uint32_t* to, const Value* x, const uint32_t* from_x,
                                    const Value* y, const uint32_t* from_y, uint32_t count, Budget& budget) {
    budget.spend(4 + count * Algebra::cost);
    if (!to) {
      Sum sum = *sums;
      for (uint32_t i = 0; i < count; ++i) algebra_.add(sum, x[from_x[i]], y[from_y[i]]);
      *sums = sum;
    } else if (!from_y) {
      const Value factor = *y;
      for (uint32_t i = 0; i < count; ++i) algebra_.add(sums[to[i]], x[from_x[i]], factor);
    } else {
      for (uint32_t i = 0; i < count; ++i) algebra_.add(sums[to[i]], x[from_x[i]], y[from_y[i]]);
    }
  }

  void turn() {
    descends_ = true;
    const Vec<Value>& root = weights_[--out_];
    total_ = {};
    for (uint32_t state = 0; state < root.size(); ++state) {
      const Value counts(tables_->accepts(state));
      algebra_.add(total_, root[state], counts);
      if (is_read_[out_]) onward_[out_].push_back(counts);
    }
  }

  void read_results(Budget& budget) {
    const Leaves& leaves = *tables_->leaves;
    for (uint32_t output = 0; uint32_t leaf : leaves.read_at) {
      const Row states = leaves.holding[output++];
      Sum sum;
      accumulate(&sum, nullptr, weights_[leaf].data(), states.data(), onward_[leaf].data(), states.data(),
                 static_cast<uint32_t>(states.size()), budget);
      results_.push_back(algebra_.total(sum));
    }
    for (uint32_t leaf = 0; leaf < leaves_ && plan_.wants_onward; ++leaf) results_.append(onward_[leaf]);
    if (plan_.semantics->wants_total) results_.push_back(algebra_.total(total_));
  }

  Algebra& algebra_;
  Vec<Vec<Value>> weights_;  // by table and state: of the part of the tree below it
  Vec<Vec<Value>> onward_;   // the same, of all the rest
  Vec<Sum> sums_, other_sums_;
  Sum total_;
  Vec<Value> spare_, results_;
};

}  // namespace proofunion
