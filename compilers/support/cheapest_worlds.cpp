#include "support/cheapest_worlds.hpp"

#include <array>
#include <tuple>

#include "support/sort.hpp"

namespace proofunion {
namespace {

// A gate that is to hold or to fail.
constexpr uint32_t side_of(Ref ref, bool fails) { return 2 * ref + fails; }

bool is_choice(const Circuit& circuit, const Gate& blend) {
  if (blend.c < circuit.first_gate) return blend.a == (blend.c ^ 1);
  const Gate& other = circuit.gates[blend.c - circuit.first_gate];
  return other.op == Op::complement && other.a == blend.a;
}

// The sides of the inputs that this side of a gate reads, in the order of `Node`.
std::array<uint32_t, 4> sides_read(const Circuit& circuit, const Gate& gate, bool fails) {
  constexpr uint32_t impossible = side_of(0, false), certain = side_of(1, false);
  const uint32_t a = side_of(gate.a, fails), b = side_of(gate.b, fails);
  if (gate.op == Op::complement) return {a ^ 1, certain, impossible, impossible};
  if (gate.op == Op::blend) {
    if (fails && !is_choice(circuit, gate)) throw NoComplement();
    return {side_of(gate.a, false), b, side_of(gate.c, false), side_of(gate.d, fails)};
  }
  if ((gate.op == Op::both) != fails) return {a, b, impossible, impossible};
  return {a, certain, b, certain};
}

}  // namespace

CheapestWorlds::CheapestWorlds(const Circuit& circuit, Row roots, bool negated, const Formula& formula, Budget& budget)
    : formula_(formula), first_node_(circuit.first_gate) {
  constexpr Id unread = none, read = none - 1;
  Vec<Id> ids = filled(2 * size_t{circuit.end()}, unread, budget);
  const uint32_t first_side = side_of(circuit.first_gate, false);
  auto gate_at = [&](uint32_t side) -> const Gate& { return circuit.gates[side / 2 - circuit.first_gate]; };
  for (Ref root : roots) ids[side_of(root, negated)] = read;
  for (auto side = static_cast<uint32_t>(ids.size()); side-- > first_side; budget.spend(3))
    if (ids[side] == read && gate_at(side).reads_gates())
      for (uint32_t input : sides_read(circuit, gate_at(side), side & 1)) ids[input] = read;

  for (uint32_t side = 0; side < ids.size(); ++side, budget.spend(4)) {
    if (ids[side] == unread) continue;
    if (side < first_side) {
      const Ref ref = side / 2 ^ (side & 1);
      const uint32_t event = event_of(ref - 2);
      ids[side] = ref >= 2 && is_negated(ref) && formula.group_of(event) != none ? any_but({&event, 1}, budget) : ref;
    } else if (const Gate& gate = gate_at(side); gate.op == Op::none_of) {
      ids[side] = side & 1 ? any_of(circuit.members[gate.a], 0) : any_but(circuit.members[gate.a], budget);
    } else {
      const auto [a, b, c, d] = sides_read(circuit, gate, side & 1);
      ids[side] = add({ids[a], ids[b], ids[c], ids[d]});
    }
  }
  for (Ref root : roots) roots_.push_back(ids[side_of(root, negated)]);
  values_ = filled(first_node_ + nodes_.size(), Value{0, INFINITY, INFINITY}, budget);
  values_[1].with_most = 0;
}

CheapestWorlds::Id CheapestWorlds::add(Node node) {
  nodes_.push_back(node);
  return first_node_ + static_cast<Id>(nodes_.size() - 1);
}

CheapestWorlds::Id CheapestWorlds::any_of(Row events, Id others) {
  for (uint32_t event : events) others = add({others, 1, Circuit::literal(literal_of(event)), 1});
  return others;
}

// The other outcomes of these events' variable.
CheapestWorlds::Id CheapestWorlds::any_but(Row events, Budget& budget) {
  if (events.empty()) return 1;
  const Row members = variable_of(events[0]);
  Vec<uint32_t> excluded(events), others(members);
  budget.spend(20 * members.size());
  sort(excluded);
  others.erase_if([&](uint32_t member) { return std::ranges::binary_search(excluded, member); });
  return any_of(others, Circuit::literal(literal_of(members[0], true)));
}

Row CheapestWorlds::variable_of(const uint32_t& event) const {
  return formula_.group_of(event) == none ? Row(&event, 1) : formula_.groups[formula_.group_of(event)];
}

void CheapestWorlds::weigh_outcomes() {
  for (Literal outcome = 0; outcome < formula_.costs.size(); ++outcome)
    values_[Circuit::literal(outcome)] = {0, formula_.costs[outcome], INFINITY};
}

CheapestWorlds::Value CheapestWorlds::product(Id a, Id b) const {
  const Value &x = values_[a], &y = values_[b];
  return {x.most + y.most, x.with_most + y.with_most, std::min(x.with_fewer + y.least(), x.least() + y.with_fewer)};
}

void CheapestWorlds::evaluate(Budget& budget) {
  for (Id id = first_node_; const auto& [a, b, c, d] : nodes_) {
    budget.spend(8);
    Value x = product(a, b), y = product(c, d);
    if (x.with_most == INFINITY || (y.with_most < INFINITY && y.most > x.most)) std::swap(x, y);
    values_[id++] = y.most == x.most
                        ? Value{x.most, std::min(x.with_most, y.with_most), std::min(x.with_fewer, y.with_fewer)}
                        : Value{x.most, x.with_most, std::min(x.with_fewer, y.least())};
  }
}

Vec<double> CheapestWorlds::costs(Budget& budget) {
  weigh_outcomes();
  evaluate(budget);
  Vec<double> costs;
  for (Id root : roots_) costs.push_back(values_[root].least());
  return costs;
}

std::optional<Vec<Literal>> CheapestWorlds::cheapest(Row forced, Row banned, std::optional<Row> avoided,
                                                     Budget& budget) {
  auto outcome = [&](uint32_t event, bool negated = false) -> Value& {
    return values_[Circuit::literal(literal_of(event, negated))];
  };
  budget.spend(2 * formula_.costs.size());
  weigh_outcomes();
  for (const uint32_t& event : forced) {
    for (uint32_t member : variable_of(event)) outcome(member).with_most = outcome(member, true).with_most = INFINITY;
    outcome(event).with_most = 0;
  }
  for (uint32_t event : banned) outcome(event).with_most = INFINITY;
  for (uint32_t event : avoided.value_or(Row())) outcome(event).most = 1;
  evaluate(budget);

  struct Wanted {
    Id id;
    bool fewer;
  };
  auto cheaper = [&](Id id) { return Wanted{id, values_[id].with_fewer < values_[id].with_most}; };
  const Value& root = values_[roots_[0]];
  Vec<Wanted> pending{avoided && root.most == avoided->size() ? Wanted{roots_[0], true} : cheaper(roots_[0])};
  if ((pending[0].fewer ? root.with_fewer : root.with_most) == INFINITY) return {};
  Vec<Literal> outcomes;
  while (!pending.empty()) {
    const auto [id, fewer] = pending.back();
    pending.pop_back();
    budget.spend(30);
    if (id >= 2 && id < first_node_) outcomes.push_back(id - 2);
    if (id < first_node_) continue;
    auto cost_of = [&](const Value& term) {
      if (term.most != values_[id].most) return fewer ? term.least() : INFINITY;
      return fewer ? term.with_fewer : term.with_most;
    };
    auto [a, b, c, d] = nodes_[id - first_node_];
    if (cost_of(product(c, d)) < cost_of(product(a, b))) std::tie(a, b) = std::pair(c, d);
    if (product(a, b).most != values_[id].most) {
      pending.append({cheaper(a), cheaper(b)});
    } else if (fewer) {
      if (values_[a].least() + values_[b].with_fewer < values_[a].with_fewer + values_[b].least()) std::swap(a, b);
      pending.append({Wanted{a, true}, cheaper(b)});
    } else {
      pending.append({Wanted{a, false}, Wanted{b, false}});
    }
  }
  return outcomes;
}

}  // namespace proofunion
