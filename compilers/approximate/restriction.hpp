// Bounds on a netlist from smaller problems that can be solved exactly. All but some events are taken to go against a
// conclusion, which gives a lower bound, or its way, which gives an upper one. Those that stay may lie around its
// likeliest proof or refutation: in a network, a strip along the best path, or the neighbourhoods of the terminals.
#pragma once

#include "approximate/proposal.hpp"

namespace proofunion {

struct Restricted {
  // Bounds the chance that all of `goal` holds. `kept` is by variable.
  Restricted(Task task, Vec<Literal> goal, Vec<uint8_t> kept, bool from_above, Budget& budget);

  CoreEvents events;
  Formula unweighted;
  Vec<Literal> goal;
  Graph graph;
  Literal query;
  bool is_whole;  // no event was taken for granted
};

// Keeps `breadth` times as many events as the likeliest proof or refutation has.
Restricted around_witness(Task task, uint32_t output, bool negated, bool from_above, double breadth, Budget& budget);

}  // namespace proofunion
