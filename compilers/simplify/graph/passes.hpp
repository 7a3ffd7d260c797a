// The passes that simplify a netlist. Each keeps the probability of every output given the evidence.
#pragma once

#include "simplify/graph/graph.hpp"
#include "simplify/graph/netlist.hpp"

namespace proofunion {

struct Context {
  const Formula& formula;  // the events, their groups and their probabilities
  Circuit& circuit;        // takes the chances of merged events
  Ref& witness;            // the chance of the evidence that has been substituted
  Budget& budget;
};

// What the queries and the evidence depend on, with votes spelt out.
Netlist cone_of(const Graph& graph, Row queries, Context context);

// The same, except that a vote among independent proofs becomes one event.
Netlist merged_cone_of(const Graph& graph, Row queries, Context context);

// Drops what nothing needs, and numbers the rest so that inputs come first and each cycle is in one run.
Netlist sorted(Netlist netlist, Budget& budget);

// These take a sorted netlist. All but the last say whether they changed it; all leave it to be sorted again.
bool substitute_evidence(Netlist& netlist, Context context);
bool merge_equal_arcs(Netlist& netlist, Context context);
bool drop_dead_ends(Netlist& netlist, Budget& budget);
bool factor_out_common(Netlist& netlist, Budget& budget);
bool group_twins(Netlist& netlist, Budget& budget);
bool drop_dominated_inputs(Netlist& netlist, Budget& budget);
Netlist rewritten(const Netlist& netlist, Context context);

// All of them, until they achieve little more. The result is sorted, and its gates read no constant.
Netlist simplified(Netlist netlist, Context context);

}  // namespace proofunion
