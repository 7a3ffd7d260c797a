// Each gate gets a family of proofs for whichever of its signs are read, from the events up. A cycle grows from no
// proofs to its least fixpoint; its negation shrinks from the empty proof to the greatest fixpoint of the dual gates.
#include "listing/minimal_proofs.hpp"

#include <cmath>
#include <numeric>
#include <queue>

#include "listing/event_order.hpp"
#include "listing/prover.hpp"
#include "listing/unrolling.hpp"
#include "simplify/graph/passes.hpp"
#include "support/sort.hpp"

namespace proofunion {
namespace {

constexpr uint32_t cost_steps = 1024;   // costs are rounded down to this share of the most; finer shares fewer nodes
constexpr uint64_t trial_wires = 5000;  // that even the smallest cycle counts as
constexpr size_t stack_bytes = 32 << 20;

class Builder {
 public:
  Builder(Netlist netlist, const Formula& formula, const Listing& listing, Budget& budget)
      : netlist_(std::move(netlist)),
        formula_(formula),
        listing_(listing),
        budget_(budget),
        most_cost_(std::isfinite(listing.most_cost) ? cost_steps : Products::any_cost),
        is_read_(read_literals(netlist_, budget)),
        is_exit_(netlist_.size()),
        family_(2 * netlist_.size()),
        turn_(turns(netlist_, budget)) {
    find_exits();
  }

  Products no_products() {
    const Family members = bucketed(formula_.groups.size(), [&](auto put) {
      for (uint32_t node = 0; node < netlist_.size(); ++node, budget_.spend(3))
        if (netlist_.nodes[node].member != none) put(formula_.group_of(netlist_.nodes[node].member), node);
    });
    Vec<uint8_t> placed(netlist_.size());
    for (const uint32_t node : event_order(netlist_, turn_, budget_)) {
      if (placed[node]) continue;
      const uint32_t member = netlist_.nodes[node].member;
      const Row variable = member == none ? Row(&node, 1) : members[formula_.group_of(member)];
      for (uint32_t event : variable) placed[event] = true;
      add_levels(variable);
    }
    return {std::move(levels_), std::move(costs_), budget_};
  }

  // It carries on if it is called again, on a larger stack.
  Zdd::Id build(Products& zdd) {
    for (uint32_t level = 0; level < literal_at_.size(); ++level, budget_.spend(30))
      family_[literal_at_[level]] = zdd.single(level);
    for (uint32_t end; gate_ < netlist_.size(); gate_ = end) {
      end = netlist_.end_of_component(gate_);
      for (const bool negated : {false, true}) {
        const Literal literal = literal_of(gate_, negated);
        if (netlist_.is_event(gate_) || !is_read_[literal]) continue;
        if (netlist_.is_cyclic(gate_)) build_cycle(zdd, end, negated);
        else family_[literal] = watch(zdd, of_gate(zdd, literal));
      }
    }
    return combined(zdd, netlist_.outputs, false, true);
  }

 private:
  void find_exits() {
    for (Literal output : netlist_.outputs)
      if (!is_constant(output)) is_exit_[event_of(output)] = true;
    for (uint32_t gate = 0; gate < netlist_.size(); ++gate, budget_.spend(10))
      for (Literal input : netlist_.inputs[gate])
        if (!is_constant(input) && !netlist_.share_cycle(gate, event_of(input))) is_exit_[event_of(input)] = true;
  }

  void add_levels(Row variable) {
    const size_t begin = levels_.size();
    uint32_t negations = 0;
    for (const bool negated : {false, true}) {
      negations = static_cast<uint32_t>(levels_.size());
      for (uint32_t node : variable) {
        const Literal literal = netlist_.chance(literal_of(node, negated)) - Circuit::literal(0);
        const double cost = listing_.costs.empty() ? 0 : listing_.costs.at(literal);
        if (!is_read_[literal_of(node, negated)] || std::isinf(cost) || cost > listing_.most_cost) continue;
        const double steps = cost > 0 ? cost / listing_.most_cost * cost_steps : 0;
        levels_.push_back({literal, 0, 0});
        costs_.push_back(static_cast<uint32_t>(steps));
        literal_at_.push_back(literal_of(node, negated));
      }
    }
    for (size_t level = begin; level < levels_.size(); ++level) {
      levels_[level].negations = negations;
      levels_[level].end = static_cast<uint32_t>(levels_.size());
    }
  }

  Zdd::Id of_gate(Products& zdd, Literal gate) {
    const bool all = netlist_.needs_all(event_of(gate)) != is_negated(gate);
    return combined(zdd, netlist_.inputs[event_of(gate)], is_negated(gate), all);
  }

