// The cheapest worlds in which a gate of a circuit holds: the same circuit, with sums for products and minima for sums.
//
// Each outcome of a variable has a cost, and the cheapest costs nothing. So a variable that a branch leaves out adds
// nothing, and the circuit need not be smoothed. An outcome is named by a literal: an event, or the negation of a free
// event, or, for "no member", the negation of its group's first member.
#pragma once

#include <optional>

#include "support/gates.hpp"

namespace proofunion {

struct NoComplement : std::exception {};  // a sum that is no plain choice does not say when it fails

class CheapestWorlds {
 public:
  // Of these gates or, if `negated`, of their failure. The formula has the groups and the costs, and must outlive this.
  CheapestWorlds(const Circuit& circuit, Row roots, bool negated, const Formula& formula, Budget& budget);

  // Of each root.
  Vec<double> costs(Budget& budget);

  // The outcomes that the first root needs, among the worlds with all the `forced` events, none of the `banned`, and
  // not all of the `avoided`. Those must not be forced. Nothing if there is no such world.
  std::optional<Vec<Literal>> cheapest(Row forced, Row banned, std::optional<Row> avoided, Budget& budget);

 private:
  using Id = uint32_t;  // as a Ref: impossible, certain, the outcomes, and then the nodes
  struct Node {
    Id a, b, c, d;  // the cheaper of a with b, and c with d
  };
  // The most of the avoided events that its worlds have; the least cost with so many, and with fewer.
  struct Value {
    uint32_t most;
    double with_most, with_fewer;

    double least() const { return std::min(with_most, with_fewer); }
  };

  Id add(Node node);
  Id any_of(Row events, Id others);
  Id any_but(Row events, Budget& budget);
  Row variable_of(const uint32_t& event) const;
  void weigh_outcomes();
  void evaluate(Budget& budget);
  Value product(Id a, Id b) const;

  const Formula& formula_;
  const Id first_node_;
  Vec<Node> nodes_;
  Vec<Id> roots_;
  Vec<Value> values_;
};

}  // namespace proofunion
