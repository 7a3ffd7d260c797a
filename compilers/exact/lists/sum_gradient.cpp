// Inclusion-exclusion is a polynomial in the literals' weights, so a weight times the derivative by it is the sum of
// the terms that contain it. One walk over the terms collects those sums for all *slots*, which are as in
// inclusion_exclusion.cpp. It carries 31 digits, of which 2^30 terms of either sign cannot cancel more than 10.
#include "exact/lists/sum_gradient.hpp"

#include <bit>

#include "exact/solver.hpp"
#include "simplify/normalise.hpp"
#include "simplify/redundancy.hpp"
#include "support/copies.hpp"
#include "support/sort.hpp"

namespace proofunion {
namespace {

using Mask = uint32_t;  // a set of proofs

constexpr double least_leading_term = 1e-240, negligible_share = 1e-40;

// The minimal proofs, whatever the probabilities.
Family minimal(const Formula& formula, const Family& proofs, Budget& budget) {
  const Formula events = events_of(formula);
  Family clean = Normaliser(events, budget).clean(proofs), kept;
  Proofs views = views_of(clean);
  Redundancy(formula.event_count, budget).minimise(views);
  for (Row proof : views) kept.add(proof);
  return kept;
}

Precise weight_of(const Formula& formula, Literal literal) {
  const Precise chance = formula.probability[event_of(literal)];
  return is_negated(literal) ? 1 - chance : chance;
}

// The probability that a proof of each side holds.
class Sum {
 public:
  Sum(const Formula& formula, std::initializer_list<const Family*> sides, double negligible, Budget& budget)
      : formula_(formula), negligible_(negligible), budget_(budget), users_(2 * formula.event_count) {
    for (const Family* side : sides) {
      sides_.push_back(((Mask{1} << side->size()) - 1) << proofs_);
      for (uint32_t proof = 0; proof < side->size(); ++proof, ++proofs_)
        for (Literal literal : (*side)[proof]) users_[literal] |= Mask{1} << proofs_;
    }
    find_conflicts();
    make_slots();
    total = terms(proofs_, 0, sides_.size() % 2 ? -1 : 1);
  }

  // Of the logarithm of the total.
  Precise slope(uint32_t event) const {
    auto part = [&](Literal literal) {
      return users_[literal] ? slots_[slot_of(users_[literal])].terms / total / weight_of(formula_, literal) : 0;
    };
    return part(literal_of(event)) - part(literal_of(event, true));
  }

  Precise total;

 private:
  struct Slot {
    Precise weight = 1, terms = 0, saved_weight = 0, saved_terms = 0;
    uint32_t merges_into = 0;
  };

  uint32_t slot_of(Mask mask) const {
    return static_cast<uint32_t>(std::ranges::lower_bound(masks_, mask) - masks_.begin());
  }

  void find_conflicts() {
    conflicts_.resize(proofs_);
    Vec<Mask> need_member(formula_.groups.size());
    for (uint32_t group = 0; group < formula_.groups.size(); ++group)
      for (uint32_t member : formula_.groups[group]) need_member[group] |= users_[literal_of(member)];
    for (Literal literal = 0; literal < users_.size(); ++literal, budget_.spend(5)) {
      const uint32_t group = formula_.group_of(event_of(literal));
      const Mask others = users_[literal ^ 1] | (group == none ? 0 : need_member[group] & ~users_[literal]);
      for (Mask left = users_[literal]; left; left &= left - 1) conflicts_[std::countr_zero(left)] |= others;
    }
  }

  void make_slots() {
    masks_.assign(1, 0);
    for (Mask mask : users_)
      for (; mask; mask ^= std::bit_floor(mask)) masks_.push_back(mask);
    sort_distinct(masks_);
    for (Mask mask : masks_) slots_.push_back({.merges_into = slot_of(mask ^ std::bit_floor(mask))});
    for (uint32_t proof = 0; proof <= proofs_; ++proof) first_slot_.push_back(slot_of(Mask{1} << proof));
    for (Literal literal = 0; literal < users_.size(); ++literal, budget_.spend(30)) {
      Precise& weight = slots_[slot_of(users_[literal])].weight;
      if (users_[literal]) weight = weight * weight_of(formula_, literal);
    }
  }

