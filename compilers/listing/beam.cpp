#include "listing/beam.hpp"

#include <queue>

#include "listing/prover.hpp"
#include "listing/rails.hpp"
#include "support/sort.hpp"

namespace proofunion {

Beam::Beam(const Netlist& netlist, const Formula& formula, Budget& budget)
    : formula_(formula), weights_(formula), goal_(2 * netlist.size()), heads_(goal_ + 1) {
  rank_premises(netlist, budget);
  add_rules(netlist, budget);
  rules_of_ = bucketed(heads_, [&](auto put) {
    for (uint32_t rule = 0; rule < rules_.size(); ++rule, budget.spend(3)) put(rules_[rule].head, rule);
  });
  readers_ = bucketed(heads_, [&](auto put) {
    for (uint32_t rule = 0; rule < rules_.size(); ++rule, budget.spend(3))
      for (Head input : {rules_[rule].a, rules_[rule].b})
        if (input != none) put(input, rule);
  });
  find_tolls(budget);
  find_ways_out(budget);
}

void Beam::rank_premises(const Netlist& netlist, Budget& budget) {
  auto literal_at = [&](Literal literal) { return netlist.chance(literal) - Circuit::literal(0); };
  auto variable_at = [&](Literal literal) {
    const uint32_t event = event_of(literal_at(literal)), group = formula_.group_of(event);
    return group == none ? event : formula_.event_count + group;
  };
  Vec<Literal> literals;
  for (Literal literal = 0; literal < goal_; ++literal)
    if (netlist.is_event(event_of(literal))) literals.push_back(literal);
  budget.spend(60 * literals.size());
  sort_by(literals, [&](Literal literal) { return key_of(variable_at(literal), is_negated(literal)); });
  rank_of_.resize(goal_);
  for (Literal literal : literals) {
    rank_of_[literal] = static_cast<Rank>(premises_.size());
    premises_.push_back({literal_at(literal), variable_at(literal), cost_of(weights_.of(literal_at(literal)))});
  }
}

// A conjunction that only one disjunction reads is a rule of that.
void Beam::add_rules(const Netlist& netlist, Budget& budget) {
  const Vec<uint8_t> is_read = read_literals(netlist, budget);
  Vec<uint32_t> readers(netlist.size());
  for (Row some : {Row(netlist.inputs.items), Row(netlist.outputs)})
    for (Literal input : some)
      if (!is_constant(input)) ++readers[event_of(input)];
  auto is_conjunction = [&](Literal gate) { return netlist.needs_all(event_of(gate)) != is_negated(gate); };
  auto is_cut = [&](Literal gate) { return is_negated(gate) && netlist.is_cyclic(event_of(gate)); };
  Vec<uint8_t> is_inner(goal_);
  auto add_alternative = [&](Head head, const Literal& input, bool negated) {
    const Literal gate = input ^ negated;
    if (is_constant(gate) || netlist.is_event(event_of(gate)) || readers[event_of(gate)] > 1 || is_cut(gate) ||
        !is_conjunction(gate))
      return add_rule(netlist, head, {&input, 1}, negated);
    is_inner[gate] = true;
    add_rule(netlist, head, netlist.inputs[event_of(gate)], is_negated(gate));
  };
  add_rule(netlist, goal_, netlist.outputs, false);
  for (const bool conjunctions : {false, true})
    for (Literal gate = 0; gate < goal_; ++gate, budget.spend(3)) {
      if (!is_read[gate] || is_inner[gate] || netlist.is_event(event_of(gate)) || is_conjunction(gate) != conjunctions)
        continue;
      const Row inputs = netlist.inputs[event_of(gate)];
      budget.spend(60 * inputs.size());
      if (is_cut(gate)) cuts_.push_back(gate);
      else if (conjunctions) add_rule(netlist, gate, inputs, is_negated(gate));
      else
        for (const Literal& input : inputs) add_alternative(gate, input, is_negated(gate));
    }
}

void Beam::add_rule(const Netlist& netlist, Head head, Row inputs, bool negated) {
  Vec<Head> gates;
  for (Literal input : inputs) {
    if ((input ^= negated) == never) return own_.drop_row();
    if (input == always) continue;
    if (netlist.is_event(event_of(input))) own_.items.push_back(rank_of_[input]);
    else gates.push_back(input);
  }
  sort(own_.open_row());
  own_.end_row();
  const size_t whole = rules_.size();
  rules_.push_back({head, none, none});
  size_t next = 0;
  for (; gates.size() - next > 2; next += 2) {
    rules_.push_back({heads_, gates[next], gates[next + 1]});
    own_.end_row();
    gates.push_back(heads_++);
  }
  gates.append({none, none});
  rules_[whole] = {head, gates[next], gates[next + 1]};
}

// No proof need use a head on the way to that same head. So a premise that one rule has to itself is not found below
// that rule, and neither is one that it shares only with the opposite arc.
void Beam::find_tolls(Budget& budget) {
  const Family users = bucketed(static_cast<uint32_t>(premises_.size()), [&](auto put) {
    for (uint32_t rule = 0; rule < rules_.size(); ++rule, budget.spend(20))
      for (Rank premise : own_[rule]) put(premise, rule);
  });
  auto needs = [&](const Rule& rule, Head head) {
    if (rule.a == head || rule.a == none) return rule.a == head;
    return rules_of_[rule.a].size() == 1 && rules_[rules_of_[rule.a][0]].a == head;
  };
  for (Rank premise = 0; premise < users.size(); ++premise, budget.spend(10)) {
    const Row rules = users[premise];
    if (rules.empty() || rules.size() > 2 || premises_[premise].variable >= formula_.event_count) continue;
    Rule &first = rules_[rules.front()], &last = rules_[rules.back()];
    if (rules.size() == 1) first.toll += premises_[premise].cost;
    else if (&first != &last && needs(first, last.head) && needs(last, first.head))
      for (Rule* arc : {&first, &last}) arc->toll += premises_[premise].cost;
  }
}

void Beam::find_ways_out(Budget& budget) {
  using Way = std::pair<double, Head>;
  way_out_.assign(heads_, INFINITY);
  std::priority_queue<Way, Vec<Way>, std::greater<>> queue;
  for (queue.emplace(way_out_[goal_] = 0, goal_); !queue.empty();) {
    const auto [cost, head] = queue.top();
    queue.pop();
    budget.spend(50 + 5 * rules_of_[head].size());
    for (uint32_t rule : cost == way_out_[head] ? rules_of_[head] : Row())
      for (Head input : {rules_[rule].a, rules_[rule].b})
        if (input != none && cost + rules_[rule].toll < way_out_[input])
          queue.emplace(way_out_[input] = cost + rules_[rule].toll, input);
  }
}

// Drops from a sorted proof what is repeated or implied, and returns its cost.
double Beam::tidy(Vec<Rank>& proof) const {
  proof.resize_unset(std::unique(proof.begin(), proof.end()) - proof.begin());
  double cost = 0;
  size_t kept = 0;
  Vec<uint32_t> events;
  for (size_t begin = 0, end = 0; begin < proof.size(); begin = end) {
    const Premise& first = premises_[proof[end++]];
    while (end < proof.size() && premises_[proof[end]].variable == first.variable) ++end;
    const Row run = Row(proof).subspan(begin, end - begin);
    if (run.size() > 1 && is_negated(first.literal)) {
      events.clear();
      for (Rank rank : run) events.push_back(event_of(premises_[rank].literal));
      cost += cost_of(weights_.none_of(events));
      for (Rank rank : run) proof[kept++] = rank;
      continue;
    }
    for (Rank other : run.subspan(1))
      if (!is_negated(premises_[other].literal) || premises_[other].literal == (first.literal ^ 1)) return INFINITY;
    cost += first.cost;
    proof[kept++] = run[0];
  }
  proof.resize_unset(kept);
  return cost;
}

class Beam::Search {
 public:
  Search(const Beam& beam, uint32_t width, double most_cost, Budget& budget)
      : beam_(beam), width_(width), most_cost_(most_cost), budget_(budget), kept_(beam.heads_) {
    for (Head cut : beam.cuts_) give_up(beam.way_out_[cut]);
    for (uint32_t rule = 0; rule < beam.rules_.size(); ++rule)
      if (beam.rules_[rule].a == none) offer(rule, none, none);
  }

