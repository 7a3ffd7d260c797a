// Compiled without exceptions, for the sake of run_or_park.
#include "support/platform.hpp"

#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>

#ifdef __x86_64__
#include <cpuid.h>
#endif

namespace proofunion {
namespace {

void* run_job(void* erased) {
  const Job& job = *static_cast<Job*>(erased);
  job.run(job.state);
  return nullptr;
}

void park(void*) {
  for (;;) pause();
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
  constexpr size_t worthwhile = 3 << 20;
  if (bytes < worthwhile) return;
  const auto address = reinterpret_cast<uintptr_t>(block);
  const size_t into_page = address % static_cast<size_t>(sysconf(_SC_PAGESIZE));
  madvise(reinterpret_cast<void*>(address - into_page), bytes + into_page, MADV_HUGEPAGE);
#endif
}

bool run_on_thread(size_t bytes, Job job, Job meanwhile) {
  pthread_t thread;
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, bytes);
  const bool started = pthread_create(&thread, &attributes, run_job, &job) == 0;
  pthread_attr_destroy(&attributes);
  if (!started) return false;
  meanwhile.run(meanwhile.state);
  pthread_join(thread, nullptr);
  return true;
}

// glibc ends a thread by unwinding it with GCC's unwinder, which crashes in the first frame that belongs to LLVM's,
// even at a `catch (...)`. Without exceptions the handler is reached by longjmp, before any such frame.
void run_or_park(Job job) {
  pthread_cleanup_push(park, nullptr);
  job.run(job.state);
  pthread_cleanup_pop(0);
}

}  // namespace proofunion
