// Draws whole worlds of a graph, 256 at a time: which events occur, and which lemmas then hold.
#pragma once

#include <optional>

#include "circuit/draw.hpp"
#include "simplify/graph/graph.hpp"
#include "simplify/graph/worlds.hpp"

namespace proofunion {

// Each variable has a random stream of its own, so a seed gives the same worlds whichever literals are asked for,
// though only what those depend on is drawn.
class WorldSource {
 public:
  // Only the worlds in which the graph's evidence holds are kept. A `condition`, which that evidence implies, makes
  // more of them do so. The formula has the probabilities, and must outlive this.
  WorldSource(const Graph& graph, const Formula& formula, Row literals, std::optional<Draw> condition, uint64_t seed,
              Budget& budget);

  // Draws the next worlds, and returns those that are kept. A `stream` takes the place of its own.
  const Worlds& draw(Random* stream, Budget& budget);
  const Worlds& holding(size_t position) const { return worlds_[netlist_.outputs[position]]; }

  // Fills a row of `count` flags for each literal, from at most `most_drawn` worlds. Returns how many were kept.
  size_t fill(bool* flags, size_t count, uint64_t most_drawn, Budget& budget);

 private:
  struct Variable {
    uint32_t begin, end;  // its events, as nodes
    Random random;
    Worlds fixed = {};
  };

  Netlist events_first(const Netlist& cone, Budget& budget);
  void add_variable(Row events, Netlist& netlist);
  void take_fixed(Random& random, Budget& budget);
  void draw_events(Random* stream, Budget& budget);

  const Formula& formula_;
  const uint64_t seed_;
  const size_t outputs_;
  Vec<uint32_t> node_of_;  // by event, or `none`
  Vec<Variable> variables_;
  Vec<uint32_t> variable_of_;  // by node of an event, like the next two
  Vec<uint64_t> threshold_;    // its chance if no earlier member of its group occurs, in units of 2^-64
  Vec<Worlds> forced_;
  const Netlist netlist_;
  NetlistWorlds worlds_;

  std::optional<Draw> condition_;
  Random random_;
};

}  // namespace proofunion
