// Bounds on a netlist without cycles, from two diagrams for each gate: one that holds less often and one more. Whenever
// a diagram outgrows a limit, the nodes through which least probability passes are cut off. Each round raises the
// limit. That suits fault trees, in which few of the many combinations of failures carry any weight.
#pragma once

#include "approximate/proposal.hpp"
#include "exact/graphs/bdd/chances.hpp"

namespace proofunion {

class PrunedDiagrams {
 public:
  // Throws Declined on a cycle.
  PrunedDiagrams(Task task, Budget& budget);

  // False once nothing was cut off. The bounds stay valid if this throws.
  bool advance(Budget& budget);

  Vec<std::pair<Wide, Wide>> ranges;  // by output, given the evidence

  // From now on, the diagram from above of an output or its negation is kept as a proposal, if it is the best so far.
  void wish_for(uint32_t output, bool negated) { wishes_.push_back(literal_of(output, negated)); }
  std::shared_ptr<Proposal> proposal(uint32_t output, bool negated) const {
    return proposals_.at(literal_of(output, negated));
  }

 private:
  using Edge = Bdd::Edge;
  struct Visit {
    uint32_t stamp = 0;
    Edge pruned;
    double reach, chance;
  };
  struct Order {
    Levels levels;
    double gap = 0;  // of its latest round
  };

  void begin_round();
  void end_round();
  void propose(Literal wish, Edge edge);
  bool conjoin();
  void load(Row literals, bool negated, bool more_often);
  Edge pruned(Edge root);

  Task task_;
  const Netlist& netlist_;
  Budget& budget_;
  Numbers<double> rough_;
  Numbers<Wide> precise_;
  Vec<Literal> wishes_;
  Vec<std::shared_ptr<Proposal>> proposals_;  // by literal over the outputs
  Vec<Order> orders_;
  size_t rounds_ = 0, order_ = 0, most_nodes_ = 0;
  std::optional<Bdd> bdd_;
  std::optional<Chances<Numbers<double>>> chances_;
  Vec<Edge> under_;  // by literal: a diagram that implies it. That of its negation is the other bound.
  Vec<Edge> operands_, joint_, inside_;
  Vec<uint32_t> readers_left_;
  Vec<Visit> visits_;  // by edge
  uint32_t step_ = 0, stamp_ = 0, collect_at_ = 0;
  bool is_loose_ = false, has_cut_ = false;
};

}  // namespace proofunion
