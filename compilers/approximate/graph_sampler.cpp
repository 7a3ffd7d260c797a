#include "approximate/graph_sampler.hpp"

#include <bit>

#include "approximate/sampler.hpp"
#include "support/platform.hpp"

namespace proofunion {

GraphSampler::GraphSampler(Task task, uint64_t seed, Budget& budget)
    : hits(task.core.outputs()),
      core_(task.core),
      threshold_(thresholds(Numbers<double>(task))),
      worlds_(*core_.wiring, budget),
      random_(seed) {}

void GraphSampler::draw_batch(uint64_t target, Budget& budget) {
  for (uint32_t variable = 0; variable < core_.variables(); ++variable) {
    WorldBits taken = {}, occurs;
    for (uint32_t event = core_.first_event[variable]; event < core_.first_event[variable + 1]; ++event) {
      budget.spend(25);
      random_.bernoulli(threshold_[event], occurs);
      worlds_.set(event, occurs & ~taken);
      taken |= occurs;
    }
  }
  Worlds kept = worlds_.evaluate(core_.events(), budget);
  budget.spend(20 + 4 * hits.size());
  for (uint32_t word = 0; word < Worlds::words; ++word) {
    // The totals are for exactly `target` worlds. Dropping the surplus by position leaves the rest independent.
    uint64_t bits = kept.bits[word];
    while (count + std::popcount(bits) > target) bits &= bits - 1;
    count += std::popcount(bits);
    for (size_t output = 0; output < hits.size(); ++output)
      hits[output] += std::popcount(bits & worlds_[core_.wiring->outputs[output]].bits[word]);
  }
}

bool GraphSampler::draw_until(uint64_t target, Budget& budget) {
  while (count < target && !budget.slice_over()) with_wider_vectors([&] { draw_batch(target, budget); });
  return count >= target;
}

}  // namespace proofunion
