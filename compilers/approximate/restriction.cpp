#include "approximate/restriction.hpp"

#include <queue>

#include "exact/algebra.hpp"

namespace proofunion {
namespace {

constexpr size_t few_sources = 8;

// The nodes of a likely proof of each literal, by Knuth's (1977) generalisation of shortest paths. Refuting a lemma on
// a cycle takes a cut, which this cannot find; it stands for itself and for the cycle's sources.
class Witnesses {
 public:
  Witnesses(const Wiring& wiring, const Family& readers, const Numbers<double>& weights, Budget& budget)
      : wiring_(wiring), best_(2 * wiring.size(), none), cost_(2 * wiring.size()) {
    Vec<uint32_t> missing(2 * wiring.size());
    std::priority_queue<std::pair<double, Literal>, Vec<std::pair<double, Literal>>, std::greater<>> queue;
    for (Literal literal = 0; literal < missing.size(); ++literal, budget.spend(10)) {
      const uint32_t node = event_of(literal);
      if (wiring.is_event(node)) {
        const double occurs = weights.occurs[node];
        queue.emplace(cost_[literal] = std::min(1e3, is_negated(literal) ? -std::log1p(-occurs) : -std::log(occurs)),
                      literal);
      } else if (is_cut(literal)) {
        queue.emplace(cost_[literal] = 1, literal);
      } else {
        missing[literal] = needs_all(literal) ? static_cast<uint32_t>(wiring.inputs[node].size()) : 1;
      }
    }
    for (; !queue.empty(); budget.spend(60)) {
      const auto [cost, literal] = queue.top();
      queue.pop();
      for (Literal reader : readers[event_of(literal)]) {
        const Literal gate = reader ^ is_negated(literal);
        if (!missing[gate]) continue;
        cost_[gate] += cost;
        best_[gate] = literal;
        if (--missing[gate] == 0) queue.emplace(cost_[gate], gate);
      }
    }
  }

  Vec<uint32_t> nodes(Vec<Literal> pending) const {
    Vec<uint32_t> found;
    Vec<uint8_t> seen(best_.size());
    while (!pending.empty()) {
      const Literal literal = pending.back();
      pending.pop_back();
      if (literal == none || std::exchange(seen[literal], true)) continue;
      found.push_back(event_of(literal));
      if (is_cut(literal)) {
        if (const uint32_t first = wiring_.nodes[event_of(literal)].cycle;
            !std::exchange(seen[literal_of(first)], true))
          add_sources(first, found);
      } else if (!needs_all(literal)) {
        pending.push_back(best_[literal]);
      } else {
        for (Literal input : wiring_.inputs[event_of(literal)]) pending.push_back(input ^ is_negated(literal));
      }
    }
    return found;
  }

 private:
  bool is_cut(Literal literal) const { return is_negated(literal) && wiring_.is_cyclic(event_of(literal)); }
  bool needs_all(Literal literal) const { return wiring_.needs_all(event_of(literal)) != is_negated(literal); }

  void add_sources(uint32_t first, Vec<uint32_t>& found) const {
    const size_t before = found.size();
    for (uint32_t gate = first, end = wiring_.end_of_component(first); gate < end; ++gate)
      for (Literal input : wiring_.inputs[gate])
        if (!wiring_.needs_all(gate) && event_of(input) < first) found.push_back(event_of(input));
    if (found.size() > before + few_sources) found.resize(before);
  }

  const Wiring& wiring_;
  Vec<Literal> best_;
  Vec<double> cost_;
};

// By variable. They are taken by their distance from the witness.
Vec<uint8_t> kept_variables(const Core& core, const Family& readers, Vec<uint32_t> queue, double breadth,
                            Budget& budget) {
  constexpr double least_events = 8;
  const Wiring& wiring = *core.wiring;
  Vec<uint8_t> seen(wiring.size()), kept(core.variables());
  double left =
      breadth * std::max<double>(least_events,
                                 std::ranges::count_if(queue, [&](uint32_t node) { return wiring.is_event(node); }));
  for (size_t next = 0; next < queue.size() && left > 0; ++next, budget.spend(10)) {
    const uint32_t node = queue[next];
    if (std::exchange(seen[node], true)) continue;
    if (wiring.is_event(node)) left -= !std::exchange(kept[core.variable_of[node]], true);
    for (Row neighbours : {wiring.inputs[node], readers[node]})
      for (Literal other : neighbours) queue.push_back(event_of(other));
  }
  return kept;
}

}  // namespace

Restricted restricted(Task task, uint32_t output, bool negated, bool from_above, double breadth, Budget& budget) {
  const Core& core = task.core;
  const Wiring& wiring = *core.wiring;
  const Numbers<double> weights(task);
  const Family readers = wiring.readers(budget);
  const Witnesses witnesses(wiring, readers, weights, budget);
  Vec<Literal> goal = wiring.evidence, opposite;
  goal.push_back(wiring.outputs.at(output) ^ negated);
  for (Literal literal : goal) opposite.push_back(literal ^ 1);
  Vec<uint8_t> kept = kept_variables(core, readers, witnesses.nodes(from_above ? opposite : goal), breadth, budget);

  Restricted out{{}, {}, 0, std::ranges::count(kept, false) == 0};
  Formula& formula = out.formula;
  formula.event_count = out.graph.event_count = core.events();
  formula.weighted = true;
  formula.group_of_event.assign(core.events(), none);
  Vec<uint8_t> flipped(core.events());  // so that the smaller chance is the one stored
  for (uint32_t event = 0; event < core.events(); ++event, budget.spend(10)) {
    const uint32_t variable = core.variable_of[event];
    flipped[event] = core.members(variable) == 1 && weights.rest[variable] < weights.occurs[event];
    formula.probability.push_back(flipped[event] ? weights.rest[variable] : weights.occurs[event]);
    if (formula.probability[event] < smallest_safe) kept[variable] = false;
    if (core.members(variable) == 1) continue;
    formula.group_of_event[event] = formula.groups.size();
    formula.groups.items.push_back(event);
    if (event + 1 == core.first_event[variable + 1]) formula.groups.end_row();
  }

  // The first lemma is false. Each gate then gets two, of which one holds less often and one more.
  auto bound = [&](Literal literal, bool more_often) {
    const uint32_t node = event_of(literal);
    if (wiring.is_event(node))
      return kept[core.variable_of[node]] ? literal ^ flipped[node] : literal_of(core.events(), more_often);
    return literal_of(core.events() + 1 + 2 * (node - core.events()) + (more_often != is_negated(literal)),
                      is_negated(literal));
  };
  auto add_lemma = [&](Row inputs, bool all, bool more_often) {
    budget.spend(10 + 5 * inputs.size());
    for (Literal input : inputs) {
      out.graph.proofs.items.push_back(bound(input, more_often));
      if (!all) out.graph.proofs.end_row();
    }
    if (all) out.graph.proofs.end_row();
    out.graph.end_lemma(1);
  };
  add_lemma({}, false, false);
  for (uint32_t gate = core.events(); gate < wiring.size(); ++gate)
    for (bool more_often : {false, true}) add_lemma(wiring.inputs[gate], wiring.needs_all(gate), more_often);
  add_lemma(goal, true, from_above);
  out.query = literal_of(out.graph.nodes() - 1);
  return out;
}

}  // namespace proofunion
