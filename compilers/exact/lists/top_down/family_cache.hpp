// The cache of the top-down search. It compares whole keys, so a collision of hashes cannot give a wrong value.
#pragma once

#include <bit>

#include "support/family.hpp"

namespace proofunion {

constexpr int64_t most_cache_bytes = 384 << 20;

// Maps whole families to their values. When it has had its share of memory, it starts afresh.
template <class Proof, class Value>
class FamilyCache {
 public:
  using Key = std::span<const Proof>;

  static uint32_t hash(Key key) {
    uint64_t sum = 0;
    for (const Proof& proof : key)
      for (uint64_t word : proof.words) sum = (std::rotl(sum, 29) ^ word) * 0x9E3779B97F4A7C15;
    return static_cast<uint32_t>(scramble(sum));
  }

  const Value* find(Key key, uint32_t hash) const {
    for (size_t slot = hash & mask(); slots_[slot].entry != none; slot = (slot + 1) & mask()) {
      if (slots_[slot].hash != hash) continue;
      const Entry& entry = entries_[slots_[slot].entry];
      if (entry.size == key.size() && std::equal(key.begin(), key.end(), &keys_[entry.start])) return &entry.value;
    }
    return nullptr;
  }

  void insert(Key key, uint32_t hash, const Value& value, Budget& budget) {
    const auto bytes = static_cast<int64_t>(keys_.size() * sizeof(Proof) + entries_.size() * (sizeof(Entry) + 32));
    if (bytes > std::min(most_cache_bytes, budget.byte_limit() / 6)) {
      keys_.clear();
      entries_.clear();
      slots_.assign(slots_.size(), Slot{});
    }
    if (2 * entries_.size() >= slots_.size())
      for (const Slot& slot :
           std::exchange(slots_, filled(slots_.size() * (slots_.size() < 1 << 16 ? 4 : 2), Slot{}, budget)))
        if (slot.entry != none) place(slot);
    const size_t start = keys_.size();
    keys_.resize_unset(start + key.size());
    std::copy_n(key.data(), key.size(), &keys_[start]);
    entries_.push_back({static_cast<uint32_t>(start), static_cast<uint32_t>(key.size()), value});
    place({hash, static_cast<uint32_t>(entries_.size() - 1)});
  }

 private:
  struct Entry {
    uint32_t start, size;
    Value value;
  };
  struct Slot {
    uint32_t hash = 0, entry = none;
  };

  size_t mask() const { return slots_.size() - 1; }
  void place(Slot item) {
    size_t slot = item.hash & mask();
    while (slots_[slot].entry != none) slot = (slot + 1) & mask();
    slots_[slot] = item;
  }

  Vec<Proof> keys_;
  Vec<Entry> entries_;
  Vec<Slot> slots_ = Vec<Slot>(256);
};

}  // namespace proofunion
