// Reads a caller's proofs and probabilities. Only the common shapes are handled here: anything else, and every error
// message, is left to the functions of proofunion._checks.
#pragma once

#include <nanobind/nanobind.h>

#include "support/family.hpp"

namespace proofunion {

namespace nb = nanobind;

// Appends the events to `events`, which must be empty, in the order of their numbers. `probabilities` may be null.
Formula read_formula(nb::handle proofs, nb::handle groups, nb::handle evidence, nb::list events, nb::handle checks,
                     nb::handle probabilities);

}  // namespace proofunion
