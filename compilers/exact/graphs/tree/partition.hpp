// What the edges behind a frontier do to it: which of its vertices they connect, and which of those blocks hold a
// terminal (Hardy, Lucet and Limnios, 2007). A vertex has a slot, and is labelled with the lowest slot of its block, so
// equal partitions have equal bits. A free slot is a block by itself.
#pragma once

#include <cstdint>

namespace proofunion {

struct Partition {
  static constexpr uint64_t apart = 0xFEDCBA9876543210;

  // The facts: a bit for each label that is marked, and for each slot whose vertex is down; then whether it has the
  // target, where questions share a pass; and last its fate, once that is settled.
  static constexpr uint64_t marks = 0xFFFF, has_target = 1ull << 61, connected = 1ull << 62, cut = 1ull << 63;
  static constexpr uint64_t down(uint64_t slots) { return slots << 16; }

  uint32_t label(uint32_t slot) const { return labels >> 4 * slot & 15; }

  uint64_t labels = apart;  // four bits for each slot
  uint64_t facts = 0;
};

// Several partitions to which the same is done. Nothing here branches on them, since that would be hard to predict.
// Vectors are only ever passed by reference, since their calling convention depends on AVX.
struct PartitionLanes {
  static constexpr uint32_t count = 4, most_slots_in_a_word = 13;
  typedef uint64_t Lanes __attribute__((vector_size(8 * count), aligned(8), may_alias));

  // One word will do for few slots and no vertex that fails. The first slot's label is always 0.
  void pack() { labels = (labels ^ Partition::apart) >> 4 | facts << 48 | (facts & flags); }
  void unpack() {
    facts = (labels & flags) | (labels & ~flags) >> 48;
    labels = (labels << 16 >> 12) ^ Partition::apart;
  }

  void mark(uint32_t slot) { facts |= 1 << (labels >> 4 * slot & 15); }

  void unite(uint32_t a, uint32_t b) {
    const Lanes first = labels >> 4 * a & 15, second = labels >> 4 * b & 15;
    const Lanes swap = (first ^ second) & Lanes(Signed(first) > Signed(second)), high = second ^ swap;
    Lanes block = high;
    spread(block);
    find_zeros(block ^= labels);
    relabel(block, high, first ^ swap);
  }

  // Frees a slot. Where that closes a block with a terminal, `closed` gets all bits.
  void forget(uint32_t slot, Lanes& closed) {
    const uint64_t own = uint64_t{15} << 4 * slot;
    labels = (labels & ~own) | (Partition::apart & own);
    Lanes others = labels ^ each_label * slot;  // none unless the block had its label
    find_zeros(others);
    others &= ~own;
    const Lanes first = others & -others;
    Lanes heir = ((first << 4) - first) & Partition::apart;
#pragma GCC unroll 4
    for (uint32_t shift = 32; shift >= 4; shift /= 2) heir |= heir >> shift;
    closed |= Lanes(others == 0) & -(facts >> slot & 1);
    relabel(others, Lanes{} + slot, heir & 15);
  }

  // Where `is_open` has no bits, only the fate and what joins must agree on are kept.
  void forget_settled(const Lanes& is_open) {
    labels = (labels & is_open) | (Partition::apart & ~is_open);
    facts &= is_open | ~Partition::marks;
  }

  Lanes labels, facts;

 private:
  typedef int64_t Signed __attribute__((vector_size(8 * count)));
  static constexpr uint64_t each_label = 0x1111111111111111, flags = -Partition::has_target;

  // From the first slot to all.
  static void spread(Lanes& label) {
#pragma GCC unroll 4
    for (uint32_t shift = 4; shift <= 32; shift *= 2) label |= label << shift;
  }
  // Each slot gets all its bits if it had none, and otherwise none.
  static void find_zeros(Lanes& slots) {
    slots |= slots >> 1;
    slots = ~(slots | slots >> 2) & each_label;
    slots = (slots << 4) - slots;
  }
  void relabel(const Lanes& block, const Lanes& from, const Lanes& to) {
    Lanes change = from ^ to;
    spread(change);
    labels ^= block & change;
    const Lanes mark = facts >> from & 1;
    facts = (facts ^ mark << from) | mark << to;
  }
};

}  // namespace proofunion
