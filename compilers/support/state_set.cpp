#include "support/state_set.hpp"

namespace proofunion {
namespace {

uint32_t hash(const uint64_t* state, auto words) {
  uint64_t sum = 0;
  for (uint32_t i = 0; i < words; ++i) {
    sum = (sum ^ state[i]) * 0x9E3779B97F4A7C15;
    sum ^= sum >> 32;
  }
  return static_cast<uint32_t>(sum * 0xBF58476D1CE4E5B9 >> 32);
}

}  // namespace

void StateSet::reset(uint32_t words, size_t expected, Budget& budget) {
  words_ = words;
  size_ = 0;
  states.clear();
  make_slots(std::bit_ceil(3 * expected + 4), budget);
}

void StateSet::make_slots(size_t count, Budget& budget) {
  if (count > size_t{1} << 31) throw OutOfMemory();
  slots_.clear();
  lengthen(slots_, count, none, budget);
  for (uint32_t number = 0; number < size_; ++number, budget.spend(8)) {
    if (number + rows_ahead < size_)
      __builtin_prefetch(&slots_[hash(&states[(number + rows_ahead) * words_], words_) & (count - 1)]);
    size_t at = hash(&states[size_t{number} * words_], words_) & (count - 1);
    while (slots_[at] != none) at = (at + 1) & (count - 1);
    slots_[at] = number;
  }
}

void StateSet::add(const uint64_t* fresh, uint32_t count, uint32_t* numbers, Budget& budget) {
  assert(count <= batch);
  if (2 * (size_t{size_} + count) > slots_.size()) make_slots(std::bit_ceil(4 * (size_t{size_} + count)), budget);
  const size_t mask = slots_.size() - 1;
  const bool is_large = mask >= 1 << 16;
  budget.spend(count * ((is_large ? 16 : 7) + words_));
  states.resize_unset((size_t{size_} + count) * words_);
  with_words(words_, [&](auto words) {
    uint64_t* known = states.data();
    uint32_t *slots = slots_.data(), size = size_;
    for (uint32_t i = 0; i < count; ++i) {
      numbers[i] = hash(fresh + i * words, words) & mask;
      __builtin_prefetch(slots + numbers[i]);
    }
    for (uint32_t i = 0; i < count && is_large; ++i)
      __builtin_prefetch(known + size_t{std::min(size, slots[numbers[i]])} * words);
    for (uint32_t i = 0; i < count; ++i) {
      const uint64_t* state = fresh + i * words;
      auto differs = [&](size_t number) {
        uint64_t bits = 0;
        for (uint32_t word = 0; word < words; ++word) bits |= state[word] ^ known[number * words + word];
        return bits != 0;
      };
      size_t at = numbers[i];
      while (slots[at] != none && differs(slots[at])) at = (at + 1) & mask;
      if (slots[at] == none) {
        for (uint32_t word = 0; word < words; ++word) known[size_t{size} * words + word] = state[word];
        slots[at] = size++;
      }
      numbers[i] = slots[at];
    }
    size_ = size;
  });
  states.resize_unset(size_t{size_} * words_);
}

}  // namespace proofunion
