// Sorting that looks at the clock, and on millions of items is several times faster than std::sort.
#pragma once

#include <algorithm>
#include <array>
#include <bit>

#include "support/family.hpp"

namespace proofunion {

struct Keyed {
  uint64_t key;
  uint32_t index;
};

// Ascending by key, and stable. `spare` must be as long as `items`.
inline void radix_sort(std::span<Keyed> items, Keyed* spare, Budget& budget) {
  struct Range {
    size_t begin, size;
  };
  Vec<Range> ranges{{0, items.size()}};
  Vec<uint32_t> ends(256);
  while (!ranges.empty()) {
    const auto [begin, size] = ranges.back();
    ranges.pop_back();
    budget.spend(6 * size);
    Keyed* first = items.data() + begin;
    if (size <= 24) {
      for (size_t i = 1; i < size; ++i) {
        const Keyed item = first[i];
        size_t place = i;
        for (; place > 0 && first[place - 1].key > item.key; --place) first[place] = first[place - 1];
        first[place] = item;
      }
      continue;
    }
    uint64_t differing = 0;
    for (size_t i = 0; i < size; ++i) differing |= first[i].key ^ first[0].key;
    if (!differing) continue;
    const uint32_t digits = size < 256 ? 64 : 256;
    const int shift = std::max(0, static_cast<int>(std::bit_width(differing)) - std::countr_zero(digits));
    auto digit = [&](const Keyed& item) { return item.key >> shift & (digits - 1); };
    std::fill_n(ends.begin(), digits, 0);
    for (size_t i = 0; i < size; ++i) ++ends[digit(first[i])];
    for (uint32_t value = 0, start = 0; value < digits; ++value) {
      if (ends[value] > 1) ranges.push_back({begin + start, ends[value]});
      start += std::exchange(ends[value], start);
    }
    for (size_t i = 0; i < size; ++i) spare[ends[digit(first[i])]++] = first[i];
    std::copy_n(spare, size, first);
  }
}

}  // namespace proofunion
