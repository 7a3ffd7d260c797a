#include "simplify/normalise.hpp"

#include <algorithm>

#include "support/sort.hpp"

namespace proofunion {

Normaliser::Normaliser(const Formula& formula, Budget& budget)
    : formula_(formula), weights_(formula), budget_(budget), events_(formula.event_count) {
  for (uint32_t event = 0; event < formula.probability.size(); ++event) {
    if (formula.probability[event] == 0) events_[event].known = Known::fails;
    if (formula.probability[event] == 1 && formula.group_of(event) == none) events_[event].known = Known::occurs;
  }
}

Family Normaliser::clean(const Family& proofs) {
  Family cleaned;
  cleaned.items.reserve(proofs.items.size());
  cleaned.starts.reserve(proofs.starts.size());
  for (uint32_t proof = 0; proof < proofs.size(); ++proof) {
    budget_.spend(5 + 3 * proofs[proof].size());
    prefetch_ahead(proofs, proof, events_.size(), [&](Literal literal) { return &events_[event_of(literal)]; });
    if (copy_open_literals(proofs[proof], cleaned) && resolve_groups(cleaned)) cleaned.end_row();
    else cleaned.drop_row();
  }
  return cleaned;
}

bool Normaliser::copy_open_literals(Row proof, Family& into) {
  stamp_ += 2;
  for (Literal literal : proof) {
    Event& event = events_[event_of(literal)];
    if (event.known != Known::open) {
      if ((event.known == Known::fails) != is_negated(literal)) return false;
    } else if (event.seen_in < stamp_) {
      event.seen_in = stamp_ + is_negated(literal);
      into.items.push_back(literal);
    } else if (event.seen_in != stamp_ + is_negated(literal)) {
      return false;
    }
  }
  return true;
}

// Leaves, of each group, one member that occurs or some that do not.
bool Normaliser::resolve_groups(Family& into) {
  if (formula_.groups.size() == 0) return true;
  const auto proof = into.open_row();
  auto group = [&](Literal literal) { return formula_.group_of(event_of(literal)); };
  sort_by(proof, [&](Literal literal) { return key_of(group(literal), std::rotr(literal, 1)); });  // negations last
  budget_.spend(20 * proof.size());

  size_t kept = 0;
  for (size_t begin = 0, end = 0; begin < proof.size(); begin = end) {
    while (end < proof.size() && group(proof[end]) == group(proof[begin])) ++end;
    auto condition = proof.subspan(begin, end - begin);
    if (group(condition[0]) != none) {
      if (!is_negated(condition[0])) {
        if (condition.size() > 1 && !is_negated(condition[1])) return false;
        condition = condition.first(1);
      } else if (formula_.weighted && chance_of_negations(condition).high == 0) {
        return false;
      }
    }
    for (Literal literal : condition) proof[kept++] = literal;
  }
  into.items.resize_unset(into.items.size() - (proof.size() - kept));
  return true;
}

Precise Normaliser::chance_of_negations(Row literals) {
  members_.clear();
  for (Literal literal : literals) members_.push_back(event_of(literal));
  return weights_.none_of(members_);
}

bool Normaliser::assume_common_literals(const Family& proofs) {
  if (proofs.size() == 0) return false;
  Vec<uint32_t> count(2 * formula_.event_count);
  for (Literal literal : proofs.items) ++count[literal];
  budget_.spend(2 * proofs.items.size());

  bool assumed = false;
  for (Literal literal : proofs[0]) {
    const uint32_t group = formula_.group_of(event_of(literal));
    if (count[literal] < proofs.size() || (group != none && is_negated(literal))) continue;
    if (group != none)
      for (uint32_t member : formula_.groups[group]) events_[member].known = Known::fails;
    events_[event_of(literal)].known = is_negated(literal) ? Known::fails : Known::occurs;
    assumed = true;
  }
  return assumed;
}

}  // namespace proofunion
