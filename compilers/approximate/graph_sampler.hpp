// Draws worlds through a wiring, and keeps those in which the evidence holds. Every output is counted in the same
// worlds. Nothing is forced, so a rare output or rare evidence needs many; the interval then stays wide, and says so.
#pragma once

#include "exact/algebra.hpp"
#include "simplify/graph/worlds.hpp"

namespace proofunion {

class GraphSampler {
 public:
  GraphSampler(Task task, uint64_t seed, Budget& budget);

  // Draws until `count` reaches `target` (true) or the slice ends (false). The totals stay valid if this throws.
  bool draw_until(uint64_t target, Budget& budget);

  uint64_t count = 0;
  Vec<uint64_t> hits;  // by output

 private:
  void draw_batch(uint64_t target, Budget& budget);

  const Core& core_;
  Vec<uint64_t> threshold_;
  WiringWorlds worlds_;
  Random random_;
};

}  // namespace proofunion
