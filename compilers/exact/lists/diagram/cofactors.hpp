// All the states that deciding a diagram's variables in order can reach. States 0 and 1 are false and true.
//
// In a long search the states of a level are decided in batches, by several threads. What each finds in the cache is a
// matter of timing, but the nodes that a batch adds are not. So they stand for its work.
#pragma once

#include "exact/lists/diagram/trie.hpp"
#include "support/zdd.hpp"

namespace proofunion {

class Cofactors {
 public:
  struct Decision {
    uint32_t state, variable;
  };

  Cofactors(const Core& core, const Trie& trie, Budget& budget);

  // Both throw SliceOver, and can then be called again.
  size_t build_families();
  void explore(bool may_estimate_work);

  size_t size() const { return states_.size(); }

  uint32_t root = 0;
  Vec<Decision> decisions;   // parents first
  Vec<uint32_t> successors;  // of each decision, by outcome

 private:
  using Id = Zdd::Id;
  struct State {
    Id node;
    uint32_t next;  // waiting at the same level
  };

  uint32_t state_of(Id proofs, Id evidence);
  void decide_alone();
  void decide_in_team();
  void split_batch();
  void split_state(Zdd& diagram, size_t index, Budget& budget);
  void add_decisions();

  uint32_t variable() const { return core_.variable_of[trie_.event_at[level_]]; }

  const Core& core_;
  const Trie& trie_;
  Budget& budget_;
  Zdd diagram_;
  TrieFold proofs_, evidence_;
  Vec<State> states_;
  Vec<uint32_t> waiting_;  // by level
  uint32_t level_ = 0;

  Vec<uint32_t> batch_;             // the states in hand
  Vec<Id> given_;                   // for each of them, what is left of the proofs by outcome, and then of the evidence
  size_t paid_nodes_ = 0;           // whose work has been counted
  uint64_t work_per_state_ = 1000;  // lately
};

}  // namespace proofunion
