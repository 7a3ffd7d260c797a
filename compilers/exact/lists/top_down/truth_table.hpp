// The union of monotone proofs over few events, from the truth of all their worlds, 64 to a word. A step of a search
// costs as much as several thousand worlds, so this finishes what the search has made small.
#pragma once

#include <array>

#include "support/family.hpp"

namespace proofunion {

class TruthTable {
 public:
  static constexpr uint32_t most_events = 20;
  static constexpr uint32_t roundings = 40;  // beyond two an event

  static constexpr uint64_t cost(uint32_t events) { return 100 + (uint64_t{1} << events) / 32; }
  static constexpr bool pays(uint32_t events, size_t proofs) {
    return events <= most_events && cost(events) <= 64 * proofs;
  }

  // Events are added first, and get the numbers from 0. A proof is the set of its events' numbers, as bits.
  void clear() { events_ = 0, proofs_.clear(); }
  uint32_t add_event(double occurs, double fails) {
    return occurs_[events_] = occurs, fails_[events_] = fails, events_++;
  }
  void add_proof(uint32_t events) { proofs_.push_back(events); }
  double chance_of_union();

 private:
  using Eight = std::array<double, 8>;

  Eight chances_of_worlds(uint32_t first_event) const;
  void weigh_bytes();
  double sum(uint64_t* words, uint32_t events);
  double sum_block(uint64_t* words) const;

  uint32_t events_ = 0;
  std::array<double, most_events> occurs_, fails_;
  Vec<uint32_t> proofs_;
  Vec<uint64_t> words_;
  // Events 0 to 2 choose a bit of a byte, 3 to 5 a byte of a word, and 6 to 8 a word of a block.
  std::array<double, 256> by_byte_;
  Eight by_place_in_word_, by_place_in_block_;
};

}  // namespace proofunion
