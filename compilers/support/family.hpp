// Proofs as the kernels see them: events are numbers, and a family of proofs is one flat array of literals.
#pragma once

#include <algorithm>
#include <span>

#include "support/budget.hpp"
#include "support/vec.hpp"

namespace proofunion {

using Literal = uint32_t;  // 2 * event, plus 1 if it says that the event does not occur
using Row = std::span<const uint32_t>;

constexpr uint32_t none = UINT32_MAX;

constexpr Literal literal_of(uint32_t event, bool negated = false) { return 2 * event + negated; }
constexpr uint32_t event_of(Literal literal) { return literal >> 1; }
constexpr bool is_negated(Literal literal) { return literal & 1; }

// Rows of numbers: proofs of literals, groups of events, or lists of proofs.
struct Family {
  Vec<uint32_t> items;
  Vec<uint32_t> starts;

  Family() { starts.push_back(0); }
  uint32_t size() const { return static_cast<uint32_t>(starts.size() - 1); }
  [[gnu::always_inline]] Row operator[](size_t row) const {
    return {items.data() + starts[row], items.data() + starts[row + 1]};
  }
  std::span<uint32_t> row(size_t row) { return {items.data() + starts[row], items.data() + starts[row + 1]}; }

  // For a loop that visits rows at random: where a later row starts, and the items of a sooner one.
  void prefetch(size_t later, size_t sooner) const {
    __builtin_prefetch(&starts[later]);
    __builtin_prefetch((*this)[sooner].data());
  }

  // A row is written item by item, then ended or dropped.
  std::span<uint32_t> open_row() { return {items.data() + starts[size()], items.data() + items.size()}; }
  void drop_row() { items.resize_unset(starts[size()]); }
  void end_row() {
    if (items.size() >= none / 2) throw OutOfMemory();
    starts.push_back(static_cast<uint32_t>(items.size()));
  }
  void add(Row row) {
    items.append(row);
    end_row();
  }
};

// Sorts values into `rows` rows by counting. `visit(put)` is run twice, and calls put(row, value) for each value.
template <class Visit>
Family bucketed(uint32_t rows, Visit visit) {
  Family family;
  family.starts.resize_unset(rows + 2);
  uint32_t* starts = family.starts.data();
  std::fill_n(starts, rows + 2, 0);
  visit([&](uint32_t row, uint32_t) { ++starts[row + 2]; });
  for (uint32_t row = 0; row < rows; ++row) starts[row + 2] += starts[row + 1];
  family.items.resize_unset(starts[rows + 1]);
  visit([&](uint32_t row, uint32_t value) { family.items[starts[row + 1]++] = value; });
  family.starts.resize_unset(rows + 1);
  return family;
}

// A pass over the proofs reads tables by event at random. Once those outgrow the processor's caches, it pays to ask
// for the entries of a later proof in advance. `entry(literal)` is the address.
constexpr size_t rows_ahead = 24, items_ahead = 64;  // enough work to cover a read from memory
template <class Rows, class Entry>
void prefetch_ahead(const Rows& proofs, size_t current, size_t table_size, Entry entry) {
  if (table_size > 1 << 15 && current + rows_ahead < proofs.size())
    for (Literal literal : proofs[current + rows_ahead]) __builtin_prefetch(entry(literal));
}

// For a hash table that must grow. A small one skips a size, since rehashing costs more than the room.
constexpr size_t next_table_size(size_t size) { return size * (size < 1 << 16 ? 4 : 2); }

// For a table that may be too large to fill between two looks at the clock. Fresh pages are slow, so threads share
// them.
void fill_large_block(void* block, size_t count, const void* item, size_t item_bytes, Budget& budget);

template <class T>
void lengthen(Vec<T>& table, size_t size, T value, Budget& budget) {
  const size_t known = table.size();
  table.reserve(size);
  fill_large_block(table.end(), size - known, &value, sizeof(T), budget);
  table.resize_unset(size);
}

template <class T>
Vec<T> filled(size_t size, T value, Budget& budget) {
  Vec<T> table;
  lengthen(table, size, value, budget);
  return table;
}

// A problem as the caller gave it.
struct Formula {
  uint32_t event_count = 0;
  Family proofs, evidence, groups;
  bool has_evidence = false;
  Vec<uint32_t> group_of_event;  // empty if there are no groups
  Vec<double> probability;
  Vec<double> rests;      // by group, the chance of no member; empty if that is what the members leave of 1
  bool weighted = false;  // if not, it is to be compiled for any probabilities
  bool records = false;   // it is to be compiled all the same, for those with the same zeros, ones and full groups
  Vec<double> costs;      // by outcome, if the circuit need only have the cheapest worlds: see CheapestWorlds
  uint32_t breadth = 0;   // then, how many ways beside the cheapest a solver keeps at each step, at least

  bool counts() const { return weighted && !records; }
  uint32_t group_of(uint32_t event) const { return group_of_event.empty() ? none : group_of_event[event]; }
};

}  // namespace proofunion
