#include "exact/graphs/tree/tables.hpp"

namespace proofunion {

// From the root down, so that a variable gets its slot in the join after which it leaves.
uint32_t SparseTables::assign_slots(const Shapes& shapes, uint32_t slots, Budget& budget) {
  constexpr uint8_t no_slot = 255;
  slot_.assign(shapes.variables.size(), no_slot);
  uint32_t of_vertices = 0, of_others = 0;
  for (uint32_t table = joins_.scopes.size(); table-- > 0; budget.spend(30)) {
    const auto [a, b] = table < joins_.leaves() ? std::pair(table, table) : joins_.pairs[table - joins_.leaves()];
    uint32_t taken = 0;
    for (uint32_t part : {a, b})
      for (uint32_t variable : joins_.scopes[part]) taken |= slot_[variable] == no_slot ? 0 : 1u << slot_[variable];
    for (uint32_t part : {a, b})
      for (uint32_t variable : joins_.scopes[part]) {
        if (slot_[variable] != no_slot) continue;
        const bool is_vertex = shapes.variables[variable].is_vertex;
        const uint32_t slot = is_vertex ? std::countr_one(taken) : slots - 1 - std::countl_one(taken << (32 - slots));
        if (slot >= slots) throw Declined();
        slot_[variable] = static_cast<uint8_t>(slot);
        taken |= 1u << slot;
        (is_vertex ? of_vertices : of_others) |= 1u << slot;
      }
  }
  if (of_vertices & of_others) throw Declined();
  return std::bit_width(of_vertices);
}

uint32_t SparseTables::slots_of(uint32_t table) const {
  uint32_t slots = 0;
  for (uint32_t variable : joins_.scopes[table]) slots |= 1u << slot_[variable];
  return slots;
}

// The memory serves the next join, since fresh pages would take a third of the time.
void SparseTables::release(uint32_t table) {
  if (distinct_.states.capacity() < states_[table].capacity()) distinct_.states.swap(states_[table]);
  states_[table] = {};
}

void SparseTables::begin_table(uint32_t table, uint32_t words, size_t expected, Budget& budget) {
  out_ = table;
  reached = 0;
  distinct_.reset(words, expected, budget);
}

const Pairs* SparseTables::emit(uint32_t count, Budget& budget) {
  if (count == 0) {
    constexpr size_t roomy = 4;
    if (distinct_.states.capacity() > roomy * distinct_.states.size()) states_[out_] = distinct_.states;
    else states_[out_].swap(distinct_.states);
    return nullptr;
  }
  distinct_.add(buffer_, count, to_, budget);
  reached = distinct_.size();
  pairs_.count = count;
  return &pairs_;
}

}  // namespace proofunion
