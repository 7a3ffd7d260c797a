#include "support/memory.hpp"

#include <sys/mman.h>

#include <cstdlib>

#include "support/budget.hpp"

namespace proofunion {
namespace {

// Large tables are read at random; on small pages, faults and TLB misses take up to half of the time.
void prefer_huge_pages([[maybe_unused]] void* block, [[maybe_unused]] size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr size_t page = 4096, worthwhile = 3 << 20;
  const auto address = reinterpret_cast<uintptr_t>(block);
  if (bytes >= worthwhile)
    madvise(reinterpret_cast<void*>(address / page * page), bytes + address % page, MADV_HUGEPAGE);
#endif
}

}  // namespace

void* resize_block(void* block, size_t old_bytes, size_t new_bytes) {
  Budget* budget = Budget::in_scope();
  const int64_t growth = static_cast<int64_t>(new_bytes - old_bytes);
  if (budget) budget->claim(growth);
  void* resized = block ? std::realloc(block, new_bytes) : std::malloc(new_bytes);
  if (!resized) {
    if (budget) budget->give_back(growth);
    throw OutOfMemory();
  }
  prefer_huge_pages(resized, new_bytes);
  return resized;
}

void free_block(void* block, size_t bytes) noexcept {
  if (!block) return;
  if (Budget* budget = Budget::in_scope()) budget->give_back(static_cast<int64_t>(bytes));
  std::free(block);
}

}  // namespace proofunion
