#include "exact/lists/top_down/shared_search.hpp"

#include "support/team.hpp"

namespace proofunion {
namespace {

constexpr size_t least_growth = 16;    // a cache that will soon be full is not worth sharing
constexpr uint64_t least_rounds = 32;  // in each, every thread must first find its way down again

}  // namespace

void SharedSearch::advance(Search search, FamilyCache& cache, Budget& budget) {
  if (!cache.is_shared()) {
    if (cache.work() < work_before_short_teams || cache.has_overflowed() ||
        cache.size() > cache.largest_size() / least_growth)
      return search(0, budget);
    paid_ = cache.work();
    until_full_ = paid_ * (cache.largest_size() / cache.size());
  }
  while (paid_ < until_full_) {
    if (budget.slice_over()) throw SliceOver();
    const uint64_t work = std::min(budget.shorten_slice(INFINITY), 2 * work_per_round + paid_ / least_rounds);
    if (ends_within(paid_ + work, search, cache, budget)) return budget.spend(cache.work() - paid_);
    paid_ += work;
    budget.spend(work);
  }
  cache.start_afresh();  // which entries it has, and when it really filled up, depend on timing
  throw SliceOver();
}

bool SharedSearch::ends_within(uint64_t work, Search search, FamilyCache& cache, Budget& budget) {
  const Uncounted uncounted(budget);
  bool has_ended = false;
  for (size_t most_threads = SIZE_MAX; cache.work() <= work && cache.size() <= cache.largest_size();) {
    if (has_ended) return true;
    cache.share(work, budget);
    Team team(budget, most_threads, static_cast<double>(work - cache.work()));
    try {
      team.run([&](size_t member, Budget& own) {
        try {
          search(member, own);
          if (member == 0) has_ended = true;
        } catch (const SliceOver&) {
        }
      });
    } catch (const OutOfMemory&) {
      if (team.settle_size() == 1) throw;
      most_threads = 1;
    }
  }
  return false;
}

}  // namespace proofunion
