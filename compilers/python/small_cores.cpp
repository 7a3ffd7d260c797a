#include "python/small_cores.hpp"

#include "approximate/graph_sampler.hpp"
#include "exact/lists/elimination/elimination_order.hpp"

namespace proofunion {
namespace {

enum { by_sum, by_elimination, by_diagram };
constexpr size_t many_cores = 100;

std::optional<Answer> finished_if_within(Solver& solver, uint64_t work, Budget& budget) {
  if (solver.remaining() > static_cast<double>(work)) return {};
  budget.begin_slice(UINT64_MAX / 2);
  return solver.advance(budget);
}

std::optional<Answer> summed(Task task, uint64_t work, Budget& budget) {
  if (task.core.proofs.size() > std::min<size_t>(std::bit_width(work / 2), inclusion_exclusion_bound)) return {};
  budget.spend(1000);
  return finished_if_within(*inclusion_exclusion(task), work, budget);
}

std::optional<Answer> eliminated(Task task, uint64_t work, Budget& budget) {
  const Core& core = task.core;
  // The plan for a wide core takes long, and the race would make it again.
  if (core.proofs.items.size() > work / 150 ||
      !min_degree_order(core, Vec<uint8_t>(core.variables()), work / 4, budget))
    return {};
  try {
    const auto solver = elimination(task);
    solver->advance(budget);  // makes the plan
    return finished_if_within(*solver, work, budget);
  } catch (const Declined&) {
  } catch (const OutOfMemory&) {  // another solver may need less
  }
  return {};
}

std::optional<Answer> by_one_diagram(Task task, uint64_t work, Budget& budget) {
  if (task.core.netlist->size() > work / 500) return {};
  budget.spend(1000);
  budget.begin_slice(work);
  return bottom_up(task)->advance(budget);
}

// Evidence that bears on no query need only be possible.
std::optional<Answer> witnessed(Task task, uint64_t work, Budget& budget) {
  budget.begin_slice(work);
  const auto sampler = graph_sampler(task, 0);
  while (!sampler->scores.count && !budget.slice_over()) sampler->draw(1, budget);
  return sampler->scores.count ? std::optional(Answer{{1}}) : std::nullopt;
}

}  // namespace

BySolver settle_small(Reduction& reduction, BySolver work, Budget& budget) {
  if (reduction.cores.size() > many_cores) {  // or a short time limit would pass before any bounds are found
    work[by_sum] /= 8;
    work[by_elimination] = 0;
  }
  BySolver settled = {};
  for (uint32_t index = 0; index < reduction.cores.size(); ++index) {
    const Task task{reduction, reduction.cores[index]};
    const auto settles = [&](int solver, auto attempt) {
      std::optional<Answer> answer = attempt(task, work[solver], budget);
      if (answer) reduction.settle(index, std::move(*answer));
      settled[solver] += answer.has_value();
      return answer.has_value();
    };
    if (task.core.outputs() == 0 && settles(by_diagram, witnessed)) continue;
    if (task.core.netlist) settles(by_diagram, by_one_diagram);
    else if (!settles(by_sum, summed)) settles(by_elimination, eliminated);
  }
  return settled;
}

}  // namespace proofunion
