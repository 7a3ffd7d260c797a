#include "support/sort.hpp"

#include <cmath>

namespace proofunion {
namespace {

constexpr size_t few = 24;

void insertion_sort(Keyed* first, size_t size) {
  for (size_t i = 1; i < size; ++i) {
    const Keyed item = first[i];
    size_t place = i;
    for (; place > 0 && first[place - 1].key > item.key; --place) first[place] = first[place - 1];
    first[place] = item;
  }
}

}  // namespace

void radix_sort(std::span<Keyed> items, Keyed* spare, Budget& budget) {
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
    if (size <= few) {
      insertion_sort(first, size);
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

void sort(std::span<uint32_t> items) { std::sort(items.data(), items.data() + items.size()); }
void sort(std::span<uint64_t> items) { std::sort(items.data(), items.data() + items.size()); }

void sort_distinct(Vec<uint32_t>& items) {
  sort(items);
  items.resize_unset(std::unique(items.begin(), items.end()) - items.begin());
}

void sort_by(std::span<uint32_t> items, uint64_t (*key)(const void*, uint32_t), const void* state) {
  const size_t size = items.size();
  Keyed on_stack[few];
  Vec<Keyed> on_heap;
  if (size > few) on_heap.resize_unset(2 * size);
  Keyed* const keyed = size > few ? on_heap.data() : on_stack;
  for (size_t i = 0; i < size; ++i) keyed[i] = {key(state, items[i]), items[i]};
  if (size <= few) {
    insertion_sort(keyed, size);
  } else {
    Budget uncounted(INFINITY, 0, [] {});  // callers count this work themselves
    radix_sort({keyed, size}, keyed + size, uncounted);
  }
  for (size_t i = 0; i < size; ++i) items[i] = keyed[i].index;
}

}  // namespace proofunion
