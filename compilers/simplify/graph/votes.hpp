// A vote among proofs that share nothing, with each other or with the rest of the graph, is a convolution. Spelt out as
// a counter it would leave the solvers millions of gates in which to find that out.
#pragma once

#include <optional>

#include "simplify/graph/passes.hpp"

namespace proofunion {

class IndependentVotes {
 public:
  struct Chances {
    Ref holds, fails;
  };

  IndependentVotes(const Graph& graph, Row queries, Context context)
      : graph_(graph), queries_(queries), context_(context) {}

  // As new gates of the circuit; nothing unless the lemma has all that it depends on to itself.
  std::optional<Chances> chances(uint32_t node);

 private:
  void count_uses();
  bool owns_premises(uint32_t node, int depth) const;
  Chances chances_of(Literal literal);
  Chances at_least(uint32_t needed, std::span<const Chances> votes);

  const Graph& graph_;
  const Row queries_;
  const Context context_;
  Vec<uint32_t> uses_;  // by node, once there is a vote
};

}  // namespace proofunion
