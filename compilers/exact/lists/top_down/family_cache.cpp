#include "exact/lists/top_down/family_cache.hpp"

#include <bit>
#include <cmath>

namespace proofunion {
namespace {

constexpr int64_t most_cache_bytes = 384 << 20;
constexpr size_t words_per_chain = 12, fewest_chains = 256;

}  // namespace

struct [[gnu::may_alias]] FamilyCache::Entry {
  static constexpr size_t words = 2;
  uint32_t next, hash, key_words;
};

FamilyCache::FamilyCache(size_t value_words, Budget& budget)
    : value_words_(value_words),
      largest_size_(static_cast<size_t>(std::min(most_cache_bytes, budget.byte_limit() / 6)) / sizeof(uint64_t)),
      firsts_(fewest_chains, none) {}

uint32_t FamilyCache::hash(Words key) {
  uint64_t sum = 0;
  for (uint64_t word : key) sum = (std::rotl(sum, 29) ^ word) * 0x9E3779B97F4A7C15;
  return static_cast<uint32_t>(scramble(sum));
}

inline FamilyCache::Entry& FamilyCache::entry(size_t at) const { return *reinterpret_cast<Entry*>(&words_[at]); }
inline size_t FamilyCache::size_of(const Entry& entry) const { return Entry::words + value_words_ + entry.key_words; }

const uint64_t* FamilyCache::find_from(uint32_t at, Words key, uint32_t hash) const {
  for (; at != none; at = entry(at).next) {
    const uint64_t* value = &words_[at + Entry::words];
    if (entry(at).hash == hash && entry(at).key_words == key.size() &&
        std::equal(key.begin(), key.end(), value + value_words_))
      return value;
  }
  return nullptr;
}

void FamilyCache::insert(Words key, uint32_t hash, const void* value, uint64_t work, Budget& budget) {
  if (is_shared_ && find(key, hash)) return;
  const Entry fresh{none, hash, static_cast<uint32_t>(key.size())};
  const auto at = static_cast<uint32_t>(take_room(size_of(fresh), budget));
  entry(at) = fresh;
  std::memcpy(&words_[at + Entry::words], value, value_words_ * sizeof(uint64_t));
  std::memcpy(&words_[at + Entry::words + value_words_], key.data(), key.size_bytes());
  uint32_t &first = firsts_[hash & (firsts_.size() - 1)], &next = entry(at).next;
  if (!is_shared_) {
    next = std::exchange(first, at);
    return work_.store(work_ + work, std::memory_order_relaxed);
  }
  next = __atomic_load_n(&first, __ATOMIC_ACQUIRE);
  do
    if (find_from(next, key, hash)) return void(wasted_ += size_of(fresh));
  while (!__atomic_compare_exchange_n(&first, &next, at, false, __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE));
  if ((work_ += work) > most_work_) throw SliceOver();
}

size_t FamilyCache::take_room(size_t size, Budget& budget) {
  size_t at = end_;
  if (is_shared_) {
    while (at + size <= words_.size())
      if (end_.compare_exchange_weak(at, at + size)) return at;
    is_full_ = true;
    throw SliceOver();
  }
  if (at > largest_size_) {
    keep_largest(budget);
    index(firsts_.size(), budget);
    at = end_;
  }
  if (at > words_per_chain * firsts_.size()) index(4 * firsts_.size(), budget);
  words_.resize_unset(at + size);
  end_.store(at + size, std::memory_order_relaxed);
  return at;
}

// They are the nearest to the root. Without them, the next slice would have to do all its way again.
void FamilyCache::keep_largest(Budget& budget) {
  auto rank = [&](size_t at) { return static_cast<size_t>(8 * std::log2(entry(at).key_words)); };
  size_t words_of_rank[8 * 32] = {}, highest_dropped = std::size(words_of_rank) - 1, kept = 0;
  for (size_t at = 0; at < end_; at += size_of(entry(at)), budget.spend(10))
    words_of_rank[rank(at)] += size_of(entry(at));
  for (size_t words = 0; highest_dropped && (words += words_of_rank[highest_dropped]) <= largest_size_ / 4;)
    --highest_dropped;
  for (size_t at = 0, size; at < end_; at += size) {
    size = size_of(entry(at));
    if (rank(at) <= highest_dropped) continue;
    std::memmove(&words_[kept], &words_[at], size * sizeof(uint64_t));
    kept += size;
  }
  end_ = kept;
  has_overflowed_ = true;
}

void FamilyCache::index(size_t chains, Budget& budget) {
  Vec<uint32_t> firsts = filled(chains, none, budget);
  for (size_t at = 0; at < end_; at += size_of(entry(at)), budget.spend(10))
    entry(at).next = std::exchange(firsts[entry(at).hash & (chains - 1)], static_cast<uint32_t>(at));
  firsts_.swap(firsts);
}

void FamilyCache::share(uint64_t work, Budget& budget) {
  most_work_ = work;
  if (is_shared_ && !is_full_) return;
  words_.resize_unset(words_.capacity() + 1);
  words_.resize_unset(words_.capacity());
  if (words_.size() > 2 * words_per_chain * firsts_.size()) index(4 * firsts_.size(), budget);
  is_shared_ = true;
  is_full_ = false;
}

void FamilyCache::start_afresh() {
  end_ = wasted_ = 0;
  words_ = {};
  firsts_ = Vec<uint32_t>(fewest_chains, none);
  is_shared_ = false;
  has_overflowed_ = true;
}

}  // namespace proofunion
