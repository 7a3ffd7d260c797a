#include "approximate/pruned_diagrams.hpp"

#include "exact/graphs/bdd/walks.hpp"
#include "support/sort.hpp"

namespace proofunion {
namespace {

constexpr size_t first_limit = 32, limit_growth = 3;
constexpr size_t rounds_for_each_order = 3;  // before only the best goes on
constexpr double slack = 1e-13;              // far above what Wide numbers lose

}  // namespace

PrunedDiagrams::PrunedDiagrams(Task task, Budget& budget)
    : ranges(task.core.outputs(), {0, 1}),
      task_(task),
      netlist_(*task.core.netlist),
      budget_(budget),
      rough_(task),
      precise_(task),
      proposals_(2 * ranges.size()) {
  for (uint32_t node = 0; node < netlist_.size(); ++node)
    if (netlist_.is_cyclic(node)) throw Declined();
  if (cost_of_large_groups(task.core) > 0) throw Declined();
  for (Walk walk : {Walk::large, Walk::shared, Walk::narrow, Walk::small}) {
    if (const auto order = variable_order(task.core, walk, budget))
      orders_.push_back({Levels(task.core, *order, false, budget)});
  }
}

void PrunedDiagrams::begin_round() {
  const size_t trials = rounds_for_each_order * orders_.size();
  order_ = rounds_ < trials   ? rounds_ % orders_.size()
           : rounds_ > trials ? order_
                              : std::ranges::min_element(orders_, {}, &Order::gap) - orders_.begin();
  if (rounds_ >= trials || order_ == 0) most_nodes_ = std::max(first_limit, limit_growth * most_nodes_);
  ++rounds_;
  bdd_.emplace(budget_);
  chances_.emplace(rough_, *bdd_, orders_[order_].levels, std::span<const Edge>());
  under_.assign(2 * netlist_.size(), 0);
  for (uint32_t event = 0; event < rough_.core.events(); ++event, budget_.spend(20)) {
    under_[literal_of(event)] = orders_[order_].levels.event(*bdd_, event);
    under_[literal_of(event, true)] = under_[literal_of(event)] ^ 1;
  }
  readers_left_.assign(netlist_.size(), 0);
  for (Literal input : netlist_.inputs.items) ++readers_left_[event_of(input)];
  for (Literal root : netlist_.roots()) ++readers_left_[event_of(root)];
  joint_.clear();
  step_ = 2 * rough_.core.events();
  collect_at_ = 1 << 18;
  has_cut_ = false;
}

// Keeps the nodes through which most of the root's probability passes.
Bdd::Edge PrunedDiagrams::pruned(Edge root) {
  visits_.resize(std::max<size_t>(visits_.size(), 2 * bdd_->size()));
  ++stamp_;
  visits_[0] = {stamp_, 0, 0, 0};
  visits_[1] = {stamp_, 1, 0, 1};
  inside_.clear();
  auto meet = [&](Edge edge) {
    if (visits_[edge].stamp == stamp_) return;
    visits_[edge] = {stamp_, 0, 0, 0};
    inside_.push_back(edge);
  };
  meet(root);
  for (size_t next = 0; next < inside_.size(); ++next, budget_.spend(20)) {
    meet(bdd_->low(inside_[next]));
    meet(bdd_->high(inside_[next]));
  }
  if (inside_.size() <= most_nodes_) return root;

  has_cut_ = true;
  budget_.spend(60 * inside_.size());
  sort(inside_);
  for (Edge edge : inside_) {
    const auto [high, low] = chances_->weights(edge);
    visits_[edge].chance = high * visits_[bdd_->high(edge)].chance + low * visits_[bdd_->low(edge)].chance;
  }
  visits_[root].reach = 1;
  Vec<double> masses;
  for (Edge edge : Reversed(inside_)) {
    const auto [high, low] = chances_->weights(edge);
    visits_[bdd_->high(edge)].reach += high * visits_[edge].reach;
    visits_[bdd_->low(edge)].reach += low * visits_[edge].reach;
    masses.push_back(visits_[edge].reach * visits_[edge].chance);
    budget_.spend(30);
  }
  std::ranges::nth_element(masses, masses.begin() + static_cast<std::ptrdiff_t>(most_nodes_), std::greater());
  for (Edge edge : inside_)
    if (Visit& visit = visits_[edge]; visit.reach * visit.chance > masses[most_nodes_]) {
      budget_.spend(40);
      visit.pruned = bdd_->node(bdd_->level(edge), visits_[bdd_->low(edge)].pruned, visits_[bdd_->high(edge)].pruned);
    }
  return visits_[root].pruned;
}

// Operands whose conjunction holds less often than that of the literals or, with `more_often`, more.
void PrunedDiagrams::load(Row literals, bool negated, bool more_often) {
  is_loose_ = more_often;
  for (Literal literal : literals) operands_.push_back(under_[literal ^ negated ^ more_often] ^ more_often);
  if (operands_.empty()) operands_.push_back(1);
  budget_.spend(20 * operands_.size());
  sort_by(operands_, [&](Edge operand) { return key_of(bdd_->level(operand), operand); });
}

bool PrunedDiagrams::conjoin() {
  while (operands_.size() > 1) {
    const std::optional<Edge> both = bdd_->both(operands_.back(), operands_[operands_.size() - 2]);
    if (!both) return false;
    operands_.pop_back();
    operands_.back() = pruned(*both ^ is_loose_) ^ is_loose_;
    if (bdd_->size() > collect_at_) {
      const std::span<Edge> roots[] = {under_, operands_, joint_};
      bdd_->keep_only(roots);
      collect_at_ = std::max(collect_at_, 4 * bdd_->size());
    }
  }
  return true;
}

// There are two steps for each gate and for the evidence, and four for each output: it and its negation with the
// evidence. Each first step bounds from below, and each second from above.
bool PrunedDiagrams::advance(Budget& budget) {
  while (!budget.slice_over()) {
    if (!bdd_) begin_round();
    const uint32_t gate = step_ / 2, beyond = gate - netlist_.size();
    const bool more_often = step_ % 2, is_gate = gate < netlist_.size(), any = is_gate && !netlist_.needs_all(gate);
    if (operands_.empty()) {
      if (is_gate || beyond == 0) load(is_gate ? netlist_.inputs[gate] : Row(netlist_.evidence), any, more_often);
      else load({&netlist_.outputs[(beyond - 1) / 2], 1}, (beyond - 1) % 2, more_often);
      if (!is_gate && beyond > 0) operands_.push_back(joint_[more_often]);
    }
    if (!conjoin()) break;
    if (is_gate) under_[literal_of(gate, any != more_often)] = operands_[0] ^ more_often;
    else joint_.push_back(operands_[0]);
    operands_.clear();
    ++step_;
    for (Literal input : is_gate&& more_often ? netlist_.inputs[gate] : Row())
      if (--readers_left_[event_of(input)] == 0) under_[input] = under_[input ^ 1] = 0;
    if (joint_.size() < 2 + 4 * ranges.size()) continue;
    end_round();
    if (!has_cut_) return false;
  }
  return true;
}

void PrunedDiagrams::end_round() {
  const std::span<Edge> roots[] = {joint_};
  bdd_->keep_only(roots);
  Chances<Numbers<Wide>> chances(precise_, *bdd_, orders_[order_].levels, {});
  chances.compute(joint_, budget_);
  auto share = [](const Wide& part, const Wide& rest, const Wide& otherwise) {
    return (part + rest).is_zero() ? otherwise : part / (part + rest);
  };
  orders_[order_].gap = 0;
  for (size_t output = 0; output < ranges.size(); ++output) {
    const Edge* edges = &joint_[2 + 4 * output];
    const Wide lower = share(chances[edges[0]], chances[edges[3]], 0) * (1 - slack);
    const Wide upper = share(chances[edges[1]], chances[edges[2]], 1) * (1 + slack);
    orders_[order_].gap += double(upper - lower);
    ranges[output] = {std::max(ranges[output].first, lower), std::min(ranges[output].second, upper)};
  }
  for (Literal wish : wishes_) {
    const Edge above = joint_[3 + 2 * wish];
    if (!proposals_.at(wish) || chances[above] < proposals_[wish]->draw.chance()) propose(wish, above);
  }
  chances_.reset();
  bdd_.reset();
}

void PrunedDiagrams::propose(Literal wish, Edge edge) {
  CoreEvents events(task_, budget_);
  Gates gates(task_.core, Circuit(Circuit::literal(2 * task_.core.events())));
  for (uint32_t event = 0; event < task_.core.events(); ++event) {
    const uint32_t group = events.formula.group_of(event);
    gates.occurs.push_back(Circuit::literal(events.literal(literal_of(event))));
    if (task_.core.variable_of[event] < gates.rest.size()) continue;
    gates.rest.push_back(group == none ? gates.occurs.back() ^ 1 : gates.circuit.none_of(events.formula.groups[group]));
  }
  Chances<Gates> chances(gates, *bdd_, orders_[order_].levels, {});
  chances.compute({&edge, 1}, budget_);
  proposals_[wish] = std::make_shared<Proposal>(std::move(events), std::move(gates.circuit), chances[edge],
                                                goal_of(netlist_, event_of(wish), is_negated(wish)), budget_);
}

}  // namespace proofunion
