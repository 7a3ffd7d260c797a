// Tables for any netlist whose proofs have at most one premise on their own cycle.
//
// A state has two bits for each variable: its value, which is guessed where it is read, and whether an arc in this part
// of the tree has founded it. A group has only the second, "its member is chosen here", so that its members need never
// meet in one table. Among the lemmas on a cycle that are true and not yet founded, the state also has who would found
// whom. A lemma that has had all its arcs needs some other to found it, so circular support dies.
#pragma once

#include "exact/graphs/tree/arcs.hpp"
#include "exact/graphs/tree/tables.hpp"

namespace proofunion {

class SupportSemantics : public Semantics {
 public:
  // Sets of variables are bits, by their place in the leaf's scope.
  struct Leaf {
    uint8_t valued = 0, founds = 0, tail = 0, head = 0;
  };
  struct State {
    uint8_t values, founded;
    bool links;  // the tail would found the head
  };

  SupportSemantics(const Core& core, Budget& budget);
  std::unique_ptr<Tables> start(const Joins& joins, uint32_t pass, Budget& budget) const override;

  const Arcs arcs;
  Vec<Leaf> facts;    // by leaf
  Vec<State> states;  // of all leaves in turn
  Leaves leaves;

 private:
  bool is_fixed(uint32_t variable) const { return allowed_[variable] != 3; }
  uint8_t place(uint32_t variable);
  Literal guard_of(uint32_t group) const;
  template <class Visit>
  void for_each_guess(Visit visit);
  void add_state(State state);
  void add_term();
  void end_leaf();
  void add_event(uint32_t variable);
  void add_group(uint32_t variable);
  void add_arc(uint32_t arc);
  void add_outcomes(Row privates, bool all_occur);
  void add_probe(uint32_t variable);
  void add_outputs();
  uint32_t outcome_of(Literal literal) const;

  const Core& core_;
  Vec<uint8_t> allowed_;     // by variable: a bit for each value that the evidence allows
  Vec<uint32_t> valued_at_;  // by variable: a leaf
  Vec<uint32_t> first_state_, product_;
  Leaf leaf_;
};

}  // namespace proofunion
