// A leaf for each arc, for each event that several arcs read, and for each group.
#include "exact/graphs/tree/support.hpp"

namespace proofunion {
namespace {

using Kind = Arcs::Kind;

// A guess at the relations among so many lemmas that occur, beside their values.
constexpr double relations[] = {1, 1, 1.4, 3, 10, 40, 200, 1e3, 6e3, 4e4, 3e5, 2e6, 2e7, 2e8, 2e9, 2e10, 2e11};

}  // namespace

// A single output without evidence is asked for as if it were evidence, which prunes, and needs no way back down.
SupportSemantics::SupportSemantics(const Core& core, Budget& budget)
    : arcs(core, budget),
      core_(core),
      allowed_(arcs.variables.size(), 3),
      valued_at_(arcs.variables.size(), none),
      first_state_{0} {
  reads_outputs = arcs.outputs.size() + !arcs.evidence.empty() > 1;
  wants_total = !reads_outputs || !arcs.evidence.empty();
  const Vec<Literal>& known = arcs.evidence.empty() && wants_total ? arcs.outputs : arcs.evidence;
  for (Literal literal : known) allowed_[event_of(literal)] &= is_negated(literal) ? 1 : 2;

  add_state({});  // so that there is a join
  if (!std::ranges::count(allowed_, 0)) add_term();
  end_leaf();
  for (uint32_t arc = 0; arc < arcs.ends.size(); ++arc, budget.spend(200)) add_arc(arc);
  for (uint32_t variable = 0; variable < arcs.variables.size(); ++variable, budget.spend(50)) {
    const Kind kind = arcs.variables[variable].kind;
    if (kind == Kind::event) add_event(variable);
    if (kind == Kind::group) add_group(variable);
    shapes.variables.push_back({is_fixed(variable) ? 1.0f : kind == Kind::group ? 1.5f : 2.0f, kind == Kind::on_cycle});
  }
  for (Literal literal : known)
    if (!is_negated(literal) && arcs.variables[event_of(literal)].kind != Kind::event) add_probe(event_of(literal));
  if (reads_outputs) add_outputs();
  shapes.connections = relations;
  shapes.widest = 32;
  work_per_pair = 20;
  roundings_per_leaf = 2 + static_cast<double>(arcs.privates.items.size()) / static_cast<double>(facts.size());
}

// Its bit in the open leaf.
uint8_t SupportSemantics::place(uint32_t variable) {
  const Row scope = shapes.scopes.open_row();
  const auto index = std::ranges::find(scope, variable) - scope.begin();
  if (index == std::ssize(scope)) shapes.scopes.items.push_back(variable);
  return static_cast<uint8_t>(1 << index);
}

template <class Visit>
void SupportSemantics::for_each_guess(Visit visit) {
  uint8_t free = 0, values = 0;
  for (uint8_t bit = 1; uint32_t variable : shapes.scopes.open_row()) {
    if (leaf_.valued & bit) (is_fixed(variable) ? values : free) |= bit;
    bit *= 2;
  }
  for (uint8_t guess = free;; guess = (guess - 1) & free) {
    visit(static_cast<uint8_t>(values | guess));
    if (!guess) return;
  }
}

void SupportSemantics::add_state(State state) { states.push_back(state); }
void SupportSemantics::add_term() {
  leaves.add_term(static_cast<uint32_t>(states.size()) - 1 - first_state_.back(), product_);
}

void SupportSemantics::end_leaf() {
  for (uint8_t bit = 1; uint32_t variable : shapes.scopes.open_row()) {
    if (leaf_.valued & bit) valued_at_[variable] = static_cast<uint32_t>(facts.size());
    shapes.roles.push_back((leaf_.valued & bit ? Shapes::reads : 0) | (leaf_.founds & bit ? Shapes::founds : 0));
    bit *= 2;
  }
  const auto size = static_cast<uint32_t>(states.size()) - first_state_.back();
  first_state_.push_back(static_cast<uint32_t>(states.size()));
  leaves.end_table(size);
  shapes.states.push_back(static_cast<float>(std::max(size, 1u)));
  shapes.scopes.end_row();
  facts.push_back(std::exchange(leaf_, {}));
  product_.clear();
}

uint32_t SupportSemantics::outcome_of(Literal literal) const {
  const uint32_t event = event_of(literal);
  return is_negated(literal) ? Leaves::rest(core_.variable_of[event]) : Leaves::occurs(event);
}

// A member that fails weighs 1: whichever is chosen instead has the weight.
void SupportSemantics::add_event(uint32_t variable) {
  const uint32_t event = arcs.variables[variable].origin, group = arcs.variable_of_group[core_.variable_of[event]];
  leaf_ = {is_fixed(variable) ? uint8_t{0} : place(variable), group == none ? uint8_t{0} : place(group)};
  for (const bool occurs : {false, true}) {
    if (!(allowed_[variable] >> occurs & 1)) continue;
    product_.assign(occurs || group == none, outcome_of(literal_of(event, !occurs)));
    add_state(occurs ? State{leaf_.valued, leaf_.founds, false} : State{});
    add_term();
  }
  end_leaf();
}

Literal SupportSemantics::guard_of(uint32_t group) const {
  const Literal guard = group == none ? none : arcs.guard_of_group[arcs.variables[group].origin];
  return guard == none || is_fixed(event_of(guard)) ? none : guard;
}

// Where its guard fails, a group counts as chosen here, whatever its outcome.
void SupportSemantics::add_group(uint32_t variable) {
  const Literal guard = guard_of(variable);
  leaf_ = {guard == none ? uint8_t{0} : place(event_of(guard)), place(variable)};
  for_each_guess([&](uint8_t values) {
    const bool matters = guard == none || (values != 0) != is_negated(guard);
    for (const bool is_chosen : {false, true}) {
      if (!matters && !is_chosen) continue;
      product_.assign(is_chosen && matters, Leaves::rest(arcs.variables[variable].origin));
      add_state({values, is_chosen ? leaf_.founds : uint8_t{0}, false});
      add_term();
    }
  });
  end_leaf();
}

// The terms in which all the private events occur, or in which some one is the first to fail.
void SupportSemantics::add_outcomes(Row privates, bool all_occur) {
  const size_t before = product_.size();
  for (Literal literal : privates) {
    product_.push_back(outcome_of(literal ^ 1));
    if (!all_occur) add_term();
    product_.back() = outcome_of(literal);
  }
  if (all_occur) add_term();
  product_.resize(before);
}

// What the evidence fixes stays out of the scope, unless it must be founded.
void SupportSemantics::add_arc(uint32_t arc) {
  const auto [tail, head] = arcs.ends[arc];
  uint8_t needed = 0, excluded = 0;
  bool can_hold = tail == none || allowed_[tail] & 2;
  for (Literal condition : arcs.conditions[arc])
    if (is_fixed(event_of(condition))) can_hold &= allowed_[event_of(condition)] >> !is_negated(condition) & 1;
  for (Literal condition : can_hold ? arcs.conditions[arc] : Row())
    if (!is_fixed(event_of(condition))) (is_negated(condition) ? excluded : needed) |= place(event_of(condition));
  if (can_hold && tail != none) needed |= leaf_.tail = place(tail);
  if (can_hold && allowed_[head] & 2) leaf_.founds = leaf_.head = place(head);
  leaf_.valued = needed | excluded | (is_fixed(head) ? leaf_.head : 0);

  Row privates = arcs.privates[arc];
  const uint32_t group = privates.empty() ? none : arcs.variable_of_group[core_.variable(privates.back())];
  const Literal member = group == none ? none : privates.back();
  const uint8_t chosen_bit = group == none ? 0 : place(group);
  privates = privates.first(privates.size() - (group != none));
  leaf_.founds |= chosen_bit;
  const Literal guard = guard_of(group);
  const uint8_t guard_bit = guard == none ? 0 : place(event_of(guard));
  leaf_.valued |= guard_bit;

  for_each_guess([&](uint8_t values) {
    const bool matters = guard == none || ((values & guard_bit) != 0) != is_negated(guard);
    for (uint8_t chosen = matters ? chosen_bit : 0;; chosen = 0) {
      product_.assign(chosen != 0, Leaves::occurs(event_of(member)));
      const bool is_enabled = can_hold && (values & needed) == needed && !(values & excluded) &&
                              (group == none || (chosen != 0) != is_negated(member));
      if (!is_enabled || !privates.empty()) {
        add_state({values, chosen, false});
        is_enabled ? add_outcomes(privates, false) : add_term();
      }
      if (is_enabled && leaf_.head & (values | ~leaf_.valued)) {
        add_state({values, static_cast<uint8_t>(chosen | (tail == none ? leaf_.head : 0)), tail != none});
        add_outcomes(privates, true);
      }
      if (!chosen) return;
    }
  });
  end_leaf();
}

// Makes sure that some leaf has the variable's value.
void SupportSemantics::add_probe(uint32_t variable) {
  if (valued_at_[variable] != none) return;
  leaf_.valued = place(variable);
  for_each_guess([&](uint8_t values) {
    add_state({values, 0, false});
    add_term();
  });
  end_leaf();
}

void SupportSemantics::add_outputs() {
  for (Literal output : arcs.outputs) {
    const uint32_t variable = event_of(output);
    if (is_fixed(variable)) {
      leaves.read_at.push_back(0);
      if (allowed_[variable] >> !is_negated(output) & 1) leaves.holding.items.push_back(0);
    } else {
      add_probe(variable);
      const uint32_t leaf = valued_at_[variable];
      const auto index = std::ranges::find(shapes.scopes[leaf], variable) - shapes.scopes[leaf].begin();
      leaves.read_at.push_back(leaf);
      for (uint32_t state = 0; state < leaves.sizes[leaf]; ++state)
        if ((states[first_state_[leaf] + state].values >> index & 1) != is_negated(output))
          leaves.holding.items.push_back(state);
    }
    leaves.holding.end_row();
  }
}

std::unique_ptr<Semantics> support_semantics(const Core& core, Budget& budget) {
  if (!core.netlist) throw Declined();
  return std::make_unique<SupportSemantics>(core, budget);
}

}  // namespace proofunion
