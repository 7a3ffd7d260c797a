// Sorting, compiled once: each use of std::sort with an order of its own would add half a second to the build.
#pragma once

#include <bit>

#include "support/family.hpp"

namespace proofunion {

struct Keyed {
  uint64_t key;
  uint32_t index;
};

// Ascending by key, and stable. It looks at the clock, and on millions of items is several times faster than std::sort.
// `spare` must be as long as `items`.
void radix_sort(std::span<Keyed> items, Keyed* spare, Budget& budget);

void sort(std::span<uint32_t> items);
void sort(std::span<uint64_t> items);
void sort_distinct(Vec<uint32_t>& items);

// Keys for `sort_by`. That of a number has the number's order.
constexpr uint64_t key_of(uint32_t major, uint32_t minor) { return uint64_t{major} << 32 | minor; }
constexpr uint32_t major_of(uint64_t key) { return static_cast<uint32_t>(key >> 32); }
constexpr uint32_t minor_of(uint64_t key) { return static_cast<uint32_t>(key); }
inline uint64_t key_of(double number) {
  const auto bits = std::bit_cast<uint64_t>(number + 0.0);
  return bits >> 63 ? ~bits : bits | uint64_t{1} << 63;
}

void sort_by(std::span<uint32_t> items, uint64_t (*key)(const void* state, uint32_t item), const void* state);

// Ascending by key(item), and stable.
template <class Key>
void sort_by(std::span<uint32_t> items, const Key& key) {
  if (items.size() < 2) return;
  sort_by(
      items, [](const void* erased, uint32_t item) -> uint64_t { return (*static_cast<const Key*>(erased))(item); },
      &key);
}

}  // namespace proofunion
