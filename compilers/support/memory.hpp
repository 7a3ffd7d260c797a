// Containers whose memory is charged to the budget in scope.
#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>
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

template <class T>
using Vec = std::vector<T, Charged<T>>;

// An array for what may grow to gigabytes. It grows by remapping pages, where a vector would copy them, holding
// twice the memory and deaf to the deadline meanwhile.
template <class T>
class Pile {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  Pile() = default;
  Pile(Pile&& other) noexcept { *this = std::move(other); }
  Pile& operator=(Pile&& other) noexcept {
    std::swap(items_, other.items_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
    return *this;
  }
  ~Pile() { free_block(items_, capacity_ * sizeof(T)); }

  size_t size() const { return size_; }
  T* data() { return items_; }
  const T* data() const { return items_; }
  const T* begin() const { return items_; }
  const T* end() const { return items_ + size_; }
  T& operator[](size_t index) { return items_[index]; }
  const T& operator[](size_t index) const { return items_[index]; }

  void reserve(size_t capacity) {
    if (capacity <= capacity_) return;
    capacity += capacity_ / 2 + 16;
    items_ = static_cast<T*>(resize_block(items_, capacity_ * sizeof(T), capacity * sizeof(T)));
    capacity_ = capacity;
  }
  void push_back(T item) {
    if (size_ == capacity_) [[unlikely]]
      reserve(size_ + 1);
    items_[size_++] = item;
  }
  // New items are left unset.
  void resize(size_t size) {
    reserve(size);
    size_ = size;
  }

 private:
  T* items_ = nullptr;
  size_t size_ = 0, capacity_ = 0;
};

inline uint64_t hash_of(uint64_t a, uint64_t b, uint64_t c = 0) {
  return (a * 0x9E3779B97F4A7C15 + b * 0xC2B2AE3D27D4EB4F + c * 0x165667B19E3779F9) >> 32;
}

inline uint64_t scramble(uint64_t x) {
  x = (x ^ x >> 31) * 0x9E3779B97F4A7C15;
  x = (x ^ x >> 29) * 0xBF58476D1CE4E5B9;
  return x ^ x >> 32;
}

}  // namespace proofunion
