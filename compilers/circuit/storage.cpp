// Little-endian 32-bit words: the event count; the number of member lists, and each as its length and its events; the
// number of gates, and each as its Op and four operands; the witness, between the first output's
// numerator and denominator and those of any further outputs.
#include "circuit/storage.hpp"

#include <stdexcept>

namespace proofunion {

std::string store_circuit(const CompiledCircuit& compiled) {
  const Circuit& circuit = compiled.circuit;
  std::string data;
  auto put = [&](size_t word) {
    for (int shift = 0; shift < 32; shift += 8) data.push_back(static_cast<char>(word >> shift));
  };
  put((circuit.first_gate - 2) / 2);
  put(circuit.members.size());
  for (uint32_t row = 0; row < circuit.members.size(); ++row) {
    put(circuit.members[row].size());
    for (uint32_t event : circuit.members[row]) put(event);
  }
  put(circuit.gates.size());
  for (const Gate& gate : circuit.gates)
    for (uint32_t word : {static_cast<uint32_t>(gate.op), gate.a, gate.b, gate.c, gate.d}) put(word);
  for (const Ratio& output : compiled.roots.outputs) {
    put(output.numerator);
    put(output.denominator);
    if (&output == compiled.roots.outputs.data()) put(compiled.roots.witness);
  }
  return data;
}

CompiledCircuit load_circuit(std::string_view data, const std::vector<std::vector<uint32_t>>& groups) {
  auto require = [](bool is_sound) {
    if (!is_sound) throw std::invalid_argument("the stored circuit is damaged");
  };
  auto take_below = [&](uint32_t limit) {
    uint32_t word = 0;
    for (size_t i = 0; i < 4 && i < data.size(); ++i) word |= uint32_t{static_cast<uint8_t>(data[i])} << 8 * i;
    require(data.size() >= 4 && word < limit);
    data.remove_prefix(4);
    return word;
  };
  const uint32_t events = take_below(1 << 27);
  Circuit circuit(Circuit::literal(2 * events));
  Vec<uint32_t> group_of(events, none);
  for (const auto& group : groups) {
    for (uint32_t member : group)
      require(member < events && std::exchange(group_of[member], circuit.groups.size()) == none);
    circuit.groups.add(group);
  }
  for (uint32_t rows = take_below(none); rows > 0; --rows) {
    for (uint32_t length = take_below(none); length > 0; --length) circuit.members.items.push_back(take_below(events));
    const Row members = circuit.members.open_row();
    require(!members.empty());
    for (uint32_t member : members) require(group_of[member] != none && group_of[member] == group_of[members[0]]);
    circuit.members.end_row();
  }
  for (uint32_t gates = take_below(none); gates > 0; --gates) {
    const auto op = static_cast<Op>(take_below(static_cast<uint32_t>(Op::core)));
    const Ref end = circuit.end();
    circuit.add({op, take_below(op == Op::none_of ? circuit.members.size() : end), take_below(end), take_below(end),
                 take_below(end)});
  }
  Roots roots;
  do {
    roots.outputs.push_back({take_below(circuit.end()), take_below(circuit.end())});
    if (roots.outputs.size() == 1) roots.witness = take_below(circuit.end());
  } while (!data.empty());
  return {std::move(circuit), std::move(roots)};
}

}  // namespace proofunion
