// The elimination order that always takes the variable whose neighbours lack the fewest links (Kjærulff, 1990).
#pragma once

#include <cmath>
#include <optional>

#include "support/family.hpp"

namespace proofunion {

constexpr uint32_t most_variables_for_min_fill = 4096;  // it is quadratic

struct EliminationOrder {
  Vec<uint32_t> variables;
  double entries = 0, largest = 0;  // of all its tables, and of the largest

  // False if the table is too large.
  bool append(uint32_t variable, double its_entries, double largest_table) {
    variables.push_back(variable);
    entries += its_entries;
    largest = std::max(largest, its_entries);
    return its_entries <= largest_table;
  }
};

// Each scope links its variables, and `values` has the number of values of each; one that has none is left out. Gives
// up once a table would have more than `largest_table` entries. The seed breaks ties, and a table of half the size
// is worth `links_per_bit` links.
std::optional<EliminationOrder> min_fill_order(const Family& scopes, std::span<const float> values,
                                               double largest_table, uint64_t seed, float links_per_bit,
                                               Budget& budget);

}  // namespace proofunion
