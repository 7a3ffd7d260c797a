// What the files of bindings share. proofunion/_kernel.pyi documents the bindings.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/operators.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "exact/solver.hpp"
#include "python/host.hpp"

namespace proofunion {

namespace nb = nanobind;
using namespace nb::literals;

constexpr size_t brief_literals = 256;

template <class Items>
nb::list as_list(const Items& items) {
  nb::list list;
  for (const auto& item : items) list.append(item);
  return list;
}

inline nb::list as_rows(const Family& family) {
  nb::list rows;
  for (uint32_t row = 0; row < family.size(); ++row) rows.append(as_list(family[row]));
  return rows;
}

inline Task task_of(const Reduction& reduction, uint32_t core) { return {reduction, reduction.cores.at(core)}; }

template <class Items>
nb::bytes as_bytes(const Items& items) {
  return nb::bytes(items.data(), items.size() * sizeof(*items.data()));
}

inline Budget unlimited() {
  return {INFINITY, INT64_MAX, [] { poll_host(Py_None); }};
}

void bind_reduction(nb::module_& module);
void bind_solvers(nb::module_& module);
void bind_approximation(nb::module_& module);
void bind_evaluator(nb::module_& module);
void bind_draw(nb::module_& module);

}  // namespace proofunion
