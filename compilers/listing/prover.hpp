// Tells which sets of premises prove a goal, and drops the premises that a proof has to spare.
#pragma once

#include "simplify/graph/netlist.hpp"

namespace proofunion {

// By literal: whether the outputs' proofs depend on its own.
Vec<uint8_t> read_literals(const Netlist& netlist, Budget& budget);

class Prover {
 public:
  // The goal is the netlist's output. It is not simplified, and the formula, which has the groups, outlives this.
  Prover(Netlist netlist, const Formula& formula, Budget& budget);

  // A minimal proof among these literals over events, sorted. The first are dropped first. With `implying`, a member of
  // a group brings the failure of the others.
  Vec<Literal> minimal(Row premises, bool implying, Budget& budget);

  // Those of these distinct literals over events that prove the goal alone.
  Vec<Literal> sufficient(Row premises, Budget& budget);

  const Netlist netlist;

 private:
  using Lanes = uint64_t;  // a bit for each of the sets that are tried at once
  static constexpr size_t lanes = 64;

  Lanes& held(Literal premise) { return holds_[literal_of(node_of_[event_of(premise)], is_negated(premise))]; }
  void find_open_gates(Budget& budget);
  void drop_spares(Vec<Literal>& premises, Budget& budget);
  Lanes proving(Budget& budget);
  bool update(Literal gate, Budget& budget);
  void iterate(Row cycle, Budget& budget);
  Lanes read(Literal literal) const { return is_constant(literal) ? -Lanes{literal == always} : holds_[literal]; }

  const Formula& formula_;
  Family readers_;
  Vec<uint32_t> node_of_;  // by event
  Vec<Literal> gates_;     // the literals over gates that are read, inputs first, and the signs of a cycle apart
  Vec<Literal> open_;      // those that all the premises together prove
  Vec<Lanes> holds_;       // by literal; 0 between calls
  Vec<uint8_t> is_stale_;  // by literal
};

}  // namespace proofunion
