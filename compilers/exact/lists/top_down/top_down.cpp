// Top-down compilation, for overlap without structure, where no fixed order is good. Proofs are sorted bitsets. Each
// call factors out common events, tries a truth table, settles proofs of one literal, splits off independent parts and
// asks the cache; only then does it choose a variable, branch, and drop the proofs that this makes redundant.
#include <algorithm>

#include "exact/algebra.hpp"
#include "exact/lists/top_down/family_stack.hpp"
#include "exact/lists/top_down/shared_search.hpp"
#include "exact/lists/top_down/truth_table.hpp"
#include "support/usage.hpp"

namespace proofunion {
namespace {

constexpr uint32_t most_proofs = 1 << 16;  // branching is quadratic in them

template <class Value>
constexpr size_t words_of = (sizeof(Value) + 7) / 8;

template <class Algebra, int Words>
class Search : FamilyStack<Words> {
  using Value = Algebra::Value;
  using Proof = Bits<Words>;
  using Range = StackRange;
  using Stack = FamilyStack<Words>;
  using Stack::assign, Stack::both_as_key, Stack::choose, Stack::component, Stack::deciding_variable, Stack::entangled,
      Stack::is_true, Stack::load, Stack::mentions, Stack::take, Stack::take_common, Stack::view;
  using Stack::bits_of_, Stack::budget_, Stack::core_, Stack::plan_, Stack::stack_;

 public:
  Search(Algebra& algebra, const LiteralBits& plan) : Stack(algebra.core, plan), algebra_(algebra) {
    for (Literal literal : plan.literal_at)
      weight_.push_back(is_negated(literal) ? algebra.rest[core_.variable(literal)]
                                            : algebra.occurs[event_of(literal)]);
  }

  Value run(FamilyCache& cache, size_t member, Budget& budget) {
    budget_ = &budget;
    cache_ = &cache;
    member_ = static_cast<uint32_t>(member);
    const Range proofs = load(0, core_.evidence_from);
    return core_.has_evidence() ? joint(proofs, load(core_.evidence_from, core_.proofs.size())) : solve(proofs);
  }

 private:
  struct Subproblem {
    Range proofs;
    std::optional<Range> evidence = {};
  };

  Value product(const Proof& factors) {
    Value value(1);
    factors.for_each([&](uint32_t bit) { value = algebra_.both(value, weight_[bit]); });
    return value;
  }

  // May overwrite the range.
  Value solve(Range range) {
    if (range.size() == 0 || is_true(range)) return Value(range.size() != 0);
    budget_->check_stack();
    budget_->spend(25 + 5 * Words * range.size());
    Proof all;
    if (const Proof common = take_common(range, all); common.any()) return algebra_.both(product(common), solve(range));

    if constexpr (std::is_same_v<Value, double>)
      if (core_.monotone && TruthTable::pays(all.count(), range.size())) return by_truth_table(range, all);
    if (const uint32_t variable = deciding_variable(range); variable != none) return branch(variable, {range}, all);

    Proof part = component(range);
    if (all.within(part)) return cached(range, {range}, all, all);
    Value value(0);
    for (; range.size(); part = range.size() ? component(range) : part) {
      const size_t top = stack_.size();
      value = algebra_.either(value, solve(take(range, part)));
      stack_.resize_unset(top);
    }
    return value;
  }

  double by_truth_table(Range range, const Proof& all) {
    note_use("a truth table");
    table_.clear();
    all.for_each([&](uint32_t bit) { number_[bit] = table_.add_event(weight_[bit], algebra_.rest[bit]); });
    for (const Proof& proof : view(range)) {
      uint32_t events = 0;
      proof.for_each([&](uint32_t bit) { events |= 1u << number_[bit]; });
      table_.add_proof(events);
    }
    budget_->spend(TruthTable::cost(all.count()) + 5 * range.size());
    return table_.chance_of_union();
  }

  // P(proofs and evidence), for adjacent ranges. It branches until the two no longer share a variable.
  Value joint(Range proofs, Range evidence) {
    if (proofs.size() == 0 || evidence.size() == 0) return Value(0);
    budget_->check_stack();
    Proof all;
    const Proof shared = entangled(proofs, evidence, all);
    if (!shared.any()) return algebra_.both(solve(proofs), solve(evidence));
    return cached(both_as_key(proofs, evidence), {proofs, evidence}, shared, all);
  }

  [[gnu::noinline]] Value cached(Range key, Subproblem goal, const Proof& candidates, const Proof& all) {
    auto words = [&] { return FamilyCache::Words(stack_[key.begin].words.data(), Words * key.size()); };
    const uint32_t hash = FamilyCache::hash(words());
    uint64_t stored[words_of<Value>] = {};
    Value value;
    if (const uint64_t* known = cache_->find(words(), hash))
      return *static_cast<Value*>(std::memcpy(static_cast<void*>(&value), known, sizeof value));
    if (budget_->slice_over() && !cache_->is_shared()) throw SliceOver();
    const uint64_t before = budget_->work(), beside = std::exchange(cached_work_, 0);
    budget_->spend(200 + 16 * key.size());
    const uint32_t variable = choose({goal.proofs.begin, goal.evidence.value_or(goal.proofs).end}, candidates);
    value = branch(variable, goal, all, hash * member_ >> 31);
    const uint64_t work = budget_->work() - before - cached_work_;
    cache_->insert(words(), hash, std::memcpy(stored, &value, sizeof value), work, *budget_);
    cached_work_ = beside + budget_->work() - before;
    return value;
  }

