// Bounds on a wiring from smaller problems that can be solved exactly. All but some events are taken to go against a
// conclusion, which gives a lower bound, or its way, which gives an upper one. Those that stay lie around its likeliest
// proof or refutation: in a network, a strip along the best path, or the neighbourhoods of the terminals.
#pragma once

#include "exact/solver.hpp"

namespace proofunion {

struct Restricted {
  Formula formula;
  Graph graph;
  Literal query;
  bool is_whole;  // no event was taken for granted
};

// For P(output and evidence), or with `negated` P(not output and evidence). It keeps `breadth` times as many events as
// the proof or refutation has. The probabilities are rounded to doubles.
Restricted restricted(Task task, uint32_t output, bool negated, bool from_above, double breadth, Budget& budget);

}  // namespace proofunion
