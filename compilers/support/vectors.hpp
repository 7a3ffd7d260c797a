// Chooses wider vectors at run time. Results are the same either way. GCC's target_clones would be simpler, but
// before GCC 13 an exception that leaves such a function ends the process.
#pragma once

namespace proofunion {

#ifdef __x86_64__
template <class Loop>
[[gnu::target("avx2,bmi,bmi2,popcnt"), gnu::flatten]] auto on_avx2(Loop& loop) {
  return loop();
}

inline const bool has_avx2 = (__builtin_cpu_init(), __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2"));
#endif

// All that `loop` calls is inlined into it, so a function that recurses through here must be marked noinline.
template <class Loop>
auto with_wider_vectors(Loop loop) {
#ifdef __x86_64__
  if (has_avx2) return on_avx2(loop);
#endif
  return loop();
}

}  // namespace proofunion
