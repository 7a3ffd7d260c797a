// Passes that make nodes less shared, so that more of a fault tree falls into modules.
#include "simplify/graph/passes.hpp"
#include "support/sort.hpp"

namespace proofunion {
namespace {

// The gates through which every way from a node to a root leads. `netlist.size()` stands above all roots.
class Dominators {
 public:
  Dominators(const Netlist& netlist, Budget& budget)
      : top_(netlist.size()), parent_(top_ + 1, none), jump_(top_ + 1, top_), depth_(top_ + 1) {
    for (Literal root : netlist.roots())
      if (!is_constant(root)) parent_[event_of(root)] = top_;
    for (uint32_t node = top_; node-- > 0;) {
      if (netlist.is_cyclic(node)) parent_[node] = top_;
      attach(node);
      for (Literal input : netlist.inputs[node]) {
        budget.spend(15);
        if (netlist.is_event(event_of(input)) || netlist.is_cyclic(event_of(input))) parent_[event_of(input)] = top_;
        uint32_t& parent = parent_[event_of(input)];
        parent = parent == none ? node : meet(parent, node);
      }
    }
  }

  Family children() const {
    return bucketed(top_ + 1, [&](auto put) {
      for (uint32_t node = 0; node < top_; ++node) put(parent_[node], node);
    });
  }

 private:
  // Jumps of skew-binary lengths (Myers, 1983) keep `meet` logarithmic on long chains.
  void attach(uint32_t node) {
    const uint32_t parent = parent_[node], far = jump_[parent];
    depth_[node] = depth_[parent] + 1;
    jump_[node] = depth_[parent] - depth_[far] == depth_[far] - depth_[jump_[far]] ? jump_[far] : parent;
  }

  uint32_t meet(uint32_t a, uint32_t b) const {
    if (depth_[a] < depth_[b]) std::swap(a, b);
    if (b == top_) return top_;
    while (depth_[a] > depth_[b]) a = depth_[jump_[a]] >= depth_[b] ? jump_[a] : parent_[a];
    while (a != b) {
      const auto& step = jump_[a] != jump_[b] ? jump_ : parent_;
      a = step[a];
      b = step[b];
    }
    return a;
  }

  uint32_t top_;
  Vec<uint32_t> parent_, jump_, depth_;
};

}  // namespace

// In x or g, the gates that matter only through g matter only if x is false, and may take that for granted.
bool drop_dominated_inputs(Netlist& netlist, Budget& budget) {
  constexpr Literal open = 0;
  struct Visit {
    uint32_t gate, next_child;
    size_t assumptions;
  };
  const Family children = Dominators(netlist, budget).children();
  Vec<Literal> value(netlist.size(), open);
  Vec<uint32_t> assumed;
  Vec<Visit> path{{netlist.size(), 0, 0}};
  bool changed = false;
  while (!path.empty()) {
    Visit& visit = path.back();
    if (visit.next_child == children[visit.gate].size()) {
      for (; assumed.size() > visit.assumptions; assumed.pop_back()) value[assumed.back()] = open;
      path.pop_back();
      continue;
    }
    const uint32_t gate = children[visit.gate][visit.next_child++];
    if (netlist.is_event(gate) || netlist.is_cyclic(gate)) continue;
    budget.spend(20 + 5 * netlist.inputs[gate].size());
    path.push_back({gate, 0, assumed.size()});
    for (Literal& input : netlist.inputs.row(gate)) {
      Literal& known = value[event_of(input)];
      if (known == open) {
        known = never ^ netlist.needs_all(gate) ^ is_negated(input);
        assumed.push_back(event_of(input));
      } else {
        input = known ^ is_negated(input);
        changed = true;
      }
    }
  }
  return changed;
}

// (x and a) or (x and b) is x and (a or b). The terms, which nothing else reads, lose x.
bool factor_out_common(Netlist& netlist, Budget& budget) {
  Vec<uint8_t> readers(netlist.size());  // up to 2
  for (Literal input : netlist.inputs.items) readers[event_of(input)] += readers[event_of(input)] < 2;
  for (Literal root : netlist.roots())
    if (!is_constant(root)) readers[event_of(root)] = 2;
  Vec<uint8_t> is_changed(netlist.size());
  Vec<uint32_t> count(2 * netlist.size());
  Vec<Literal> inputs, factors;
  const uint32_t old_size = netlist.size();
  for (uint32_t gate = 0; gate < old_size; ++gate, budget.spend(10)) {
    const bool all = netlist.needs_all(gate);
    auto is_own_term = [&](Literal input) {
      const uint32_t node = event_of(input);
      return readers[node] == 1 && !is_changed[node] && !netlist.is_event(node) &&
             (netlist.needs_all(node) != is_negated(input)) != all;
    };
    if (is_changed[gate] || netlist.inputs[gate].size() < 2 || !std::ranges::all_of(netlist.inputs[gate], is_own_term))
      continue;
    inputs.assign(netlist.inputs[gate]);
    // A factor is still common after so many terms. That counts a repeated one once.
    factors.clear();
    for (uint32_t terms = 0; Literal term : inputs) {
      budget.spend(10 * netlist.inputs[event_of(term)].size());
      for (Literal factor : netlist.inputs[event_of(term)]) {
        if (netlist.share_cycle(gate, event_of(factor))) continue;  // parallel arcs must stay like their opposites
        if (uint32_t& common = count[factor ^ is_negated(term)]; common == terms && ++common == inputs.size())
          factors.push_back(factor ^ is_negated(term));
      }
      ++terms;
    }
    for (Literal term : inputs) {
      for (Literal& factor : netlist.inputs.row(event_of(term))) {
        uint32_t& common = count[factor ^ is_negated(term)];
        if (common == inputs.size()) factor = never ^ netlist.needs_all(event_of(term));
        else common = 0;
      }
      is_changed[event_of(term)] = !factors.empty();
    }
    for (Literal factor : factors) count[factor] = 0;
    if (factors.empty()) continue;
    factors.push_back(netlist.add({netlist.nodes[gate].kind}, inputs));
    const Literal factored = netlist.add({all ? Netlist::Kind::any : Netlist::Kind::all}, factors);
    std::ranges::fill(netlist.inputs.row(gate), factored);
    is_changed[gate] = true;
  }
  return netlist.size() > old_size;
}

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
