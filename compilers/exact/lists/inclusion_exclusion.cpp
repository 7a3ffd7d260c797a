// Inclusion-exclusion in about 2^m steps, however wide the m proofs are. Events used by the same proofs share a
// *slot*, which holds the product of their weights. Deciding the last proof gives
//
//   union = union(without it) + availability * (1 - union(the others, given it)),
//
// where "without" merges each of its slots into the slot of the same proofs but for it, and "given" just leaves them
// behind. The first few decisions are spread over eight lanes, which then walk the rest in step. The terms alternate
// in sign, so their absolute sum is carried too: if it shows that too much cancelled, the sum is redone in more digits.
#include <algorithm>
#include <array>
#include <variant>

#include "exact/algebra.hpp"
#include "support/platform.hpp"
#include "support/sort.hpp"
#include "support/team.hpp"
#include "support/usage.hpp"

namespace proofunion {
namespace {

using Mask = uint32_t;  // a set of proofs

constexpr uint32_t lanes = 8, lane_bits = 3;
constexpr uint32_t most_levels_per_batch = 14;  // keeps a batch under a few milliseconds

struct Plan {
  explicit Plan(const Core& core);

  uint32_t slot_of(Mask mask) const {
    return static_cast<uint32_t>(std::ranges::lower_bound(slots, mask) - slots.begin());
  }

  const Core& core;
  uint32_t proofs, levels;    // a batch decides the proofs below `levels`; the others tell batches apart
  Mask forced = 0;            // with evidence, one side, of which every term must have a proof
  Vec<Mask> users;            // by literal
  Vec<Mask> slots;            // ascending; slot 0 is the empty mask, and slots 1 to 3 are masks 1 to 3
  Vec<uint32_t> merges_into;  // by slot
  std::array<uint32_t, inclusion_exclusion_bound + 1> first_slot;  // by highest proof
  std::array<Mask, inclusion_exclusion_bound> conflicts = {};
  Vec<uint32_t> negated_groups;  // their chances do not multiply, so they stay out of the slots
};

Plan::Plan(const Core& core) : core(core), proofs(core.proofs.size()), users(2 * core.events()) {
  // The smaller side takes the highest bits.
  const uint32_t evidence = proofs - core.evidence_from, top_side = std::min(evidence, core.evidence_from);
  const uint32_t rotation = top_side == evidence ? 0 : evidence;
  for (uint32_t proof = 0; proof < proofs; ++proof)
    for (Literal literal : core.proofs[proof]) users[literal] |= Mask{1} << (proof + rotation) % proofs;
  forced = ((Mask{1} << top_side) - 1) << (proofs - top_side);
  levels = std::min(proofs - std::min(proofs, std::max(top_side, lane_bits)), most_levels_per_batch);

  for (uint32_t variable = 0; variable < core.variables() && !core.monotone; ++variable) {
    Mask need_member = 0, negate_member = 0;
    const uint32_t begin = core.first_event[variable], end = core.first_event[variable + 1];
    for (uint32_t event = begin; event < end; ++event) {
      need_member |= users[literal_of(event)];
      negate_member |= users[literal_of(event, true)];
    }
    if (negate_member && end - begin > 1) negated_groups.push_back(variable);
    for (uint32_t event = begin; event < end; ++event)
      for (uint32_t proof = 0; proof < proofs; ++proof) {
        const Mask need = users[literal_of(event)], negate = users[literal_of(event, true)];
        if (need >> proof & 1) conflicts[proof] |= negate | (need_member & ~need);
        if (negate >> proof & 1) conflicts[proof] |= need;
      }
  }

  slots.reserve(4 + core.proofs.items.size());
  slots.append({0, 1, 2, 3});
  for (Mask mask : users)
    for (; mask > 3; mask ^= std::bit_floor(mask)) slots.push_back(mask);
  sort_distinct(slots);
  merges_into.reserve(slots.size());
  for (Mask mask : slots) merges_into.push_back(slot_of(mask ^ std::bit_floor(mask)));
  for (uint32_t proof = 0; proof <= proofs; ++proof) first_slot[proof] = slot_of(Mask{1} << proof);
}

template <class T>
class Sum {
 public:
  Sum(Task task, const Plan& plan)
      : plan_(plan),
        weights_(task),
        initial_(plan.slots.size(), T(1)),
        slots_(plan.slots.size()),
        saved_(plan.slots.size()) {
    const Core& core = plan.core;
    for (Literal literal = 0; literal < plan.users.size(); ++literal) {
      if (!plan.users[literal] || std::ranges::binary_search(plan.negated_groups, core.variable(literal))) continue;
      T& slot = initial_[plan.slot_of(plan.users[literal])];
      slot = slot * (is_negated(literal) ? weights_.rest[core.variable(literal)] : weights_.occurs[event_of(literal)]);
    }
    for (uint32_t level = 0; level < plan.levels; ++level)
      batch_cost_ = 2 * batch_cost_ + 1 + plan.first_slot[level + 1] - plan.first_slot[level];
    batch_cost_ = (batch_cost_ + 4 * plan.slots.size()) * (std::is_same_v<T, double>    ? 4
                                                           : std::is_same_v<T, Precise> ? 30
                                                                                        : 120);
    if (!core.monotone) batch_cost_ *= 2 + 2 * plan.negated_groups.size();
  }

