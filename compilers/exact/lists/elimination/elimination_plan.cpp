#include "exact/lists/elimination/elimination_plan.hpp"

#include <functional>

#include "exact/lists/elimination/elimination_order.hpp"
#include "support/sort.hpp"

namespace proofunion {
namespace {

constexpr double planning_per_entry = 0.3, most_planning = 5e6;
constexpr double most_cached_entries = 1 << 21;
constexpr double near_miss = 4;  // an order this much too wide is worth trying to better

// A free event that one proof has to itself needs no dimension: it is that proof's coefficient.
Vec<uint8_t> private_variables(const Core& core, Budget& budget) {
  Vec<uint8_t> uses(core.variables()), is_private(core.variables());
  for (Literal literal : core.proofs.items) uses[core.variable(literal)] += uses[core.variable(literal)] < 2;
  budget.spend(3 * core.proofs.items.size());
  for (uint32_t proof = 1; proof < core.proofs.size(); ++proof) {  // sparing the first leaves a variable to eliminate
    budget.spend(2 * core.proofs[proof].size());
    const auto found = std::ranges::find_if(core.proofs[proof], [&](Literal literal) {
      const uint32_t variable = core.variable(literal);
      return uses[variable] == 1 && core.members(variable) == 1;
    });
    if (found != core.proofs[proof].end()) is_private[core.variable(*found)] = true;
  }
  return is_private;
}

uint32_t first_step(const Core& core, Row proof, const auto& step_of) {
  uint32_t first = none;
  for (Literal literal : proof) first = std::min(first, step_of(core.variable(literal)));
  return first;
}

// The proofs by the step that first touches them, with the evidence last. `number` is each variable's step, if any.
Family sorted_proofs(const Core& core, const Vec<uint32_t>& number, uint32_t steps, Budget& budget) {
  Vec<uint32_t> due(core.proofs.size());
  for (uint32_t proof = 0; proof < core.proofs.size(); ++proof, budget.spend(20)) {
    prefetch_ahead(core.proofs, proof, number.size(), [&](Literal literal) { return &number[core.variable(literal)]; });
    due[proof] = std::min(steps - 1, first_step(core, core.proofs[proof], [&](uint32_t v) { return number[v]; }));
  }
  const Family by_step = bucketed(steps * (1 + core.has_evidence()), [&](auto put) {
    for (uint32_t proof = 0; proof < core.proofs.size(); ++proof, budget.spend(5))
      put(due[proof] + steps * (proof >= core.evidence_from), proof);
  });

  const Vec<uint32_t>& order = by_step.items;
  Family sorted;
  sorted.items.reserve(core.proofs.items.size());
  sorted.starts.reserve(order.size() + 1);
  for (size_t i = 0; i < order.size(); ++i, budget.spend(20)) {
    if (i + 2 * rows_ahead < order.size()) core.proofs.prefetch(order[i + 2 * rows_ahead], order[i + rows_ahead]);
    sorted.add(core.proofs[order[i]]);
  }
  return sorted;
}

Core in_order(const Core& core, Row order, Budget& budget) {
  const auto steps = static_cast<uint32_t>(order.size());
  Vec<uint32_t> number(core.variables(), none), variables;
  for (uint32_t step = 0; step < steps; ++step) number[order[step]] = step;
  Core out{sorted_proofs(core, number, steps, budget),
           core.evidence_from,
           {},
           {},
           {},
           {},
           core.monotone,
           core.negates_members};

  Vec<Literal>& literals = out.proofs.items;
  variables.reserve(core.variables());
  variables.assign(order);
  for (size_t i = 0; i < literals.size(); ++i, budget.spend(3)) {
    if (i + items_ahead < literals.size()) __builtin_prefetch(&number[core.variable(literals[i + items_ahead])]);
    const uint32_t variable = core.variable(literals[i]);
    if (number[variable] == none) {
      number[variable] = static_cast<uint32_t>(variables.size());
      variables.push_back(variable);
    }
    if (core.monotone) literals[i] = literal_of(number[variable]);
  }

  for (auto* list : {&out.variable_of, &out.first_event, &out.occurs, &out.rest}) list->reserve(core.events() + 1);
  for (size_t i = 0; i < variables.size(); ++i, budget.spend(15)) {
    if (i + items_ahead < variables.size())
      for (auto* list : {&core.occurs, &core.rest}) __builtin_prefetch(&(*list)[variables[i + items_ahead]]);
    const uint32_t variable = variables[i], first = core.monotone ? variable : core.first_event[variable];
    out.first_event.push_back(out.events());
    for (uint32_t event = first; event < first + core.members(variable); ++event) {
      out.variable_of.push_back(out.variables());
      out.occurs.push_back(core.occurs[event]);
    }
    out.rest.push_back(core.rest[variable]);
  }
  out.first_event.push_back(out.events());

  // With groups, where a variable's events start is known only now.
  for (size_t i = 0; i < literals.size() && !core.monotone; ++i, budget.spend(10)) {
    const uint32_t variable = core.variable(literals[i]);
    literals[i] += 2 * (out.first_event[number[variable]] - core.first_event[variable]);
  }
  return out;
}

}  // namespace

EliminationPlan::EliminationPlan(const Core& original, Row order, Budget& budget)
    : core(in_order(original, order, budget)),
      steps(static_cast<uint32_t>(order.size())),
      first_child(steps, none),
      sibling(steps) {
  proofs = bucketed(steps, [&](auto put) {
    for (uint32_t proof = 0; proof < core.proofs.size(); ++proof, budget.spend(5))
      put(std::min(steps - 1, first_step(core, core.proofs[proof], std::identity())), proof);
  });

  Vec<uint32_t> seen_at(steps, none);
  Vec<float> error(steps);
  for (uint32_t step = 0; step < steps; ++step) {
    auto add = [&](uint32_t other) {
      if (other < steps && other != step && std::exchange(seen_at[other], step) != step)
        neighbours.items.push_back(other);
    };
    double inputs = static_cast<double>(proofs[step].size()), passes = 2, deepest = 0;
    for (uint32_t proof : proofs[step])
      for (Literal literal : core.proofs[proof]) add(core.variable(literal));
    for (uint32_t child = first_child[step]; child != none; child = sibling[child]) {
      for (size_t i = 0; i < neighbours[child].size(); ++i) add(neighbours[child][i]);
      deepest = std::max<double>(deepest, error[child]);
      ++inputs;
      ++passes;
    }
    sort(neighbours.open_row());
    neighbours.end_row();
    if (!neighbours[step].empty()) sibling[step] = std::exchange(first_child[neighbours[step][0]], step);

    double entries = outcomes(step);
    for (uint32_t other : neighbours[step]) entries *= outcomes(other);
    overhead += 60 * inputs;
    const double slowdown = entries > most_cached_entries ? 3 : 1;
    operations += slowdown * entries * (std::min(passes, 4.0) + static_cast<double>(proofs[step].size()) / 8);
    error[step] = static_cast<float>(deepest + inputs + outcomes(step) + 2);
    if (neighbours[step].empty()) roundings += error[step];
    budget.spend(50 + 20 * static_cast<uint64_t>(inputs));
  }
  // With evidence, entries are multiplied, so that errors add up across the branches of the tree.
  if (core.has_evidence()) roundings = 4.0 * (core.events() + 2 * core.proofs.size());
}

std::optional<EliminationPlan> plan_elimination(const Core& core, double largest_table, Budget& budget) {
  const Vec<uint8_t> is_private = private_variables(core, budget);
  const uint64_t before = budget.work();
  auto best = min_degree_order(core, is_private, 64 * near_miss * largest_table, budget);
  for (uint64_t seed = 0; best && core.variables() <= most_variables_for_min_fill; ++seed) {
    const auto spent = static_cast<double>(budget.work() - before);
    if (spent > planning_per_entry * best->entries) break;
    if (seed > 0 && (spent > most_planning || best->largest > near_miss * largest_table)) break;
    auto order = min_fill_order(core, is_private, best->largest, seed, budget);
    if (order && order->entries < best->entries) best = std::move(order);
  }
  if (!best || best->largest > largest_table) return {};
  return std::optional<EliminationPlan>(std::in_place, core, best->variables, budget);
}

}  // namespace proofunion
