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
  // When it has had its share of memory, it keeps only what was dear to work out. If shared, it throws SliceOver
  // instead.
  void insert(Words key, uint32_t hash, const void* value, bool is_dear, Budget& budget);

  size_t size() const { return end_ - wasted_; }
  size_t largest_size() const { return largest_size_; }
  bool has_overflowed() const { return has_overflowed_; }

  // Lets several threads find and insert at once, until it has this size.
  void share(size_t size, Budget& budget);
  bool is_shared() const { return is_shared_; }
  void start_afresh();  // for one thread

 private:
  struct Entry;

  Entry& entry(size_t at) const;
  size_t size_of(const Entry& entry) const;
  const uint64_t* find_from(uint32_t at, Words key, uint32_t hash) const;
  size_t take_room(size_t size, Budget& budget);
  void keep_dear();
  void index(size_t chains, Budget& budget);

  const size_t value_words_, largest_size_;
  mutable Vec<uint64_t> words_;  // an entry, its value and its key, then the next
  Vec<uint32_t> firsts_;         // of the chain of entries for each hash
  size_t room_ = 0;
  bool is_shared_ = false, has_overflowed_ = false;
  char apart_[64];                            // in another cache line from what each search reads
  std::atomic<size_t> end_ = 0, wasted_ = 0;  // two threads may write the same entry
};

}  // namespace proofunion