  Zdd::Id watch(const Products& zdd, Zdd::Id family) {
    if (zdd.count(family) > listing_.crowd) budget_.shorten_slice(static_cast<double>(listing_.patience));
    if (budget_.slice_over()) throw TooManyProofs();
    return family;
  }

  // Factors go on top of each other, the deepest first. Terms are merged in pairs, since they may be a million.
  Zdd::Id combined(Products& zdd, Row inputs, bool negated, bool all) {
    operands_.assign(1, all);
    for (Literal input : inputs)
      operands_.push_back(is_constant(input) ? (input ^ negated) == always : family_[input ^ negated]);
    budget_.spend(20 * operands_.size());
    sort_by(operands_, [&](Zdd::Id family) { return ~key_of(zdd[family].level, family); });
    if (all)
      return std::accumulate(operands_.begin(), operands_.end(), Products::fact,
                             [&](Zdd::Id a, Zdd::Id b) { return zdd.both(a, b, most_cost_); });
    for (size_t step = 1; step < operands_.size(); step *= 2)
      for (size_t i = 0; i + step < operands_.size(); i += 2 * step)
        operands_[i] = zdd.join(operands_[i], operands_[i + step]);
    return operands_[0];
  }

  void build_cycle(Products& zdd, uint32_t end, bool negated) {
    Family inner;
    bool is_linear = true;
    for (uint32_t gate = gate_; gate < end; ++gate, inner.end_row()) {
      budget_.spend(10);
      for (Literal input : netlist_.inputs[gate])
        if (is_inner(input)) inner.items.push_back(event_of(input) - gate_);
      is_linear &= !netlist_.needs_all(gate) || inner.open_row().size() == 1;
    }
    const Family readers = bucketed(end - gate_, [&](auto put) {
      for (uint32_t gate = 0; gate < inner.size(); ++gate, budget_.spend(10))
        for (uint32_t input : inner[gate]) put(input, gate);
    });
    const bool may_unroll = is_linear && !negated && listing_.crowd >= 0;
    const uint64_t trial = listing_.trial * (trial_wires + inner.items.size());
    if (!iterate(zdd, readers, negated, may_unroll ? budget_.work() + trial : UINT64_MAX)) unroll(zdd, inner, readers);
  }

  bool is_inner(Literal input) const { return !is_constant(input) && event_of(input) >= gate_; }

  // False if it is not done by `deadline`, in work, and no gate that is read from outside is crowded by then.
  bool iterate(Products& zdd, const Family& readers, bool negated, uint64_t deadline) {
    std::queue<uint32_t> stale;
    Vec<uint8_t> is_stale(readers.size(), true);
    for (uint32_t gate = gate_; gate < gate_ + readers.size(); ++gate) {
      family_[literal_of(gate, negated)] = negated ? Products::fact : Products::nothing;
      stale.push(turn_[gate]);
    }
    for (; !stale.empty() && budget_.work() < deadline; stale.pop()) {
      const Literal gate = literal_of(stale.front(), negated);
      is_stale[stale.front() - gate_] = false;
      const Zdd::Id family = of_gate(zdd, gate);
      if (is_exit_[stale.front()] && zdd.count(family) > listing_.crowd) deadline = UINT64_MAX;
      if (deadline == UINT64_MAX) watch(zdd, family);
      if (std::exchange(family_[gate], family) == family) continue;
      for (uint32_t reader : readers[stale.front() - gate_])
        if (!std::exchange(is_stale[reader], true)) stale.push(gate_ + reader);
    }
    return stale.empty();
  }

  void unroll(Products& zdd, const Family& inner, const Family& readers) {
    Vec<Zdd::Id> outer;
    for (uint32_t gate = gate_; gate < gate_ + inner.size(); ++gate) {
      Vec<Literal> inputs(netlist_.inputs[gate]);
      inputs.erase_if([&](Literal input) { return is_inner(input); });
      outer.push_back(combined(zdd, inputs, false, netlist_.needs_all(gate)));
    }
    Unrolling unrolling(
        netlist_, gate_, inner, readers, outer, zdd, [&](Zdd::Id family) { watch(zdd, family); }, budget_);
    for (uint32_t gate = 0; gate < inner.size(); ++gate)
      if (is_exit_[gate_ + gate]) family_[literal_of(gate_ + gate)] = unrolling.proofs(gate);
  }

