// A core is what simplifying could not take apart: the input of every solver.
#pragma once

#include <memory>

#include "simplify/graph/factors.hpp"
#include "simplify/graph/netlist.hpp"

namespace proofunion {

// Events are renumbered from 0, and the members of a group are neighbours. A *variable* is a group or a free event.
// Its outcomes are its events, and last "none of them".
struct Core {
  Family proofs;
  uint32_t evidence_from = 0;    // the proofs from here on are evidence, and the core is worth P(union and evidence)
  Vec<uint32_t> variable_of;     // by event
  Vec<uint32_t> first_event;     // by variable, and one past the last
  Vec<Ref> occurs;               // the weight of each event
  Vec<Ref> rest;                 // the weight of each variable's last outcome
  bool monotone = true;          // no groups, and no event with both signs
  bool negates_members = false;  // if so, the literals of each proof are sorted

  // In place of proofs a core may have a netlist, whose first nodes are the events. Its results are
  // P(output and evidence) for each output, and then P(evidence) if there is any.
  std::shared_ptr<Netlist> netlist = {};
  std::shared_ptr<Factors> factors = {};  // or tables, with the same results

  uint32_t events() const { return static_cast<uint32_t>(occurs.size()); }
  uint32_t variables() const { return static_cast<uint32_t>(rest.size()); }
  uint32_t members(uint32_t variable) const { return monotone ? 1 : first_event[variable + 1] - first_event[variable]; }
  uint32_t variable(Literal literal) const { return monotone ? event_of(literal) : variable_of[event_of(literal)]; }
  bool is_list() const { return !netlist && !factors; }
  bool has_evidence() const {
    return netlist ? !netlist->evidence.empty() : factors ? factors->has_evidence : evidence_from < proofs.size();
  }
  // One union or its negation, without cycles, groups or evidence.
  bool is_fault_tree() const;
  size_t outputs() const { return netlist ? netlist->outputs.size() : factors ? factors->outputs() : 1; }

  bool holds(Literal literal, uint32_t outcome) const {
    return (event_of(literal) == first_event[variable(literal)] + outcome) != is_negated(literal);
  }

  // Calls visit(variable, literals) for each variable of a proof. Only negated members come several at a time.
  template <class Visit>
  void for_each_condition(Row proof, Visit visit) const {
    for (size_t begin = 0, end = 0; begin < proof.size(); begin = end) {
      const uint32_t current = variable(proof[end++]);
      while (negates_members && end < proof.size() && variable(proof[end]) == current) ++end;
      visit(current, proof.subspan(begin, end - begin));
    }
  }

  // Calls visit(outcome) for each outcome that meets a condition.
  template <class Visit>
  void for_each_outcome(uint32_t variable, Row condition, Visit visit) const {
    const uint32_t first = first_event[variable];
    if (!is_negated(condition[0])) return visit(event_of(condition[0]) - first);
    for (uint32_t outcome = 0, next = 0; outcome <= members(variable); ++outcome) {
      if (next < condition.size() && event_of(condition[next]) == first + outcome) ++next;
      else visit(outcome);
    }
  }
};

// Turns proofs over the formula's events into a core, adding the gates for its weights to the circuit.
class CoreBuilder {
 public:
  CoreBuilder(const Formula& formula, Circuit& circuit, Budget& budget)
      : formula_(formula), circuit_(circuit), budget_(budget) {}

  // With `merge_twins`, events that occur in just the same proofs become one.
  Core build(std::span<const std::span<Literal>> proofs, uint32_t evidence_from, bool merge_twins);

 private:
  struct Use {
    uint32_t event;
    uint32_t kind = 0;       // twins have the same: at first the sum of their proofs' numbers, and then their class
    Literal literal = none;  // what the event is in the core; `none` for a twin that another stands for
    uint8_t signs = 0;
    bool opens_run = false;  // a run is the events that one proof is the first to use
    bool in_group = false, may_have_twin = false;
  };

  void find_uses(std::span<const std::span<Literal>> proofs);
  uint32_t guess_twins();
  uint32_t find_twins(std::span<const std::span<Literal>> proofs);
  void add_groups(Core& core);
  void add_free_events(Core& core, uint32_t twin_classes);

  const Formula& formula_;
  Circuit& circuit_;
  Budget& budget_;
  Vec<uint32_t> use_of_;  // by event of the formula
  Vec<Use> uses_;
  Vec<uint64_t> run_;  // sum and use
};

}  // namespace proofunion
