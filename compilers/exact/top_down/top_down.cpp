// Top-down compilation, for overlap without structure, where no fixed order is good. Proofs are sorted bitsets. Each
// call factors out common events, tries a truth table, settles proofs of one literal, splits off independent parts and
// asks the cache; only then does it choose a variable, branch, and drop the proofs that this makes redundant.
#include <algorithm>

#include "exact/algebra.hpp"
#include "exact/top_down/family_cache.hpp"
#include "exact/top_down/truth_table.hpp"
#include "support/bits.hpp"
#include "support/platform.hpp"

namespace proofunion {
namespace {

constexpr uint32_t most_proofs = 1 << 16;  // branching is quadratic in them

// One bit for each literal in use.
struct Plan {
  explicit Plan(const Core& core) : bit_of(2 * core.events(), none) {
    for (Literal literal : core.proofs.items) bit_of[literal] = 0;
    for (Literal literal = 0; literal < bit_of.size(); ++literal)
      if (bit_of[literal] != none) {
        bit_of[literal] = static_cast<uint32_t>(literal_at.size());
        literal_at.push_back(literal);
      }
  }
  Vec<uint32_t> bit_of;
  Vec<Literal> literal_at;
};

template <int Words>
void add_scores(std::span<const Bits<Words>> proofs, const float* weight_by_length, float* scores) {
  with_wider_vectors([=] {
    for (const Bits<Words>& proof : proofs) {
      const float weight = weight_by_length[proof.count()];
      proof.for_each([&](uint32_t bit) { scores[bit] += weight; });
    }
  });
}

// Moves the proofs that contain none of the `shorter` to the front, and counts them.
template <int Words>
size_t drop_subsumed(std::span<Bits<Words>> proofs, std::span<const Bits<Words>> shorter, Budget& budget) {
  if (shorter.empty()) return proofs.size();
  return with_wider_vectors([&] {
    size_t kept = 0;
    for (Bits<Words> proof : proofs) {
      uint64_t subsumed = 0;
      for (const Bits<Words>& other : shorter) subsumed |= other.within(proof);
      proofs[kept] = proof;
      kept += !subsumed;
      budget.spend(2 + Words * shorter.size() / 3);
    }
    return kept;
  });
}

template <class Algebra, int Words>
class Search {
  using Value = Algebra::Value;
  using Proof = Bits<Words>;

  // A family on the stack: sorted, and without duplicates. An empty proof, which is true, would come first.
  struct Range {
    size_t begin, end;
    size_t size() const { return end - begin; }
  };

 public:
  Search(Algebra& algebra, const Plan& plan)
      : algebra_(algebra),
        plan_(plan),
        core_(algebra.core),
        bits_of_(core_.variables()),
        score_(plan.literal_at.size()) {
    for (uint32_t bit = 0; Literal literal : plan.literal_at) {
      const uint32_t variable = core_.variable(literal);
      bits_of_[variable].set(bit);
      if (core_.members(variable) == 1) free_.set(bit);
      if (!is_negated(literal) || core_.members(variable) == 1) factors_.set(bit);
      weight_.push_back(is_negated(literal) ? algebra.rest[variable] : algebra.occurs[event_of(literal)]);
      ++bit;
    }
    // Among few proofs the aim is to split the family; among many it is to finish the short ones, and sooner so
    // where both branches shorten some.
    const float power = core_.proofs.items.size() > (core_.monotone ? 16 : 10) * core_.events() ? 3 : 0.5;
    for (size_t length = 0; length <= plan.literal_at.size(); ++length)
      length_weight_.push_back(std::pow(static_cast<float>(std::max<size_t>(length, 1)), -power));
  }

  std::optional<Value> advance(Budget& budget) {
    budget_ = &budget;
    stack_.resize(0);
    const Range proofs = load(0, core_.evidence_from);
    return core_.has_evidence() ? joint(proofs, load(core_.evidence_from, core_.proofs.size())) : solve(proofs);
  }

 private:
  std::span<Proof> view(Range range) { return {stack_.data() + range.begin, range.size()}; }
  bool is_true(Range range) const { return range.size() && !stack_[range.begin].any(); }
  uint32_t variable_at(uint32_t bit) const { return core_.variable(plan_.literal_at[bit]); }

  Range load(uint32_t begin, uint32_t end) {
    const Range range{stack_.size(), stack_.size() + end - begin};
    for (uint32_t proof = begin; proof < end; ++proof) {
      Proof bits;
      for (Literal literal : core_.proofs[proof]) bits.set(plan_.bit_of[literal]);
      stack_.push_back(bits);
    }
    budget_->spend(30 * range.size());
    std::sort(view(range).begin(), view(range).end());
    return range;
  }

  Value product(const Proof& factors) {
    Value value(1);
    factors.for_each([&](uint32_t bit) { value = algebra_.both(value, weight_[bit]); });
    return value;
  }

