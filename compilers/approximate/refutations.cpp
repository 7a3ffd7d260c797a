#include "approximate/refutations.hpp"

#include "approximate/witnesses.hpp"

namespace proofunion {
namespace {

constexpr double price_of_kept = 1e-4;
constexpr double bonus_of_hub = 0.01;  // only breaks ties: among equal events, those at hubs keep the treewidth low
constexpr size_t most_disjoint = 200, most_batches = 4, few_wires = 4;

}  // namespace

Refutations::Refutations(Task task, uint32_t output, bool negated, uint64_t seed, Budget& budget)
    : task_(task),
      core_(task.core),
      netlist_(*core_.netlist),
      readers_(netlist_.readers(budget)),
      goal_(goal_of(netlist_, output, negated)),
      kept_(core_.variables()),
      popularity_(netlist_.size()),
      random_(seed) {
  const Numbers<double> weights(task);
  threshold_ = thresholds(weights);
  for (uint32_t event = 0; event < core_.events(); ++event, budget.spend(30))
    price_.append(
        {1 + std::min(1e3, -std::log(weights.occurs[event])), 1 + std::min(1e3, -std::log1p(-weights.occurs[event]))});
  find_refuting_literals(budget);

  // In the world where just the kept events favour the goal, a refutation needs none of them.
  NetlistWorlds worlds(netlist_, budget);
  for (size_t found = 0; found < most_disjoint; ++found) {
    for (uint32_t event = 0; event < core_.events(); ++event) {
      const Literal occurs = literal_of(event);
      const bool refutes_by_occurring =
          refutes_[occurs] != refutes_[occurs ^ 1] ? refutes_[occurs] : price_[occurs] < price_[occurs ^ 1];
      worlds.set(event, refutes_by_occurring != kept_[core_.variable_of[event]] ? ~WorldBits{} : WorldBits{});
    }
    worlds.evaluate(core_.events(), budget);
    if (!add_refutation(worlds, 0, budget)) return;
  }
}

void Refutations::find_refuting_literals(Budget& budget) {
  refutes_.resize(2 * netlist_.size());
  Vec<Literal> pending;
  for (Literal literal : goal_) pending.push_back(literal ^ 1);
  for (; !pending.empty(); budget.spend(10)) {
    const Literal literal = pending.back();
    pending.pop_back();
    if (!std::exchange(refutes_[literal], true))
      for (Literal input : netlist_.inputs[event_of(literal)]) pending.push_back(input ^ is_negated(literal));
  }
}

Worlds Refutations::goal_in(const NetlistWorlds& worlds) const {
  Worlds all{~WorldBits{}};
  for (Literal literal : goal_) all.bits &= worlds[literal].bits;
  return all;
}

bool Refutations::widen(const Proposal& proposal, double growth, Budget& budget) {
  const size_t before = count_;
  RandomWorlds drawn(core_, threshold_, &proposal, budget);
  NetlistWorlds restricted(netlist_, budget);
  auto has_enough = [&] { return static_cast<double>(count_) > growth * static_cast<double>(before); };
  for (size_t batch = 0; batch < most_batches && !has_enough(); ++batch) {
    drawn.draw(random_, budget);
    Worlds wasted{~goal_in(drawn).bits};
    for (uint32_t world = 0; world < Worlds::count && !has_enough(); ++world) {
      if (!wasted.has(world) || !add_refutation(drawn, world, budget)) continue;
      // The worlds that the kept events refute by now are wasted no more.
      for (uint32_t event = 0; event < core_.events(); ++event, budget.spend(3)) {
        const Literal occurs = literal_of(event);
        const bool stays = kept_[core_.variable_of[event]] || refutes_[occurs] == refutes_[occurs ^ 1];
        restricted.set(event, stays ? drawn[occurs].bits : refutes_[occurs] ? WorldBits{} : ~WorldBits{});
      }
      restricted.evaluate(core_.events(), budget);
      wasted.bits &= goal_in(restricted).bits;
    }
  }
  return count_ > before;
}

// The gates at both ends of the small gates that read an event: of an edge, its nodes.
template <class Visit>
void Refutations::for_each_neighbour(uint32_t event, Visit visit) const {
  for (Literal reader : readers_[event]) {
    const Row inputs = netlist_.inputs[event_of(reader)], above = readers_[event_of(reader)];
    if (inputs.size() + above.size() > few_wires) continue;
    for (Row side : {inputs, above})
      for (Literal other : side)
        if (!netlist_.is_event(event_of(other))) visit(event_of(other));
  }
}

void Refutations::keep(uint32_t event) {
  if (std::exchange(kept_[core_.variable_of[event]], true)) return;
  ++count_;
  for_each_neighbour(event, [&](uint32_t gate) { ++popularity_[gate]; });
}

// False if that keeps nothing new.
bool Refutations::add_refutation(const NetlistWorlds& worlds, uint32_t world, Budget& budget) {
  Vec<double> costs(2 * netlist_.size(), INFINITY);
  for (uint32_t node = 0; node < netlist_.size(); ++node, budget.spend(15)) {
    const Literal holding = literal_of(node, !worlds[literal_of(node)].has(world));
    if (!refutes_[holding]) continue;
    uint32_t popularity = 0;
    if (netlist_.is_event(node))
      for_each_neighbour(node, [&](uint32_t gate) { popularity = std::max(popularity, popularity_[gate]); });
    costs[holding] = !netlist_.is_event(node)         ? 1
                     : kept_[core_.variable_of[node]] ? price_of_kept
                                                      : price_[holding] + bonus_of_hub / (1 + popularity);
  }
  const Witnesses witnesses(netlist_, readers_, std::move(costs), budget);
  auto cost = [&](Literal literal) { return witnesses.cost(literal ^ 1); };  // of refuting it
  const Literal refuted = std::ranges::min(goal_, {}, cost);
  if (cost(refuted) == INFINITY) return false;

  // An arc is cut by a kept event if one will do. Otherwise cuts alternate between the two ends of the network.
  cuts_near_source_ = !cuts_near_source_;
  auto cut = [&](Literal literal, Vec<Literal>& pending) {
    const uint32_t gate = event_of(literal);
    budget.spend(10 * netlist_.inputs[gate].size());
    auto preference = [&](Literal input) {
      const bool is_inner = netlist_.share_cycle(gate, event_of(input)) && cost(input) < INFINITY;
      return !is_inner ? cost(input) : cuts_near_source_ ? 0.5 : 1e9;
    };
    if (netlist_.needs_all(gate)) return pending.push_back(std::ranges::min(netlist_.inputs[gate], {}, preference) ^ 1);
    for (Literal input : netlist_.inputs[gate]) pending.push_back(input ^ 1);
  };
  const size_t before = count_;
  for (uint32_t node : witnesses.nodes({refuted ^ 1}, cut))
    if (netlist_.is_event(node)) keep(node);
  return count_ > before;
}

}  // namespace proofunion
