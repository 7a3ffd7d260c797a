// Evaluates a netlist in 256 worlds at once.
#pragma once

#include "simplify/core.hpp"
#include "support/random.hpp"

namespace proofunion {

class NetlistWorlds {
 public:
  NetlistWorlds(const Netlist& netlist, Budget& budget)
      : netlist_(netlist), holds_(filled(2 * size_t{netlist.size()}, Worlds{}, budget)), stale_(netlist.size()) {
    if (netlist.has_cycles()) readers_ = netlist.readers(budget);
  }

  const Worlds& operator[](Literal literal) const { return holds_[literal]; }
  void set(uint32_t node, const WorldBits& bits) {
    holds_[literal_of(node)].bits = bits;
    holds_[literal_of(node, true)].bits = ~bits;
  }

  // Once the events are set. Returns the worlds in which the evidence holds.
  const Worlds& evaluate(uint32_t first_gate, Budget& budget) {
    for (uint32_t gate = first_gate, end; gate < netlist_.size(); gate = end) {
      end = netlist_.end_of_component(gate);
      if (netlist_.is_cyclic(gate)) iterate(gate, end, budget);
      else update(gate, budget);
    }
    evidence_.bits = ~WorldBits{};
    for (Literal known : netlist_.evidence) evidence_.bits &= holds_[known].bits;
    return evidence_;
  }

 private:
  // Whether the gate changed.
  bool update(uint32_t gate, Budget& budget) {
    const bool any = !netlist_.needs_all(gate);
    WorldBits all = ~WorldBits{};
    for (Literal input : netlist_.inputs[gate]) all &= holds_[input ^ any].bits;
    budget.spend(4 + netlist_.inputs[gate].size());
    const Worlds changed{holds_[literal_of(gate, any)].bits ^ all};
    holds_[literal_of(gate, any)].bits = all;
    holds_[literal_of(gate, !any)].bits = ~all;
    return changed.any();
  }

  void iterate(uint32_t first, uint32_t end, Budget& budget) {
    queue_.clear();
    for (uint32_t gate = first; gate < end; ++gate) {
      set(gate, WorldBits{});
      stale_[gate] = true;
      queue_.push_back(gate);
    }
    for (; !queue_.empty(); std::swap(queue_, next_)) {
      next_.clear();
      for (uint32_t gate : queue_) {
        stale_[gate] = false;
        if (!update(gate, budget)) continue;
        budget.spend(4 * readers_[gate].size());
        for (Literal reader : readers_[gate])
          if (event_of(reader) < end && !std::exchange(stale_[event_of(reader)], true))
            next_.push_back(event_of(reader));
      }
    }
  }

  const Netlist& netlist_;
  Vec<Worlds> holds_;  // by literal
  Worlds evidence_;
  Family readers_;
  Vec<uint8_t> stale_;
  Vec<uint32_t> queue_, next_;
};

}  // namespace proofunion
