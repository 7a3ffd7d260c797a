// What the edges behind a frontier do to it: which of its vertices they connect, and which of those blocks hold a
// terminal (Hardy, Lucet and Limnios, 2007). A vertex has a slot, and is labelled with the lowest slot of its block, so
// equal partitions have equal bits. A free slot is a block by itself.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

namespace proofunion {

struct Partition {
  enum Fate : uint32_t { open, connected, cut };
  static constexpr uint64_t apart = 0xFEDCBA9876543210, each_label = 0x1111111111111111;
  static constexpr uint32_t most_slots_in_a_word = 13;

  uint64_t labels = apart;  // four bits for each slot
  uint32_t marked = 0;      // by label
  uint32_t down = 0;        // by slot
  Fate fate = open;
  bool has_target = false;  // where questions share a pass: it is behind the frontier, or on it

  uint32_t label(uint32_t slot) const { return labels >> 4 * slot & 15; }

  // The lowest bit of each slot with this label.
  uint64_t block(uint32_t label) const {
    uint64_t differs = labels ^ each_label * label;
    differs |= differs >> 1;
    return ~(differs | differs >> 2) & each_label;
  }

  void unite(uint32_t a, uint32_t b) {
    const uint32_t low = std::min(label(a), label(b)), high = std::max(label(a), label(b));
    labels ^= block(high) * (low ^ high);
    marked = (marked & ~(1u << high)) | (marked >> high & 1) << low;
  }

  // Frees a slot, without a branch that would be hard to predict. False if that closes a block with a terminal.
  bool forget(uint32_t slot) {
    const uint32_t own = label(slot);
    labels ^= uint64_t{own ^ slot} << 4 * slot;
    const uint64_t others = block(slot) ^ uint64_t { 1 } << 4 * slot;  // none unless the block had its label
    const uint32_t mark = marked >> slot & 1, heir = std::countr_zero(others) / 4;
    labels ^= others * (slot ^ heir);
    marked = (marked ^ mark << slot) | mark << heir;
    return !(marked >> 16);
  }

  void decide(Fate final) { *this = {apart, 0, down, final, has_target}; }

  // One word will do for few slots and no vertex that fails. The first slot's label is always 0.
  void store(uint64_t* words, bool in_one) const {
    const uint64_t flags = uint64_t{has_target} << 61 | uint64_t{fate} << 62;
    words[0] = in_one ? (labels ^ apart) >> 4 | uint64_t{marked} << 48 | flags : labels;
    if (!in_one) words[1] = marked | down << 16 | flags;
  }
  static Partition load(const uint64_t* words, bool in_one) {
    const uint64_t last = words[!in_one];
    const auto fate = Fate(last >> 62);
    const bool has_target = last >> 61 & 1;
    if (in_one) return {(last << 16 >> 12) ^ apart, static_cast<uint32_t>(last << 3 >> 51), 0, fate, has_target};
    return {words[0], static_cast<uint16_t>(last), static_cast<uint16_t>(last >> 16), fate, has_target};
  }
};

}  // namespace proofunion
