#include "listing/rails.hpp"

namespace proofunion {
namespace {

class Rails {
 public:
  Rails(const Graph& graph, const Formula& formula, Literal goal, Graph& out, Budget& budget)
      : graph_(graph), out_(out), budget_(budget), surely_(filled(2 * size_t{graph.nodes()}, none, budget)) {
    out.event_count = 2 * graph.event_count;
    find_read_literals(goal);
    for (uint32_t group = 0; group < formula.groups.size(); ++group) let_members_fail(formula.groups[group]);
    for (uint32_t node = out.nodes(); Literal lemma : lemmas_) surely_[lemma] = literal_of(node++, is_negated(lemma));
    for (Literal lemma : lemmas_) copy(lemma);
    if (event_of(goal) < graph.event_count || is_negated(goal)) add_lemma({{surely_[goal]}});
  }

  bool is_read(Literal literal) const { return surely_[literal] != none; }

 private:
  void find_read_literals(Literal goal) {
    for (Vec<Literal> pending{goal}; !pending.empty(); budget_.spend(8)) {
      const Literal literal = pending.back();
      pending.pop_back();
      if (std::exchange(surely_[literal], literal_of(literal)) != none) continue;
      for (Literal premise : graph_.premises(event_of(literal))) pending.push_back(premise ^ is_negated(literal));
    }
    for (Literal lemma = literal_of(graph_.event_count); lemma < surely_.size(); ++lemma)
      if (is_read(lemma) && lemma != goal) lemmas_.push_back(lemma);
    if (event_of(goal) >= graph_.event_count) lemmas_.push_back(goal);
  }

  // A member also fails where another occurs, and never where it occurs itself.
  void let_members_fail(Row members) {
    budget_.spend(10 * members.size());
    auto occurs = [&](uint32_t member) { return is_read(literal_of(member)); };
    auto fails = [&](uint32_t member) { return is_read(literal_of(member, true)); };
    if (std::ranges::none_of(members, occurs) || std::ranges::none_of(members, fails)) return;
    for (uint32_t member : members)
      if (occurs(member)) out_.proofs.add({&surely_[literal_of(member)], 1});
    const Literal any = literal_of(out_.nodes());
    out_.end_lemma(1);
    for (uint32_t member : members) {
      const Literal absent = literal_of(literal_of(member), true);
      if (Literal& failure = surely_[literal_of(member, true)]; fails(member))
        failure = add_lemma({{absent, failure}, {absent, any}});
    }
  }

  Literal add_lemma(std::initializer_list<std::initializer_list<Literal>> proofs) {
    for (Row proof : proofs) out_.proofs.add(proof);
    out_.end_lemma(1);
    return literal_of(out_.nodes() - 1);
  }

  // A lemma surely fails unless it possibly holds.
  void copy(Literal literal) {
    const uint32_t lemma = event_of(literal) - graph_.event_count, possibly = is_negated(literal);
    for (uint32_t proof = graph_.first_proof[lemma]; proof < graph_.first_proof[lemma + 1]; ++proof) {
      budget_.spend(5 + 4 * graph_.proofs[proof].size());
      for (Literal premise : graph_.proofs[proof]) out_.proofs.items.push_back(surely_[premise ^ possibly] ^ possibly);
      out_.proofs.end_row();
    }
    out_.end_lemma(graph_.needed[lemma]);
  }

  const Graph& graph_;
  Graph& out_;
  Budget& budget_;
  Vec<Literal> surely_;  // by old literal that is read: the new one that says that it has a proof
  Vec<Literal> lemmas_;  // the old literals over lemmas that are read, the goal last
};

}  // namespace

void lay_rails(const Graph& graph, const Formula& formula, Literal goal, std::span<const double> costs, Graph& rails,
               Formula& events, Budget& budget) {
  const Rails laid(graph, formula, goal, rails, budget);
  events.event_count = rails.event_count;
  events.weighted = events.records = true;
  events.probability.resize(rails.event_count);
  events.group_of_event.assign(rails.event_count, none);
  events.costs.resize(2 * rails.event_count);
  for (Literal premise = 0; premise < rails.event_count; ++premise, budget.spend(5)) {
    const bool may_hold = laid.is_read(premise) && costs[premise] < INFINITY;
    events.costs[literal_of(premise)] = may_hold ? costs[premise] : INFINITY;
    events.probability[premise] = may_hold / 2.0;  // the solvers look only at whether it is 0
  }
  auto exclude = [&](Vec<Literal> premises) {
    premises.erase_if([&](Literal premise) { return events.probability[premise] == 0; });
    if (premises.size() < 2) return;
    for (Literal premise : premises) {
      events.group_of_event[premise] = events.groups.size();
      events.probability[premise] = 1 / (static_cast<double>(premises.size()) + 1);
    }
    events.groups.add(premises);
  };
  for (uint32_t event = 0; event < graph.event_count; ++event, budget.spend(20))
    if (formula.group_of(event) == none) exclude({literal_of(event), literal_of(event, true)});
  for (uint32_t group = 0; group < formula.groups.size(); ++group) {
    Vec<Literal> members;
    for (uint32_t member : formula.groups[group]) members.push_back(literal_of(member));
    exclude(std::move(members));
  }
  if (events.groups.size() == 0) events.group_of_event.clear();
}

Vec<double> literal_costs(const Formula& formula) {
  const EventWeights weights(formula);
  Vec<double> costs;
  for (Literal literal = 0; literal < 2 * formula.event_count; ++literal) costs.push_back(cost_of(weights.of(literal)));
  return costs;
}

}  // namespace proofunion
