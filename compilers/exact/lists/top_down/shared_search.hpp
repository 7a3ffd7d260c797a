// Lets several threads run one long search, each taking the branches in an order of its own, and finding in the cache
// what the others have done (Stivala et al., 2010).
//
// Which thread does what is a matter of timing, but the entries that the search ends with are not. So only their work
// counts, each once, and the search ends in the same slice on any number of threads.
#pragma once

#include "exact/lists/top_down/family_cache.hpp"

namespace proofunion {

class SharedSearch {
 public:
  using Search = Borrowed<size_t, Budget&>;  // for a member of a team; it throws SliceOver, or finds the answer

  // Returns once search(0, budget) has returned, or throws SliceOver.
  void advance(Search search, FamilyCache& cache, Budget& budget);

 private:
  bool ends_within(uint64_t work, Search search, FamilyCache& cache, Budget& budget);

  uint64_t paid_ = 0;        // of the work in the cache
  uint64_t until_full_ = 0;  // by a forecast
};

}  // namespace proofunion
