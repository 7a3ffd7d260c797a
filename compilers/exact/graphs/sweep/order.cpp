// Orders for the sweep, found by playing it through with counters in place of states.
#include <cmath>

#include "exact/graphs/sweep/layout.hpp"
#include "support/sort.hpp"

namespace proofunion {
namespace {

using Role = Layout::Role;

constexpr float lemma_width = 4;        // in bits: it also carries what would found it
constexpr float bits_per_width = 0.7f;  // few frontiers take all their values
constexpr size_t longest_trial = 400, most_nodes_asked = 48, most_scanned = 96, deepest_descent = 40;

class Rehearsal {
 public:
  Rehearsal(const Layout& layout, Budget& budget) : layout_(layout), budget_(budget), nodes_(layout.size()) {
    for (uint32_t node = 0; node < layout.size(); ++node, budget.spend(5)) {
      const auto missing = static_cast<uint32_t>(layout.inputs[node].size()) + layout.is(Role::event, node);
      nodes_[node].now = {layout.nodes[node].touches, missing};
    }
  }

  bool is_done(uint32_t variable) const { return nodes_[layout_.members[variable][0]].now.missing == 0; }
  bool is_over() const { return order.variables.size() == layout_.members.size(); }

  void commit(uint32_t variable) {
    play(variable, false);
    for (const auto& [node, before] : trail_) {
      const bool was_open = is_open(node, before), is_now = is_open(node, nodes_[node].now);
      width_ += static_cast<float>(is_now - was_open) * width_of(node);
      if (is_now && !was_open) open_.push_back(node);
    }
    order.variables.push_back(variable);
    order.widths.push_back(width_);
    latest_ = trail_;
  }

  // `none` if nothing on the frontier leads to a variable.
  uint32_t choose(uint64_t seed) {
    ++round_;
    best_ = none;
    best_score_ = INFINITY;
    seed_ = seed;
    for (size_t i = latest_.size(), asked = 0; i-- > 0 && asked < most_nodes_asked && best_score_ > -INFINITY;)
      if (const uint32_t node = latest_[i].first; is_open(node, nodes_[node].now)) {
        ask(node);
        ++asked;
      }
    if (best_score_ == -INFINITY) return best_;
    open_.erase_if([&](uint32_t node) { return !is_open(node, nodes_[node].now); });
    budget_.spend(2 * open_.size());
    for (size_t i = open_.size() - std::min(open_.size(), most_nodes_asked); i < open_.size(); ++i) ask(open_[i]);
    return best_;
  }

  // A variable that the node waits for; `none` if the way there was taken before in this round, or is long.
  uint32_t descend(uint32_t node, size_t depth) {
    for (; depth-- > 0 && nodes_[node].now.missing && std::exchange(nodes_[node].round, round_) != round_;) {
      budget_.spend(5);
      if (layout_.is(Role::event, node)) return layout_.nodes[node].variable;
      node = event_of(unfinished_inputs(node)[0]);
    }
    return none;
  }

  SweepOrder order;
  Vec<uint32_t> awaited;  // private events that have become the last inputs of their gates

 private:
  struct Counts {
    uint32_t touches, missing;  // still to come
  };
  struct Node {
    Counts now;
    uint32_t trial = 0, round = 0, first_unfinished = 0;
  };

  bool is_open(uint32_t node, Counts counts) const {
    return counts.touches && counts.touches < layout_.nodes[node].touches;
  }
  float width_of(uint32_t node) const { return layout_.is(Role::lemma, node) ? lemma_width : 1; }

  // Some of the later ones may be finished.
  Row unfinished_inputs(uint32_t node) {
    const Row inputs = layout_.inputs[node];
    uint32_t& first = nodes_[node].first_unfinished;
    while (first < inputs.size() && !nodes_[event_of(inputs[first])].now.missing) ++first;
    return inputs.subspan(first);
  }

  Counts& change(uint32_t node) {
    if (std::exchange(nodes_[node].trial, trial_) != trial_) trail_.emplace_back(node, nodes_[node].now);
    return nodes_[node].now;
  }

  void take(uint32_t variable) {
    for (uint32_t event : layout_.members[variable]) {
      change(event) = {nodes_[event].now.touches - 1, 0};
      finished_.push_back(event);
    }
  }

  // A trial looks ahead to the private events that its variable leaves as the last inputs of gates.
  void play(uint32_t variable, bool is_trial) {
    ++trial_;
    trail_.clear();
    finished_.clear();
    take(variable);
    for (size_t next = 0, wires = 0; next < finished_.size(); ++next) {
      const uint32_t node = finished_[next];
      for (Literal reader : layout_.readers[node]) {
        if (is_trial && ++wires > longest_trial) return;
        budget_.spend(15);
        const uint32_t gate = event_of(reader);
        feed(gate);
        if (is_trial && next >= layout_.members[variable].size()) continue;
        if (!nodes_[gate].now.missing || nodes_[gate].now.missing != layout_.nodes[gate].privates) continue;
        for (Literal input : layout_.inputs[gate])
          if (const uint32_t event = event_of(input); layout_.is_private(event) && nodes_[event].now.missing)
            is_trial ? take(layout_.nodes[event].variable) : awaited.push_back(layout_.nodes[event].variable);
      }
    }
  }

