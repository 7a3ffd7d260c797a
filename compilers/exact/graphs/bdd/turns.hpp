// Which gate of a cycle is built next on the way to its fixpoint, and what it has not yet seen.
#pragma once

#include "simplify/graph/netlist.hpp"

namespace proofunion {

class Turns {
 public:
  // A conjunction goes just before its first reader, so that it has its inputs at their latest. That saves a third of
  // the rounds.
  Turns(const Netlist& netlist, uint32_t first, Budget& budget)
      : end(netlist.end_of_component(first)),
        netlist_(netlist),
        first_(first),
        grown_at_(end - first),
        built_at_(end - first) {
    Vec<uint8_t> is_placed(end - first);
    Vec<std::pair<uint32_t, uint32_t>> path;
    auto visit = [&](uint32_t gate) {
      if (!std::exchange(is_placed[gate - first], true)) path.emplace_back(gate, 0);
    };
    for (const bool all : {false, true})
      for (uint32_t gate = first; gate < end; ++gate) {
        if (netlist.needs_all(gate) == all) visit(gate);
        for (; !path.empty(); budget.spend(5)) {
          auto& [reader, next] = path.back();
          if (next == netlist.inputs[reader].size()) {
            order_.push_back(reader);
            path.pop_back();
          } else if (const uint32_t input = event_of(netlist.inputs[reader][next++]); is_conjunction(input)) {
            visit(input);
          }
        }
      }
  }

  uint32_t gate() const { return order_[turn_]; }
  bool is_quiet() const { return quiet_ >= order_.size(); }
  void pass() {
    turn_ = (turn_ + 1) % order_.size();
    ++quiet_;
  }

  // All of them, if the gate has not been built.
  void list_grown_inputs(Vec<Literal>& into) const {
    const uint64_t built_at = built_at_[gate() - first_];
    into.clear();
    for (Literal input : netlist_.inputs[gate()])
      if (!built_at || (event_of(input) >= first_ && grown_at_[event_of(input) - first_] >= built_at))
        into.push_back(input);
  }

  void note_built(bool has_grown) {
    built_at_[gate() - first_] = ++clock_;
    if (!has_grown) return;
    grown_at_[gate() - first_] = clock_;
    quiet_ = 0;
  }

  // Not between a conjunction and its reader, which would have to wait a round for it.
  bool may_forget() const { return turn_ == 0 || !netlist_.needs_all(order_[turn_ - 1]); }

  // The caller makes them false. That is still below the fixpoint, and the next round builds them again.
  template <class Forget>
  void forget_conjunctions(Forget forget) {
    for (uint32_t gate = first_; gate < end; ++gate)
      if (is_conjunction(gate)) {
        forget(gate);
        built_at_[gate - first_] = 0;
      }
    quiet_ = 0;
  }

  const uint32_t end;  // of the cycle's gates

 private:
  bool is_conjunction(uint32_t node) const { return node >= first_ && netlist_.needs_all(node); }

  const Netlist& netlist_;
  const uint32_t first_;
  Vec<uint32_t> order_;
  Vec<uint64_t> grown_at_, built_at_;  // by gate of the cycle
  size_t turn_ = 0, quiet_ = 0;
  uint64_t clock_ = 0;
};

}  // namespace proofunion
