// Numbers distinct strings of bits in order of appearance. They come in batches, so that the waits for memory overlap.
#pragma once

#include <bit>

#include "support/family.hpp"

namespace proofunion {

// Calls run(words), as a constant where it is small, so that the loops over a state unroll.
template <class Run>
void with_words(uint32_t words, Run run) {
  switch (words) {
    case 1: return run(std::integral_constant<uint32_t, 1>());
    case 2: return run(std::integral_constant<uint32_t, 2>());
    case 3: return run(std::integral_constant<uint32_t, 3>());
    default: return run(words);
  }
}

class StateSet {
 public:
  static constexpr uint32_t batch = 64;

  void reset(uint32_t words, size_t expected, Budget& budget);
  uint32_t size() const { return size_; }

  // Takes up to `batch` states, and writes their numbers.
  void add(const uint64_t* states, uint32_t count, uint32_t* numbers, Budget& budget);

  Vec<uint64_t> states;

 private:
  void make_slots(size_t count, Budget& budget);

  uint32_t words_ = 1, size_ = 0;
  Vec<uint32_t> slots_;
};

}  // namespace proofunion
