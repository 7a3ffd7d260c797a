// Two opposite arcs of one probability are as good as one edge (McDiarmid, 1980). A search from the sources tests an
// arc only when its tail is reached and its head is not, so it never tests both, and cannot tell whether they share an
// event. That fails if anything else reads the events or the arcs, and says nothing of a circuit, whose probabilities
// may differ.
#include "simplify/graph/passes.hpp"
#include "support/event_weights.hpp"
#include "support/sort.hpp"

namespace proofunion {
namespace {

class EqualArcs {
 public:
  EqualArcs(Netlist& netlist, Context context) : netlist_(netlist), context_(context), readers_(netlist.size()) {
    for (Literal input : netlist.inputs.items) ++readers_[event_of(input)];
    for (Literal root : netlist.roots())
      if (!is_constant(root)) readers_[event_of(root)] += 2;
  }

  bool merge() {
    for (uint32_t head = 0; head < netlist_.size(); ++head, context_.budget.spend(5))
      for (Literal input : netlist_.is_cyclic(head) && !netlist_.needs_all(head) ? netlist_.inputs[head] : Row())
        if (netlist_.share_cycle(head, event_of(input))) add_if_arc(event_of(input), head);
    Vec<Keyed> keyed, spare(arcs_.size());
    for (const Arc& arc : arcs_) {
      const uint64_t ends = scramble(key_of(std::min(arc.tail, arc.head), std::max(arc.tail, arc.head)));
      keyed.push_back({(ends + fingerprint(netlist_.chance(*arc.event), 0)) << 1 | (arc.tail < arc.head),
                       static_cast<uint32_t>(keyed.size())});
    }
    radix_sort(keyed, spare.data(), context_.budget);
    // Parallel arcs pair off from the middle of their run outwards.
    bool changed = false;
    for (size_t middle = 1; middle < keyed.size(); ++middle)
      for (size_t low = middle, high = middle; low > 0 && high < keyed.size(); ++high) {
        if ((keyed[--low].key ^ 1) != keyed[high].key) break;
        const Arc &a = arcs_[keyed[low].index], &b = arcs_[keyed[high].index];
        if (a.tail != b.head || a.head != b.tail || !are_equal(netlist_.chance(*a.event), netlist_.chance(*b.event), 0))
          continue;
        *b.event = *a.event;
        changed = true;
      }
    return changed;
  }

 private:
  static constexpr int deepest = 4;  // of the gates that make up a merged event's chance
  struct Arc {
    uint32_t tail, head;
    Literal* event;
  };

  void add_if_arc(uint32_t gate, uint32_t head) {
    context_.budget.spend(30);
    if (!netlist_.needs_all(gate) || readers_[gate] > 1) return;
    Literal* event = nullptr;
    for (Literal& input : netlist_.inputs.row(gate)) {
      const uint32_t node = event_of(input);
      if (netlist_.is_event(node) && readers_[node] == 1 && netlist_.nodes[node].member == none) event = &input;
    }
    uint32_t tail = first_on_cycle(gate);
    if (netlist_.needs_all(tail)) tail = first_on_cycle(tail);  // a node that can fail has been reached if it holds
    if (event && tail != head) arcs_.push_back({tail, head, event});
  }

  uint32_t first_on_cycle(uint32_t gate) const {
    return event_of(*std::ranges::find_if(netlist_.inputs[gate],
                                          [&](Literal input) { return netlist_.share_cycle(gate, event_of(input)); }));
  }

  const Gate* gate_of(Ref ref) const {
    const Circuit& circuit = context_.circuit;
    return ref < circuit.first_gate ? nullptr : &circuit.gates[ref - circuit.first_gate];
  }
  double probability(Ref literal) const { return weights_.of(literal - 2).high; }

  uint64_t fingerprint(Ref ref, int depth) const {
    const Gate* gate = gate_of(ref);
    if (!gate) return ref < 2 ? ref : scramble(key_of(probability(ref)));
    uint64_t sum = 0;
    for (Ref part : {gate->a, gate->b, gate->c, gate->d}) sum += depth < deepest ? fingerprint(part, depth + 1) : 0;
    return sum;
  }

  bool are_equal(Ref a, Ref b, int depth) const {
    const Gate *x = gate_of(a), *y = gate_of(b);
    if (a < 2 || b < 2) return a == b;
    if (!x || !y) return !x && !y && probability(a) == probability(b) && probability(a ^ 1) == probability(b ^ 1);
    if (depth == deepest || x->op != y->op || !x->reads_gates()) return false;
    auto same = [&](Ref ours, Ref theirs) { return are_equal(ours, theirs, depth + 1); };
    return ((same(x->a, y->a) && same(x->b, y->b)) || (x->op == Op::both && same(x->a, y->b) && same(x->b, y->a))) &&
           same(x->c, y->c) && same(x->d, y->d);
  }

  Netlist& netlist_;
  Context context_;
  const EventWeights weights_{context_.formula};
  Vec<uint32_t> readers_;
  Vec<Arc> arcs_;
};

}  // namespace

bool merge_equal_arcs(Netlist& netlist, Context context) {
  return context.formula.counts() && netlist.has_cycles() && EqualArcs(netlist, context).merge();
}

}  // namespace proofunion
