// A set of worlds that contains all those of a rare goal, as a circuit, so that its chance is known and worlds can be
// drawn from it. The share of them in which the goal holds is then far less rare than the goal (Fishman, 1986).
#pragma once

#include "circuit/draw.hpp"
#include "exact/algebra.hpp"

namespace proofunion {

// The events of a core that is a netlist, with their probabilities rounded to doubles.
struct CoreEvents {
  explicit CoreEvents(Task task, Budget& budget);

  Literal literal(Literal in_core) const { return in_core ^ flipped[event_of(in_core)]; }  // and back

  Formula formula;
  Vec<uint8_t> flipped;  // by event, so that the smaller chance is the one stored
};

// The evidence with an output or its negation.
Vec<Literal> goal_of(const Netlist& netlist, uint32_t output, bool negated);

struct Proposal {
  Proposal(CoreEvents events, Circuit circuit, Ref root, Vec<Literal> goal, Budget& budget)
      : events(std::move(events)),
        circuit(std::move(circuit)),
        goal(std::move(goal)),
        draw(this->circuit, root, this->events.formula, budget) {}
  Proposal(const Proposal&) = delete;

  const CoreEvents events;
  const Circuit circuit;
  const Vec<Literal> goal;
  const Draw draw;  // to be copied for use
};

}  // namespace proofunion
