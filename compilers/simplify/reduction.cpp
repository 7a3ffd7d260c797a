#include "simplify/reduction.hpp"

#include <array>

#include "simplify/invariants.hpp"
#include "support/cheapest_worlds.hpp"

namespace proofunion {
namespace {

template <class Rename>
Gate renamed(Gate gate, Rename rename) {
  if (!gate.reads_gates()) return gate;
  return {gate.op, rename(gate.a), rename(gate.b), rename(gate.c), rename(gate.d)};
}

// Appends those of the answer's gates that its roots need, and returns the roots. `outer` renames the gates that they
// continue.
template <class Rename>
Vec<Ref> splice(const Answer& answer, Rename outer, Circuit& into, Budget& budget) {
  const Circuit& part = *answer.gates;
  Vec<Ref> names(part.gates.size());
  auto need = [&](Ref ref) { return ref < part.first_gate ? ref : names[ref - part.first_gate] = 1; };
  auto rename = [&](Ref ref) { return ref < part.first_gate ? outer(ref) : names[ref - part.first_gate]; };
  std::ranges::for_each(answer.roots, need);
  for (size_t gate = names.size(); gate-- > 0; budget.spend(5))
    if (names[gate]) renamed(part.gates[gate], need);
  for (size_t gate = 0; gate < names.size(); ++gate, budget.spend(5))
    if (names[gate]) names[gate] = into.add(renamed(part.gates[gate], rename));
  Vec<Ref> roots;
  for (Ref root : answer.roots) roots.push_back(rename(root));
  return roots;
}

constexpr double most_excess = 1e-6;  // over 1, from groups that pass it by their rounding

[[maybe_unused]] bool is_probability(const Wide& value) {
  return !(value < Wide(0)) && double(value) <= 1 + most_excess;
}

[[maybe_unused]] bool outcomes_sum_to_one(const Core& core, const Reduction& reduction) {
  for (uint32_t variable = 0; variable < core.variables(); ++variable) {
    double sum = double(reduction.value_of(core.rest[variable]));
    for (uint32_t event = core.first_event[variable]; event < core.first_event[variable + 1]; ++event)
      sum += double(reduction.value_of(core.occurs[event]));
    if (!(std::abs(sum - 1) <= most_excess)) return false;
  }
  return true;
}

}  // namespace

Reduction::Reduction(Decomposition decomposition, const Formula& formula, Budget& budget)
    : Decomposition(std::move(decomposition)), formula_(formula), weights_(formula), answers_(cores.size()) {
  std::ranges::for_each(cores, assert_well_formed);
  if (!formula.costs.empty()) price_outcomes(budget);
  if (!weighted()) return;
  values_.reserve(circuit.gates.size());
  Vec<uint8_t> waits(circuit.gates.size());
  auto is_waiting = [&](Ref ref) { return ref >= circuit.first_gate && waits[ref - circuit.first_gate]; };
  for (const Gate& gate : circuit.gates) {
    budget.spend(20);
    if (gate.op == Op::none_of) {
      values_.push_back(weights_.none_of(circuit.members[gate.a]));
    } else if (gate.op == Op::core || std::ranges::any_of(std::array{gate.a, gate.b, gate.c, gate.d}, is_waiting)) {
      waits[values_.size()] = true;
      waiting_.push_back(static_cast<uint32_t>(values_.size()));
      values_.push_back(0);
    } else {
      values_.push_back(gate_value<Wide>(gate, [&](Ref ref) { return value_of(ref); }));
    }
    assert(is_probability(values_.back()));
  }
  assert(std::ranges::all_of(cores, [&](const Core& core) { return outcomes_sum_to_one(core, *this); }));
}

void Reduction::price_outcomes(Budget& budget) {
  Vec<Ref> weights;
  for (const Core& core : cores)
    for (Row some : {Row(core.occurs), Row(core.rest)})
      if (!core.is_list()) weights.append(some);
  if (weights.empty()) return;
  const Vec<double> costs = CheapestWorlds(circuit, weights, false, formula_, budget).costs(budget);
  costs_.resize(circuit.end());
  for (size_t i = 0; i < weights.size(); ++i) costs_[weights[i]] = costs[i];
}

double Reduction::slack() const {
  double least = INFINITY;
  for (const auto& answer : answers_) least = std::min(least, answer.value().slack);
  return least;
}

void Reduction::settle(uint32_t core, Answer answer) {
  if (weighted() && !cores[core].is_list() && cores[core].has_evidence()) {
    const Wide evidence = answer.values.back();
    if (evidence.is_zero()) throw ImpossibleEvidence();
    for (Wide& value : answer.values) value = value / evidence;
  }
  assert(std::ranges::all_of(answer.values, is_probability));
  assert(!weighted() || answer.values.size() >= cores[core].outputs());
  answers_[core] = std::move(answer);
}

void Reduction::evaluate(std::span<const Wide> guesses) {
  size_t next = 0;
  for (uint32_t index : waiting_) {
    const Gate& gate = circuit.gates[index];
    Wide value;
    if (gate.op != Op::core) value = gate_value<Wide>(gate, [&](Ref ref) { return value_of(ref); });
    else if (is_settled(gate.a)) value = answers_[gate.a]->values[gate.b];
    else value = next < guesses.size() ? guesses[next++] : Wide(1);
    values_[index] = std::clamp(value, Wide(0), Wide(1));
  }
}

Vec<uint8_t> Reduction::open_outputs() const {
  Vec<uint8_t> waits(circuit.gates.size()), open;
  auto is_waiting = [&](Ref ref) { return ref >= circuit.first_gate && waits[ref - circuit.first_gate]; };
  for (uint32_t index : waiting_) {
    const Gate& gate = circuit.gates[index];
    waits[index] = gate.op == Op::core ? !is_settled(gate.a)
                                       : std::ranges::any_of(std::array{gate.a, gate.b, gate.c, gate.d}, is_waiting);
  }
  for (const Ratio& output : roots.outputs)
    open.push_back(is_waiting(output.numerator) || is_waiting(output.denominator));
  return open;
}

CompiledCircuit Reduction::assemble(Budget& budget) const {
  Circuit whole(circuit.first_gate);
  for (uint32_t row = 0; row < circuit.members.size(); ++row) whole.members.add(circuit.members[row]);
  whole.groups = formula_.groups;
  Vec<Ref> names;
  auto rename = [&](Ref ref) { return ref < circuit.first_gate ? ref : names[ref - circuit.first_gate]; };
  Vec<Ref> results;  // of the latest core; the gates that wait for one core are neighbours
  for (const Gate& gate : circuit.gates) {
    budget.spend(5);
    if (gate.op == Op::core && gate.b == 0) results = splice(answers_[gate.a].value(), rename, whole, budget);
    names.push_back(gate.op == Op::core ? results[gate.b] : whole.add(renamed(gate, rename)));
  }
  Roots named{{}, rename(roots.witness)};
  for (const Ratio& output : roots.outputs)
    named.outputs.push_back({rename(output.numerator), rename(output.denominator)});
  return {std::move(whole), std::move(named)};
}

}  // namespace proofunion