  const Netlist netlist_;
  const Formula& formula_;
  const Listing& listing_;
  Budget& budget_;
  const uint32_t most_cost_;
  Vec<uint8_t> is_read_;  // by literal
  Vec<uint8_t> is_exit_;  // by node: it is read from off its cycle
  Vec<Zdd::Id> family_;   // by literal
  Vec<uint32_t> turn_;
  Vec<Zdd::Level> levels_;
  Vec<uint32_t> costs_;      // by level
  Vec<Literal> literal_at_;  // by level
  Vec<Zdd::Id> operands_;
  uint32_t gate_ = 0;
};

}  // namespace

Netlist plain_netlist(const Graph& graph, const Formula& formula, Row literals, Budget& budget) {
  Circuit unused;
  Ref witness = 1;
  Netlist netlist = cone_of(graph, literals, {formula, unused, witness, budget});
  netlist.evidence.clear();
  return sorted(std::move(netlist), budget);
}

MinimalProofs::MinimalProofs(const Graph& graph, const Formula& formula, Row literals, Listing listing, Budget& budget)
    : costs_(listing.costs) {
  Builder builder(plain_netlist(graph, formula, literals, budget), formula, listing, budget);
  zdd_.emplace(builder.no_products());
  budget.begin_slice(listing.crowd < 0 ? listing.patience : UINT64_MAX / 2);
  try {
    budget.run_with_stack(stack_bytes, [&] { root_ = builder.build(*zdd_); });
  } catch (const SliceOver&) {
    throw TooManyProofs();
  } catch (const OutOfStack&) {
    throw TooManyProofs();
  }
}

double MinimalProofs::literal_count(Budget& budget) const {
  const Products& zdd = *zdd_;
  Vec<double> literals = filled(root_ + 1, 0.0, budget);
  for (Zdd::Id id = 2; id <= root_; ++id, budget.spend(5))
    literals[id] = literals[zdd[id].without] + literals[zdd[id].with] + zdd.count(zdd[id].with);
  return literals[root_];
}

Family MinimalProofs::all(Budget& budget) const {
  const Products& zdd = *zdd_;
  Family found, ordered;
  Vec<Zdd::Id> taken;
  for (Zdd::Id at = root_; at != Products::nothing || !taken.empty();) {
    for (; at > Products::fact; at = zdd[at].with) taken.push_back(at);
    if (at == Products::fact) {
      budget.spend(20 + 20 * taken.size());
      for (Zdd::Id step : taken) found.items.push_back(zdd.literal(step));
      sort(found.open_row());
      found.end_row();
    }
    if (taken.empty()) break;
    at = zdd[taken.back()].without;
    taken.pop_back();
  }
  Vec<uint32_t> order(found.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, [&](uint32_t a, uint32_t b) {
    budget.spend(20);
    if (found[a].size() != found[b].size()) return found[a].size() < found[b].size();
    return std::ranges::lexicographical_compare(found[a], found[b]);
  });
  for (uint32_t proof : order) ordered.add(found[proof]);
  return ordered;
}

// Each proof follows the cheapest way down from where it leaves an earlier one, and queues the turns that it passes.
Family MinimalProofs::cheapest(uint32_t count, double most_cost, Budget& budget) const {
  const Products& zdd = *zdd_;
  Vec<double> least = filled<double>(std::max(root_, Products::fact) + 1, INFINITY, budget);
  least[Products::fact] = 0;
  auto cost = [&](Zdd::Id id) { return costs_.at(zdd.literal(id)); };
  for (Zdd::Id id = 2; id <= root_; ++id, budget.spend(5))
    if (zdd.is_family(id)) least[id] = std::min(least[zdd[id].without], least[zdd[id].with] + cost(id));

  struct Step {
    Literal literal;
    uint32_t before;
    double paid;
  };
  using Turn = std::tuple<double, uint32_t, Zdd::Id>;  // the cost in all, the last step, and the family of the rest
  Vec<Step> steps{{none, none, 0}};
  std::priority_queue<Turn, Vec<Turn>, std::greater<>> turns;
  auto queue = [&](uint32_t step, Zdd::Id rest) {
    const double in_all = steps[step].paid + least[rest];
    if (rest != Products::nothing && in_all <= most_cost) turns.emplace(in_all, step, rest);
  };
  Family proofs;
  for (queue(0, root_); proofs.size() < count && !turns.empty(); proofs.end_row()) {
    auto [_, step, at] = turns.top();
    turns.pop();
    for (; at > Products::fact; budget.spend(50)) {
      const auto with = static_cast<uint32_t>(steps.size());
      steps.push_back({zdd.literal(at), step, steps[step].paid + cost(at)});
      const bool takes = least[zdd[at].with] + cost(at) < least[zdd[at].without];
      queue(takes ? step : with, takes ? zdd[at].without : zdd[at].with);
      step = takes ? with : step;
      at = takes ? zdd[at].with : zdd[at].without;
    }
    for (; step; step = steps[step].before) proofs.items.push_back(steps[step].literal);
    sort(proofs.open_row());
  }
  return proofs;
}

}  // namespace proofunion
