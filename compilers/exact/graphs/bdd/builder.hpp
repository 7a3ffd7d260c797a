// A decision diagram for each gate, from the events up; a cycle is iterated to its least fixpoint (Vlasselaer et al.,
// 2015). Whatever the order of the variables, it takes the same sequence of conjunctions, but for those that a builder
// repeats after sifting.
#pragma once

#include "exact/graphs/bdd/levels.hpp"
#include "exact/graphs/bdd/reorder.hpp"
#include "exact/graphs/bdd/turns.hpp"

namespace proofunion {

class Builder {
  using Edge = Bdd::Edge;
  static constexpr uint32_t least_to_collect = 1 << 17;  // nodes
  // Sifting is due once the work has grown by a factor, a larger one if the last time gained little.
  static constexpr double first_sifting = 2e6, sifting_pause = 3, longer_pause = 10, little_gain = 0.15;
  static constexpr double sifting_per_work = 5;  // at most; less leaves the lower levels unsifted

 public:
  // One that `sifts` its cycles does without modules, and the core must have no groups.
  Builder(const Core& core, Row order, bool sifts, Budget& budget)
      : levels(core, order, !sifts, budget),
        bdd(budget),
        modules(levels.node_at.size()),
        netlist_(*core.netlist),
        edges_(netlist_.size()),
        readers_left_(netlist_.size()),
        gate_(core.events()),
        sifts_(sifts) {
    for (uint32_t event = 0; event < core.events(); ++event) {
      budget.spend(20 * core.members(core.variable_of[event]));
      edges_[event] = levels.event(bdd, event);
    }
    for (Literal input : netlist_.inputs.items) ++readers_left_[event_of(input)];
    for (Literal root : netlist_.roots()) ++readers_left_[event_of(root)];
  }

  // True once `results` is complete.
  bool advance(Budget& budget) {
    bdd.charge(budget);
    resumed_at_ = budget.work();
    const bool is_complete = build();
    work_ = work_now();
    return is_complete;
  }

  double share_of_gates_done() const {
    return (gate_ - levels.core.events() + 1.0) / (netlist_.size() - levels.core.events() + 1);
  }
  double work() const { return work_; }

  Levels levels;
  Bdd bdd;
  Vec<Edge> modules, results;
  Vec<float> work_at;  // its own, when each of its conjunctions was done

 private:
  Edge edge(Literal literal) const { return edges_[event_of(literal)] ^ is_negated(literal); }

  double work_now() const { return work_ + static_cast<double>(bdd.budget().work() - resumed_at_); }

  bool build() {
    while (gate_ < netlist_.size())
      if (!(netlist_.is_cyclic(gate_) ? build_cycle() : build_gate())) return false;
    if (!has_evidence_) {
      if (operands_.empty()) load(netlist_.evidence, true);
      if (!conjoin()) return false;
      evidence_ = take();
      has_evidence_ = true;
    }
    while (results.size() < netlist_.outputs.size()) {
      if (operands_.empty()) operands_ = {evidence_, edge(netlist_.outputs[results.size()])};
      if (!conjoin()) return false;
      results.push_back(take());
    }
    if (!netlist_.evidence.empty()) results.push_back(evidence_);
    return true;
  }

  void load(Row inputs, bool all) {
    for (Literal input : inputs) operands_.push_back(edge(input) ^ !all);
    if (operands_.empty()) operands_.push_back(1);
    bdd.sort_operands(operands_);
  }

  bool conjoin() {
    while (operands_.size() > 1) {
      const std::optional<Edge> both = bdd.both(operands_.back(), operands_[operands_.size() - 2]);
      if (!both) return false;
      operands_.pop_back();
      operands_.back() = *both;
      work_at.push_back(static_cast<float>(work_now()));
      if (bdd.size() > collect_at_) collect();
      if (bdd.budget().slice_over()) return false;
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
    collect_at_ = std::max({least_to_collect, 4 * bdd.size(), netlist_.size()});
  }

  void release_inputs(uint32_t gate) {
    for (Literal input : netlist_.inputs[gate])
      if (--readers_left_[event_of(input)] == 0) edges_[event_of(input)] = 0;
  }

  bool build_gate() {
    const bool all = netlist_.needs_all(gate_);
    if (operands_.empty()) load(netlist_.inputs[gate_], all);
    if (!conjoin()) return false;
    Edge& result = edges_[gate_] = take() ^ !all;
    if (const uint32_t level = levels.level_of[gate_]; level != none && result > 1)
      modules[level] = std::exchange(result, bdd.node(level, 0, 1));
    release_inputs(gate_++);
    return true;
  }

  // Rounds over the gates, until none has an input that has grown.
  bool build_cycle() {
    if (!turns_) turns_.emplace(netlist_, gate_, bdd.budget());
    for (; !turns_->is_quiet(); turns_->pass()) {
      const uint32_t gate = turns_->gate();
      const bool all = netlist_.needs_all(gate);
      if (operands_.empty()) {
        if (sifts_ && work_now() >= sifting_due_ && turns_->may_forget()) sift();
        if (bdd.budget().slice_over()) return false;
        if (!load_turn(gate, all)) continue;
      }
      if (!conjoin()) return false;
      const Edge result = take() ^ !all;
      turns_->note_built(std::exchange(edges_[gate], result) != result);
    }
    while (gate_ < turns_->end) release_inputs(gate_++);
    turns_.reset();
    return true;
  }

  // A disjunction takes in only the inputs that have grown. False if there are none.
  bool load_turn(uint32_t gate, bool all) {
    bdd.budget().spend(5 + 2 * netlist_.inputs[gate].size());
    turns_->list_grown_inputs(grown_);
    if (grown_.empty()) return false;
    if (!all && !sifts_) grown_.push_back(literal_of(gate));
    load(all ? netlist_.inputs[gate] : Row(grown_), all);
    if (!all && sifts_) operands_.push_back(edges_[gate] ^ 1);  // first, since it absorbs most of the others
    return true;
  }

  // The cycle's conjunctions are most of the nodes, and are built again in less time than it takes to sift them.
  void sift() {
    const uint64_t before = bdd.budget().work();
    const double work = work_now();
    turns_->forget_conjunctions([&](uint32_t gate) { edges_[gate] = 0; });
    const auto count = static_cast<uint32_t>(levels.node_at.size());
    const Reordered found = reorder(bdd, edges_, count, sifting_per_work * work, bdd.budget());
    levels.permute(found.old_level);
    collect();
    sifting_due_ = work * (found.gain > little_gain ? sifting_pause : longer_pause);
    resumed_at_ += bdd.budget().work() - before;  // it pays only later, so it must not count as falling behind
  }

  const Netlist& netlist_;
  Vec<Edge> edges_;     // by node
  Vec<Edge> operands_;  // of the conjunction under way
  Vec<uint32_t> readers_left_;
  uint32_t gate_, collect_at_ = least_to_collect;
  double work_ = 0;
  uint64_t resumed_at_ = 0;
  Edge evidence_ = 1;
  bool has_evidence_ = false;

  std::optional<Turns> turns_;  // of the cycle under way
  Vec<Literal> grown_;
  const bool sifts_;
  double sifting_due_ = first_sifting;
};

}  // namespace proofunion
