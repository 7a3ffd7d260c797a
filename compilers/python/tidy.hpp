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

}  // namespace proofunion
