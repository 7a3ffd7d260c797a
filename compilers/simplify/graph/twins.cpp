// Makes nodes less shared, so that more of a fault tree falls into modules.
#include "simplify/graph/passes.hpp"
#include "support/sort.hpp"

namespace proofunion {

// Nodes that are read by just the same gates, and to the same effect, get a gate of their own for those to read.
bool group_twins(Netlist& netlist, Budget& budget) {
  const Family readers = netlist.readers(budget);
  // The node's literal that settles its reader.
  auto settling = [&](uint32_t node, Literal reader) {
    return literal_of(node, is_negated(reader) != netlist.needs_all(event_of(reader)));
  };
  Vec<Keyed> shared;
  for (uint32_t node = 0; node < netlist.size(); ++node, budget.spend(10)) {
    if (readers[node].size() < 2 || netlist.is_cyclic(node) || netlist.nodes[node].member != none) continue;
    const Literal literal = settling(node, readers[node][0]);
    uint64_t hash = 0;
    for (Literal reader : readers[node]) hash += scramble(event_of(reader) + 1);
    if (std::ranges::all_of(readers[node], [&](Literal reader) { return settling(node, reader) == literal; }))
      shared.push_back({hash, literal});
  }
  Vec<Keyed> spare(shared.size());
  radix_sort(shared, spare.data(), budget);

  const uint32_t old_size = netlist.size();
  Vec<Literal> twins, gate_of(2 * old_size, none);
  for (size_t begin = 0, end = 0; begin < shared.size(); begin = end) {
    const Row theirs = readers[event_of(shared[begin].index)];
    twins.clear();
    for (; end < shared.size() && shared[end].key == shared[begin].key; ++end)
      if (std::ranges::equal(theirs, readers[event_of(shared[end].index)], {}, event_of, event_of))
        twins.push_back(shared[end].index);
    const bool read_alone = std::ranges::all_of(
        theirs, [&](Literal reader) { return netlist.inputs[event_of(reader)].size() == twins.size(); });
    if (twins.size() < 2 || read_alone) continue;
    const Literal gate = netlist.add({Netlist::Kind::any}, twins);
    for (Literal twin : twins) gate_of[twin] = gate;
  }
  if (netlist.size() == old_size) return false;
  for (uint32_t gate = 0; gate < old_size; ++gate, budget.spend(10))
    for (const bool all = netlist.needs_all(gate); Literal& input : netlist.inputs.row(gate))
      if (gate_of[input ^ all] != none) input = gate_of[input ^ all] ^ all;
  return true;
}

}  // namespace proofunion