  // The sum over all choices of the proofs below `level`, given the signed product of those already chosen.
  Precise terms(uint32_t level, Mask chosen, Precise product) {
    if (level == 0) return std::ranges::all_of(sides_, [&](Mask side) { return side & chosen; }) ? product : 0;
    const uint32_t proof = level - 1;
    const auto slots = std::span(slots_).subspan(first_slot_[proof], first_slot_[level] - first_slot_[proof]);
    budget_.spend(10 + 20 * slots.size());
    Precise extended = conflicts_[proof] & chosen ? 0 : -product;
    for (const Slot& slot : slots) extended = extended * slot.weight;
    const Precise with = std::abs(extended.high) > negligible_ ? terms(proof, chosen | Mask{1} << proof, extended) : 0;
    for (Slot& slot : slots) {
      Slot& merged = slots_[slot.merges_into];
      slot.saved_weight = std::exchange(merged.weight, merged.weight * slot.weight);
      slot.saved_terms = std::exchange(merged.terms, 0);
    }
    const Precise without = terms(proof, chosen, product);
    for (Slot& slot : slots) {
      Slot& merged = slots_[slot.merges_into];
      slot.terms = slot.terms + (with + merged.terms);
      merged.terms = merged.terms + slot.saved_terms;
      merged.weight = slot.saved_weight;
    }
    return with + without;
  }

  const Formula& formula_;
  const double negligible_;
  Budget& budget_;
  uint32_t proofs_ = 0;
  Vec<Mask> users_;      // by literal
  Vec<Mask> conflicts_;  // by proof
  Vec<Mask> sides_, masks_;
  Vec<Slot> slots_;
  Vec<uint32_t> first_slot_;  // by highest proof
};

// Not counting weights of 0.
double least_availability(const Formula& formula, const Family& proofs) {
  double least = 1;
  for (uint32_t proof = 0; proof < proofs.size(); ++proof) {
    double product = 1;
    for (Literal literal : proofs[proof])
      if (const double weight = weight_of(formula, literal).high) product *= weight;
    least = std::min(least, product);
  }
  return least;
}

}  // namespace

uint32_t summed_proofs(const Formula& formula, Budget& budget) {
  return minimal(formula, formula.proofs, budget).size() + minimal(formula, formula.evidence, budget).size();
}

std::optional<SummedGradient> summed_gradient(const Formula& formula, Budget& budget) {
  const Family proofs = minimal(formula, formula.proofs, budget), evidence = minimal(formula, formula.evidence, budget);
  auto negates_member = [&](Literal x) { return is_negated(x) && formula.group_of(event_of(x)) != none; };
  const double leading = least_availability(formula, proofs) * least_availability(formula, evidence);
  if (proofs.size() + evidence.size() > inclusion_exclusion_bound || leading < least_leading_term ||
      std::ranges::any_of(proofs.items, negates_member) || std::ranges::any_of(evidence.items, negates_member))
    return {};

  const double negligible = negligible_share * leading;
  std::optional<Sum> given;
  if (formula.has_evidence) given.emplace(formula, std::initializer_list<const Family*>{&evidence}, negligible, budget);
  const Sum joint =
      given ? Sum(formula, {&proofs, &evidence}, negligible, budget) : Sum(formula, {&proofs}, negligible, budget);
  if (!(joint.total.high > 0)) return {};
  SummedGradient out{std::min(Wide(given ? joint.total / given->total : joint.total), Wide(1)), {}};
  for (uint32_t event = 0; event < formula.event_count; ++event, budget.spend(100))
    out.of_logarithm.push_back((joint.slope(event) - (given ? given->slope(event) : 0)).high);
  return out;
}

}  // namespace proofunion
