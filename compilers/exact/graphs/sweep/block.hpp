// A run of steps that touches few bits of a large table is worked out once for each value of those bits, and the result
// is then applied to all states. So a row of a conditional table, or a module, costs the large table one step, and
// nested blocks do what a tree decomposition would. Widths mislead here, so the states themselves are asked.
#pragma once

#include "exact/graphs/sweep/program.hpp"

namespace proofunion {

struct Block {
  uint32_t end = 0;    // one past its last step; 0 if no block pays
  Vec<uint64_t> bits;  // that it reads or writes
  bool has_marks = false;
};

// The best block from step `begin` that ends by `end`.
Block best_block(const Program& program, uint32_t begin, uint32_t end, const uint64_t* states, size_t count,
                 uint32_t stride, Budget& budget);

}  // namespace proofunion
