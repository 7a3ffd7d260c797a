// A fixed-size set of small numbers, ordered as the integer that it spells.
#pragma once

#include <array>
#include <bit>
#include <cstdint>

namespace proofunion {

template <int Words>
struct Bits {
  std::array<uint64_t, Words> words = {};

  void set(uint32_t bit) { words[bit / 64] |= uint64_t{1} << bit % 64; }
  bool any() const {
    uint64_t all = 0;
#pragma GCC unroll 4
    for (uint64_t word : words) all |= word;
    return all != 0;
  }
  int count() const {
    int sum = 0;
#pragma GCC unroll 4
    for (uint64_t word : words) sum += std::popcount(word);
    return sum;
  }
  bool is_single() const {
    int some = 0;  // cheaper than a count where the processor has no instruction for it
#pragma GCC unroll 4
    for (uint64_t word : words) some += (word != 0) + ((word & (word - 1)) != 0);
    return some == 1;
  }
  uint32_t first() const {
    uint32_t i = 0;
    while (!words[i]) ++i;
    return 64 * i + std::countr_zero(words[i]);
  }
  bool meets(const Bits& other) const { return (*this & other).any(); }
  bool within(const Bits& other) const { return !(*this - other).any(); }

  template <class Visit>
  void for_each(Visit visit) const {
    for (uint32_t i = 0; i < Words; ++i)
      for (uint64_t rest = words[i]; rest; rest &= rest - 1) visit(64 * i + std::countr_zero(rest));
  }

  friend Bits operator&(Bits a, const Bits& b) {
#pragma GCC unroll 4
    for (int i = 0; i < Words; ++i) a.words[i] &= b.words[i];
    return a;
  }
  friend Bits operator|(Bits a, const Bits& b) {
#pragma GCC unroll 4
    for (int i = 0; i < Words; ++i) a.words[i] |= b.words[i];
    return a;
  }
  friend Bits operator-(Bits a, const Bits& b) {
#pragma GCC unroll 4
    for (int i = 0; i < Words; ++i) a.words[i] &= ~b.words[i];
    return a;
  }
  friend bool operator==(const Bits& a, const Bits& b) {
    uint64_t differing = 0;
#pragma GCC unroll 4
    for (int i = 0; i < Words; ++i) differing |= a.words[i] ^ b.words[i];
    return differing == 0;
  }
  friend bool operator<(const Bits& a, const Bits& b) {
    for (int i = Words - 1; i > 0; --i)
      if (a.words[i] != b.words[i]) return a.words[i] < b.words[i];
    return a.words[0] < b.words[0];
  }
};

}  // namespace proofunion
