#include "approximate/crude.hpp"

#include "simplify/normalise.hpp"

namespace proofunion {
namespace {

// Of a clean proof, in which the members of a group are neighbours.
template <class T>
T availability(const Formula& formula, Normaliser& normaliser, Row proof) {
  T product = 1;
  for (size_t begin = 0, end = 0; begin < proof.size(); begin = end) {
    const uint32_t group = formula.group_of(event_of(proof[end++]));
    while (group != none && end < proof.size() && formula.group_of(event_of(proof[end])) == group) ++end;
    product =
        product * T(is_negated(proof[begin]) ? normaliser.chance_of_negations(proof.subspan(begin, end - begin)).high
                                             : formula.probability[event_of(proof[begin])]);
  }
  return product;
}

std::pair<Wide, Wide> largest_and_sum(const Formula& formula, const Family& written, Budget& budget) {
  Normaliser normaliser(formula, budget);
  const Family proofs = normaliser.clean(written);
  double largest = 0, sum = 0;
  Wide largest_tiny = 0, sum_of_tiny = 0;
  for (uint32_t proof = 0; proof < proofs.size(); ++proof) {
    budget.spend(5 + 3 * proofs[proof].size());
    if (const auto plain = availability<double>(formula, normaliser, proofs[proof]); plain > smallest_safe) {
      largest = std::max(largest, plain);
      sum += plain;
    } else {
      const auto tiny = availability<Wide>(formula, normaliser, proofs[proof]);
      largest_tiny = std::max(largest_tiny, tiny);
      sum_of_tiny = sum_of_tiny + tiny;
    }
  }
  const double slack = 1e-15 * static_cast<double>(proofs.items.size() + 1);
  return {std::max(Wide(largest), largest_tiny) * (1 - slack), (sum_of_tiny + sum) * (1 + slack)};
}

}  // namespace

std::pair<Wide, Wide> crude_bounds(const Formula& formula, Budget& budget) {
  const auto [largest, sum] = largest_and_sum(formula, formula.proofs, budget);
  if (!formula.has_evidence) return {largest, std::min(sum, Wide(1))};
  return {0, std::min(sum / largest_and_sum(formula, formula.evidence, budget).first, Wide(1))};
}

}  // namespace proofunion
