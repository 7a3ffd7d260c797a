// Bounds on a union in closed form. Each variable has a *preferred* literal, and a proof that uses only those is
// *aligned*. Aligned proofs are increasing functions of independent events, so Harris's inequality applies to them.
//
//   upper  Aligned proofs are bundled under their weightiest event, and bundles joined as if independent, which beats
//          the plain noisy-or. The other proofs are added.
//   lower  The best of three. Proofs that share nothing, exactly. For aligned proofs, the step behind Janson's
//          inequality (Boppana and Spencer, 1989) without its final exponential: given that no earlier proof holds,
//          proof i holds with at least a_i * prod_j (1 - P(j | i)), over the earlier j that overlap it. For any
//          proofs, de Caen's (1997): the sum of a_i / sum_j P(j | i).
#include "approximate/bounds.hpp"

namespace proofunion {
namespace {

using Term = Conditioned::Term;

constexpr double negligible = 1e-290;  // rarer proofs have lost digits, and stay out of lower bounds

class Inequalities {
 public:
  Inequalities(const Conditioned& family, const Core& core, Budget& budget)
      : family_(family), core_(core), budget_(budget), variables_(core.variables()), aligned_(family.size(), true) {
    budget.spend(4 * core.variables());
    Vec<double> literal_mass(2 * core.events());
    for_each_proof([&](size_t proof, double availability) {
      for (const Term& term : family[proof]) {
        Variable& variable = variables_[term.variable];
        variable.mass += availability;
        variable.squares += availability * availability;
        ++variable.uses;
        if (term.literal == none || (literal_mass[term.literal] += availability) <= variable.preferred_mass) continue;
        variable.preferred = term.literal, variable.chance = term.chance,
        variable.preferred_mass = literal_mass[term.literal];
      }
    });
    if (!core.monotone)
      for_each_proof([&](size_t proof, double) {
        for (const Term& term : family[proof])
          aligned_[proof] &= term.literal != none && term.literal == variables_[term.variable].preferred;
      });
  }

  double upper() {
    double unaligned = 0, bundles = 0;
    for_each_proof([&](size_t proof, double availability) {
      if (!aligned_[proof] || availability < negligible) {
        unaligned += availability;
        return;
      }
      const Term& top =
          *std::ranges::max_element(family_[proof], {}, [&](const Term& term) { return overlap(term.variable); });
      double& bundle = variables_[top.variable].bundle;
      bundle = either(bundle, std::min(1.0, availability / top.chance));
    });
    for (const Variable& variable : variables_) bundles = either(bundles, variable.chance * variable.bundle);
    return std::min(1.0, bundles + unaligned);
  }

  double lower_from_disjoint_proofs() {
    double value = 0;
    for_each_proof([&](size_t proof, double availability) {
      if (std::ranges::any_of(family_[proof], [&](const Term& term) { return variables_[term.variable].taken; }))
        return;
      for (const Term& term : family_[proof]) variables_[term.variable].taken = true;
      value = either(value, availability);
    });
    return value;
  }

  // Uses as many of the first proofs as the work allows.
  double lower_from_pairs(uint64_t work, bool& scanned_all) {
    struct User {
      uint32_t proof;
      Literal literal;
    };
    Vec<User> users;
    users.resize_unset(family_.terms.size());
    for (uint32_t start = 0; Variable& variable : variables_) {
      variable.first_user = variable.end_user = start;
      start += variable.uses;
    }

    Vec<double> likelier(family_.size(), 1), expected(family_.size());  // P(j | i) / a_j; sum_j P(j | i) - sum_j a_j
    Vec<uint32_t> overlapping;
    overlapping.resize_unset(family_.terms.size());
    const uint64_t end = budget_.work() + work;
    double sequential = 0, total = 0;
    uint32_t proof = 0;
    for (; proof < family_.size() && budget_.work() < end; ++proof) {
      const double availability = family_.availability[proof];
      if (availability < negligible) continue;
      size_t count = 0;
      for (const Term& term : family_[proof]) {
        Variable& variable = variables_[term.variable];
        const double inverse = 1 / term.chance;
        for (uint32_t i = variable.first_user; i < variable.end_user; ++i) {
          overlapping[count++] = users[i].proof;
          likelier[users[i].proof] *= core_.monotone ? inverse : ratio(term.literal, users[i].literal, inverse);
        }
        users[variable.end_user++] = {proof, term.literal};
      }
      double alone = 1, excess = 0;
      for (uint32_t other : std::span(overlapping.data(), count)) {
        const double factor = std::exchange(likelier[other], 1),
                     conditional = std::min(1.0, family_.availability[other] * factor);
        if (factor == 1) continue;  // met already through another variable
        if (aligned_[other]) alone *= 1 - conditional;
        if (core_.monotone) continue;
        excess += conditional - family_.availability[other];
        expected[other] += std::min(1.0, availability * factor) - availability;
      }
      budget_.spend(20 + 4 * count);
      if (aligned_[proof]) sequential = either(sequential, availability * alone);
      expected[proof] = excess + 1 - availability;
      total += availability;
    }
    scanned_all = proof == family_.size();

    double de_caen = 0;
    for (uint32_t i = 0; i < proof && !core_.monotone; ++i)
      if (family_.availability[i] >= negligible)
        de_caen += family_.availability[i] / (expected[i] + total * (1 + 1e-7));
    return std::max(sequential, de_caen);
  }

  uint32_t branching_variable() const {
    uint32_t best = family_[0][0].variable;
    auto gain = [&](uint32_t v) { return overlap(v) + variables_[v].mass - variables_[v].preferred_mass; };
    for (uint32_t variable = 0; variable < variables_.size(); ++variable)
      if (variables_[variable].uses && gain(variable) > gain(best)) best = variable;
    return best;
  }

 private:
  struct Variable {
    double mass = 0, squares = 0, preferred_mass = 0, chance = 1, bundle = 0;
    Literal preferred = none;
    uint32_t uses = 0, first_user = 0, end_user = 0;
    bool taken = false;
  };

  template <class Visit>
  void for_each_proof(Visit visit) {
    for (size_t proof = 0; proof < family_.size(); ++proof) {
      budget_.spend(4 * family_[proof].size());
      visit(proof, family_.availability[proof]);
    }
  }

  // Roughly how much likelier this variable makes it that two proofs hold together.
  double overlap(uint32_t index) const {
    const Variable& variable = variables_[index];
    return (variable.mass * variable.mass - variable.squares) * (1 / std::max(variable.chance, negligible) - 1);
  }

  // At least P(both conditions) / (P(one) P(the other)), given 1 / P(one).
  static double ratio(Literal one, Literal other, double inverse) {
    if (one == none || other == none) return inverse;
    const bool conflict = one != other && (event_of(one) == event_of(other) || !(is_negated(one) || is_negated(other)));
    return conflict ? 0 : inverse;
  }

  const Conditioned& family_;
  const Core& core_;
  Budget& budget_;
  Vec<Variable> variables_;
  Vec<uint8_t> aligned_;
};

}  // namespace

Assessment assess(const Conditioned& family, const Core& core, uint64_t pair_work, Budget& budget) {
  if (family.certain || family.size() == 0) return {{double(family.certain), double(family.certain)}};
  Inequalities inequalities(family, core, budget);
  Assessment out{
      {inequalities.lower_from_disjoint_proofs(), inequalities.upper()}, inequalities.branching_variable(), false};
  if (pair_work)
    out.bounds.lower = std::max(out.bounds.lower, inequalities.lower_from_pairs(pair_work, out.scanned_all_pairs));
  return out;
}

}  // namespace proofunion