  // Sums over a variable's outcomes. Members that the family does not mention count as "none of them".
  [[gnu::noinline]] Value branch(uint32_t variable, const Subproblem& goal, const Proof& all, bool backwards = false) {
    const Proof present = bits_of_[variable] & all;
    assert(present.any());  // or branching would not end
    const uint32_t members = core_.members(variable);
    Value otherwise = algebra_.rest[variable], sum(0);
    if (members == 1) {
      Value values[2];
      for (const bool outcome : {backwards, !backwards}) values[outcome] = given(outcome, present, goal);
      return algebra_.choice(algebra_.weight(variable, 0), values[0], otherwise, values[1]);
    }
    for (uint32_t outcome = 0; outcome < members; ++outcome) {
      const uint32_t event = core_.first_event[variable] + outcome;
      if (mentions(present, event))
        sum = algebra_.blend(sum, Value(1), algebra_.occurs[event], given(outcome, present, goal));
      else otherwise = algebra_.blend(otherwise, Value(1), algebra_.occurs[event], Value(1));
    }
    return algebra_.blend(sum, Value(1), otherwise, given(members, present, goal));
  }

  // An outcome of the variable whose literals are `present`.
  [[gnu::noinline]] Value given(uint32_t outcome, const Proof& present, const Subproblem& goal) {
    const size_t top = stack_.size();
    Proof hold;
    present.for_each([&](uint32_t bit) {
      if (core_.holds(plan_.literal_at[bit], outcome)) hold.set(bit);
    });
    const Proof fail = present - hold;
    const Range proofs = assign(goal.proofs, hold, fail);
    const Value value = goal.evidence ? joint(proofs, assign(*goal.evidence, hold, fail)) : solve(proofs);
    stack_.resize_unset(top);
    return value;
  }

  Algebra& algebra_;
  Vec<Value> weight_;  // of each factor
  TruthTable table_;
  std::array<uint8_t, 64 * Words> number_;  // of each bit in the truth table
  FamilyCache* cache_ = nullptr;
  uint64_t cached_work_ = 0;  // of the entries that were made for the one in hand
  uint32_t member_ = 0;       // of its team
};

template <class Algebra, int Words>
class Searches {
  using Value = Algebra::Value;

 public:
  Searches(Algebra& algebra, const LiteralBits& plan) : algebra_(algebra), plan_(plan) {}

  // Gates are numbered as they come, so they are never shared among threads.
  std::optional<Value> advance(Budget& budget) {
    std::optional<Value> answer;
    auto search = [&](size_t member, Budget& own) {
      const Value value = Search<Algebra, Words>(algebra_, plan_).run(cache_, member, own);
      if (member == 0) answer = value;
    };
    std::is_same_v<Value, Ref> ? search(0, budget) : shared_.advance(search, cache_, budget);
    return answer;
  }

 private:
  Algebra& algebra_;
  const LiteralBits& plan_;
  FamilyCache cache_{words_of<Value>, *Budget::in_scope()};
  SharedSearch shared_;
};

// Each width is compiled for each algebra, so the wide numbers, which are seldom needed, make do with two.
template <int Words>
class TopDown : public Solver {
  template <class Algebra>
  using Run = Searches<Algebra, !std::is_same_v<Algebra, Numbers<Wide>> ? Words
                                : Words <= 2                            ? 2
                                                                        : 32>;

 public:
  TopDown(Task task, LiteralBits plan)
      : plan_(std::move(plan)), evaluation_(task, plan_, 5.0 * task.core.events() + TruthTable::roundings) {}
  std::optional<Answer> advance(Budget& budget) override { return evaluation_.advance(budget); }

 private:
  LiteralBits plan_;
  Evaluation<Run, LiteralBits> evaluation_;
};

}  // namespace

std::unique_ptr<Solver> top_down(Task task) {
  if (task.core.proofs.size() > most_proofs) throw Declined();
  LiteralBits plan(task.core);
  const size_t bits = plan.literal_at.size();
  if (bits <= 64) return std::make_unique<TopDown<1>>(task, std::move(plan));
  if (bits <= 128) return std::make_unique<TopDown<2>>(task, std::move(plan));
  if (bits <= 256) return std::make_unique<TopDown<4>>(task, std::move(plan));
  if (bits <= 512) return std::make_unique<TopDown<8>>(task, std::move(plan));
  if (bits <= 2048) return std::make_unique<TopDown<32>>(task, std::move(plan));
  throw Declined();
}

}  // namespace proofunion
