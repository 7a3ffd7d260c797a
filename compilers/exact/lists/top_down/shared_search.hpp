// Lets several threads run one long search, each taking the branches in an order of its own, and finding in the cache
// what the others have done (Stivala et al., 2010).
//
// Which thread does what is a matter of timing, but the entries that the search ends with are not. So their size stands
// for its work, at the rate at which it began, and each round gives the cache a little more room. It ends in the same
// round on any number of threads.
#pragma once

#include "exact/lists/top_down/family_cache.hpp"

namespace proofunion {

class SharedSearch {
 public:
  using Search = Borrowed<size_t, Budget&>;  // for a member of a team; it throws SliceOver, or finds the answer

  // Returns once search(0, budget) has returned, or throws SliceOver.
  void advance(Search search, FamilyCache& cache, Budget& budget);

 private:
  bool fits(Search search, FamilyCache& cache, size_t size, Budget& budget);

  const uint64_t start_ = Budget::in_scope()->work();
  double work_per_word_ = 0;
  size_t size_ = 0;  // that has been paid for
};

}  // namespace proofunion
