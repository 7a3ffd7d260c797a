#include "support/team.hpp"

#include <algorithm>
#include <cfenv>
#include <optional>
#include <span>

#include "support/platform.hpp"
#include "support/usage.hpp"

namespace proofunion {
namespace {

constexpr double work_for_new_thread = 150'000, work_for_waiting_thread = 10'000;
constexpr uint64_t work_per_part = 10'000;
constexpr double lingering = 1e-3;  // seconds
constexpr size_t stack_bytes = 8 << 20;

class Helper {
 public:
  ~Helper() { state_ = State::gone; }

  // The offer may not be taken up, if no thread can be had or it is late.
  void offer(Borrowed<size_t, Budget&> work, size_t member, Budget& parent) {
    job.emplace(work, member, parent);
    if (change(State::idle, State::offered)) return;
    thread_.join();
    state_ = State::offered;
    if (!thread_.start(stack_bytes, *this)) state_ = State::gone;
  }

  bool is_working() { return !change(State::offered, State::idle) && state_ == State::working; }  // withdraws an offer

  // What its thread does.
  void operator()() {
    for (Wait wait; state_ != State::gone;) {
      if (change(State::offered, State::working)) {
        do_job();
        state_ = State::idle;
        wait = {};
      } else if (wait.pause() > lingering) {
        change(State::idle, State::gone);
      }
    }
  }

  struct Job {
    Job(Borrowed<size_t, Budget&> work, size_t member, Budget& parent)
        : work(work), member(member), budget(Budget::BranchOf{parent}) {}

    Borrowed<size_t, Budget&> work;
    size_t member;
    Budget budget;
    std::exception_ptr failure;
    bool underflowed = false;
  };
  std::optional<Job> job;

 private:
  enum class State { gone, idle, offered, working };

  bool change(State from, State to) { return state_ == from && state_.compare_exchange_strong(from, to); }

  void do_job() {
    if (std::fetestexcept(FE_UNDERFLOW)) std::feclearexcept(FE_UNDERFLOW);
    try {
      const Budget::Scope scope(job->budget);
      job->budget.allow_stack(stack_bytes);
      job->work(job->member, job->budget);
    } catch (...) {
      job->failure = std::current_exception();
    }
    job->underflowed = std::fetestexcept(FE_UNDERFLOW);
  }

  std::atomic<State> state_ = State::gone;
  Thread thread_;
};

struct Staff : Budget::Helpers {
  explicit Staff(size_t size) : helpers(new Helper[size]), size(size) {}

  std::unique_ptr<Helper[]> helpers;
  size_t size;
};

}  // namespace

Team::Team(Budget& budget, size_t tasks, double work, size_t most) : budget_(budget), tasks_(tasks) {
  const double each = budget.work() > work_before_short_teams ? work_for_waiting_thread : work_for_new_thread;
  wanted_ = static_cast<size_t>(std::min(static_cast<double>(std::min(tasks, most)), work / each));
  recruit();
}

void Team::recruit() {
  if (wanted_ <= size_) return;
  const auto more = static_cast<int64_t>(wanted_ - size_);
  const int64_t missing = std::clamp<int64_t>(-budget_.add_idle_threads(-more), 0, more);
  budget_.add_idle_threads(missing);
  size_ += static_cast<size_t>(more - missing);
}

void Team::share(Borrowed<size_t, size_t, Budget&> work) {
  std::atomic<size_t> next = 0;
  auto take_tasks = [&](size_t member, Budget& budget) {
    try {
      for (size_t task; (task = next++) < tasks_;) {
        work(task, member, budget);
        if (size_ < wanted_ && budget.has_idle_threads()) return;
      }
    } catch (...) {
      next = tasks_;
      throw;
    }
  };
  const uint64_t before = budget_.work();
  for (run(take_tasks, before); next < tasks_; run(take_tasks, before)) recruit();
}

void Team::run(Borrowed<size_t, Budget&> work, uint64_t work_if_failed) {
  std::unique_ptr<Staff> staff;  // a team within this one gets others
  std::span<Helper> helpers;
  if (note_use("a team", size_ > 1)) {
    staff.reset(static_cast<Staff*>(budget_.helpers.release()));
    if (!staff || staff->size < size_ - 1) staff = std::make_unique<Staff>(size_ - 1);
    helpers = {staff->helpers.get(), size_ - 1};
  }
  // One that is done before the others may serve a team within theirs.
  std::atomic<size_t> done = 0;
  auto job = [&](size_t member, Budget& budget) {
    work(member, budget);
    if (size_ > 1 && ++done < size_) budget.add_idle_threads(1);
  };
  for (size_t member = 1; Helper& helper : helpers) helper.offer(job, member++, budget_);

  std::exception_ptr failure;
  try {
    job(0, budget_);
    for (Helper& helper : helpers)
      for (Wait wait; helper.is_working(); wait.pause()) budget_.look_at_clock();
  } catch (...) {
    failure = std::current_exception();
    for (Helper& helper : helpers) helper.job->budget.abandon();
  }
  for (Helper& helper : helpers) {
    for (Wait wait; helper.is_working();) wait.pause();
    if (helper.job->underflowed) std::feraiseexcept(FE_UNDERFLOW);
    if (!failure) failure = helper.job->failure;
    budget_.absorb(helper.job->budget);
    helper.job.reset();
  }
  if (staff) {
    budget_.add_idle_threads(-static_cast<int64_t>(std::min<size_t>(done, size_ - 1)));
    budget_.helpers = std::move(staff);
  }
  if (!failure) return;
  budget_.recount(work_if_failed);
  std::rethrow_exception(failure);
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
