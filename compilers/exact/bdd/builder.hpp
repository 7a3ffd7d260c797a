// A decision diagram for each gate, from the events up; a cycle is iterated to its least fixpoint (Vlasselaer et al.,
// 2015). Whatever the order of the variables, it takes the same sequence of conjunctions.
#pragma once

#include "exact/bdd/levels.hpp"

namespace proofunion {

class Builder {
  using Edge = Bdd::Edge;
  static constexpr uint32_t least_to_collect = 1 << 17;  // nodes

 public:
  Builder(const Core& core, Row order, Budget& budget)
      : levels(core, order, true, budget),
        bdd(budget),
        modules(levels.node_at.size()),
        wiring_(*core.wiring),
        budget_(budget),
        edges_(wiring_.size()),
        readers_left_(wiring_.size()),
        gate_(core.events()) {
    for (uint32_t event = 0; event < core.events(); ++event) {
      budget.spend(20 * core.members(core.variable_of[event]));
      edges_[event] = levels.event(bdd, event);
    }
    for (Literal input : wiring_.inputs.items) ++readers_left_[event_of(input)];
    for (Literal root : wiring_.roots()) ++readers_left_[event_of(root)];
  }

  // True once `results` is complete.
  bool advance() {
    resumed_at_ = budget_.work();
    const bool is_complete = build();
    work_ += static_cast<double>(budget_.work() - resumed_at_);
    return is_complete;
  }

  double share_of_gates_done() const {
    return (gate_ - levels.core.events() + 1.0) / (wiring_.size() - levels.core.events() + 1);
  }
  double work() const { return work_; }

  const Levels levels;
  Bdd bdd;
  Vec<Edge> modules, results;
  Pile<float> work_at;  // its own, when each of its conjunctions was done

 private:
  Edge edge(Literal literal) const { return edges_[event_of(literal)] ^ is_negated(literal); }

  bool build() {
    while (gate_ < wiring_.size())
      if (!(wiring_.is_cyclic(gate_) ? build_cycle() : build_gate())) return false;
    if (!has_evidence_) {
      if (operands_.empty()) load(wiring_.evidence, true);
      if (!conjoin()) return false;
      evidence_ = take();
      has_evidence_ = true;
    }
    while (results.size() < wiring_.outputs.size()) {
      if (operands_.empty()) operands_ = {evidence_, edge(wiring_.outputs[results.size()])};
      if (!conjoin()) return false;
      results.push_back(take());
    }
    if (!wiring_.evidence.empty()) results.push_back(evidence_);
    return true;
  }

  // The deepest operands go first, from the back: each further one then only adds levels on top.
  void load(Row inputs, bool all) {
    for (Literal input : inputs) operands_.push_back(edge(input) ^ !all);
    if (operands_.empty()) operands_.push_back(1);
    budget_.spend(20 + 15 * operands_.size());
    std::ranges::sort(operands_, {}, [&](Edge operand) { return std::pair(bdd.level(operand), operand); });
  }

  bool conjoin() {
    while (operands_.size() > 1) {
      const std::optional<Edge> both = bdd.both(operands_.back(), operands_[operands_.size() - 2]);
      if (!both) return false;
      operands_.pop_back();
      operands_.back() = *both;
      work_at.push_back(static_cast<float>(work() + static_cast<double>(budget_.work() - resumed_at_)));
      if (bdd.size() > collect_at_) collect();
      if (budget_.slice_over()) return false;
    }
    return true;
  }

  Edge take() {
    const Edge result = operands_[0];
    operands_.clear();
    return result;
  }

  void collect() {
    const std::span<Edge> roots[] = {edges_, operands_, modules, results, {&evidence_, 1}};
    bdd.keep_only(roots);
    collect_at_ = std::max({least_to_collect, 4 * bdd.size(), wiring_.size()});
  }

  void release_inputs(uint32_t gate) {
    for (Literal input : wiring_.inputs[gate])
      if (--readers_left_[event_of(input)] == 0) edges_[event_of(input)] = 0;
  }

  bool build_gate() {
    const bool all = wiring_.needs_all(gate_);
    if (operands_.empty()) load(wiring_.inputs[gate_], all);
    if (!conjoin()) return false;
    Edge& result = edges_[gate_] = take() ^ !all;
    if (const uint32_t level = levels.level_of[gate_]; level != none && result > 1)
      modules[level] = std::exchange(result, bdd.node(level, 0, 1));
    release_inputs(gate_++);
    return true;
  }

  // Rounds over the gates, until none has an input that has grown. A disjunction takes in only those that have.
  bool build_cycle() {
    const uint32_t first = gate_;
    if (cycle_end_ <= first) {
      cycle_end_ = wiring_.end_of_component(first);
      grown_at_.assign(cycle_end_ - first, 0);
      built_at_.assign(cycle_end_ - first, 0);
      quiet_ = turn_ = 0;
    }
    for (const uint32_t size = cycle_end_ - first; quiet_ < size; turn_ = (turn_ + 1) % size, ++quiet_) {
      const uint32_t gate = first + turn_;
      const bool all = wiring_.needs_all(gate);
      if (operands_.empty()) {
        if (budget_.slice_over()) return false;
        budget_.spend(5 + 2 * wiring_.inputs[gate].size());
        fresh_.clear();
        for (Literal input : wiring_.inputs[gate])
          if (!built_at_[turn_] || (event_of(input) >= first && grown_at_[event_of(input) - first] >= built_at_[turn_]))
            fresh_.push_back(input);
        if (fresh_.empty()) continue;
        if (!all) fresh_.push_back(literal_of(gate));
        load(all ? wiring_.inputs[gate] : Row(fresh_), all);
      }
      if (!conjoin()) return false;
      built_at_[turn_] = ++clock_;
      if (const Edge result = take() ^ !all; std::exchange(edges_[gate], result) != result) {
        grown_at_[turn_] = clock_;
        quiet_ = 0;
      }
    }
    while (gate_ < cycle_end_) release_inputs(gate_++);
    return true;
  }

  const Wiring& wiring_;
  Budget& budget_;
  Vec<Edge> edges_;     // by node
  Vec<Edge> operands_;  // of the conjunction under way
  Vec<uint32_t> readers_left_;
  uint32_t gate_, collect_at_ = least_to_collect;
  double work_ = 0;
  Edge evidence_ = 1;
  bool has_evidence_ = false;

  uint32_t cycle_end_ = 0, turn_ = 0, quiet_ = 0;
  uint64_t clock_ = 0, resumed_at_ = 0;
  Vec<uint64_t> grown_at_, built_at_;  // by gate of the cycle
  Vec<Literal> fresh_;
};

}  // namespace proofunion
