// Memory that is charged to the budget in scope, and hashing.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace proofunion {

// Like realloc; throws OutOfMemory, leaving the block as it was.
void* resize_block(void* block, size_t old_bytes, size_t new_bytes);
void free_block(void* block, size_t bytes) noexcept;

template <class T>
struct Charged {
  static_assert(alignof(T) <= alignof(std::max_align_t));
  using value_type = T;

  Charged() = default;
  template <class U>
  Charged(const Charged<U>&) {}
  T* allocate(size_t count) { return static_cast<T*>(resize_block(nullptr, 0, count * sizeof(T))); }
  void deallocate(T* block, size_t count) { free_block(block, count * sizeof(T)); }
  bool operator==(const Charged&) const = default;
};

using Flags = std::vector<bool, Charged<bool>>;  // a bit each

inline uint64_t hash_of(uint64_t a, uint64_t b, uint64_t c = 0) {
  return (a * 0x9E3779B97F4A7C15 + b * 0xC2B2AE3D27D4EB4F + c * 0x165667B19E3779F9) >> 32;
}

inline uint64_t scramble(uint64_t x) {
  x = (x ^ x >> 31) * 0x9E3779B97F4A7C15;
  x = (x ^ x >> 29) * 0xBF58476D1CE4E5B9;
  return x ^ x >> 32;
}

}  // namespace proofunion
