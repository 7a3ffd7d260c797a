#include "simplify/graph/votes.hpp"

namespace proofunion {
namespace {

constexpr int deepest_voter = 16;  // in lemmas; it bounds the recursion, also round a cycle

}  // namespace

std::optional<IndependentVotes::Chances> IndependentVotes::chances(uint32_t node) {
  if (uses_.empty()) count_uses();
  return owns_premises(node, 0) ? std::optional(chances_of(literal_of(node))) : std::nullopt;
}

// Queries are answered each by itself, so only evidence can tie one to a vote.
void IndependentVotes::count_uses() {
  uses_ = filled(graph_.nodes(), uint32_t{0}, context_.budget);
  for (uint32_t node : nodes_below(graph_, queries_, context_.budget))
    for (Literal premise : graph_.premises(node)) ++uses_[event_of(premise)];
  for (Literal query : graph_.has_evidence ? queries_ : Row()) ++uses_[event_of(query)];
}

bool IndependentVotes::owns_premises(uint32_t node, int depth) const {
  context_.budget.spend(5);
  if (node < graph_.event_count) return context_.formula.group_of(node) == none;
  return depth < deepest_voter && std::ranges::all_of(
                                      graph_.premises(node),
                                      [&](Literal premise) {
                                        return uses_[event_of(premise)] == 1 &&
                                               owns_premises(event_of(premise), depth + 1);
                                      });
}

IndependentVotes::Chances IndependentVotes::chances_of(Literal literal) {
  if (event_of(literal) < graph_.event_count) {
    const double p = context_.formula.weighted ? context_.formula.probability[event_of(literal)] : 0.5;
    if (p > 0 && p < 1) return {Circuit::literal(literal), Circuit::literal(literal ^ 1)};
    const bool holds = (p == 1) != is_negated(literal);
    return {holds, !holds};
  }
  const uint32_t lemma = event_of(literal) - graph_.event_count;
  Vec<Chances> proofs, premises;
  for (uint32_t proof = graph_.first_proof[lemma]; proof < graph_.first_proof[lemma + 1]; ++proof) {
    premises.clear();
    for (Literal premise : graph_.proofs[proof]) premises.push_back(chances_of(premise));
    proofs.push_back(at_least(static_cast<uint32_t>(premises.size()), premises));
  }
  const Chances own = at_least(graph_.needed[lemma], proofs);
  return is_negated(literal) ? Chances{own.fails, own.holds} : own;
}

// Only the counts that leave the outcome open are kept. Both outcomes are sums, so both keep their digits.
IndependentVotes::Chances IndependentVotes::at_least(uint32_t needed, std::span<const Chances> votes) {
  if (needed == 0 || needed > votes.size()) return {needed == 0, needed != 0};
  Circuit& circuit = context_.circuit;
  Chances decided{0, 0};
  Vec<Ref> exactly(needed);
  exactly[0] = 1;
  uint32_t least = 0, most = 0;
  for (size_t later = votes.size(); const auto [holds, fails] : votes) {
    decided.holds = circuit.blend(decided.holds, 1, exactly[needed - 1], holds);
    const bool is_last_chance = least + --later < needed;
    if (is_last_chance) decided.fails = circuit.blend(decided.fails, 1, exactly[least], fails);
    most = std::min(most + 1, needed - 1);
    for (uint32_t count = most; count > least; --count)
      exactly[count] = circuit.blend(exactly[count], fails, exactly[count - 1], holds);
    context_.budget.spend(10 * (most + 1 - least));
    if (is_last_chance) ++least;
    else exactly[least] = circuit.both(exactly[least], fails);
  }
  return decided;
}

}  // namespace proofunion
