// A probability as a sum of products: small tables over many-valued variables, whose product is summed over all values.
#pragma once

#include "support/family.hpp"

namespace proofunion {

// The weights of the states of some tables, and where outputs are read. A weight is a sum of *terms*, each a product of
// outcomes of a core's variables.
struct Leaves {
  static constexpr uint32_t occurs(uint32_t event) { return 2 * event; }
  static constexpr uint32_t rest(uint32_t variable) { return 2 * variable + 1; }

  // A table is written term by term, and then ended.
  void add_term(uint32_t state, Row its_outcomes) {
    terms.items.push_back(state);
    outcomes.add(its_outcomes);
  }
  void end_table(uint32_t states) {
    terms.end_row();
    sizes.push_back(states);
  }

  Vec<uint32_t> sizes;    // by table
  Family terms;           // by table: the state of each term
  Family outcomes;        // by term
  Vec<uint32_t> read_at;  // by output: a table
  Family holding;         // by output: the states of that table in which it holds
};

// The last variable of a table changes fastest. Their total is the chance of the evidence or, if there is none and no
// output is read at a table, the sole output.
struct Factors {
  bool wants_total() const { return has_evidence || leaves.read_at.empty(); }
  size_t outputs() const { return leaves.read_at.size() + (wants_total() && !has_evidence); }

  Vec<uint32_t> values;  // by variable: how many
  Family scopes;         // by table
  Leaves leaves;
  uint32_t most_outcomes_in_term = 0;
  bool has_evidence = false;
};

// Takes from each variable the values that add nothing to any result.
void drop_dead_values(Factors& factors, Budget& budget);

}  // namespace proofunion
