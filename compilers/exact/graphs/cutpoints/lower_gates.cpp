#include "exact/graphs/cutpoints/lower_gates.hpp"

namespace proofunion {
namespace {

// The work allowed for one conjunction. Less leaves more leaves, which make each state of the descent dearer.
constexpr double first_patience = 20'000, patience_per_work = 1.0 / 16, patience_growth = 4;
constexpr uint32_t least_to_collect = 1 << 17;  // nodes

}  // namespace

LowerGates::LowerGates(const Core& core, const Family& readers, Row order, Budget& budget)
    : levels(core, order, true, budget),
      bdd(budget),
      modules(levels.node_at.size()),
      netlist_(*core.netlist),
      readers_(readers),
      operands_(netlist_.inputs.items.size()),
      held_(netlist_.size()),
      awaited_(netlist_.size()),
      is_built_(netlist_.size()),
      gate_(core.events()),
      collect_at_(least_to_collect),
      patience_(first_patience) {
  for (uint32_t gate = 0; gate < netlist_.size(); ++gate)
    awaited_[gate] = static_cast<uint32_t>(netlist_.inputs[gate].size());
  for (uint32_t event = 0; event < core.events(); ++event) hand_up(event, levels.event(bdd, event));
}

bool LowerGates::advance(uint64_t work) {
  for (const uint64_t end = bdd.budget().work() + work; gate_ < netlist_.size(); ++gate_) {
    const uint64_t before = bdd.budget().work();
    if (before >= end) return false;
    if (is_built_[gate_]) continue;
    conjoin(gate_);
    if (!awaited_[gate_] && held_[gate_] <= 1) {
      const Edge all = held_[gate_] ? std::exchange(operands_of(gate_)[0], 0) : 1;
      held_[gate_] = 0;
      hand_up(gate_, all ^ !netlist_.needs_all(gate_));
    }
    work_ += static_cast<double>(bdd.budget().work() - before);
    patience_ = std::max(patience_, patience_per_work * work_);
  }
  gate_ = levels.core.events();
  patience_ *= patience_growth;
  return true;
}

void LowerGates::conjoin(uint32_t gate) {
  const std::span<Edge> operands = operands_of(gate);
  bdd.sort_operands(operands);
  for (uint32_t& held = held_[gate]; held > 1;) {
    bdd.budget().begin_slice(static_cast<uint64_t>(patience_));
    const std::optional<Edge> both = bdd.both(operands[held - 1], operands[held - 2]);
    if (!both) return bdd.abandon();
    operands[--held] = 0;
    operands[held - 1] = *both;
    if (bdd.size() <= collect_at_) continue;
    const std::span<Edge> roots[] = {operands_, modules, {&root_, 1}};
    bdd.keep_only(roots);
    collect_at_ = std::max(least_to_collect, 4 * bdd.size());
  }
}

void LowerGates::hand_up(uint32_t node, Edge edge) {
  bdd.budget().spend(20 + 5 * readers_[node].size());
  if (const uint32_t level = levels.level_of[node]; !netlist_.is_event(node) && level != none && edge > 1)
    modules[level] = std::exchange(edge, bdd.node(level, 0, 1));
  is_built_[node] = true;
  if (node == event_of(netlist_.outputs[0])) root_ = edge;
  for (Literal reader : readers_[node]) {
    const uint32_t gate = event_of(reader);
    operands_[netlist_.inputs.starts[gate] + held_[gate]++] = edge ^ is_negated(reader) ^ !netlist_.needs_all(gate);
    --awaited_[gate];
  }
}

// In the order in which the gates read them, which keeps the top function small.
Vec<LowerGates::Edge> LowerGates::leaves() const {
  Vec<Edge> found;
  Vec<uint8_t> is_found(bdd.size());
  bdd.budget().spend(2 * operands_.size() + bdd.size() / 16);
  auto meet = [&](Edge edge) {
    if (edge > 1 && !std::exchange(is_found[edge >> 1], true)) found.push_back(edge & ~1u);
  };
  std::ranges::for_each(operands_, meet);
  meet(root_);
  return found;
}

TopFunction::Edge LowerGates::spell_out_top(std::span<const Edge> leaves, TopFunction& top) const {
  auto as_leaf = [&](Edge edge) {
    if (edge <= 1) return edge;
    return top.leaf(static_cast<uint32_t>(std::ranges::find(leaves, edge & ~1u) - leaves.begin())) ^ (edge & 1);
  };
  Vec<TopFunction::Edge> function(netlist_.size());
  for (uint32_t gate = 0; gate < netlist_.size(); ++gate, bdd.budget().spend(2)) {
    if (is_built_[gate]) continue;
    const bool any = !netlist_.needs_all(gate);
    TopFunction::Edge all = 1;
    for (Edge operand : Row(&operands_[netlist_.inputs.starts[gate]], held_[gate]))
      all = top.both(all, as_leaf(operand));
    for (Literal input : netlist_.inputs[gate])
      if (!is_built_[event_of(input)]) all = top.both(all, function[event_of(input)] ^ is_negated(input) ^ any);
    function[gate] = all ^ any;
  }
  const uint32_t root = event_of(netlist_.outputs[0]);
  return is_built_[root] ? as_leaf(root_) : function[root];
}

}  // namespace proofunion
