#include "circuit/draw.hpp"

namespace proofunion {

void Draw::refill() {
  for (WorldBits bits; words_left_ < std::size(bits_);) {
    random_->fill(bits);
    for (uint32_t word = 0; word < Worlds::words; ++word) bits_[words_left_++] = bits[word];
  }
}

std::span<const Draw::Fixed> Draw::draw(uint32_t worlds, Random& random, Budget& budget) {
  random_ = &random;
  budget_ = &budget;
  words_left_ = 0;  // so that the worlds depend on this stream alone
  fixed_.clear();
  next_.clear();
  for (world_ = 0; world_ < worlds; ++world_) pursue(root_, false);
  while (!next_.empty()) {
    goals_.swap(next_);
    take_steps();
    for (const Demand goal : others_) {
      world_ = goal.world();
      meet(goal.ref(), goal.fails());
    }
    budget.spend(20 + 4 * goals_.size() + 5 * others_.size());
  }
  return fixed_;
}

// Takes each goal that a sum or a product is to hold one step down, and leaves the others. That is nearly all of a
// walk, and which way it goes cannot be predicted, so nothing here branches on that.
void Draw::take_steps() {
  const Ref first_gate = circuit_.first_gate;
  next_.resize_unset(2 * goals_.size());
  others_.resize_unset(2 * goals_.size());
  Demand *next = next_.data(), *other = others_.data();
  for (const Demand goal : goals_) {
    const Node node = goal.ref() < first_gate || goal.fails() ? Node{} : nodes_[goal.ref() - first_gate];
    if (node.forks == 0) {
      *other++ = goal;
      continue;
    }
    const __uint128_t place = __uint128_t{next_bits()} * node.forks;
    const Fork& fork = forks_[node.first_fork + static_cast<uint32_t>(place >> 64)];
    for (const Ref factor : fork.cases[static_cast<uint64_t>(place) >= fork.threshold]) {
      *next = *other = {goal.world(), factor, false};
      next += factor >= first_gate;
      other += factor - 2 < first_gate - 2;
    }
  }
  next_.resize_unset(next - next_.data());
  others_.resize_unset(other - others_.data());
}

void Draw::meet(Ref ref, bool fails) {
  if (ref < 2) return;
  if (ref < circuit_.first_gate) {
    const uint32_t event = event_of(ref - 2);
    const Literal literal = (ref - 2) ^ fails;
    return fix(formula_.group_of(event) != none && is_negated(literal) ? outcome_outside({&event, 1}) : literal);
  }
  const Gate& gate = gate_at(ref);
  if (gate.op == Op::complement) return pursue(gate.a, !fails);
  if (gate.op == Op::none_of) {
    const Row members = circuit_.members[gate.a];
    return fix(fails ? outcome_among(members, 0) : outcome_outside(members));
  }
  if (gate.op == Op::blend) {
    // The solvers ask for this no more often than it happens by itself, so it takes one try on average.
    for (const size_t before = fixed_.size(); look_at(ref);) fixed_.resize(before);
  } else if (gate.op == Op::either && fails) {
    pursue(gate.a, fails);
    pursue(gate.b, fails);
  } else {
    const Look look = looks_[ref - circuit_.first_gate];
    const Ref x = look.at_b ? gate.b : gate.a, y = look.at_b ? gate.a : gate.b;
    if (next_uniform() >= look.chance) pursue(x, fails);
    else if (look_at(x) == fails) pursue(y, fails);
  }
}

// One of these members that is not excluded or, with the weight `rest`, none of the group.
Literal Draw::outcome_among(Row members, double rest) {
  budget_->spend(2 * members.size());
  auto weight = [&](uint32_t member) { return excluded_[member] ? 0 : formula_.probability[member]; };
  double total = rest;
  for (uint32_t member : members) total += weight(member);
  double left = next_uniform() * total - rest;
  Literal outcome = literal_of(members[0], true);
  for (size_t i = 0; i < members.size() && left >= 0; ++i)
    if (weight(members[i]) > 0) {
      outcome = literal_of(members[i]);
      left -= weight(members[i]);
    }
  return outcome;
}

Literal Draw::outcome_outside(Row excluded) {
  const uint32_t group = formula_.group_of(excluded[0]);
  if (excluded.size() == formula_.groups[group].size()) return literal_of(excluded[0], true);
  for (uint32_t member : excluded) excluded_[member] = true;
  const Literal outcome = outcome_among(formula_.groups[group], rests_[group]);
  for (uint32_t member : excluded) excluded_[member] = false;
  return outcome;
}

// Whether the gate holds in a fresh world. The events that decided it are fixed.
bool Draw::look_at(Ref ref) {
  ++look_;
  undecided_.clear();
  for (seen(ref); !undecided_.empty(); budget_->spend(10)) {
    const Ref top = undecided_.back();
    if (const Seen verdict = decide(gate_at(top)); verdict != Seen::not_yet) {
      verdicts_[top - circuit_.first_gate] = 2 * look_ + (verdict == Seen::holds);
      undecided_.pop_back();
    }
  }
  return seen(ref) == Seen::holds;
}

// A gate that is not yet decided becomes the next to be.
Draw::Seen Draw::seen(Ref ref) {
  if (ref < 2) return Seen(ref);
  if (ref < circuit_.first_gate) return Seen((outcome_of(event_of(ref - 2)) == ((ref - 2) & ~1u)) != is_negated(ref));
  if (const uint64_t verdict = verdicts_[ref - circuit_.first_gate]; verdict >> 1 == look_) return Seen(verdict & 1);
  undecided_.push_back(ref);
  return Seen::not_yet;
}

// The earlier ref first: in a diagram that is the event, which spares the branch not taken.
Draw::Seen Draw::seen_together(Ref a, Ref b) {
  const Seen first = seen(std::min(a, b));
  return first == Seen::holds ? seen(std::max(a, b)) : first;
}

Draw::Seen Draw::decide(const Gate& gate) {
  if (gate.op == Op::none_of) {
    const Row members = circuit_.members[gate.a];
    const Literal outcome = outcome_of(members[0]);
    budget_->spend(members.size());
    return Seen(is_negated(outcome) || !std::ranges::count(members, event_of(outcome)));
  }
  const Seen first = gate.op == Op::both || gate.op == Op::blend ? seen_together(gate.a, gate.b) : seen(gate.a);
  if (first == Seen::not_yet || gate.op == Op::both) return first;
  if (gate.op == Op::complement) return Seen(first == Seen::fails);
  return first == Seen::holds ? first : gate.op == Op::either ? seen(gate.b) : seen_together(gate.c, gate.d);
}

Literal Draw::outcome_of(uint32_t event) {
  const uint32_t group = formula_.group_of(event);
  Outcome& outcome = outcomes_[group == none ? event : formula_.groups[group][0]];
  if (std::exchange(outcome.look, look_) != look_) {
    outcome.literal = group == none ? literal_of(event, next_uniform() >= formula_.probability[event])
                                    : outcome_among(formula_.groups[group], rests_[group]);
    fix(outcome.literal);
  }
  return outcome.literal;
}

}  // namespace proofunion
