// The cache of the top-down search. It compares whole keys, so a collision of hashes cannot give a wrong value.
#pragma once

#include "support/family.hpp"

namespace proofunion {

// Maps whole families to their values, both as words. Sizes are in words too.
class FamilyCache {
 public:
  using Words = std::span<const uint64_t>;

  FamilyCache(size_t value_words, Budget& budget);

  static uint32_t hash(Words key);
  const uint64_t* find(Words key, uint32_t hash) const {
    return find_from(__atomic_load_n(&firsts_[hash & (firsts_.size() - 1)], __ATOMIC_ACQUIRE), key, hash);
  }
  // The work is that of this entry, without those that it needed. When the cache has had its share of memory, it keeps
  // only the largest families. If it is shared, it throws SliceOver instead of growing, and once the work is done.
  void insert(Words key, uint32_t hash, const void* value, uint64_t work, Budget& budget);

  uint64_t work() const { return work_; }  // of all its entries
  size_t size() const { return end_ - wasted_; }
  size_t largest_size() const { return largest_size_; }
  bool has_overflowed() const { return has_overflowed_; }

  // Makes some room, and lets several threads find and insert at once, up to so much work.
  void share(uint64_t work, Budget& budget);
  bool is_shared() const { return is_shared_; }
  void start_afresh();  // for one thread

 private:
  struct Entry;

  Entry& entry(size_t at) const;
  size_t size_of(const Entry& entry) const;
  const uint64_t* find_from(uint32_t at, Words key, uint32_t hash) const;
  size_t take_room(size_t size, Budget& budget);
  void keep_largest(Budget& budget);
  void index(size_t chains, Budget& budget);

  const size_t value_words_, largest_size_;
  mutable Vec<uint64_t> words_;  // an entry, its value and its key, then the next
  Vec<uint32_t> firsts_;         // of the chain of entries for each hash
  uint64_t most_work_ = 0;
  bool is_shared_ = false, has_overflowed_ = false;
  alignas(64) std::atomic<uint64_t> work_ = 0;  // in another cache line from what each search reads
  std::atomic<size_t> end_ = 0, wasted_ = 0;    // two threads may write the same entry
  std::atomic<bool> is_full_ = false;
};

}  // namespace proofunion