  Found run(uint32_t count) {
    const Vec<Kept>& found = kept_[beam_.goal_];
    while (!agenda_.empty() && found.size() < count && !budget_.slice_over()) {
      const Offer next = agenda_.top();
      agenda_.pop();
      budget_.spend(120);
      take(next);
    }
    if (!agenda_.empty()) give_up(agenda_.top().promise);
    Found out{{}, reached_, !agenda_.empty() && found.size() < count};
    for (const Kept& proof : found) {
      for (Rank rank : proofs_[proof.row]) out.proofs.items.push_back(beam_.premises_[rank].literal);
      out.proofs.end_row();
    }
    return out;
  }

 private:
  struct Offer {
    double promise;             // the least that a proof of the goal costs with it
    uint32_t size, rule, a, b;  // the last two are rows of `proofs_`

    bool operator<(const Offer& other) const { return std::pair(promise, size) > std::pair(other.promise, other.size); }
  };
  struct Kept {
    uint32_t row;
    uint64_t signature;
  };

  void give_up(double promise) { reached_ = std::min(reached_, promise); }

  // The goal's own gate is as wide as the goal.
  bool is_full(Head head) const {
    return kept_[head].size() >= width_ && head != beam_.goal_ && head != beam_.rules_[0].a;
  }

  double combine(uint32_t rule, uint32_t a, uint32_t b) {
    proof_.assign(beam_.own_[rule]);
    for (uint32_t row : {a, b}) {
      if (row == none) continue;
      spare_.resize_unset(proof_.size() + proofs_[row].size());
      std::ranges::merge(proof_, proofs_[row], spare_.begin());
      proof_.swap(spare_);
    }
    budget_.spend(40 + 7 * proof_.size());
    return beam_.tidy(proof_);
  }

