// A relation among up to 8 or 16 slots, as a matrix of bits in one word or four. Row u has the slots that u leads to.
#pragma once

#include <array>
#include <cstdint>

namespace proofunion {

template <uint32_t Words>
struct Relation {
  static constexpr uint32_t width = Words == 1 ? 8 : 16, rows_in_word = 64 / width;
  static constexpr uint64_t one_row = (1 << width) - 1, one_column = UINT64_MAX / one_row;

  uint64_t words[Words];

  void add(uint32_t from, uint32_t to) {
    words[from / rows_in_word] |= uint64_t{1} << (from % rows_in_word * width + to);
  }
  uint32_t row(uint32_t slot) const { return words[slot / rows_in_word] >> slot % rows_in_word * width & one_row; }

  // One round of Warshall's closure.
  void connect_through(uint32_t slot) {
    const uint64_t onward = row(slot);
    for (uint64_t& word : words) word |= (word >> slot & one_column) * onward;
  }

  // All that these slots lead to.
  uint32_t image(uint32_t slots) const {
    uint64_t rows = 0;
    for (uint32_t i = 0; i < Words; ++i) rows |= words[i] & rows_of(slots, i);
    for (uint32_t shift = 32; shift >= width; shift /= 2) rows |= rows >> shift;
    return rows & one_row;
  }

  void clear(uint32_t rows, uint32_t columns) {
    for (uint32_t i = 0; i < Words; ++i) words[i] &= ~(rows_of(rows, i) | (columns & one_row) * one_column);
  }
  void clear_loops() {
    constexpr uint64_t diagonal = Words == 1 ? 0x8040201008040201 : 0x0008000400020001;
    for (uint32_t i = 0; i < Words; ++i) words[i] &= ~(diagonal << rows_in_word * i);
  }

 private:
  static constexpr auto whole_rows = [] {
    std::array<uint64_t, 1 << rows_in_word> masks{};
    for (uint32_t set = 0; set < masks.size(); ++set)
      for (uint32_t row = 0; row < rows_in_word; ++row) masks[set] |= (set >> row & 1) * one_row << row * width;
    return masks;
  }();
  static uint64_t rows_of(uint32_t slots, uint32_t word) {
    return whole_rows[(slots >> word * rows_in_word) % whole_rows.size()];
  }
};

}  // namespace proofunion
