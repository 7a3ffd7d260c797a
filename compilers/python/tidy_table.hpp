// Scans the rows of a long table as programs write them, and makes one Python object for each distinct cell, not for
// each cell. Anything else, and every error message, is left to proofunion._formats.table.
#pragma once

#include <nanobind/nanobind.h>

namespace proofunion {

// See _kernel.pyi. Raises ValueError at the first thing that it doubts.
nanobind::tuple scan_tidy_table(nanobind::bytes lines, nanobind::bytes delimiter, size_t width, nanobind::dict columns,
                                nanobind::handle reader);

}  // namespace proofunion
