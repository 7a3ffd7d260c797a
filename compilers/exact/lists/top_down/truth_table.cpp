#include "exact/lists/top_down/truth_table.hpp"

#include <bit>

#include "support/platform.hpp"

namespace proofunion {
namespace {

constexpr uint32_t events_in_block = 9;

// For each set of the first six events, the worlds in which they all occur.
constexpr auto worlds_with = [] {
  std::array<uint64_t, 64> words{};
  for (uint32_t events = 0; events < 64; ++events)
    for (uint32_t world = 0; world < 64; ++world) words[events] |= uint64_t{(world & events) == events} << world;
  return words;
}();

// A union stays true when more events occur, which leaves only twenty bytes possible.
constexpr auto monotone_bytes = [] {
  std::array<uint8_t, 20> bytes{};
  for (uint32_t byte = 0, found = 0; byte < 256; ++byte)
    if ((byte | (byte & 0x55) << 1 | (byte & 0x33) << 2 | (byte & 0x0F) << 4) == byte) bytes[found++] = byte;
  return bytes;
}();

}  // namespace

double TruthTable::chance_of_union() {
  while (events_ < events_in_block) add_event(0, 1);
  words_.resize_unset(size_t{1} << (events_ - 6));
  std::fill_n(words_.data(), words_.size(), 0);
  for (uint32_t proof : proofs_) words_[proof >> 6] |= worlds_with[proof & 63];
  weigh_bytes();
  by_place_in_word_ = chances_of_worlds(3);
  by_place_in_block_ = chances_of_worlds(6);
  return sum(words_.data(), events_);
}

TruthTable::Eight TruthTable::chances_of_worlds(uint32_t first_event) const {
  Eight chances;
  for (uint32_t world = 0; world < 8; ++world) {
    auto chance = [&](uint32_t i) { return (world >> i & 1 ? occurs_ : fails_)[first_event + i]; };
    chances[world] = chance(0) * chance(1) * chance(2);
  }
  return chances;
}

// Less its first world, a monotone byte is a smaller monotone byte.
void TruthTable::weigh_bytes() {
  const Eight chances = chances_of_worlds(0);
  by_byte_[0] = 0;
  for (uint8_t byte : std::span(monotone_bytes).subspan(1))
    by_byte_[byte] = by_byte_[byte & (byte - 1)] + chances[std::countr_zero(byte)];
}

// So far a proof is marked only where none of the higher events occur but its own. It also holds where more do.
[[gnu::noinline]] double TruthTable::sum(uint64_t* words, uint32_t events) {
  return with_wider_vectors([=, this] {
    if (words[0] == ~uint64_t{0}) return 1.0;
    if (events == events_in_block) return sum_block(words);
    const size_t half = size_t{1} << (events - 7);
    uint64_t any = 0;
    for (size_t i = 0; i < half; ++i) {
      any |= words[i];
      words[half + i] |= words[i];
    }
    const double without = any ? sum(words, events - 1) : 0;
    return fails_[events - 1] * without + occurs_[events - 1] * sum(words + half, events - 1);
  });
}

double TruthTable::sum_block(uint64_t* words) const {
  for (uint32_t half = 1; half < 8; half *= 2)
    for (uint32_t i = 0; i < 8; ++i) words[i] |= words[i & ~half];
  Eight by_place{};
  for (uint32_t word = 0; word < 8; ++word)
    for (uint32_t place = 0; place < 8; ++place)
      by_place[place] += by_place_in_block_[word] * by_byte_[words[word] >> 8 * place & 255];
  double total = 0;
  for (uint32_t place = 0; place < 8; ++place) total += by_place_in_word_[place] * by_place[place];
  return total;
}

}  // namespace proofunion
