#include "circuit/plan.hpp"

#include "support/sort.hpp"

namespace proofunion {
namespace {

// A longer sum is taken in parts, whose roundings do not add up. Short parts cost a little more, and are for circuits
// that they may bring within reach of doubles.
constexpr size_t long_parts = 128, short_parts = 3;
constexpr double most_saved_by_short_parts = 8;

// Until `share_slots`, each value has a slot of its own.
class Planner {
 public:
  Planner(const CompiledCircuit& compiled, bool gradients, size_t longest_sum, Budget& budget)
      : circuit_(compiled.circuit),
        roots_(compiled.roots),
        gradients_(gradients),
        longest_sum_(longest_sum),
        budget_(budget) {
    plan_.events = (circuit_.first_gate - 2) / 2;
    plan_.groups = circuit_.groups;
    group_of_ = filled(plan_.events, none, budget);
    for (uint32_t group = 0; group < plan_.groups.size(); ++group)
      for (uint32_t member : plan_.groups[group]) group_of_[member] = group;
    slot_of_ = filled(circuit_.end(), none, budget);
    slot_of_[0] = Plan::zero;
    slot_of_[1] = Plan::one;
    while (values_.size() < Plan::first_event + plan_.events) new_value(0);
  }

  Plan plan() && {
    count_readers();
    for (Ref ref = circuit_.first_gate; ref < circuit_.end(); ++ref, budget_.spend(40))
      if (readers_[ref] == Readers::others) slot_of_[ref] = add_gate(gate_at(ref));
    for (const Ratio& ratio : roots_.outputs) add_output(slot(ratio.numerator), slot(ratio.denominator));
    plan_.witness = slot(roots_.witness);
    if (gradients_) add_slopes();
    plan_.slots = static_cast<uint32_t>(values_.size());
    return std::move(plan_);
  }

 private:
  enum class Readers : uint8_t { nobody, one_sum, others };  // a sum that is only added to another becomes part of it

  struct Value {
    float roundings;
    uint32_t last_use = none;
  };
  struct Use {
    Slot reader, factor;  // the factor is the reader's derivative by the value
    uint32_t previous;
  };

  const Gate& gate_at(Ref ref) const { return circuit_.gates[ref - circuit_.first_gate]; }
  static bool is_sum(const Gate& gate) { return gate.op == Op::both || gate.op == Op::blend; }

  void count_readers() {
    readers_ = filled(circuit_.end(), Readers::nobody, budget_);
    auto read = [&](Ref ref, bool is_added) {
      const bool joins = is_added && ref >= circuit_.first_gate && readers_[ref] == Readers::nobody;
      readers_[ref] = joins && is_sum(gate_at(ref)) ? Readers::one_sum : Readers::others;
    };
    for (const Ratio& ratio : roots_.outputs)
      for (Ref ref : {ratio.numerator, ratio.denominator}) read(ref, false);
    read(roots_.witness, false);
    for (Ref ref = circuit_.end(); ref-- > circuit_.first_gate; budget_.spend(10)) {
      const Gate& gate = gate_at(ref);
      if (readers_[ref] == Readers::nobody || !gate.reads_gates()) continue;
      read(gate.a, is_sum(gate) && gate.b == 1);
      read(gate.b, is_sum(gate) && gate.a == 1);
      read(gate.c, gate.d == 1);
      read(gate.d, gate.c == 1);
    }
  }

  Slot new_value(float roundings) {
    if (values_.size() >= none / 2 || uses_.size() >= none / 2) throw OutOfMemory();
    values_.push_back({roundings});
    return static_cast<Slot>(values_.size() - 1);
  }

  // Literals are placed where they are first read, so their slopes are gathered as soon as they can be.
  Slot slot(Ref ref) {
    if (slot_of_[ref] != none) return slot_of_[ref];
    const uint32_t event = event_of(ref - 2);
    if (!is_negated(ref)) return slot_of_[ref] = placed(Plan::first_event + event);
    return slot_of_[ref] = group_of_[event] == none ? add_complement(slot(ref ^ 1)) : add_rest({&event, 1});
  }

  Slot placed(Slot value) {
    if (gradients_) order_.push_back(value);
    return value;
  }

  void use(Slot value, Slot reader, Slot factor) {
    if (!gradients_ || value < Plan::first_event) return;
    uses_.push_back({reader, factor, values_[value].last_use});
    values_[value].last_use = static_cast<uint32_t>(uses_.size() - 1);
  }

