#include "exact/lists/top_down/shared_search.hpp"

#include "support/team.hpp"

namespace proofunion {
namespace {

constexpr size_t least_size = 20'000;  // with fewer, the first long descent would distort the rate
constexpr size_t least_growth = 16;    // a cache that will soon be full is not worth sharing

}  // namespace

void SharedSearch::advance(Search search, FamilyCache& cache, Budget& budget) {
  if (cache.has_overflowed()) return search(0, budget);
  if (!cache.is_shared()) {
    const uint64_t work = budget.work() - start_;
    size_ = cache.size();
    if (work < work_before_short_teams || size_ < least_size || size_ > cache.largest_size() / least_growth)
      return search(0, budget);
    work_per_word_ = static_cast<double>(work) / static_cast<double>(size_);
  }

  while (!budget.slice_over()) {
    const uint64_t work = std::min(budget.shorten_slice(INFINITY), 2 * work_per_round);
    const size_t size = size_ + static_cast<size_t>(static_cast<double>(work) / work_per_word_);
    if (size > cache.largest_size()) {
      cache.start_afresh();  // which entries it has depends on timing
      break;
    }
    if (fits(search, cache, size, budget)) return budget.spend(work / 2);
    size_ = size;
    budget.spend(work);
  }
  throw SliceOver();
}

// The caller has the last word, alone: an entry that found no room may have been written by another thread meanwhile.
bool SharedSearch::fits(Search search, FamilyCache& cache, size_t size, Budget& budget) {
  const Uncounted uncounted(budget);
  auto ends = [&](size_t member, Budget& own) {
    try {
      return search(member, own), true;
    } catch (const SliceOver&) {
      return false;
    }
  };

  cache.share(size, budget);
  if (Team team(budget, SIZE_MAX, static_cast<double>(size - size_) * work_per_word_); team.size() > 1) {
    try {
      team.run(ends);
    } catch (const OutOfMemory&) {  // one thread may yet have enough
    }
    cache.share(size, budget);
  }
  return ends(0, budget);
}

}  // namespace proofunion
