// Orders of the events for a diagram of proofs. A gate is cheap if its own events lie above those of its inputs.
#pragma once

#include "simplify/graph/netlist.hpp"

namespace proofunion {

enum class EventOrder : uint32_t {
  by_lemma,  // down the sorted gates, each with its short proofs: votes, Markov models, most fault trees
  by_depth,  // by distance from the outputs: trees with many shared gates
  written,   // grammars, whose events follow the sentence
};

// The nodes in order, but those of a cycle by falling distance from its last gate.
Vec<uint32_t> turns(const Netlist& netlist, Budget& budget);

// The nodes of the events, the top one first. Some come more than once.
Vec<uint32_t> event_order(const Netlist& netlist, Row turns, EventOrder order, Budget& budget);

}  // namespace proofunion
