// An undirected network, in which the question is whether some terminals are all connected.
#pragma once

#include <optional>

#include "simplify/core.hpp"

namespace proofunion {

struct Network {
  struct Edge {
    uint32_t a, b;
    Literal works;  // or `always`
  };
  // The terminals, the source among them, and further events that must occur. With `negated`, the opposite.
  struct Question {
    Vec<uint32_t> terminals;
    Vec<Literal> needs;
    bool negated = false;
  };

  uint32_t vertices() const { return static_cast<uint32_t>(up.size()); }

  Vec<Literal> up;  // by vertex, or `always`
  Vec<Edge> edges;
  Vec<Question> questions;  // by output
};

// If the core says nothing but that, however it was written: each lemma is reached from the source over its edges.
std::optional<Network> as_network(const Core& core, Budget& budget);

}  // namespace proofunion
