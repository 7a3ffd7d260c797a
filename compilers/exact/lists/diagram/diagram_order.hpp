// The order of the variables of a decision diagram, which decides its size, by factors of a hundred and more.
#pragma once

#include "simplify/core.hpp"

namespace proofunion {

// Looks at a sample of about `sample_size` proofs.
Vec<uint32_t> entropy_order(const Core& core, uint32_t sample_size, Budget& budget);

}  // namespace proofunion
