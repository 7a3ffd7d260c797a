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
  double most_states = INFINITY;        // of one table, if it is to fit the memory
  bool is_dense = false;                // all states occur
};

// All tables at a variable are joined, and it is forgotten.
struct Elimination {
  uint32_t variable;
  bool smallest_first;  // or else the largest table takes the others one by one
};

struct Joins {
  static constexpr double drift = 1 + 1e-9;  // a plan of the same cost is taken too, so that the search moves on

  bool fits() const { return cost < INFINITY && excess <= 1; }
  bool betters(const Joins& other) const { return cost < other.cost * drift && (fits() || !other.fits()); }
  uint32_t leaves() const { return scopes.size() - static_cast<uint32_t>(pairs.size()); }

  Vec<std::pair<uint32_t, uint32_t>> pairs;  // each adds a table
  Family scopes;                             // by table
  Vec<double> costs;                         // by join: a guess at its pairs of states
  Vec<Elimination> order;                    // that led to the joins
  double cost = INFINITY;                    // of all joins
  double excess = 0;  // its largest table over `most_states`; above 1, the cost includes a penalty
};

// The first attempts each start afresh by another strategy.
constexpr uint64_t strategies = 6;

// Each attempt tries another way to better the best plan so far, and gives no plan if it fails.
Joins improved(const Joins& best, const Shapes& shapes, uint64_t attempt, Budget& budget);

}  // namespace proofunion
