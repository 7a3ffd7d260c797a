// A netlist as the sweep sees it.
//
// A cycle becomes *lemmas* and *arcs*: an arc is a proof of its head, with at most one premise on the cycle, its tail.
// Every node takes a bit of the state from the first thing that touches it until the last. A large gate is *eager*:
// each input is pushed into it at once, and forgotten. A rule's body is not, since its premises have many other uses
// and are held anyway; it reads them all when the last is known.
#pragma once

#include "exact/solver.hpp"

namespace proofunion {

struct Layout {
  enum class Role : uint8_t { event, gate, arc, lemma };
  struct Node {
    Role role;
    bool all = false, eager = false, is_root = false;
    uint32_t tail = none;   // of an arc
    uint32_t variable = 0;  // of an event
    uint32_t touches = 0;   // in all
    uint32_t privates = 0;  // inputs that are free events with no other reader
  };

  // Throws Declined if a proof has several premises on its own cycle.
  Layout(const Core& core, Budget& budget);

  uint32_t size() const { return static_cast<uint32_t>(nodes.size()); }
  bool is(Role role, uint32_t node) const { return nodes[node].role == role; }
  bool is_private(uint32_t node) const {
    return is(Role::event, node) && readers[node].size() == 1 && members[nodes[node].variable].size() == 1;
  }

  const Netlist& netlist;
  const Core& core;
  Vec<Node> nodes;  // those of the netlist keep their numbers
  Family inputs;    // gates before events
  Family readers;
  Family arcs_from;  // by lemma
  Family members;    // by variable; those beyond the core's always hold, and time an arc that has no other premise
  bool has_cycles = false;
};

struct SweepOrder {
  Vec<uint32_t> variables;
  Vec<float> widths;  // after each

  // A guess at the states that it takes from a place on. It can compare orders, but may be far too high.
  double cost(size_t from = 0) const;
  static double states(float width);
};

// Depth first, with each gate's private events as soon as nothing else is missing.
SweepOrder plain_order(const Layout& layout, Budget& budget);

// Each next variable is the one that adds least to the frontier. A seed other than 0 varies the start and the ties.
SweepOrder narrow_order(const Layout& layout, const SweepOrder& plain, uint64_t seed, Budget& budget);

}  // namespace proofunion