  // All the literals of these literals' variables.
  Proof spread(Proof literals) const {
    if (!core_.monotone)
      Proof(literals).for_each([&](uint32_t bit) { literals = literals | bits_of_[variable_at(bit)]; });
    return literals;
  }

  Proof literals_of(Range range) {
    Proof all;
    for (const Proof& proof : view(range)) all = all | proof;
    return all;
  }

  // May overwrite the range.
  Value solve(Range range) {
    if (range.size() == 0 || is_true(range)) return Value(range.size() != 0);
    budget_->check_stack();
    budget_->spend(25 + 5 * Words * range.size());
    Proof common = factors_, all;
    for (const Proof& proof : view(range)) {
      common = common & proof;
      all = all | proof;
    }
    if (common.any()) {
      for (Proof& proof : view(range)) proof = proof - common;
      return algebra_.both(product(common), solve(range));
    }

    if constexpr (std::is_same_v<Value, double>)
      if (core_.monotone && TruthTable::pays(all.count(), range.size())) return by_truth_table(range, all);
    if (const uint32_t variable = deciding_variable(range); variable != none) return branch_on(variable, range, all);

    Proof part = component(range);
    if (all.within(part)) return branch_cached(range, all);
    Value value(0);
    for (; range.size(); part = range.size() ? component(range) : part) {
      const size_t top = stack_.size();
      value = algebra_.either(value, solve(take(range, part)));
      stack_.resize(top);
    }
    return value;
  }

  // A free event that is a proof by itself. Only one of its branches goes on, so that needs no cache. In a monotone
  // core it is in no other proof, and falls away as an independent part.
  uint32_t deciding_variable(Range range) {
    if (!core_.monotone)
      for (const Proof& proof : view(range))
        if (proof.is_single() && proof.meets(free_)) return variable_at(proof.first());
    return none;
  }

