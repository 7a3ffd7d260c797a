// What one call may spend. Kernels count work, in units of roughly a nanosecond, and the planner hands it out in
// slices, so the same input takes the same path on any machine. The clock only ever ends a call.
#pragma once

#include <cstdint>
#include <exception>
#include <functional>

namespace proofunion {

struct OutOfTime : std::exception {};
struct OutOfMemory : std::exception {};
struct OutOfStack : std::exception {};
struct SliceOver : std::exception {};  // unwinds a recursion whose cache keeps its progress

class Budget {
 public:
  // `poll` is called every few hundredths of a second, and ends the call by throwing.
  Budget(double seconds, int64_t bytes, std::function<void()> poll);

  void allow_seconds(double seconds);  // from now
  // For a side task whose memory all goes when it ends: the same deadline and poll, and the bytes that are left.
  Budget branch() const;
  uint64_t work() const { return work_; }
  int64_t bytes_left() const { return byte_limit_ - bytes_; }
  int64_t byte_limit() const { return byte_limit_; }

  void spend(uint64_t work) {
    work_ += work;
    if (work_ >= next_look_at_clock_) look_at_clock();
  }
  void begin_slice(uint64_t work) { slice_end_ = work_ + work; }
  // Leaves at most `work` of the slice, and returns what is left.
  uint64_t shorten_slice(double work) {
    const uint64_t left = slice_over() ? 0 : slice_end_ - work_;
    begin_slice(work < static_cast<double>(left) ? static_cast<uint64_t>(work) + 1 : left);
    return slice_end_ - work_;
  }
  bool slice_over() const { return work_ >= slice_end_; }

  void claim(int64_t bytes) {
    if (bytes_ + bytes > byte_limit_) throw OutOfMemory();
    bytes_ += bytes;
  }
  void give_back(int64_t bytes) { bytes_ -= bytes; }

  // Called once a level by each recursion whose depth depends on the input.
  void check_stack() const {
    if (reinterpret_cast<uintptr_t>(__builtin_frame_address(0)) < stack_floor_) throw OutOfStack();
  }

  // Runs a resumable task on the caller's stack while it stays shallow, and from then on on a stack of `bytes`.
  void run_with_stack(size_t bytes, const std::function<void()>& task);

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

 private:
  void look_at_clock();
  void run_on_new_stack(size_t bytes, const std::function<void()>& task);

  uint64_t work_ = 0, next_look_at_clock_, slice_end_ = UINT64_MAX;
  int64_t bytes_ = 0, byte_limit_;
  uintptr_t stack_floor_ = 0;
  double deadline_, next_poll_;  // seconds of the steady clock
  std::function<void()> poll_;
};

}  // namespace proofunion
