// What one call may spend. Kernels count work, in units of roughly a nanosecond, and the planner hands it out in
// slices, so the same input takes the same path on any machine. The clock only ever ends a call.
#pragma once

#include <atomic>
#include <cstdint>
#include <exception>
#include <functional>
#include <limits>
#include <memory>

#include "support/borrowed.hpp"

namespace proofunion {

struct OutOfTime : std::exception {};
struct OutOfMemory : std::exception {};
struct OutOfStack : std::exception {};
struct SliceOver : std::exception {};  // unwinds a recursion whose cache keeps its progress

class Budget {
 public:
  // `poll` is called every few hundredths of a second, and ends the call by throwing.
  Budget(double seconds, int64_t bytes, std::function<void()> poll);

  // A branch counts its own work and has its own slices, so it can run on another thread. It shares the memory and
  // the threads, polls only on the thread that made the root, and gives back all its memory when it ends.
  struct BranchOf {
    Budget& parent;
  };
  explicit Budget(BranchOf of);
  Budget(const Budget&) = delete;
  ~Budget();
  void absorb(Budget& branch);  // takes over its memory and its work
  // From any thread. It and its branches then run out of time.
  void abandon() { is_abandoned_ = true; }
  bool is_abandoned() const { return is_abandoned_; }

  void allow_seconds(double seconds);  // from now; a branch also ends with those above it
  // Changes the number of threads that the call may start beside those that are running, and returns it.
  int64_t add_idle_threads(int64_t more) { return root_.idle_threads_ += more; }
  bool has_idle_threads() const { return root_.idle_threads_ > 0; }
  uint64_t work() const { return work_; }
  int64_t byte_limit() const { return root_.byte_limit_; }
  // Of a root: it is abandoned if, that soon, the peaks of the branches and the highest of those that have ended add up
  // to more than the limit. Until then it cannot matter in which order they ran. Its own earlier peak does not count.
  void abandon_if_crowded_within(double seconds);

  void look_at_clock();
  void spend(uint64_t work) {
    work_ += work;
    if (work_ >= next_look_at_clock_) look_at_clock();
  }
  // Goes back to an earlier count, after work whose amount depended on the threads.
  void recount(uint64_t work) { next_look_at_clock_ = work_ = work; }
  void begin_slice(uint64_t work) { slice_end_ = work_ + work; }
  // Leaves at most `work` of the slice, and returns what is left.
  uint64_t shorten_slice(double work) {
    const uint64_t left = slice_over() ? 0 : slice_end_ - work_;
    begin_slice(work < static_cast<double>(left) ? static_cast<uint64_t>(work) + 1 : left);
    return slice_end_ - work_;
  }
  bool slice_over() const { return work_ >= slice_end_; }

  void claim(int64_t bytes);
  void give_back(int64_t bytes);

  // Called once a level by each recursion whose depth depends on the input.
  void check_stack() const {
    if (reinterpret_cast<uintptr_t>(__builtin_frame_address(0)) < stack_floor_) throw OutOfStack();
  }

  void allow_stack(size_t bytes);  // from here on, of this thread

  // Runs a resumable task on the caller's stack while it stays shallow, and from then on on a stack of `bytes`.
  void run_with_stack(size_t bytes, Borrowed<> task);

  // While a Scope lives, this thread's containers are charged to the budget.
  class Scope {
   public:
    explicit Scope(Budget& budget);
    Scope(const Scope&) = delete;
    ~Scope();

   private:
    Budget* outer_;
  };
  static Budget* in_scope();

  // The threads of its last team, which wait a moment for the next. They end with the scope.
  struct Helpers {
    virtual ~Helpers() = default;
  };
  std::unique_ptr<Helpers> helpers;

 private:
  int64_t add_to(std::atomic<int64_t>& total, int64_t more) const;
  void note_peak(int64_t bytes);
  void note_crowding();
  void run_on_new_stack(size_t bytes, Borrowed<> task);

  Budget &root_, *const parent_ = nullptr;
  uint64_t work_ = 0, next_look_at_clock_, slice_end_ = UINT64_MAX;
  int64_t bytes_ = 0, peak_ = 0;
  uintptr_t stack_floor_ = 0;
  double next_poll_;  // seconds of the steady clock, like the deadline
  std::atomic<double> deadline_ = std::numeric_limits<double>::infinity();
  std::atomic<bool> is_abandoned_ = false;

  // Of a root.
  std::function<void()> poll_;
  const void* polling_thread_ = nullptr;
  int64_t byte_limit_ = 0;
  std::atomic<double> abandons_until_ = 0;
  std::atomic<int64_t> all_bytes_ = 0, all_peaks_ = 0, highest_ended_peak_ = 0, idle_threads_ = 0;
  std::atomic<bool> has_branches_ = false;
};

}  // namespace proofunion