  double by_truth_table(Range range, const Proof& all) {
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

  // The literals that the first proof reaches through shared variables.
  Proof component(Range range) {
    Proof reached = spread(stack_[range.begin]);
    for (Proof before; !(before == reached);) {
      before = reached;
      for (const Proof& proof : view(range)) reached = reached | (proof.meets(reached) ? proof : Proof{});
      reached = spread(reached);
      budget_->spend(Words * range.size());
    }
    return reached;
  }

  // Moves the proofs that meet `part` from the range to the top of the stack.
  Range take(Range& range, const Proof& part) {
    const size_t top = stack_.size();
    stack_.resize(top + range.size());
    Proof *kept = &stack_[range.begin], *taken = &stack_[top];
    for (Proof proof : view(range)) {
      const bool inside = proof.meets(part);
      *taken = *kept = proof;
      taken += inside;
      kept += !inside;
    }
    range.end = kept - stack_.data();
    stack_.resize(taken - stack_.data());
    return {top, stack_.size()};
  }

  template <class Compute>
  Value cached(Range key, Compute compute) {
    const uint32_t hash = cache_.hash(view(key));
    if (const Value* known = cache_.find(view(key), hash)) return *known;
    if (budget_->slice_over()) throw SliceOver();
    budget_->spend(200 + 16 * key.size());
    const Value value = compute();
    cache_.insert(view(key), hash, value, *budget_);
    return value;
  }

  Value branch_cached(Range range, const Proof& all) {
    return cached(range, [&] { return branch_on(choose(range, all), range, all); });
  }

  Value branch_on(uint32_t variable, Range range, const Proof& all) {
    return branch(variable, all,
                  [&](const Proof& hold, const Proof& fail) { return solve(assign(range, hold, fail)); });
  }

  // P(proofs and evidence), for adjacent ranges. It branches until the two no longer share a variable.
  Value joint(Range proofs, Range evidence) {
    if (proofs.size() == 0 || evidence.size() == 0) return Value(0);
    budget_->check_stack();
    const Proof in_proofs = literals_of(proofs), in_evidence = literals_of(evidence), all = in_proofs | in_evidence;
    const Proof shared = spread(in_proofs) & spread(in_evidence) & all;
    if (is_true(proofs) || is_true(evidence) || !shared.any()) return algebra_.both(solve(proofs), solve(evidence));

    // The key is both families, with an empty proof between them.
    const Range key{stack_.size(), stack_.size() + proofs.size() + 1 + evidence.size()};
    stack_.resize(key.end);
    Proof* gap = std::ranges::copy(view(proofs), &stack_[key.begin]).out;
    *gap = {};
    std::ranges::copy(view(evidence), gap + 1);
    return cached(key, [&] {
      return branch(choose({proofs.begin, evidence.end}, shared), all, [&](const Proof& hold, const Proof& fail) {
        const Range assigned = assign(proofs, hold, fail);
        return joint(assigned, assign(evidence, hold, fail));
      });
    });
  }

  // The variable in most proofs, counting short ones for more.
  uint32_t choose(Range range, const Proof& candidates) {
    candidates.for_each([&](uint32_t bit) { score_[bit] = 0; });
    add_scores<Words>(view(range), length_weight_.data(), score_.data());
    uint32_t best = 0;
    float best_score = -1, total = 0;
    uint32_t previous = none;
    candidates.for_each([&](uint32_t bit) {
      const uint32_t variable = core_.monotone ? bit : variable_at(bit);
      total = (std::exchange(previous, variable) == variable ? total : 0) + score_[bit];
      if (total > best_score) {
        best_score = total;
        best = variable;
      }
    });
    return best;
  }

  // Sums over a variable's outcomes. Members that the family does not mention count as "none of them".
  template <class Solve>
  Value branch(uint32_t variable, const Proof& all, Solve solve_given) {
    const Proof present = bits_of_[variable] & all;
    const size_t top = stack_.size();
    auto given = [&](uint32_t outcome) {
      Proof hold;
      present.for_each([&](uint32_t bit) {
        if (core_.holds(plan_.literal_at[bit], outcome)) hold.set(bit);
      });
      const Value value = solve_given(hold, present - hold);
      stack_.resize(top);
      return value;
    };
    const uint32_t members = core_.members(variable);
    Value otherwise = algebra_.rest[variable], sum(0);
    if (members == 1) {
      const Value then = given(0);
      return algebra_.choice(algebra_.weight(variable, 0), then, otherwise, given(1));
    }
    for (uint32_t outcome = 0; outcome < members; ++outcome) {
      const uint32_t event = core_.first_event[variable] + outcome;
      Proof mentions;
      for (uint32_t bit : {plan_.bit_of[literal_of(event)], plan_.bit_of[literal_of(event, true)]})
        if (bit != none) mentions.set(bit);
      if (mentions.meets(present)) sum = algebra_.blend(sum, Value(1), algebra_.occurs[event], given(outcome));
      else otherwise = algebra_.blend(otherwise, Value(1), algebra_.occurs[event], Value(1));
    }
    return algebra_.blend(sum, Value(1), otherwise, given(members));
  }

  // Pushes what is left of a family once the literals `hold` are true and `fail` are false.
  Range assign(Range range, const Proof& hold, const Proof& fail) {
    const size_t top = stack_.size();
    stack_.resize(top + 3 * range.size());
    Proof *out = &stack_[top], *shortened = out + range.size(), *untouched = shortened + range.size();
    size_t shortened_count = 0, untouched_count = 0;
    for (const Proof& proof : view(range)) {
      const bool alive = !proof.meets(fail), touched = proof.meets(hold);
      shortened[shortened_count] = proof - hold;
      untouched[untouched_count] = proof;
      shortened_count += alive && touched;
      untouched_count += alive && !touched;
    }
    if (core_.negates_members) {  // they lose different literals, which can upset the order
      std::sort(shortened, shortened + shortened_count);
      shortened_count = std::unique(shortened, shortened + shortened_count) - shortened;
    }
    if (shortened_count && !shortened[0].any()) {
      shortened_count = 1;
      untouched_count = 0;
    }

    const size_t kept = drop_subsumed<Words>({untouched, untouched_count}, {shortened, shortened_count}, *budget_);
    out = std::merge(shortened, shortened + shortened_count, untouched, untouched + kept, out);
    stack_.resize(out - stack_.data());
    return {top, stack_.size()};
  }

  Algebra& algebra_;
  const Plan& plan_;
  const Core& core_;
  Budget* budget_ = nullptr;
  Vec<Proof> bits_of_;  // by variable
  Proof free_;          // the literals of events in no group
  Proof factors_;       // the literals whose chances multiply: all but negated members of groups
  Vec<Value> weight_;   // of each factor
  Vec<float> score_, length_weight_;
  Pile<Proof> stack_;
  TruthTable table_;
  std::array<uint8_t, 64 * Words> number_;  // of each bit in the truth table
  FamilyCache<Proof, Value> cache_;
};

template <int Words>
class TopDown : public Solver {
  template <class Algebra>
  using Run = Search<Algebra, Words>;

 public:
  TopDown(Task task, Plan plan)
      : plan_(std::move(plan)), evaluation_(task, plan_, 5.0 * task.core.events() + TruthTable::roundings) {}
  std::optional<Answer> advance(Budget& budget) override { return evaluation_.advance(budget); }

 private:
  Plan plan_;
  Evaluation<Run, Plan> evaluation_;
};

}  // namespace

std::unique_ptr<Solver> top_down(Task task) {
  if (task.core.proofs.size() > most_proofs) throw Declined();
  Plan plan(task.core);
  const size_t bits = plan.literal_at.size();
  if (bits <= 64) return std::make_unique<TopDown<1>>(task, std::move(plan));
  if (bits <= 128) return std::make_unique<TopDown<2>>(task, std::move(plan));
  if (bits <= 256) return std::make_unique<TopDown<4>>(task, std::move(plan));
  if (bits <= 512) return std::make_unique<TopDown<8>>(task, std::move(plan));
  if (bits <= 2048) return std::make_unique<TopDown<32>>(task, std::move(plan));
  throw Declined();
}

}  // namespace proofunion
