#include "support/memory.hpp"

#include <cstdlib>

#include "support/budget.hpp"
#include "support/platform.hpp"

namespace proofunion {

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
