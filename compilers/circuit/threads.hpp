// Shares work among threads that live for one call. Starting one takes some 30 microseconds; a pool would save that,
// but would not survive a fork.
#pragma once

#include <atomic>
#include <cmath>
#include <future>
#include <vector>

#include "support/budget.hpp"

namespace proofunion {

// Calls work(budget) on up to `threads` threads, the caller's among them, each with a budget of its own. Only the
// caller's can see the host's signals; if it is interrupted, the others stop at their next look at the clock.
template <class Work>
void on_threads(size_t threads, Budget& budget, Work work) {
  constexpr auto time_between_looks = std::chrono::milliseconds(10);
  constexpr uint64_t work_between_looks = 10'000'000;
  std::atomic<bool> abandoned = false;
  auto help = [&] {
    Budget own(INFINITY, INT64_MAX, [&] {
      if (abandoned) throw OutOfTime();
    });
    work(own);
  };
  std::vector<std::future<void>> helpers;  // each waits for its thread when it is destroyed
  try {
    try {
      while (helpers.size() + 1 < threads) helpers.push_back(std::async(std::launch::async, help));
    } catch (const std::system_error&) {  // no more threads to be had, so the others do more
    }
    work(budget);
    for (std::future<void>& helper : helpers) {
      while (helper.wait_for(time_between_looks) != std::future_status::ready) budget.spend(work_between_looks);
      helper.get();
    }
  } catch (...) {
    abandoned = true;
    throw;
  }
}

}  // namespace proofunion
