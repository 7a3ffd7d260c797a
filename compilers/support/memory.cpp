#include "support/memory.hpp"

#include <cstdlib>
#include <stdexcept>

#include "support/budget.hpp"
#include "support/platform.hpp"
#include "support/vec.hpp"

namespace proofunion {

[[gnu::flatten]] void* resize_block(void* block, size_t old_bytes, size_t new_bytes) {
  constexpr size_t worth_huge_pages = 3 << 20;
  Budget* budget = Budget::in_scope();
  const int64_t growth = static_cast<int64_t>(new_bytes - old_bytes);
  if (budget) budget->claim(growth);
  void* resized = block ? std::realloc(block, new_bytes) : std::malloc(new_bytes);
  if (!resized) {
    if (budget) budget->give_back(growth);
    throw OutOfMemory();
  }
  if (new_bytes >= worth_huge_pages) prefer_huge_pages(resized, new_bytes);
  return resized;
}

[[gnu::flatten]] void free_block(void* block, size_t bytes) noexcept {
  if (!block) return;
  if (Budget* budget = Budget::in_scope()) budget->give_back(static_cast<int64_t>(bytes));
  std::free(block);
}

void fill_block(void* block, size_t count, const void* item, size_t item_bytes) {
  constexpr size_t few = 16, cached_bytes = 4096;
  auto* out = static_cast<char*>(block);
  if (item_bytes == 4 && count <= few) {
    for (size_t index = 0; index < count; ++index) std::memcpy(out + 4 * index, item, 4);
    return;
  }
  const auto* bytes = static_cast<const char*>(item);
  const size_t total = count * item_bytes;
  if (std::equal(bytes + 1, bytes + item_bytes, bytes)) return void(std::memset(out, bytes[0], total));
  std::memcpy(out, item, item_bytes);
  for (size_t done = item_bytes, step = done; done < total; step = step < cached_bytes ? done : step) {
    std::memcpy(out + done, out, std::min(step, total - done));
    done += step;
  }
}

void throw_out_of_range() { throw std::out_of_range("no such item"); }

}  // namespace proofunion
