// Turns a caller's events into numbers.
#pragma once

#include <nanobind/nanobind.h>

#include "support/family.hpp"

namespace proofunion {

namespace nb = nanobind;

// Numbers the events in order of appearance. Like a dict, but small ints, being their own hash, are never compared.
class EventTable {
 public:
  explicit EventTable(nb::list events) : events_(std::move(events)), slots_(32) {}

  uint32_t size() const { return size_; }
  uint32_t look_up(PyObject* event) { return find(event, key_of(event)).number; }  // `none` if it is new

  // Once the table has outgrown the processor's caches, waiting for memory is most of the cost of a look-up.
  bool is_large() const { return size_ > 1 << 13; }
  void prefetch(PyObject* event) const {
    if (PyLong_CheckExact(event) || PyUnicode_CheckExact(event))
      __builtin_prefetch(&slots_[key_of(event) & (slots_.size() - 1)]);
  }

  uint32_t number(PyObject* event) {
    const Key key = key_of(event);
    Slot& slot = find(event, key);
    if (slot.number != none) [[likely]]
      return slot.number;
    events_.append(nb::handle(event));
    slot = {key, size_};
    if (2 * ++size_ > slots_.size()) grow();
    return size_ - 1;
  }

 private:
  using Key = uint32_t;  // the low bits of the hash; the top bit marks a small int
  static constexpr Key small_int = 1u << 31;
  struct Slot {
    Key key = 0;
    uint32_t number = none;
  };

  static Key key_of(PyObject* event) {
    if (PyLong_CheckExact(event)) {
      int overflow;
      if (const long value = PyLong_AsLongAndOverflow(event, &overflow); value >= 0 && value < small_int)
        return value | small_int;
    }
    const Py_hash_t hash = PyObject_Hash(event);
    if (hash == -1) throw nb::python_error();
    const auto bits = static_cast<uint64_t>(hash);
    return static_cast<Key>(bits < small_int ? bits : scramble(bits)) & ~small_int;
  }

  template <class Matches>
  Slot& probe(Key key, Matches matches) {
    for (size_t perturbation = key & ~small_int, index = perturbation;; index = 5 * index + 1 + (perturbation >>= 5)) {
      Slot& slot = slots_[index & (slots_.size() - 1)];
      if (slot.number == none || matches(slot)) return slot;
    }
  }

  Slot& find(PyObject* event, Key key) {
    return probe(key, [&](const Slot& slot) {
      if ((slot.key ^ key) & ~small_int) return false;
      if (slot.key & key & small_int) return true;
      const int equal = PyObject_RichCompareBool(PyList_GET_ITEM(events_.ptr(), slot.number), event, Py_EQ);
      if (equal < 0) throw nb::python_error();
      return equal != 0;
    });
  }

  void grow() {
    for (const Slot& slot : std::exchange(slots_, Vec<Slot>(slots_.size() * (size_ < 1 << 16 ? 4 : 2))))
      if (slot.number != none) probe(slot.key, [](const Slot&) { return false; }) = slot;
  }

  nb::list events_;
  Vec<Slot> slots_;
  uint32_t size_ = 0;
};

}  // namespace proofunion
