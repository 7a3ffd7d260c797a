// The passes that simplify a wiring. Each keeps the probability of every output given the evidence.
#pragma once

#include "simplify/graph/graph.hpp"
#include "simplify/graph/wiring.hpp"

namespace proofunion {

struct Context {
  const Formula& formula;  // the events, their groups and their probabilities
  Circuit& circuit;        // takes the chances of merged events
  Ref& witness;            // not zero if the evidence that has been substituted is possible
  Budget& budget;
};

// What the queries and the evidence depend on, with votes spelt out.
Wiring cone_of(const Graph& graph, Row queries, Context context);

// Drops what nothing needs, and numbers the rest so that inputs come first and each cycle is in one run.
Wiring sorted(Wiring wiring, Budget& budget);

// These take a sorted wiring. All but the last say whether they changed it; all leave it to be sorted again.
bool substitute_evidence(Wiring& wiring, Context context);
bool merge_equivalent_lemmas(Wiring& wiring, Budget& budget);
bool merge_equal_arcs(Wiring& wiring, Context context);
bool drop_dead_ends(Wiring& wiring, Budget& budget);
bool factor_out_common(Wiring& wiring, Budget& budget);
bool group_twins(Wiring& wiring, Budget& budget);
bool drop_dominated_inputs(Wiring& wiring, Budget& budget);
Wiring rewritten(const Wiring& wiring, Context context);

// All of them, until they achieve little more. The result is sorted, and its gates read no constant.
Wiring simplified(Wiring wiring, Context context);

}  // namespace proofunion
