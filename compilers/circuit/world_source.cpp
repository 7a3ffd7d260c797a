#include "circuit/world_source.hpp"

#include <array>
#include <bit>

#include "simplify/decompose.hpp"
#include "simplify/graph/passes.hpp"
#include "support/event_weights.hpp"
#include "support/platform.hpp"

namespace proofunion {
namespace {

// Nothing is simplified, since that keeps the chance of each output and not their joint values.
Netlist cone_for(const Graph& graph, const Formula& formula, Row literals, Budget& budget) {
  Circuit unused;
  Ref witness = 1;
  return sorted(cone_of(graph, literals, {formula, unused, witness, budget}), budget);
}

void spell_out(const Worlds& worlds, bool* flags) {
  static constexpr auto spelt = [] {
    std::array<std::array<bool, 8>, 256> table;
    for (uint32_t bit = 0; bit < 8 * 256; ++bit) table[bit / 8][bit % 8] = bit / 8 >> bit % 8 & 1;
    return table;
  }();
  for (uint32_t first = 0; first < Worlds::count; first += 8)
    std::memcpy(flags + first, &spelt[worlds.bits[first / 64] >> first % 64 & 255], 8);
}

}  // namespace

WorldSource::WorldSource(const Graph& graph, const Formula& formula, Row literals, std::optional<Draw> condition,
                         uint64_t seed, Budget& budget)
    : formula_(formula),
      seed_(scramble(seed + 1)),
      outputs_(literals.size()),
      node_of_(filled(formula.event_count, none, budget)),
      netlist_(events_first(cone_for(graph, formula, literals, budget), budget)),
      worlds_(netlist_, budget),
      condition_(std::move(condition)),
      random_(seed_) {
  if (condition_ && condition_->chance().is_zero()) throw ImpossibleEvidence();
  forced_ = filled(threshold_.size(), Worlds{}, budget);
}

// The events, with the whole of each group; then a gate without inputs, in place of the constants; then the gates.
Netlist WorldSource::events_first(const Netlist& cone, Budget& budget) {
  Netlist netlist;
  Vec<uint32_t> number = filled(cone.size(), none, budget);
  for (uint32_t node = 0; node < cone.size(); ++node, budget.spend(20)) {
    if (!cone.is_event(node)) continue;
    const uint32_t event = event_of(cone.nodes[node].occurs - Circuit::literal(0)), group = formula_.group_of(event);
    if (node_of_[event] == none) add_variable(group == none ? Row(&event, 1) : formula_.groups[group], netlist);
    number[node] = node_of_[event];
  }
  const Literal nothing = netlist.add({Netlist::Kind::any});
  for (uint32_t node = 0, next = netlist.size(); node < cone.size(); ++node)
    if (!cone.is_event(node)) number[node] = next++;

  Vec<Literal> row;
  auto renamed = [&](Row literals) -> const Vec<Literal>& {
    budget.spend(10 + 3 * literals.size());
    row.clear();
    for (Literal literal : literals)
      row.push_back((is_constant(literal) ? nothing : literal_of(number[event_of(literal)])) ^ is_negated(literal));
    return row;
  };
  for (uint32_t node = 0; node < cone.size(); ++node)
    if (const Netlist::Node& gate = cone.nodes[node]; !cone.is_event(node))
      netlist.add({gate.kind, cone.is_cyclic(node) ? number[gate.cycle] : none}, renamed(cone.inputs[node]));
  netlist.outputs = renamed(cone.outputs);
  netlist.evidence = renamed(cone.evidence);
  return netlist;
}

void WorldSource::add_variable(Row events, Netlist& netlist) {
  const uint32_t begin = netlist.size();
  for (uint32_t event : events) {
    node_of_[event] = event_of(netlist.add({Netlist::Kind::event}));
    variable_of_.push_back(static_cast<uint32_t>(variables_.size()));
  }
  variables_.push_back({begin, netlist.size(), Random(seed_ + 1 + events[0])});
  threshold_.resize(netlist.size());
  double later = rest_of(events, [&](uint32_t event) { return formula_.probability[event]; }).high;
  for (size_t i = events.size(); i-- > 0;) {
    const double chance = formula_.probability[events[i]], share = chance > 0 ? chance / (later += chance) : 0;
    threshold_[begin + i] = share < 1 ? static_cast<uint64_t>(share * 0x1p64) : UINT64_MAX;
  }
}

void WorldSource::take_fixed(Random& random, Budget& budget) {
  for (uint32_t word = 0; word < Worlds::words; ++word)
    for (const auto [world, literal] : condition_->draw(64, random, budget))
      if (const uint32_t node = node_of_[event_of(literal)]; node != none) {
        variables_[variable_of_[node]].fixed.bits[word] |= uint64_t{1} << world;
        forced_[node].bits[word] |= uint64_t{!is_negated(literal)} << world;
      }
}

void WorldSource::draw_events(Random* stream, Budget& budget) {
  for (Variable& variable : variables_) {
    WorldBits taken = variable.fixed.bits, occurs;
    for (uint32_t node = variable.begin; node < variable.end; ++node, budget.spend(25)) {
      (stream ? *stream : variable.random).bernoulli(threshold_[node], occurs);
      worlds_.set(node, (occurs & ~taken) | forced_[node].bits);
      taken |= occurs;
      forced_[node] = {};
    }
    variable.fixed = {};
  }
}

const Worlds& WorldSource::draw(Random* stream, Budget& budget) {
  if (condition_) take_fixed(stream ? *stream : random_, budget);
  return *with_wider_vectors([&] {
    draw_events(stream, budget);
    return &worlds_.evaluate(static_cast<uint32_t>(threshold_.size()), budget);
  });
}

size_t WorldSource::fill(bool* flags, size_t count, uint64_t most_drawn, Budget& budget) {
  size_t done = 0;
  Vec<uint32_t> kept;
  for (uint64_t drawn = 0; done < count && drawn < most_drawn; drawn += Worlds::count, done += kept.size()) {
    const Worlds& allowed = draw(nullptr, budget);
    kept.clear();
    for (uint32_t word = 0; word < Worlds::words; ++word)
      for (uint64_t bits = allowed.bits[word]; bits && done + kept.size() < count; bits &= bits - 1)
        kept.push_back(64 * word + std::countr_zero(bits));
    for (size_t output = 0; output < outputs_ && !kept.empty(); ++output, budget.spend(kept.size())) {
      bool* flag = flags + output * count + done;
      if (kept.size() == Worlds::count) spell_out(holding(output), flag);
      else
        for (uint32_t world : kept) *flag++ = holding(output).has(world);
    }
  }
  return done;
}

}  // namespace proofunion
