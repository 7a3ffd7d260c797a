#include "support/budget.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <future>
#include <utility>

#include "support/platform.hpp"

namespace proofunion {
namespace {

constexpr uint64_t work_between_looks = 200'000;
constexpr double time_between_polls = 0.025;
constexpr size_t borrowed_stack = 20 * 1024;  // what even a host's smallest thread can spare
constexpr size_t stack_margin = 512 * 1024;

thread_local Budget* current = nullptr;

using Seconds = std::chrono::duration<double>;
double now() { return Seconds(std::chrono::steady_clock::now().time_since_epoch()).count(); }

uintptr_t stack_floor(size_t bytes) { return reinterpret_cast<uintptr_t>(__builtin_frame_address(0)) - bytes; }

}  // namespace

Budget::Budget(double seconds, int64_t bytes, std::function<void()> poll)
    : next_look_at_clock_(work_between_looks), byte_limit_(bytes), poll_(std::move(poll)) {
  allow_seconds(seconds);
}

void Budget::allow_seconds(double seconds) {
  const double start = now();
  deadline_ = start + seconds;
  next_poll_ = start + time_between_polls;
}

Budget Budget::branch() const {
  Budget side(0, bytes_left(), poll_);
  side.deadline_ = deadline_;
  return side;
}

void Budget::look_at_clock() {
  next_look_at_clock_ = work_ + work_between_looks;
  const double time = now();
  if (time >= deadline_) throw OutOfTime();
  if (time >= next_poll_) {
    poll_();
    next_poll_ = now() + time_between_polls;
  }
}

void Budget::run_with_stack(size_t bytes, const std::function<void()>& task) {
  try {
    stack_floor_ = stack_floor(borrowed_stack);
    return task();
  } catch (const OutOfStack&) {
  }
  run_on_new_stack(bytes, task);
}

// Only the caller's thread may poll, since only it can see the host's signals. It does so while it waits.
void Budget::run_on_new_stack(size_t bytes, const std::function<void()>& task) {
  std::packaged_task<void()> job([&] {
    Scope scope(*this);
    stack_floor_ = stack_floor(bytes);
    task();
  });
  std::future<void> outcome = job.get_future();
  std::atomic<bool> abandoned = false;
  auto poll = std::exchange(poll_, [&] {
    if (abandoned) throw OutOfTime();
  });

  std::exception_ptr interruption;
  auto watch = [&] {
    try {
      while (outcome.wait_for(Seconds(time_between_polls)) != std::future_status::ready) poll();
    } catch (...) {
      interruption = std::current_exception();
      abandoned = true;
    }
  };
  const bool started = run_on_thread((bytes / stack_margin + 2) * stack_margin, Job(&job), Job(&watch));
  poll_ = std::move(poll);
  if (!started) throw OutOfMemory();
  if (interruption) std::rethrow_exception(interruption);
  outcome.get();
}

Budget::Scope::Scope(Budget& budget) : outer_(std::exchange(current, &budget)) {}
Budget::Scope::~Scope() { current = outer_; }
Budget* Budget::in_scope() { return current; }

}  // namespace proofunion
