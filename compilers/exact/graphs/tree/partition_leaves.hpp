// The first tables of a pass over an undirected network: one for each edge, and then those of what is asked.
//
// A question has a pass of its own, unless many ask which single vertices the source reaches. Then a leaf for each
// *offers* its vertex as the target, a state that counts has taken just one offer, and the way back down tells their
// weights apart.
#pragma once

#include "exact/graphs/tree/network.hpp"
#include "exact/graphs/tree/partition.hpp"

namespace proofunion {

// What must occur besides the connection.
Vec<Literal> demands(const Network& network, const Network::Question& question);

class PartitionLeaves : public Leaves {
 public:
  // Without a question, the pass is shared by all. The states of each leaf go into `states`, in two words each.
  PartitionLeaves(const Network& network, const Network::Question* question, uint32_t count,
                  std::span<const uint8_t> slot, Vec<Vec<uint64_t>>& states, Budget& budget);

  Vec<uint8_t> is_terminal;  // by vertex; an offered one is not
  uint32_t terminals = 0;
  bool has_failures = false;

 private:
  // A terminal that is down decides everything, so `add_demands` sees to that.
  bool may_fail(uint32_t vertex) const { return network_.up[vertex] != always && !is_terminal[vertex]; }
  uint32_t states_so_far() const { return static_cast<uint32_t>(states_[sizes.size()].size() / 2); }

  void add_state(const Partition& state, Literal last);
  void add_edge(const Network::Edge& edge);
  void add_demands(const Network::Question& question, uint32_t count, Budget& budget);
  void add_offer(const Network::Question& question);

  const Network& network_;
  std::span<const uint8_t> slot_;
  Vec<Vec<uint64_t>>& states_;
  Vec<uint8_t> is_weighed_;  // by vertex
  Vec<uint32_t> product_;
};

}  // namespace proofunion