  double remaining() const {
    return static_cast<double>(batch_cost_) * std::ceil((subsets() - next_subset_) / double{lanes});
  }

  // The batches are added in their order, whichever threads have done them.
  bool advance(Budget& budget) {
    constexpr uint64_t most_in_round = 1 << 14;
    while (next_subset_ < subsets()) {
      if (budget.slice_over()) return false;
      const uint64_t left = (subsets() - next_subset_ + lanes - 1) / lanes;
      const uint64_t batches = std::min({left, 1 + budget.shorten_slice(INFINITY) / batch_cost_, most_in_round});
      if (batches == 1) {
        add(sum_batch(next_subset_, budget));
        continue;
      }
      Team team(budget, batches, static_cast<double>(batches * batch_cost_));
      Vec<Sum> copies;
      while (copies.size() + 1 < team.settle_size()) copies.push_back(*this);
      Vec<Total> totals(batches);
      team.share([&](size_t batch, size_t member, Budget& own) {
        totals[batch] =
            (member ? copies[member - 1] : *this).sum_batch(next_subset_ + lanes * static_cast<uint32_t>(batch), own);
      });
      for (const Total& total : totals) add(total);
    }
    return true;
  }

  Wide value() const { return std::clamp(total_, Wide(0), Wide(1)); }
  double magnitude() const { return magnitude_; }

 private:
  using Lanes = std::array<T, lanes>;
  struct Partial {
    Lanes value;
    std::array<double, lanes> magnitude;
  };

  struct Total {
    Wide value = 0;
    double magnitude = 0;
  };

  void add(const Total& batch) {
    total_ = total_ + batch.value;
    magnitude_ += batch.magnitude;
    next_subset_ += lanes;
  }

  uint32_t subsets() const { return 1u << (plan_.proofs - plan_.levels); }

  T group_chance(uint32_t variable, Mask chosen) const {
    const uint32_t begin = plan_.core.first_event[variable], end = plan_.core.first_event[variable + 1];
    T sum = weights_.rest[variable];
    for (uint32_t event = begin; event < end; ++event) {
      if (plan_.users[literal_of(event)] & chosen) return weights_.occurs[event];
      if (!(plan_.users[literal_of(event, true)] & chosen)) sum = sum + weights_.occurs[event];
    }
    return sum;
  }

  // What negation and groups do to the availability of a proof, given those already chosen.
  [[gnu::noinline]] T correction(uint32_t proof, Mask chosen) const {
    if (plan_.conflicts[proof] & chosen) return 0;
    T factor = 1;
    for (uint32_t variable : plan_.negated_groups) {
      const T before = group_chance(variable, chosen);
      if (Wide(before).is_zero()) return 0;
      factor = factor * (group_chance(variable, chosen | Mask{1} << proof) / before);
    }
    return factor;
  }

  // Decides the highest proofs for one lane, and returns the signed product of those chosen.
  T prepare_lane(uint32_t lane, Mask subset) {
    for (size_t slot = 0; slot < slots_.size(); ++slot) slots_[slot][lane] = initial_[slot];
    chosen_[lane] = 0;
    T product = -1;
    for (uint32_t proof = plan_.proofs; proof-- > plan_.levels;) {
      const bool chosen = subset >> proof & 1;
      for (uint32_t slot = plan_.first_slot[proof]; slot < plan_.first_slot[proof + 1]; ++slot) {
        T& target = chosen ? product : slots_[plan_.merges_into[slot]][lane];
        target = target * slots_[slot][lane];
      }
      if (!chosen) continue;
      product = plan_.core.monotone ? -product : -product * correction(proof, chosen_[lane]);
      chosen_[lane] |= Mask{1} << proof;
    }
    return product;
  }

  Total sum_batch(uint32_t first, Budget& budget) {
    budget.spend(batch_cost_);
    Total total;
    Lanes product;
    for (uint32_t lane = 0; lane < lanes; ++lane) product[lane] = prepare_lane(lane, (first + lane) << plan_.levels);
    Partial below;
    union_below(plan_.levels, 0, below);
    for (uint32_t lane = 0; lane < lanes && first + lane < subsets(); ++lane) {
      if (plan_.forced && !(chosen_[lane] & plan_.forced)) continue;
      // The term with no lower proof counts once the unforced side has a proof; with evidence the signs are flipped.
      const double alone = (chosen_[lane] & ~plan_.forced) != 0;
      const T term = product[lane] * (T(alone) - below.value[lane]);
      total.value = total.value + Wide(plan_.forced ? -term : term);
      total.magnitude += std::abs(double(product[lane])) * (alone + below.magnitude[lane]);
    }
    return total;
  }

