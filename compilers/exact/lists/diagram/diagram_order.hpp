// Variable orders for a decision diagram. The order decides its size, by factors of a hundred and more.
#pragma once

#include "simplify/core.hpp"

namespace proofunion {

// For many proofs over few events. Looks at a sample of about `sample_size` proofs.
Vec<uint32_t> entropy_order(const Core& core, uint32_t sample_size, Budget& budget);

// For long, thin cores of any size.
Vec<uint32_t> walk_order(const Core& core, Budget& budget);

}  // namespace proofunion
