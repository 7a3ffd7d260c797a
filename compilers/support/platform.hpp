// All that depends on the operating system or the processor.
#pragma once

#include <cstddef>

namespace proofunion {

// Large tables are read at random; on small pages, faults and TLB misses take up to half of the time.
void prefer_huge_pages(void* block, size_t bytes);

// Borrows a callable that does not throw.
struct Job {
  template <class Call>
  explicit Job(Call* call) : run([](void* erased) { (*static_cast<Call*>(erased))(); }), state(call) {}

  void (*run)(void*);
  void* state;
};

// Runs `job` on a new thread with a stack of `bytes`, and `meanwhile` on this one. False if no thread can be had.
bool run_on_thread(size_t bytes, Job job, Job meanwhile);

// If `job` tries to end this thread, the thread sleeps for ever instead, since other threads may be using its stack.
void run_or_park(Job job);

#ifdef __x86_64__
template <class Loop>
[[gnu::target("avx2,bmi,bmi2,popcnt"), gnu::flatten]] auto on_avx2(Loop& loop) {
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
  if (has_avx2) return on_avx2(loop);
#endif
  return loop();
}

}  // namespace proofunion
