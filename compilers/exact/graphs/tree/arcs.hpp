// A netlist as Boolean variables and arcs between them. A gate holds if one of its arcs founds it. An arc does so if
// its conditions hold and its *tail*, the premise on the gate's own cycle if it has one, is founded.
#pragma once

#include "exact/solver.hpp"

namespace proofunion {

struct Arcs {
  enum class Kind : uint8_t { event, gate, on_cycle, group };
  struct Variable {
    Kind kind;
    uint32_t origin;  // of an event or a group: its number in the core
  };
  struct Ends {
    uint32_t tail, head;
  };

  // Throws Declined if a proof has several premises on its own cycle.
  Arcs(const Core& core, Budget& budget);

  Vec<Variable> variables;
  Vec<Ends> ends;     // by arc
  Family conditions;  // by arc: a few literals over the variables
  Family privates;    // by arc: literals over events that no other arc can test. Any in a group is the last.
  Vec<uint32_t> variable_of_group;  // by variable of the core
  Vec<Literal> guard_of_group;      // the same: a literal without which its members do not matter, or `none`
  Vec<Literal> outputs, evidence;
};

}  // namespace proofunion
