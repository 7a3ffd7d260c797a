// Reads the proofs of a weighted DNF file. See _kernel.pyi.
#pragma once

#include <nanobind/nanobind.h>

namespace proofunion {

nanobind::tuple scan_dnf(nanobind::bytes text, nanobind::dict weights, nanobind::callable other_line);

}  // namespace proofunion
