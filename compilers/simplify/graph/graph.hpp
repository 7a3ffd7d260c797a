// A proof graph as the caller gave it. Its nodes are the events, then the lemmas, and last the evidence.
#pragma once

#include "support/family.hpp"

namespace proofunion {

struct Graph {
  uint32_t event_count = 0;
  Family proofs;                 // of literals over nodes
  Vec<uint32_t> first_proof{0};  // by lemma, and one past the last
  Vec<uint32_t> needed;          // by lemma: how many of its proofs must hold
  bool has_evidence = false;     // as the last lemma

  uint32_t lemmas() const { return static_cast<uint32_t>(needed.size()); }
  uint32_t nodes() const { return event_count + lemmas(); }
  void end_lemma(uint32_t need) {
    first_proof.push_back(proofs.size());
    needed.push_back(need);
  }
  // Of all its proofs together.
  Row premises(uint32_t node) const {
    if (node < event_count) return {};
    const uint32_t *items = proofs.items.data(), lemma = node - event_count;
    return {items + proofs.starts[first_proof[lemma]], items + proofs.starts[first_proof[lemma + 1]]};
  }
};

// The nodes that the queries and the evidence depend on, each after those that it needs from off its cycle.
Vec<uint32_t> nodes_below(const Graph& graph, Row queries, Budget& budget);

// The premises that lead from a lemma back to itself, the first of them negated. Empty if there is no such cycle.
Vec<Literal> cycle_through_negation(const Graph& graph, Budget& budget);

}  // namespace proofunion
