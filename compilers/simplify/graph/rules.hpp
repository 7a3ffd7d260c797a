// A graph without cycles or votes, as it is read for tabulating: each proof split into its *body*, which is over
// lemmas, and its own events, whose variables nothing but the proofs with that same body use. They are the row of a
// table.
#pragma once

#include "simplify/graph/graph.hpp"
#include "simplify/graph/netlist.hpp"

namespace proofunion {

// Its lemmas are those that the queries and the evidence depend on. Each event that is nobody's own gets one too.
struct Rules {
  uint32_t lemmas() const { return proofs.size(); }

  Family proofs;                   // by lemma: their numbers
  Family bodies, own;              // by proof
  Family members;                  // by variable: its events that are used
  Vec<uint32_t> variable_of;       // by event of the formula
  Family heads;                    // lemmas that share variables; each such set after those in its bodies
  Vec<uint32_t> depth;             // by set of heads, ascending
  Vec<Literal> outputs, evidence;  // or constants
  bool asks_for_evidence = false;  // a sole query stands in for it, since that rules out values
};

std::optional<Rules> as_rules(const Graph& graph, const Formula& formula, Row queries, Budget& budget);

}  // namespace proofunion
