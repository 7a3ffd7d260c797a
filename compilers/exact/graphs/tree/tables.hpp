// Joining tables along a tree is the same whatever their states mean. A `Semantics` says what they mean, and its
// `Tables` say which pairs of states lead to which. The weights are none of their business.
#pragma once

#include "exact/graphs/tree/joins.hpp"
#include "exact/solver.hpp"
#include "simplify/graph/factors.hpp"

namespace proofunion {

// For each i, the states a[i] and b[i] of two tables lead to the state to[i], all counted from their bases. Without
// `b`, it is the same state in all.
struct Pairs {
  const uint32_t *a, *b, *to;
  uint32_t count;
  size_t a_base = 0, b_base = 0, to_base = 0;
};

// As `a`, for states that follow each other.
inline constexpr auto consecutive = [] {
  std::array<uint32_t, 256> states;
  for (uint32_t i = 0; i < states.size(); ++i) states[i] = i;
  return states;
}();

class Tables {
 public:
  virtual ~Tables() = default;

  // Starts to make table `out` from the larger table `a` and the smaller `b`. To do it again gives the same pairs.
  virtual void begin_join(uint32_t a, uint32_t b, uint32_t out, Budget& budget) = 0;
  // Null at the end of the join.
  virtual const Pairs* next(Budget& budget) = 0;
  virtual void release(uint32_t) {}

  // In place of `next`, a large join may be taken in parts that share no state of `out` or, if `descending`, of `a` or
  // `b`.
  virtual size_t divide(bool) { return 1; }
  virtual void for_part(size_t, Borrowed<const Pairs&>) const {}

  // Runs a loop over `next`, for which another thread may meanwhile look ahead.
  virtual void supply(Budget&, Borrowed<> loop) { loop(); }

  // Whether a state of the last table counts.
  virtual bool accepts(uint32_t) const { return true; }

  const Leaves* leaves = nullptr;
  size_t reached = 0;  // the states of `out` so far
};

// Its results are those of each pass in turn: the outputs of the pass's leaves and then, if wanted, the total.
class Semantics {
 public:
  virtual ~Semantics() = default;
  virtual std::unique_ptr<Tables> start(const Joins& joins, uint32_t pass, Budget& budget) const = 0;

  Shapes shapes;
  uint32_t passes = 1;
  bool wants_total = false, reads_outputs = false;
  double work_per_pair = 0, roundings_per_leaf = 0;
  bool knows_cost = false;  // or else the guess at the pairs may be far off
};

// Each throws Declined if the core is not of its kind.
std::unique_ptr<Semantics> dense_semantics(const Core& core, Budget& budget);
std::unique_ptr<Semantics> partition_semantics(const Core& core, Budget& budget);
std::unique_ptr<Semantics> support_semantics(const Core& core, Budget& budget);

}  // namespace proofunion
