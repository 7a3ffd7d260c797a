#include "support/platform.hpp"

#include <sched.h>
#include <sys/mman.h>
#include <unistd.h>
#include <unwind.h>

#include <cstdint>
#include <ctime>

#ifdef __linux__
#include <sys/prctl.h>
#endif
#ifdef __x86_64__
#include <cpuid.h>
#endif

namespace proofunion {
namespace {

void park(void*) {
  for (;;) pause();
}

// Linux often queues a new thread behind its creator, for milliseconds, while another core is idle. This moves it once,
// and leaves it free to run where it could before. Not under a filter on system calls, which might end the process.
void send_to_another_core([[maybe_unused]] pthread_t thread) {
#ifdef __linux__
  cpu_set_t allowed;
  const int here = sched_getcpu();
  if (here < 0 || prctl(PR_GET_SECCOMP) != 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
  cpu_set_t others = allowed;
  CPU_CLR(here, &others);
  if (pthread_setaffinity_np(thread, sizeof others, &others) == 0)
    pthread_setaffinity_np(thread, sizeof allowed, &allowed);
#endif
}

}  // namespace

#ifdef __x86_64__
// __builtin_cpu_supports would need the compiler's runtime library, which the wheels do without.
const bool has_avx2 = [] {
  constexpr unsigned basic = bit_OSXSAVE | bit_AVX | bit_POPCNT, extended = bit_AVX2 | bit_BMI | bit_BMI2;
  constexpr unsigned vector_registers = 0b110;  // which the operating system must save
  unsigned a, b, c, d;
  if (!__get_cpuid(1, &a, &b, &c, &d) || (c & basic) != basic) return false;
  asm volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
  if ((a & vector_registers) != vector_registers) return false;
  return __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & extended) == extended;
}();
#endif

void prefer_huge_pages([[maybe_unused]] void* block, [[maybe_unused]] size_t bytes) {
#ifdef MADV_HUGEPAGE
  const auto address = reinterpret_cast<uintptr_t>(block);
  const size_t into_page = address % static_cast<size_t>(sysconf(_SC_PAGESIZE));
  madvise(reinterpret_cast<void*>(address - into_page), bytes + into_page, MADV_HUGEPAGE);
#endif
}

bool Thread::start(size_t stack_bytes, void* (*run)(void*), void* argument) {
  constexpr size_t margin = 512 * 1024;
  join();
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, (stack_bytes / margin + 2) * margin);
  is_started_ = pthread_create(&handle_, &attributes, run, argument) == 0;
  pthread_attr_destroy(&attributes);
  if (is_started_) send_to_another_core(handle_);
  return is_started_;
}

void Thread::join() {
  if (is_started_) pthread_join(handle_, nullptr);
  is_started_ = false;
}

double seconds_now() {
  timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

double Wait::pause() {
  constexpr double spinning = 5e-5, yielding = 2e-3, longest_sleep = 2e-3, sleep_per_wait = 0.02;
  const double now = seconds_now();
  if (start_ == 0) start_ = now;
  const double waited = now - start_, sleep = sleep_per_wait * waited;
  if (waited > yielding) usleep(static_cast<useconds_t>(1e6 * (sleep < longest_sleep ? sleep : longest_sleep)));
  else if (waited > spinning) sched_yield();
  return waited;
}

void run_or_park(Borrowed<> job) {
  pthread_cleanup_push(park, nullptr);
  job();
  pthread_cleanup_pop(0);
}

#ifdef __linux__
// glibc ends a thread by unwinding it, and Python ends a daemon thread in whatever code of the caller's a reader runs:
// a generator, a __hash__, a __del__. Our frames would drop references without the GIL, and those built for LLVM's
// unwinder crash under GCC's. So the linker's --wrap sends every unwinding here first, and that kind goes no further.
using Personality = _Unwind_Reason_Code(int, _Unwind_Action, uint64_t, _Unwind_Exception*, _Unwind_Context*);
extern "C" Personality __real___gxx_personality_v0;
extern "C" _Unwind_Reason_Code __wrap___gxx_personality_v0(int version, _Unwind_Action actions, uint64_t kind,
                                                           _Unwind_Exception* exception, _Unwind_Context* context) {
  if (actions & _UA_FORCE_UNWIND) park(nullptr);
  return __real___gxx_personality_v0(version, actions, kind, exception, context);
}
#endif

}  // namespace proofunion
