// Diagrams for as many gates of an acyclic netlist as come cheaply. A conjunction that takes long is given up, and its
// operands become cut points: the *leaves* of the gates above.
#pragma once

#include "exact/graphs/bdd/levels.hpp"
#include "exact/graphs/cutpoints/top_function.hpp"

namespace proofunion {

class LowerGates {
 public:
  using Edge = Bdd::Edge;

  LowerGates(const Core& core, const Family& readers, Row order, Budget& budget);

  // Goes on through the gates that lack a diagram, for about so much work. True at the end of each pass over them; the
  // next is more patient.
  bool advance(uint64_t work);

  // These two at the end of a pass.
  Vec<Edge> leaves() const;
  TopFunction::Edge spell_out_top(std::span<const Edge> leaves, TopFunction& top) const;

  double work() const { return work_; }

  const Levels levels;
  Bdd bdd;
  Vec<Edge> modules;  // by level

 private:
  std::span<Edge> operands_of(uint32_t gate) { return {&operands_[netlist_.inputs.starts[gate]], held_[gate]}; }
  void conjoin(uint32_t gate);
  void hand_up(uint32_t node, Edge edge);

  const Netlist& netlist_;
  const Family& readers_;
  Vec<Edge> operands_;            // by wire; a gate's own are at the front of its wires, and a disjunction's negated
  Vec<uint32_t> held_, awaited_;  // by gate: its operands, and its inputs that have no diagram yet
  Vec<uint8_t> is_built_;
  Edge root_ = 0;
  uint32_t gate_, collect_at_;
  double work_ = 0, patience_;
};

}  // namespace proofunion
