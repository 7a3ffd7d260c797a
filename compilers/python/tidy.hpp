// Scans files as programs write them. Anything else, and every error message, is left to proofunion._formats: a scanner
// raises ValueError at the first thing that it doubts.
#pragma once

#include <nanobind/nanobind.h>

namespace proofunion {

inline void require(bool tidy) {
  if (!tidy) throw nanobind::value_error("the file is not tidy");
}

// (weights, proofs) from the lines after the header.
nanobind::tuple scan_tidy_dnf(nanobind::bytes lines, uint64_t events);

// The rows of a long table, with one Python object for each distinct cell, not for each cell. See _kernel.pyi.
nanobind::tuple scan_tidy_table(nanobind::bytes lines, nanobind::bytes delimiter, size_t width, nanobind::dict columns,
                                nanobind::handle reader);

}  // namespace proofunion
