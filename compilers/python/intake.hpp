// Reads a caller's proofs and probabilities. Only the common shapes are handled here: anything else, and every error
// message, is left to the functions of proofunion._base.checks.
#pragma once

#include <nanobind/nanobind.h>

#include "simplify/graph/graph.hpp"

namespace proofunion {

namespace nb = nanobind;

// Appends the events to `events`, which must be empty, in the order of their numbers. `probabilities` may be null.
Formula read_formula(nb::handle proofs, nb::handle groups, nb::handle evidence, nb::list events, nb::handle checks,
                     nb::handle probabilities);

struct ReadGraph : Graph {
  Formula events;              // with their groups, but no proofs or probabilities
  Vec<uint32_t> scratch = {};  // for whoever holds the GIL
};

// Names that `events` holds already keep their places.
ReadGraph read_graph(nb::list lemmas, nb::list definitions, nb::handle groups, nb::handle evidence, nb::list events,
                     nb::handle checks);

// With their groups, but no proofs or probabilities.
Formula events_alone(const Formula& formula);

Formula with_probabilities(const Formula& unweighted, nb::handle probabilities, nb::list events, nb::handle checks);

}  // namespace proofunion
