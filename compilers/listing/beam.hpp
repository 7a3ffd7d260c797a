// Cheap proofs of a goal by search alone, where no exact method is in reach.
//
// Proofs of all the gates are built from the events up, the most promising first, as in Knuth's (1977) generalisation
// of shortest paths. Each gate keeps only its first few, as in Scallop (Huang et al., 2021). What the search gives up
// bounds the cost of the proofs that it can have missed, and on lists and paths that mostly makes its ranking certain.
#pragma once

#include "simplify/graph/netlist.hpp"
#include "support/event_weights.hpp"

namespace proofunion {

struct Found {
  Family proofs;   // over events; a premise may be spare
  double reached;  // they include all minimal proofs that cost less
  bool is_cut_short;
};

class Beam {
 public:
  // The goal is the netlist's output. A proof costs minus the logarithm of its probability.
  Beam(const Netlist& netlist, const Formula& formula, Budget& budget);

  // Each gate keeps `width` proofs. It ends with `count` of the goal, past `most_cost`, or with the budget's slice.
  Found search(uint32_t width, uint32_t count, double most_cost, Budget& budget) const;

 private:
  class Search;
  using Head = uint32_t;  // a literal of the netlist, or a part of a long conjunction
  using Rank = uint32_t;  // a premise, numbered so that those of a variable are neighbours, the negated ones last

  // The premises in its row of `own_`, with a proof of each of up to two heads, prove its head.
  struct Rule {
    Head head, a, b;
    double toll = 0;  // the cost of those premises that the proofs of `a` and `b` cannot have
  };
  struct Premise {
    Literal literal;
    uint32_t variable;
    double cost;
  };

  void rank_premises(const Netlist& netlist, Budget& budget);
  void add_rules(const Netlist& netlist, Budget& budget);
  void add_rule(const Netlist& netlist, Head head, Row inputs, bool negated);
  void find_tolls(Budget& budget);
  void find_ways_out(Budget& budget);
  double tidy(Vec<Rank>& proof) const;

  const Formula& formula_;
  const EventWeights weights_;
  Vec<Premise> premises_;  // by rank
  Vec<Rank> rank_of_;      // by literal of the netlist
  Vec<Rule> rules_;
  Family own_;
  Family rules_of_, readers_;  // by head: rules
  Vec<double> way_out_;        // by head: the least that a proof of the goal pays on top of one of its proofs
  Vec<Head> cuts_;             // negated gates on cycles, which have no proofs from below
  Head goal_ = 0, heads_ = 0;
};

}  // namespace proofunion
