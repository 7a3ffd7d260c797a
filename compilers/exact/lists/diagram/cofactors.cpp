#include "exact/lists/diagram/cofactors.hpp"

#include "support/team.hpp"

namespace proofunion {
namespace {

using Id = Zdd::Id;

constexpr Literal pair = none - 1;  // marks a node that only names two families, both of which must hold
constexpr uint64_t work_per_outcome = 20;
// Steps of the diagram's operations for each new node. Nearly all long searches settle at the first.
constexpr size_t usual_steps = 3, most_steps = 16;
constexpr size_t steps_alone = 60'000, least_batch = 8, most_tasks_in_batch = 64;

// What is left of a family under each outcome of a variable.
struct Splitter {
  void split(Id family, Id* given) {
    std::fill_n(given, members + 1, under(family, members));
    if (core.negates_members || (members == 1 && !core.monotone)) {
      for (uint32_t member = 0; member < members; ++member) given[member] = under(family, member);
      return;
    }
    for (; is_own(family); family = diagram[family].without)
      given[event_of(diagram[family].level) - level] = diagram.join(given[members], diagram[family].with);
  }

  Id under(Id family, uint32_t outcome) {
    budget.check_stack();
    Id result = 0;
    for (; is_own(family); family = diagram[family].without) {
      budget.spend(3);
      const Zdd::Node node = diagram[family];
      if ((event_of(node.level) == level + outcome) != is_negated(node.level))
        result = diagram.join(result, under(node.with, outcome));
    }
    return diagram.join(result, family);
  }

  bool is_own(Id family) const { return diagram[family].level < literal_of(level + members); }

  const Core& core;
  Zdd& diagram;
  Budget& budget;
  uint32_t level, members;
};

}  // namespace

Cofactors::Cofactors(const Core& core, const Trie& trie, Budget& budget)
    : core_(core),
      trie_(trie),
      budget_(budget),
      diagram_(budget),
      proofs_(trie.rows, trie.proofs),
      evidence_(trie.rows, trie.evidence),
      waiting_(core.events(), none) {
  diagram_[0].note = 0;
  diagram_[1].note = 1;
  states_.resize_unset(2);
}

size_t Cofactors::build_families() {
  const Id proofs = proofs_.run(diagram_, budget_);
  root = state_of(proofs, core_.has_evidence() ? evidence_.run(diagram_, budget_) : 1);
  return diagram_.tables().size();
}

void Cofactors::explore(bool may_estimate_work) {
  const ZddTables& tables = diagram_.tables();
  for (; level_ < core_.events(); ++level_)
    while (waiting_[level_] != none) {
      if (budget_.slice_over()) throw SliceOver();
      if (!paid_nodes_ && may_estimate_work && tables.steps() > steps_alone &&
          tables.steps() < most_steps * tables.size())
        paid_nodes_ = tables.size();
      paid_nodes_ ? decide_in_team() : decide_alone();
    }
}

uint32_t Cofactors::state_of(Id proofs, Id evidence) {
  if (proofs == 0 || evidence == 0) return 0;
  const Id node = evidence == 1 ? proofs : proofs == 1 ? evidence : diagram_.node(pair, proofs, evidence);
  if (diagram_[node].note != none) return diagram_[node].note;
  const uint32_t level = event_of(std::min(diagram_[proofs].level, diagram_[evidence].level));
  const uint32_t event = trie_.event_at[level];
  const uint32_t first_level = core_.monotone ? level : level - (event - core_.first_event[core_.variable_of[event]]);
  const auto state = static_cast<uint32_t>(states_.size());
  states_.push_back({node, std::exchange(waiting_[first_level], state)});
  return diagram_[node].note = state;
}

void Cofactors::decide_alone() {
  const uint32_t members = core_.members(variable());
  budget_.spend(work_per_outcome * members);
  batch_.resize_unset(1);
  batch_[0] = waiting_[level_];
  given_.resize_unset(2 * (members + 1));
  split_state(diagram_, 0, budget_);
  add_decisions();
}

void Cofactors::decide_in_team() {
  const uint32_t members = core_.members(variable());
  const size_t size = least_batch + work_per_round / (work_per_state_ + work_per_outcome * members);
  batch_.clear();
  for (uint32_t state = waiting_[level_]; state != none && batch_.size() < size; state = states_[state].next)
    batch_.push_back(state);
  given_.resize_unset(2 * (members + 1) * batch_.size());
  ZddTables& tables = diagram_.tables();
  {
    const Uncounted uncounted(budget_);
    split_batch();
    add_decisions();
    tables.grow_early(budget_);
  }
  const size_t paid = std::exchange(paid_nodes_, tables.size());
  const size_t steps = usual_steps * (paid_nodes_ - paid);
  const uint64_t work = steps * tables.step_cost() + work_per_outcome * members * batch_.size();
  work_per_state_ = (work_per_state_ + work / batch_.size()) / 2;
  tables.count_steps(steps, budget_);
  budget_.spend(work);
}

void Cofactors::split_batch() {
  const size_t size = batch_.size(), tasks = std::min(size, most_tasks_in_batch);
  Team team(budget_, tasks, static_cast<double>(work_per_state_ * size), ZddTables::most_threads);
  diagram_.tables().is_shared = team.settle_size() > 1;
  for (;;) {
    try {
      return team.share([&](size_t task, size_t member, Budget& own) {
        Zdd diagram(diagram_, member, own);
        for (size_t index = size * task / tasks; index < size * (task + 1) / tasks; ++index)
          split_state(diagram, index, own);
      });
    } catch (const ZddTables::Full&) {
      diagram_.tables().grow(budget_);
    }
  }
}

void Cofactors::split_state(Zdd& diagram, size_t index, Budget& budget) {
  Splitter splitter{core_, diagram, budget, level_, core_.members(variable())};
  const Id family = states_[batch_[index]].node;
  const Zdd::Node node = diagram[family];
  Id* given = &given_[2 * (splitter.members + 1) * index];
  splitter.split(node.level == pair ? node.without : family, given);
  splitter.split(node.level == pair ? node.with : 1, given + splitter.members + 1);
}

void Cofactors::add_decisions() {
  const uint32_t outcomes = core_.members(variable()) + 1;
  for (const Id* given = given_.data(); uint32_t state : batch_) {
    if (given + items_ahead < given_.end())
      for (Id later : {given[items_ahead - 4], given[items_ahead - 3]}) __builtin_prefetch(&diagram_[later]);
    decisions.push_back({state, variable()});
    for (uint32_t outcome = 0; outcome < outcomes; ++outcome)
      successors.push_back(state_of(given[outcome], given[outcomes + outcome]));
    given += 2 * outcomes;
  }
  waiting_[level_] = states_[batch_.back()].next;
}

}  // namespace proofunion
