// The order of the events for a diagram of proofs. A gate is cheap if its own events lie above those of its inputs.
#pragma once

#include "simplify/graph/netlist.hpp"

namespace proofunion {

// The nodes in order, but those of a cycle by falling distance from its last gate.
Vec<uint32_t> turns(const Netlist& netlist, Budget& budget);

// The nodes of the events, down the sorted gates, each with its short proofs. Some come more than once.
Vec<uint32_t> event_order(const Netlist& netlist, Row turns, Budget& budget);

}  // namespace proofunion
