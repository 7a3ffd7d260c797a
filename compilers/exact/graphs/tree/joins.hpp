// Plans in which order tables are joined, two at a time. A variable leaves with the last table that has it.
#pragma once

#include <cmath>

#include "support/family.hpp"

namespace proofunion {

// The first tables, the *leaves*, and what it takes to guess the size of the others.
struct Shapes {
  struct Variable {
    float values = 1;  // by which it multiplies the states of a table
    bool is_vertex = false;
    bool is_terminal = false;  // it marks its block even after it has left
  };
  // A table that both reads a variable and has some of the arcs that found it needs more states. Two tables that read
  // it must agree.
  static constexpr uint8_t reads = 1, founds = 2;

  Vec<Variable> variables;
  Family scopes;                        // by leaf
  Vec<uint8_t> roles;                   // by item of `scopes`; without them, each leaf only reads
  Vec<float> states;                    // by leaf
  std::span<const double> connections;  // by number of vertices: a further factor; more of them do not fit
  uint32_t widest = 0;                  // variables in both tables of a join together
  double most_states = INFINITY;        // of one table
  bool is_dense = false;                // all states occur
};

struct Joins {
  uint32_t leaves() const { return scopes.size() - static_cast<uint32_t>(pairs.size()); }

  Vec<std::pair<uint32_t, uint32_t>> pairs;  // each adds a table
  Family scopes;                             // by table
  Vec<double> costs;                         // by join: a guess at its pairs of states
  Vec<uint32_t> order;  // twice each variable as it was eliminated, plus 1 if its small tables went first
  double cost = INFINITY, states = 0;  // of all joins, and of all tables
};

// Each seed tries another way to better the best plan so far, and gives no plan if it fails. The first few start
// afresh.
constexpr uint64_t strategies = 6;
Joins improved(const Joins& best, const Shapes& shapes, uint64_t seed, Budget& budget);

}  // namespace proofunion
