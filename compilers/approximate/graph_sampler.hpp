// Draws worlds through a netlist.
#pragma once

#include "approximate/proposal.hpp"
#include "approximate/sampler.hpp"
#include "circuit/world_source.hpp"

namespace proofunion {

// 256 worlds of a core: plain ones, or those of a proposal.
class RandomWorlds : public NetlistWorlds {
 public:
  RandomWorlds(const Core& core, const Vec<uint64_t>& thresholds, const Proposal* proposal, Budget& budget);

  // Returns the worlds in which the evidence holds.
  const Worlds& draw(Random& random, Budget& budget);

 private:
  void take_fixed(Random& random, Budget& budget);

  const Core& core_;
  const Vec<uint64_t>& threshold_;
  const Proposal* proposal_;
  std::optional<Draw> draw_;
  Vec<Worlds> fixed_, forced_;  // by variable, and by event
};

// With a proposal, its one output is that proposal's goal. Otherwise it keeps the worlds in which the evidence holds,
// and counts every output in them.
std::unique_ptr<Sampler> graph_sampler(Task task, uint64_t seed, std::shared_ptr<const Proposal> proposal = {});

// The same for the queries of a whole graph, with worlds that are drawn given a condition that its evidence implies.
std::unique_ptr<Sampler> conditioned_sampler(const Graph& graph, const Formula& formula, Row queries, Draw condition,
                                             uint64_t seed);

}  // namespace proofunion
