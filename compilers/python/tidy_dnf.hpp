// Scans the lines of a DNF file as programs write them. Anything else, and every error message, is left to
// proofunion._formats.dnf.
#pragma once

#include <nanobind/nanobind.h>

namespace proofunion {

// (weights, proofs) from the lines after the header. Raises ValueError at the first thing that it doubts.
nanobind::tuple scan_tidy_dnf(nanobind::bytes lines, uint64_t events);

}  // namespace proofunion
