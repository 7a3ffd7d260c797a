// A compiled circuit as bytes. Pickles hold these, so every later release must still load this layout.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "simplify/reduction.hpp"

namespace proofunion {

std::string store_circuit(const CompiledCircuit& compiled);

// Throws std::invalid_argument unless the bytes are a well-formed circuit.
CompiledCircuit load_circuit(std::string_view data, const std::vector<std::vector<uint32_t>>& groups);

}  // namespace proofunion
