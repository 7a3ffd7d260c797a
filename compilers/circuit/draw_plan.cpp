// Works out the chance of every gate, and from those the chances of a walk's choices.
#include "circuit/draw.hpp"
#include "support/event_weights.hpp"

namespace proofunion {

class Draw::Planner {
 public:
  Planner(Draw& draw, const EventWeights& weights, Budget& budget)
      : draw_(draw), circuit_(draw.circuit_), weights_(weights), budget_(budget) {}

  void plan() {
    count_readers();
    for (Ref ref = circuit_.first_gate; ref <= draw_.root_; ++ref, budget_.spend(60)) {
      const Gate& gate = draw_.gate_at(ref);
      const bool is_read = readers_[ref] != Readers::nobody;
      values_.push_back(is_read ? value_of(gate) : Wide(0));
      sizes_.push_back(size_of(gate));
      draw_.looks_.push_back(is_read && (gate.op == Op::both || gate.op == Op::either) ? look_for(gate) : Look{});
      draw_.nodes_.push_back(readers_[ref] == Readers::others && is_sum(ref) ? add_forks(ref) : Node{});
    }
    draw_.chance_ = value_of(draw_.root_);
  }

 private:
  enum class Readers : uint8_t { nobody, one_sum, others };  // a sum that is only added to another becomes part of it
  struct Case {
    Ref a, b;
    double weight = 0;  // where the mean is 1
  };

  bool is_sum(Ref ref) const {
    return ref >= circuit_.first_gate && (draw_.gate_at(ref).op == Op::both || draw_.gate_at(ref).op == Op::blend);
  }

  void count_readers() {
    readers_ = filled(size_t{draw_.root_} + 1, Readers::nobody, budget_);
    readers_[draw_.root_] = Readers::others;
    for (Ref ref = draw_.root_; ref >= circuit_.first_gate; --ref, budget_.spend(10)) {
      const Gate& gate = draw_.gate_at(ref);
      if (readers_[ref] == Readers::nobody || !gate.reads_gates()) continue;
      for (const auto& [factor, other] :
           {std::pair(gate.a, gate.b), {gate.b, gate.a}, {gate.c, gate.d}, {gate.d, gate.c}}) {
        const bool joins = gate.op == Op::blend && other == 1 && readers_[factor] == Readers::nobody && is_sum(factor);
        readers_[factor] = joins ? Readers::one_sum : Readers::others;
      }
    }
  }

  Wide value_of(Ref ref) const {
    if (ref >= circuit_.first_gate) return values_[ref - circuit_.first_gate];
    if (ref < 2) return ref;
    return weights_.of(ref - 2);
  }
  Wide value_of(const Gate& gate) const {
    if (gate.reads_gates()) return std::max(Wide(0), gate_value<Wide>(gate, [&](Ref ref) { return value_of(ref); }));
    budget_.spend(5 * circuit_.members[gate.a].size());
    return weights_.none_of(circuit_.members[gate.a]);
  }

  // At most so many gates lie below.
  double size_of(Ref ref) const { return ref < circuit_.first_gate ? 1 : sizes_[ref - circuit_.first_gate]; }
  double size_of(const Gate& gate) const {
    if (!gate.reads_gates()) return static_cast<double>(circuit_.members[gate.a].size());
    return std::min<double>(sizes_.size() + 1, size_of(gate.a) + size_of(gate.b) + size_of(gate.c) + size_of(gate.d));
  }

  // With x and y for the chances that the sides are as wanted, one is with x + y (1 - x) = x (1 - y) + y. The second
  // term is shared out by a look at x: it is as wanted with y x, and otherwise y is made so.
  Look look_for(const Gate& gate) const {
    auto opposite = [](const Wide& chance) { return std::max(Wide(0), Wide(1) - chance); };
    Wide x = value_of(gate.a), y = value_of(gate.b);
    if (gate.op == Op::both) {
      x = opposite(x);
      y = opposite(y);
    }
    const bool at_b = x * Wide(size_of(gate.b)) < y * Wide(size_of(gate.a));
    if (at_b) std::swap(x, y);
    const Wide unlooked = x * opposite(y);
    return {unlooked.is_zero() ? 1 : double(y / (y + unlooked)), at_b};
  }

  // Those that are possible.
  void find_cases(Ref sum) {
    cases_.clear();
    for (open_.assign(1, sum); !open_.empty(); budget_.spend(60)) {
      const Gate gate = draw_.gate_at(open_.back());
      open_.pop_back();
      for (const auto& [a, b] : {std::pair(gate.a, gate.b), {gate.c, gate.d}}) {
        const Wide weight = value_of(a) * value_of(b);
        if (weight.is_zero()) continue;
        if (const Ref part = a == 1 ? b : a; readers_[part] == Readers::one_sum) open_.push_back(part);
        else cases_.push_back({a, b, double(weight / value_of(sum))});
      }
    }
    for (Case& each : cases_) each.weight *= static_cast<double>(cases_.size());
  }

  // Each case below the mean is filled up from one above it. Those that rounding leaves over get a fork to themselves.
  Node add_forks(Ref sum) {
    find_cases(sum);
    if (draw_.forks_.size() + cases_.size() >= none) throw OutOfMemory();
    const Node node{static_cast<uint32_t>(draw_.forks_.size()), static_cast<uint32_t>(cases_.size())};
    Case* heavy = std::partition(cases_.begin(), cases_.end(), [](const Case& each) { return each.weight < 1; });
    for (Case& light : cases_) {
      const bool is_filled = &light < heavy && heavy != cases_.end();
      const Case& other = is_filled ? *heavy : light;
      const auto threshold = is_filled ? static_cast<uint64_t>(std::max(0.0, light.weight) * 0x1p64) : 0;
      draw_.forks_.push_back({threshold, {{light.a, light.b}, {other.a, other.b}}});
      if (is_filled ? (heavy->weight -= 1 - light.weight) < 1 : &light == heavy) ++heavy;
    }
    return node;
  }

  Draw& draw_;
  const Circuit& circuit_;
  const EventWeights& weights_;
  Budget& budget_;
  Vec<Readers> readers_;  // by ref
  Vec<Wide> values_;      // by gate
  Vec<double> sizes_;     // by gate
  Vec<Case> cases_;
  Vec<Ref> open_;
};

Draw::Draw(const Circuit& circuit, Ref root, const Formula& formula, Budget& budget)
    : circuit_(circuit), formula_(formula), root_(root) {
  const EventWeights weights(formula);
  Planner(*this, weights, budget).plan();
  verdicts_ = filled(nodes_.size(), uint64_t{0}, budget);
  outcomes_ = filled(formula.event_count, Outcome{}, budget);
  excluded_ = filled(formula.event_count, uint8_t{0}, budget);
  for (uint32_t group = 0; group < formula.groups.size(); ++group, budget.spend(20))
    rests_.push_back(weights.rest(group).high);
}

}  // namespace proofunion
