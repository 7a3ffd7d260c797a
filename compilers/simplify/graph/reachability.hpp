// A network as a proof graph, with a lemma for reaching each vertex.
#pragma once

#include <optional>

#include "simplify/graph/graph.hpp"

namespace proofunion {

struct Routes {
  uint32_t vertices;
  Row ends;  // the tail and the head of each edge
  bool both_ways;
  Row fallible;
  uint32_t source;
  Row targets;
  std::optional<uint32_t> cutoff;  // the most edges on a path
};

// Its events are the edges and then the fallible vertices. An edge works if its event occurs, or if it does not; or it
// always works, and has none. Its last lemma says that all targets are reached.
Graph reachability(const Routes& routes, std::optional<bool> edge_works_if);

}  // namespace proofunion
