#include "approximate/sampler.hpp"

#include "support/team.hpp"

namespace proofunion {

Vec<uint64_t> thresholds(const Numbers<double>& weights) {
  const Core& core = weights.core;
  Vec<uint64_t> threshold(core.events());
  for (uint32_t variable = 0; variable < core.variables(); ++variable) {
    double later = weights.rest[variable];
    for (uint32_t event = core.first_event[variable + 1]; event-- > core.first_event[variable];)
      if ((later += weights.occurs[event]) > 0) {
        const double chance = weights.occurs[event] / later;
        threshold[event] = chance < 1 ? static_cast<uint64_t>(chance * 0x1p64) : UINT64_MAX;
      }
  }
  return threshold;
}

void Sampler::draw(uint64_t batches, Budget& budget) {
  constexpr uint64_t most_tasks = 64;
  const uint64_t tasks = std::min(batches, most_tasks), first = batches_, before = budget.work();
  Team team(budget, tasks, first ? static_cast<double>(work_ / first * batches) : 0);
  workspaces_.resize(most_tasks);
  Vec<Scores> parts(tasks, {0, Vec<Scores::Total>(scores.totals.size())});
  Vec<uint8_t> is_done(tasks);
  auto add_parts = [&] {
    for (size_t task = 0; task < tasks && is_done[task]; ++task) {
      scores.count += parts[task].count;
      for (size_t output = 0; const auto [sum, squares] : parts[task].totals) {
        assert(sum >= 0 && sum <= 1.000001 * static_cast<double>(parts[task].count));  // each score lies in [0, 1]
        scores.totals[output].sum += sum;
        scores.totals[output++].squares += squares;
      }
    }
  };
  batches_ += batches;
  try {
    team.share([&](size_t task, size_t member, Budget& own) {
      if (!workspaces_[member]) {
        const Uncounted uncounted(own);
        workspaces_[member] = new_workspace(own);
      }
      for (uint64_t batch = batches * task / tasks; batch < batches * (task + 1) / tasks; ++batch) {
        Random random(seed_ + first + batch);
        workspaces_[member]->draw_batch(random, parts[task], own);
      }
      is_done[task] = true;
    });
  } catch (...) {
    add_parts();
    throw;
  }
  add_parts();
  work_ += budget.work() - before;
}

}  // namespace proofunion
