// All that depends on the operating system or the processor.
#pragma once

#include <cstddef>

#include "support/borrowed.hpp"

namespace proofunion {

// Large tables are read at random; on small pages, faults and TLB misses take up to half of the time.
void prefer_huge_pages(void* block, size_t bytes);

// Runs `job` on a new thread with a stack of `bytes`, and `meanwhile` on this one. Neither may throw. False if no
// thread can be had.
bool run_on_thread(size_t bytes, Borrowed<> job, Borrowed<> meanwhile);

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