  void offer(uint32_t rule, uint32_t a, uint32_t b) {
    const double promise = combine(rule, a, b) + beam_.way_out_[beam_.rules_[rule].head];
    if (promise > most_cost_) give_up(promise);
    else if (promise < INFINITY) agenda_.push({promise, static_cast<uint32_t>(proof_.size()), rule, a, b});
  }

  void take(const Offer& offered) {
    const Head head = beam_.rules_[offered.rule].head;
    if (is_full(head)) return give_up(offered.promise);
    const double cost = combine(offered.rule, offered.a, offered.b);
    uint64_t signature = 0;
    for (Rank rank : proof_) signature |= uint64_t{1} << rank * 0x9E3779B1u / (1u << 26);
    budget_.spend(2 * kept_[head].size());
    for (const Kept& other : kept_[head])
      if (!(other.signature & ~signature) && std::ranges::includes(proof_, proofs_[other.row])) return;
    const uint32_t row = proofs_.size();
    proofs_.add(proof_);
    kept_[head].push_back({row, signature});
    for (uint32_t rule : beam_.readers_[head]) extend(rule, head, row, cost);
  }

  // Of two inputs, the i-th proof of one and the j-th of the other are combined only if i * j is within the width.
  void extend(uint32_t number, Head input, uint32_t row, double cost) {
    const Rule& rule = beam_.rules_[number];
    const double promise = cost + rule.toll + beam_.way_out_[rule.head];
    budget_.spend(15);
    if (is_full(rule.head)) return give_up(promise);
    if (rule.b == none) return offer(number, row, none);
    const Vec<Kept>& others = kept_[rule.a == input ? rule.b : rule.a];
    const size_t most = std::max<size_t>(1, width_ / kept_[input].size());
    for (size_t other = 0; other < std::min(most, others.size()); ++other) offer(number, row, others[other].row);
    if (others.size() > most) give_up(promise);
  }

  const Beam& beam_;
  const uint32_t width_;
  const double most_cost_;
  Budget& budget_;
  std::priority_queue<Offer, Vec<Offer>> agenda_;
  Family proofs_;
  Vec<Vec<Kept>> kept_;  // by head
  Vec<Rank> proof_, spare_;
  double reached_ = INFINITY;
};

Found Beam::search(uint32_t width, uint32_t count, double most_cost, Budget& budget) const {
  if (rules_.empty() || rules_[0].head != goal_) return {{}, INFINITY, false};
  return Search(*this, width, most_cost, budget).run(count);
}

}  // namespace proofunion