  Slot add_step(Program& program, std::span<const Term> terms) {
    float roundings = -1;
    for (const auto [a, b] : terms) {
      const float product = values_[a].roundings + values_[b].roundings + (b >= Plan::first_event);
      roundings = roundings < 0 ? product : std::max(roundings, product) + 1;
      program.terms.push_back({a, b});
    }
    budget_.spend(10 * terms.size());
    program.steps.push_back({new_value(roundings), static_cast<uint32_t>(terms.size())});
    return static_cast<Slot>(values_.size() - 1);
  }

  // Of `terms_`, which it uses up.
  Slot add_sum(Program& program) {
    auto add_part = [&](std::span<const Term> part) {
      if (part.size() == 1 && part[0].b == Plan::one) return part[0].a;
      const Slot sum = add_step(program, part);
      if (&program == &plan_.backward) return sum;
      for (const auto [a, b] : part) {
        use(a, sum, b);
        use(b, sum, a);
      }
      return placed(sum);
    };
    while (terms_.size() > longest_sum_) {
      size_t parts = 0;
      for (size_t first = 0; first < terms_.size(); first += longest_sum_) {
        const Slot part = add_part(std::span(terms_).subspan(first, std::min(longest_sum_, terms_.size() - first)));
        terms_[parts++] = {part, Plan::one};
      }
      terms_.resize(parts);
    }
    const Slot sum = terms_.empty() ? Plan::zero : add_part(terms_);
    terms_.clear();
    return sum;
  }

  void add_term(Slot a, Slot b) {
    if (a != Plan::zero && b != Plan::zero) terms_.push_back(a == Plan::one ? Term{b, a} : Term{a, b});
  }

  Slot one_minus(Slot a) { return add_step(plan_.forward, {{{Plan::one, Plan::one}, {a, Plan::minus_one}}}); }

  Slot add_complement(Slot a) {
    const Slot complement = one_minus(a);
    use(a, complement, Plan::minus_one);
    return placed(complement);
  }

  // Its slopes are not taken term by term, which would cancel.
  Slot add_either(Slot a, Slot b) {
    const Slot not_a = one_minus(a), not_b = gradients_ ? one_minus(b) : none;
    const Slot either = add_step(plan_.forward, {{{a, Plan::one}, {b, not_a}}});
    values_[either].roundings = std::max(values_[a].roundings + 1, values_[b].roundings + 3);
    use(a, either, not_b);
    use(b, either, not_a);
    return placed(either);
  }

  Slot add_rest(Row members) {
    Plan::Rest rest{group_of_[members[0]], new_value(1)};
    if (gradients_) rest.factor = new_value(0);
    plan_.rests.push_back(rest);
    plan_.excluded.items.append(members);
    sort(plan_.excluded.open_row());
    plan_.excluded.end_row();
    for (uint32_t event : members) use(slot(Circuit::literal(literal_of(event))), rest.slot, rest.factor);
    budget_.spend(10 * members.size());
    return placed(rest.slot);
  }

  Slot add_gate(const Gate& gate) {
    if (gate.op == Op::none_of) return add_rest(circuit_.members[gate.a]);
    if (gate.op == Op::complement) return add_complement(slot(gate.a));
    if (gate.op == Op::either) {
      const Slot a = slot(gate.a);
      return add_either(a, slot(gate.b));
    }
    auto open = [&](const Gate& sum) {
      if (sum.op == Op::blend) products_.emplace_back(sum.c, sum.d);
      products_.emplace_back(sum.a, sum.b);
    };
    for (open(gate); !products_.empty(); budget_.spend(10)) {
      const auto [a, b] = products_.back();
      products_.pop_back();
      if (const Ref part = a == 1 ? b : a; readers_[part] == Readers::one_sum) {
        open(gate_at(part));
      } else {
        const Slot first = slot(a);
        add_term(first, slot(b));
      }
    }
    return add_sum(plan_.forward);
  }

  void add_output(Slot numerator, Slot denominator) {
    auto start = [&](Slot value) {
      const Slot slope = new_value(0);
      use(value, slope, Plan::one);
      return slope;
    };
    Plan::Output output{numerator, denominator, Plan::zero, Plan::zero};
    if (gradients_) output.numerator_slope = start(numerator);
    if (gradients_ && denominator != Plan::one) output.denominator_slope = start(denominator);
    plan_.outputs.push_back(output);
    plan_.roundings = std::max<double>(plan_.roundings, values_[numerator].roundings + values_[denominator].roundings);
  }

