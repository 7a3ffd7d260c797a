// Shares one step of a kernel among threads. To start and end one takes up to a quarter of a millisecond, so they serve
// the next step too if it follows soon. None outlives the kernel: a lasting pool would not survive a fork.
#pragma once

#include "support/budget.hpp"

namespace proofunion {

// A solver whose steps are only just worth a thread waits until it has done so much, which keeps short calls on one.
constexpr uint64_t work_before_short_teams = 4'000'000;

// A long step goes in rounds, each with a team of its own, since other solvers take and free threads meanwhile.
constexpr uint64_t work_per_round = 1'000'000;

class Team {
 public:
  // The caller's thread, and as many idle ones as so many tasks with so much work in all can keep busy.
  Team(Budget& budget, size_t tasks, double work, size_t most = SIZE_MAX);
  Team(const Team&) = delete;
  ~Team() { budget_.add_idle_threads(static_cast<int64_t>(size_ - 1)); }

  size_t settle_size() { return wanted_ = size_; }  // no more threads will join

  // Calls work(member, budget) on the caller's thread, as member 0, and on each other that starts before that returns.
  // The caller's budget gets all the work, and its thread any underflow. If one throws, the others stop at their next
  // look at the clock, and none of the work counts.
  void run(Borrowed<size_t, Budget&> work) { run(work, budget_.work()); }

  // Likewise work(task, member, budget) for each task, in ascending order of their starts. Threads that fall idle
  // meanwhile join in.
  void share(Borrowed<size_t, size_t, Budget&> work);

 private:
  void recruit();
  void run(Borrowed<size_t, Budget&> work, uint64_t work_if_failed);

  Budget& budget_;
  size_t tasks_, wanted_, size_ = 1;
};

// While it lives, work is not counted. For work that depends on the threads, in whose place its user counts an
// estimate.
class Uncounted {
 public:
  explicit Uncounted(Budget& budget) : budget_(budget), work_(budget.work()) {}
  ~Uncounted() { budget_.recount(work_); }

 private:
  Budget& budget_;
  uint64_t work_;
};

// Calls work(begin, end) for short ranges of `count` items, and counts that work. With `in_team`, several at once.
void share_ranges(size_t count, uint64_t work_per_item, bool in_team, Budget& budget, Borrowed<size_t, size_t> work);

}  // namespace proofunion
