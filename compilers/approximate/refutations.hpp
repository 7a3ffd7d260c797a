// Chooses what to keep in a restriction from above of a rare goal, so that it is a good proposal. What is kept must
// hold many refutations of the goal: for two nodes being cut apart, many paths.
//
// It starts with disjoint ones. From then on it draws worlds from the latest proposal, and for each in which the goal
// fails adds the refutation that needs the fewest new events. So it widens where the proposal wastes its worlds.
#pragma once

#include "approximate/graph_sampler.hpp"
#include "approximate/restriction.hpp"

namespace proofunion {

class Refutations {
 public:
  Refutations(Task task, uint32_t output, bool negated, uint64_t seed, Budget& budget);

  // False if the proposal's worlds show nothing to add.
  bool widen(const Proposal& proposal, double growth, Budget& budget);
  Restricted restricted(Budget& budget) const { return {task_, goal_, kept_, true, budget}; }

 private:
  void find_refuting_literals(Budget& budget);
  Worlds goal_in(const NetlistWorlds& worlds) const;
  bool add_refutation(const NetlistWorlds& worlds, uint32_t world, Budget& budget);
  void keep(uint32_t event);
  template <class Visit>
  void for_each_neighbour(uint32_t event, Visit visit) const;

  Task task_;
  const Core& core_;
  const Netlist& netlist_;
  const Family readers_;
  const Vec<Literal> goal_;
  Vec<uint64_t> threshold_;
  Vec<double> price_;         // by literal of an event that is not kept
  Vec<uint8_t> refutes_;      // by literal: a refutation may use it
  Vec<uint8_t> kept_;         // by variable
  Vec<uint32_t> popularity_;  // by gate: the kept events beside it
  size_t count_ = 0;
  bool cuts_near_source_ = false;
  Random random_;
};

}  // namespace proofunion