  void add_slopes() {
    Vec<Slot> slopes = filled(values_.size(), Plan::zero, budget_);
    for (const Plan::Output& output : plan_.outputs)
      for (Slot start : {output.numerator_slope, output.denominator_slope}) slopes[start] = start;
    for (size_t i = order_.size(); i-- > 0;) {
      for (uint32_t use = values_[order_[i]].last_use; use != none; use = uses_[use].previous, budget_.spend(10))
        add_term(slopes[uses_[use].reader], uses_[use].factor);
      slopes[order_[i]] = add_sum(plan_.backward);
    }
    for (Plan::Rest& rest : plan_.rests) rest.slope = slopes[rest.slot];
    plan_.slopes.assign(slopes.begin() + Plan::first_event, slopes.begin() + Plan::first_event + plan_.events);
  }

  const Circuit& circuit_;
  const Roots& roots_;
  const bool gradients_;
  const size_t longest_sum_;
  Budget& budget_;
  Plan plan_;
  Vec<Readers> readers_;    // by ref
  Vec<uint32_t> group_of_;  // by event
  Vec<Slot> slot_of_;       // by ref
  Vec<Value> values_;       // by slot
  Vec<Use> uses_;
  Vec<Slot> order_;  // of the values that have a slope; each comes before its readers
  Vec<Term> terms_;
  Vec<std::pair<Ref, Ref>> products_;
};

// Calls `visit` on each slot that is written or read from outside the programs.
template <class Visit>
void for_each_port(Plan& plan, Visit visit) {
  for (Plan::Rest& rest : plan.rests)
    for (Slot* slot : {&rest.slot, &rest.slope, &rest.factor}) visit(*slot);
  for (Plan::Output& output : plan.outputs)
    for (Slot* slot : {&output.numerator, &output.denominator, &output.numerator_slope, &output.denominator_slope})
      visit(*slot);
  visit(plan.witness);
  for (Slot& slope : plan.slopes) visit(slope);
}

// Gives a slot to the next value once its own has been read for the last time, which keeps the work in the caches.
// Going through a program from its end, the first read that is met takes a slot, and the write gives it back.
void share_slots(Plan& plan, Budget& budget) {
  Vec<Slot> names = filled(plan.slots, none, budget), vacant;
  for (plan.slots = 0; plan.slots < Plan::first_event + plan.events; ++plan.slots) names[plan.slots] = plan.slots;
  Vec<uint8_t> is_kept = filled(names.size(), uint8_t{0}, budget), is_slope = is_kept;
  for (const Step& step : plan.backward.steps) is_slope[step.target] = true;
  auto keep = [&](Slot slot) {
    budget.spend(5);
    is_kept[slot] = true;
    if (names[slot] == none) names[slot] = plan.slots++;
  };
  auto rename = [&](Slot& slot) {
    if (names[slot] == none) {
      if (vacant.empty()) vacant.push_back(plan.slots++);
      names[slot] = vacant.back();
      vacant.pop_back();
    }
    slot = names[slot];
  };
  for_each_port(plan, keep);
  for (const Term& term : plan.backward.terms)
    for (Slot slot : {term.a, term.b})
      if (!is_slope[slot]) is_kept[slot] = true;
  for (const Step& step : plan.forward.steps)
    if (is_kept[step.target]) keep(step.target);

  for (Program* program : {&plan.backward, &plan.forward}) {
    Term* term = program->terms.data() + program->terms.size();
    for (size_t i = program->steps.size(); i-- > 0;) {
      Step& step = program->steps[i];
      const bool is_free = !is_kept[step.target];
      rename(step.target);
      if (is_free) vacant.push_back(step.target);
      for (uint32_t left = step.terms; left > 0; --left) {
        rename((--term)->a);
        rename(term->b);
      }
      budget.spend(10 * step.terms);
    }
  }
  for_each_port(plan, rename);
}

}  // namespace

Plan plan_of(const CompiledCircuit& compiled, bool gradients, Budget& budget) {
  Plan plan = Planner(compiled, gradients, long_parts, budget).plan();
  if (plan.roundings > most_roundings && plan.roundings < most_saved_by_short_parts * most_roundings)
    if (Plan other = Planner(compiled, gradients, short_parts, budget).plan(); other.roundings <= most_roundings)
      plan = std::move(other);
  share_slots(plan, budget);
  return plan;
}

}  // namespace proofunion
