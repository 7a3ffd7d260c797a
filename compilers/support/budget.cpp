#include "support/budget.hpp"

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <utility>

#include "support/platform.hpp"

namespace proofunion {
namespace {

constexpr uint64_t work_between_looks = 200'000;
constexpr double time_between_polls = 0.025;
constexpr size_t borrowed_stack = 20 * 1024;  // what even a host's smallest thread can spare

thread_local Budget* current = nullptr;

}  // namespace

Budget::Budget(double seconds, int64_t bytes, std::function<void()> poll)
    : root_(*this),
      next_look_at_clock_(work_between_looks),
      poll_(std::move(poll)),
      polling_thread_(&current),
      byte_limit_(bytes) {
  allow_seconds(seconds);
}

Budget::Budget(BranchOf of)
    : root_(of.parent.root_),
      parent_(&of.parent),
      next_look_at_clock_(work_between_looks),
      next_poll_(seconds_now() + time_between_polls) {
  root_.has_branches_ = true;
}

Budget::~Budget() {
  if (!parent_) return;
  root_.all_bytes_ -= bytes_;
  std::atomic<int64_t>& highest = root_.highest_ended_peak_;
  for (int64_t known = highest; known < peak_ && !highest.compare_exchange_weak(known, peak_);) {
  }
  root_.all_peaks_ -= peak_;
}

void Budget::absorb(Budget& branch) {
  const int64_t kept = std::clamp<int64_t>(branch.bytes_, 0, branch.peak_);  // it must not count twice
  branch.peak_ -= kept;
  root_.all_peaks_ -= kept;
  note_peak(bytes_ += std::exchange(branch.bytes_, 0));
  work_ += std::exchange(branch.work_, 0);
}

void Budget::allow_seconds(double seconds) {
  const double start = seconds_now();
  deadline_ = start + seconds;
  next_poll_ = start + time_between_polls;
}

// A locked addition would cost a small call a twentieth of its time. Without branches there is no other thread.
inline int64_t Budget::add_to(std::atomic<int64_t>& total, int64_t more) const {
  constexpr auto relaxed = std::memory_order_relaxed;
  if (root_.has_branches_.load(relaxed)) return total += more;
  total.store(more += total.load(relaxed), relaxed);
  return more;
}

void Budget::abandon_if_crowded_within(double seconds) {
  all_peaks_ -= peak_ - bytes_;
  peak_ = bytes_;
  abandons_until_ = seconds_now() + seconds;
}

[[gnu::noinline]] void Budget::note_crowding() {
  if (seconds_now() < root_.abandons_until_.exchange(0)) root_.abandon();
}

inline void Budget::note_peak(int64_t bytes) {
  if (bytes <= peak_) return;
  const int64_t all = add_to(root_.all_peaks_, bytes - peak_);
  peak_ = bytes;
  if (all + root_.highest_ended_peak_ > root_.byte_limit_) note_crowding();
}

void Budget::claim(int64_t bytes) {
  note_peak(bytes_ += bytes);
  if (add_to(root_.all_bytes_, bytes) <= root_.byte_limit_) return;
  note_crowding();
  give_back(bytes);
  throw OutOfMemory();
}

void Budget::give_back(int64_t bytes) {
  bytes_ -= bytes;
  add_to(root_.all_bytes_, -bytes);
}

// Only the caller's thread can see the host's signals.
void Budget::look_at_clock() {
  next_look_at_clock_ = work_ + work_between_looks;
  const double time = seconds_now();
  for (const Budget* budget = this; budget; budget = budget->parent_)
    if (time >= budget->deadline_ || budget->is_abandoned_) throw OutOfTime();
  if (time >= next_poll_ && root_.polling_thread_ == &current) {
    root_.poll_();
    next_poll_ = seconds_now() + time_between_polls;
  }
}

void Budget::allow_stack(size_t bytes) {
  stack_floor_ = reinterpret_cast<uintptr_t>(__builtin_frame_address(0)) - bytes;
}

void Budget::run_with_stack(size_t bytes, Borrowed<> task) {
  try {
    allow_stack(borrowed_stack);
    return task();
  } catch (const OutOfStack&) {
  }
  run_on_new_stack(bytes, task);
}

// The caller's thread polls while it waits.
void Budget::run_on_new_stack(size_t bytes, Borrowed<> task) {
  std::exception_ptr failure;
  std::mutex mutex;
  std::condition_variable ended;
  bool has_ended = false;
  auto job = [&] {
    try {
      const Scope scope(*this);
      allow_stack(bytes);
      task();
    } catch (...) {
      failure = std::current_exception();
    }
    const std::lock_guard lock(mutex);
    has_ended = true;
    ended.notify_one();
  };
  auto ends_soon = [&] {
    std::unique_lock lock(mutex);
    return ended.wait_for(lock, std::chrono::duration<double>(time_between_polls), [&] { return has_ended; });
  };

  Thread thread;
  if (!thread.start(bytes, job)) throw OutOfMemory();
  try {
    while (!ends_soon())
      if (root_.polling_thread_ == &current) root_.poll_();
  } catch (...) {
    abandon();
    throw;
  }
  if (failure) std::rethrow_exception(failure);
}

Budget::Scope::Scope(Budget& budget) : outer_(std::exchange(current, &budget)) {}
Budget::Scope::~Scope() { std::exchange(current, outer_)->helpers.reset(); }
Budget* Budget::in_scope() { return current; }

}  // namespace proofunion
