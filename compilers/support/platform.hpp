// All that depends on the operating system or the processor.
#pragma once

#include <pthread.h>

#include <cstddef>

#include "support/borrowed.hpp"

namespace proofunion {

// Large tables are read at random; on small pages, faults and TLB misses take up to half of the time.
void prefer_huge_pages(void* block, size_t bytes);

// Unlike std::thread it has a stack of a known size.
class Thread {
 public:
  Thread() = default;
  Thread(const Thread&) = delete;
  ~Thread() { join(); }

  // The job must outlive it, and may not throw. False if no thread can be had.
  template <class Job>
  bool start(size_t stack_bytes, Job& job) {
    return start(stack_bytes, [](void* erased) -> void* { return (*static_cast<Job*>(erased))(), nullptr; }, &job);
  }
  void join();

 private:
  bool start(size_t stack_bytes, void* (*run)(void*), void* argument);

  pthread_t handle_;
  bool is_started_ = false;
};

double seconds_now();  // on a steady clock

// For a loop that awaits another thread. To wake from sleep takes a tenth of a millisecond, and on a busy machine to
// yield can take several, so at first it does neither.
class Wait {
 public:
  double pause();  // returns the seconds so far

 private:
  double start_ = 0;
};

// If `job` tries to end this thread, the thread sleeps for ever instead, since other threads may be using its stack.
void run_or_park(Borrowed<> job);

#ifdef __x86_64__
template <class Loop>
[[gnu::target("avx2,bmi,bmi2,popcnt"), gnu::flatten]] auto on_avx2(Loop& loop) {
  return loop();
}

// Few processors lack it, so this copy is optimised for size, which compiles much sooner.
template <class Loop>
[[gnu::cold, gnu::noinline, gnu::flatten]] auto without_avx2(Loop& loop) {
  return loop();
}

extern const bool has_avx2;
#endif

// Chooses wider vectors at run time. Results are the same either way. GCC's target_clones would be simpler, but
// before GCC 13 an exception that leaves such a function ends the process.
// All that `loop` calls is inlined into it, so a function that recurses through here must be marked noinline.
template <class Loop>
auto with_wider_vectors(Loop loop) {
#ifdef __x86_64__
  return has_avx2 ? on_avx2(loop) : without_avx2(loop);
#else
  return loop();
#endif
}

}  // namespace proofunion