  void feed(uint32_t node) {
    const Layout::Node& gate = layout_.nodes[node];
    Counts& counts = change(node);
    counts.touches -= gate.eager;
    if (--counts.missing == 0) {
      finished_.push_back(node);
      if (gate.tail != none) --change(gate.tail).touches;
      if (gate.eager) return;
      --counts.touches;
      for (Literal input : layout_.inputs[node]) --change(event_of(input)).touches;
    }
  }

  void ask(uint32_t node) {
    auto follow = [&](Row nodes, auto node_of) {
      for (size_t i = 0; i < std::min(nodes.size(), most_scanned) && best_score_ > -INFINITY; ++i)
        if (const uint32_t variable = descend(node_of(nodes[i]), deepest_descent); variable != none) weigh(variable);
    };
    follow(unfinished_inputs(node), event_of);
    follow(layout_.arcs_from[node], std::identity());
    if (!nodes_[node].now.missing) follow(layout_.readers[node], event_of);
  }

  // What opens costs, and progress on what is open earns its share. A move that opens nothing is taken at once.
  void weigh(uint32_t variable) {
    for (uint32_t event : layout_.members[variable]) nodes_[event].round = round_;
    play(variable, true);
    float cost = 0, credit = 0;
    for (const auto& [node, before] : trail_) {
      const float left =
          static_cast<float>(nodes_[node].now.touches) / static_cast<float>(std::max(1u, before.touches));
      if (is_open(node, before)) credit += width_of(node) * (1 - left);
      else if (is_open(node, nodes_[node].now)) cost += width_of(node) * (1 + left) / 2;
      nodes_[node].now = before;
    }
    budget_.spend(20 + 8 * trail_.size());
    const float noise = seed_ ? static_cast<float>(scramble(seed_ << 32 | variable) % 1024) / 1024 : 0;
    const float score = cost == 0 ? -INFINITY : cost * (1 + noise * static_cast<float>(seed_ % 4) / 8) - credit;
    if (score <= best_score_ - 1e-4f || best_ == none) {
      best_score_ = score;
      best_ = variable;
    }
  }

  const Layout& layout_;
  Budget& budget_;
  Vec<Node> nodes_;
  Vec<std::pair<uint32_t, Counts>> trail_, latest_;
  Vec<uint32_t> open_, finished_;
  uint32_t trial_ = 0, round_ = 1, best_ = none;
  uint64_t seed_ = 0;
  float width_ = 0, best_score_ = 0;
};

}  // namespace

double SweepOrder::states(float width) { return std::exp2(std::min(900.0, 1.0 * bits_per_width * width)); }

double SweepOrder::cost(size_t from) const {
  double sum = 0;
  for (float width : std::span(widths).subspan(from)) sum += states(width);
  return sum;
}

SweepOrder plain_order(const Layout& layout, Budget& budget) {
  const Netlist& netlist = layout.netlist;
  Vec<uint32_t> height(layout.size());
  for (uint32_t gate = 0; gate < netlist.size(); ++gate, budget.spend(10))
    for (Literal input : netlist.inputs[gate]) height[gate] = std::max(height[gate], height[event_of(input)] + 1);
  auto by_height = [&](Literal literal) { return key_of(height[event_of(literal)], ~literal); };

  Rehearsal rehearsal(layout, budget);
  Vec<Literal> pending = netlist.roots();
  sort_by(pending, [&](Literal root) { return ~by_height(root); });
  Vec<uint8_t> seen(layout.size());
  for (size_t next_awaited = 0; !pending.empty();) {
    const uint32_t node = event_of(pending.back());
    pending.pop_back();
    if (std::exchange(seen[node], true)) continue;
    const Row inputs = layout.inputs[node];
    budget.spend(20 + 15 * inputs.size());
    if (layout.is(Role::event, node) && !rehearsal.is_done(layout.nodes[node].variable))
      rehearsal.commit(layout.nodes[node].variable);
    for (; next_awaited < rehearsal.awaited.size(); ++next_awaited)
      if (const uint32_t variable = rehearsal.awaited[next_awaited]; !rehearsal.is_done(variable))
        rehearsal.commit(variable);
    if (layout.nodes[node].tail != none) pending.push_back(literal_of(layout.nodes[node].tail));
    pending.append(inputs);
    sort_by(std::span(pending).last(inputs.size()), by_height);
  }
  return std::move(rehearsal.order);
}

SweepOrder narrow_order(const Layout& layout, const SweepOrder& plain, uint64_t seed, Budget& budget) {
  Rehearsal rehearsal(layout, budget);
  uint32_t next = seed ? rehearsal.descend(scramble(seed) % layout.size(), SIZE_MAX) : none;
  for (size_t place = 0; !rehearsal.is_over(); next = rehearsal.choose(seed)) {
    while (rehearsal.is_done(plain.variables[place])) ++place;
    rehearsal.commit(next == none ? plain.variables[place] : next);
  }
  return std::move(rehearsal.order);
}

}  // namespace proofunion