  // Whole lanes are read before any is written, and copied by loops, so that the compiler uses full vectors.
  template <class Compute>
  static void assign(Lanes& into, Compute compute) {
    T computed[lanes];
    for (uint32_t i = 0; i < lanes; ++i) computed[i] = compute(i);
    for (uint32_t i = 0; i < lanes; ++i) into[i] = computed[i];
  }

  void union_below(uint32_t level, Mask chosen, Partial& out) {
    if (level == 0) out = {};
    else if (level != 2 || !plan_.core.monotone) decide_highest(level, chosen, out);
    else {
      assign(out.value, [&](uint32_t i) { return slots_[3][i] * either(slots_[1][i], slots_[2][i]); });
      for (uint32_t i = 0; i < lanes; ++i) out.magnitude[i] = double(out.value[i]);
    }
  }

  [[gnu::noinline]] void decide_highest(uint32_t level, Mask chosen, Partial& out) {
    with_wider_vectors([=, this, &out] {
      const uint32_t proof = level - 1, begin = plan_.first_slot[proof], end = plan_.first_slot[level];
      Partial given;
      union_below(proof, chosen | Mask{1} << proof, given);

      Lanes availability;
      if (plan_.core.monotone) assign(availability, [](uint32_t) { return T(1); });
      else assign(availability, [&](uint32_t i) { return correction(proof, chosen | chosen_[i]); });
      for (uint32_t slot = begin; slot < end; ++slot) {
        Lanes &weight = slots_[slot], &merged = slots_[plan_.merges_into[slot]];
        assign(availability, [&](uint32_t i) { return availability[i] * weight[i]; });
        assign(saved_[slot], [&](uint32_t i) { return merged[i]; });
        assign(merged, [&](uint32_t i) { return merged[i] * weight[i]; });
      }
      union_below(proof, chosen, out);
      for (uint32_t slot = begin; slot < end; ++slot)
        assign(slots_[plan_.merges_into[slot]], [&](uint32_t i) { return saved_[slot][i]; });

      assign(out.value, [&](uint32_t i) { return out.value[i] + availability[i] * (T(1) - given.value[i]); });
      for (uint32_t i = 0; i < lanes; ++i) out.magnitude[i] += double(availability[i]) * (1 + given.magnitude[i]);
    });
  }

  const Plan& plan_;
  const Numbers<T> weights_;
  Vec<T> initial_;
  Vec<Lanes> slots_, saved_;
  std::array<Mask, lanes> chosen_;
  uint64_t batch_cost_ = 0;
  uint32_t next_subset_ = 0;
  Wide total_ = 0;
  double magnitude_ = 0;
};

class InclusionExclusion : public Solver {
 public:
  explicit InclusionExclusion(Task task) : task_(task), plan_(task.core), sum_(std::in_place_index<0>, task, plan_) {
    if (task.reduction.is_precise) sum_.emplace<1>(task_, plan_);
  }

  std::optional<Answer> advance(Budget& budget) override {
    while (std::visit([&](auto& sum) { return sum.advance(budget); }, sum_)) {
      const Wide value = std::visit([](auto& sum) { return sum.value(); }, sum_);
      const double magnitude = std::visit([](auto& sum) { return sum.magnitude(); }, sum_);
      if (sum_.index() == 2) return Answer{{value}};
      if (magnitude < 1e20 * smallest_safe) sum_.emplace<2>(task_, plan_);
      else if (sum_.index() == 1 || roundings() * magnitude <= most_roundings * double(value)) return Answer{{value}};
      else sum_.emplace<1>(task_, plan_);
      note_use("a wider sum");
    }
    return {};
  }

  std::optional<double> remaining() const override {
    return std::visit([](auto& sum) { return sum.remaining(); }, sum_);
  }

 private:
  double roundings() const {
    return 3.0 * plan_.proofs + 2.0 * task_.core.events() * (plan_.negated_groups.empty() ? 1 : 2 * plan_.proofs);
  }

  Task task_;
  Plan plan_;
  std::variant<Sum<double>, Sum<Precise>, Sum<Wide>> sum_;
};

}  // namespace

std::unique_ptr<Solver> inclusion_exclusion(Task task) {
  if (task.core.proofs.size() > inclusion_exclusion_bound || !task.reduction.weighted()) throw Declined();
  return std::make_unique<InclusionExclusion>(task);
}

}  // namespace proofunion
