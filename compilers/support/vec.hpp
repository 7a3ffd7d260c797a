// The kernels' one array, charged to the budget in scope.
#pragma once

#include <algorithm>
#include <cassert>
#include <cstring>
#include <new>
#include <span>
#include <utility>

#include "support/memory.hpp"

namespace proofunion {

void fill_block(void* block, size_t count, const void* item, size_t item_bytes);
[[noreturn]] void throw_out_of_range();

// Like std::vector, at a fraction of its cost to compile. Plain items grow by remapping pages, where a
// vector would copy them, holding twice the memory and deaf to the deadline meanwhile.
template <class T>
class Vec {
  static_assert(alignof(T) <= alignof(std::max_align_t));
  static constexpr bool is_plain = std::is_trivially_copy_constructible_v<T> && std::is_trivially_destructible_v<T>;

 public:
  using value_type = T;
  using reference = T&;
  using const_reference = const T&;
  using size_type = size_t;

  Vec() = default;
  explicit Vec(size_t size) : Vec() { resize(size); }
  Vec(size_t size, const T& item) : Vec() { resize(size, item); }
  template <class Item>
  Vec(Item* first, Item* last) : Vec() {
    append(first, last);
  }
  explicit Vec(std::span<const T> items) : Vec(items.data(), items.data() + items.size()) {}
  Vec(std::initializer_list<T> items) : Vec(items.begin(), items.end()) {}
  Vec(const Vec& other) : Vec(other.begin(), other.end()) {}
  Vec(Vec&& other) noexcept { swap(other); }
  Vec& operator=(const Vec& other) {
    if (this != &other) assign(other.begin(), other.end());
    return *this;
  }
  Vec& operator=(Vec&& other) noexcept {
    Vec(std::move(other)).swap(*this);
    return *this;
  }
  ~Vec() {
    clear();
    free_block(items_, capacity_ * sizeof(T));
  }
  void swap(Vec& other) noexcept {
    std::swap(items_, other.items_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
  }
  friend void swap(Vec& a, Vec& b) noexcept { a.swap(b); }
  bool operator==(const Vec& other) const { return std::equal(begin(), end(), other.begin(), other.end()); }

  size_t size() const { return size_; }
  size_t capacity() const { return capacity_; }
  bool empty() const { return size_ == 0; }
  T* data() { return items_; }
  T* begin() { return items_; }
  T* end() { return items_ + size_; }
  T& front() { return (*this)[0]; }
  T& back() { return (*this)[size_ - 1]; }
  T& operator[](size_t index) { return items_[checked(index)]; }
  const T* data() const { return items_; }
  const T* begin() const { return items_; }
  const T* end() const { return items_ + size_; }
  const T& front() const { return (*this)[0]; }
  const T& back() const { return (*this)[size_ - 1]; }
  const T& operator[](size_t index) const { return items_[checked(index)]; }
  const T& at(size_t index) const { return index < size_ ? items_[index] : (throw_out_of_range(), *items_); }

  void reserve(size_t capacity) {
    if (capacity > capacity_) [[unlikely]]
      grow(capacity);
  }
  void push_back(T item) {
    reserve(size_ + 1);
    new (items_ + size_++) T(std::move(item));
  }
  template <class... Parts>
  T& emplace_back(Parts&&... parts) {
    push_back(T(std::forward<Parts>(parts)...));
    return back();
  }
  // The items must lie elsewhere.
  template <class Item>
  void append(Item* first, Item* last) {
    reserve(size_ + (last - first));
    if constexpr (is_plain && std::is_same_v<const Item, const T>) {
      if (first != last) std::memcpy(static_cast<void*>(end()), first, (last - first) * sizeof(T));
      size_ += last - first;
    } else {
      for (; first != last; ++size_) new (end()) T(*first++);
    }
  }
  void append(std::span<const T> items) { append(items.data(), items.data() + items.size()); }
  void append(std::initializer_list<T> items) { append(items.begin(), items.end()); }
  template <class Item>
  void assign(Item* first, Item* last) {
    clear();
    append(first, last);
  }
  void assign(std::span<const T> items) { assign(items.data(), items.data() + items.size()); }
  void assign(size_t size, T item) {
    clear();
    resize(size, item);
  }
  void resize(size_t size) {
    if constexpr (is_plain) {
      resize(size, T());
    } else {
      for (reserve(size); size_ < size; ++size_) new (end()) T();
      truncate(size);
    }
  }
  void resize(size_t size, T item) {
    reserve(size);
    if constexpr (!is_plain)
      for (; size_ < size; ++size_) new (end()) T(item);
    else if (size > size_) fill_block(end(), size - size_, &item, sizeof(T));
    truncate(size);
  }
  // New items are left unset.
  void resize_unset(size_t size) {
    static_assert(is_plain);
    reserve(size);
    size_ = size;
  }

  void pop_back() { truncate(size_ - 1); }
  void clear() { truncate(0); }
  void erase(T* item) {
    std::move(item + 1, end(), item);
    pop_back();
  }
  template <class Test>
  void erase_if(Test test) {
    size_t kept = 0;
    for (T& item : *this)
      if (!test(item)) items_[kept++] = std::move(item);
    truncate(kept);
  }

 private:
  size_t checked(size_t index) const {
    assert(index <= size_);  // the end may be named, for its address
    return index;
  }
  void truncate(size_t size) {
    if constexpr (!is_plain)
      for (size_t index = size; index < size_; ++index) items_[index].~T();
    size_ = size;
  }
  [[gnu::noinline]] void grow(size_t capacity) {
    capacity += capacity_ / 2 + (capacity_ ? 512 : 48) / sizeof(T);  // malloc is quickest for the many that stay tiny
    if constexpr (is_plain) {
      items_ = static_cast<T*>(resize_block(items_, capacity_ * sizeof(T), capacity * sizeof(T)));
      capacity_ = capacity;
    } else {
      Vec larger;
      larger.items_ = static_cast<T*>(resize_block(nullptr, 0, capacity * sizeof(T)));
      larger.capacity_ = capacity;
      for (T& item : *this) new (larger.items_ + larger.size_++) T(std::move(item));
      swap(larger);
    }
  }

  T* items_ = nullptr;
  size_t size_ = 0, capacity_ = 0;
};

// For a loop. std::views::reverse would add seconds to the build.
template <class Items>
struct Reversed {
  explicit Reversed(const Items& items) : items(items) {}
  auto begin() const { return std::reverse_iterator(items.end()); }
  auto end() const { return std::reverse_iterator(items.begin()); }

  const Items& items;
};

}  // namespace proofunion
