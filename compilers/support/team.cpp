#include "support/team.hpp"

#include <cfenv>
#include <future>
#include <list>

namespace proofunion {
namespace {

constexpr double least_work_for_thread = 150'000;  // several times what it takes to start one
constexpr uint64_t work_per_part = 50'000;
constexpr auto time_between_looks = std::chrono::milliseconds(10);

struct Helper {
  explicit Helper(Budget& parent) : budget(Budget::BranchOf{parent}) {}

  Budget budget;
  std::future<bool> underflowed;  // it waits for its thread when it is destroyed
};

}  // namespace

Team::Team(Budget& budget, size_t tasks, double work, size_t most) : budget_(budget), tasks_(tasks) {
  const auto wanted =
      static_cast<int64_t>(std::min(static_cast<double>(std::min(tasks, most)), work / least_work_for_thread)) - 1;
  if (wanted <= 0) return;
  const int64_t missing = std::clamp<int64_t>(-budget.add_idle_threads(-wanted), 0, wanted);
  budget.add_idle_threads(missing);
  size_ += static_cast<size_t>(wanted - missing);
}

void Team::share(Borrowed<size_t, size_t, Budget&> work) {
  std::atomic<size_t> next = 0;
  run([&](size_t member, Budget& budget) {
    try {
      for (size_t task; (task = next++) < tasks_;) work(task, member, budget);
    } catch (...) {
      next = tasks_;
      throw;
    }
  });
}

void Team::run(Borrowed<size_t, Budget&> work) {
  std::list<Helper> helpers;
  try {
    try {
      for (size_t member = 1; member < size_; ++member) {
        Helper& helper = helpers.emplace_back(budget_);
        helper.underflowed = std::async(std::launch::async, [&, member, &own = helper.budget] {
          const Budget::Scope scope(own);
          work(member, own);
          return std::fetestexcept(FE_UNDERFLOW) != 0;
        });
      }
    } catch (const std::system_error&) {  // no more threads to be had, so the others do more
      helpers.pop_back();
    }
    work(0, budget_);
    for (Helper& helper : helpers) {
      while (helper.underflowed.wait_for(time_between_looks) != std::future_status::ready) budget_.look_at_clock();
      if (helper.underflowed.get()) std::feraiseexcept(FE_UNDERFLOW);
      budget_.absorb(helper.budget);
    }
  } catch (...) {
    for (Helper& helper : helpers) helper.budget.abandon();
    throw;
  }
}

void share_ranges(size_t count, uint64_t work_per_item, bool in_team, Budget& budget, Borrowed<size_t, size_t> work) {
  if (count * work_per_item <= work_per_part) {
    budget.spend(count * work_per_item);
    return work(0, count);
  }
  const size_t length = 1 + work_per_part / work_per_item;
  in_team &= budget.work() + count * work_per_item > work_before_short_teams;
  Team team(budget, (count + length - 1) / length, in_team ? static_cast<double>(count * work_per_item) : 0);
  team.share([&](size_t part, size_t, Budget& own) {
    const size_t begin = part * length, end = std::min(count, begin + length);
    own.spend((end - begin) * work_per_item);
    work(begin, end);
  });
}

}  // namespace proofunion
