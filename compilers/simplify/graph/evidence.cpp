// Pushes evidence down as far as it goes: if all inputs of a gate must hold, each is evidence by itself. What is known
// is then substituted in the gates that read it. A free event that is known cancels from the ratio, and goes.
#include "simplify/graph/passes.hpp"
#include "support/sort.hpp"

namespace proofunion {
namespace {

class Evidence {
 public:
  Evidence(Netlist& netlist, Context context) : netlist_(netlist), context_(context), known_(netlist.size(), unknown) {}

  bool substitute() {
    Vec<Literal> pending = std::exchange(netlist_.evidence, {});
    while (!pending.empty()) {
      const Literal literal = pending.back();
      pending.pop_back();
      context_.budget.spend(10);
      if (assume(literal)) split(literal, pending);
    }
    rule_out_other_members();
    if (context_.witness == 0) {
      netlist_.evidence.clear();
      std::ranges::fill(netlist_.outputs, never);
      return true;
    }
    for (uint32_t gate = 0; gate < netlist_.size(); ++gate, context_.budget.spend(10))
      for (Literal& input : netlist_.inputs.row(gate))
        if (!is_constant(input) && !could_support_itself(event_of(input), gate)) replace(input);
    for (Literal& output : netlist_.outputs)
      if (!is_constant(output)) replace(output);
    return changed_;
  }

 private:
  static constexpr Literal unknown = 0;

  // False if that is nothing new.
  bool assume(Literal literal) {
    const Literal value = is_constant(literal) ? literal : known_[event_of(literal)] ^ is_negated(literal);
    if (value == never) context_.witness = 0;
    if (is_constant(value)) return false;
    known_[event_of(literal)] = always ^ is_negated(literal);
    return true;
  }

  void split(Literal literal, Vec<Literal>& pending) {
    const uint32_t node = event_of(literal), member = netlist_.nodes[node].member;
    const bool is_event = netlist_.is_event(node);
    // A member that fails changes the chances of the others, so it stays as evidence.
    if (is_event ? member != none && is_negated(literal) : netlist_.needs_all(node) == is_negated(literal))
      return netlist_.evidence.push_back(literal);
    if (netlist_.is_cyclic(node) && !is_negated(literal))  // its inputs might then found each other
      return netlist_.evidence.push_back(literal);
    changed_ = true;
    for (Literal input : netlist_.inputs[node]) pending.push_back(input ^ is_negated(literal));
    if (is_event) context_.witness = context_.circuit.both(context_.witness, netlist_.chance(literal));
    if (member != none) chosen_.push_back(key_of(context_.formula.group_of(member), node));
  }

  void rule_out_other_members() {
    if (chosen_.empty()) return;
    sort(chosen_);
    auto is_ruled_out = [&](uint32_t node) {
      if (netlist_.nodes[node].member == none) return false;
      const uint32_t group = context_.formula.group_of(netlist_.nodes[node].member);
      const auto choice = std::ranges::lower_bound(chosen_, key_of(group, 0));
      return choice != chosen_.end() && major_of(*choice) == group && minor_of(*choice) != node;
    };
    for (uint32_t node = 0; node < netlist_.size(); ++node, context_.budget.spend(10))
      if (is_ruled_out(node)) assume(literal_of(node, true));
    netlist_.evidence.erase_if([&](Literal literal) { return is_ruled_out(event_of(literal)); });
  }

  bool could_support_itself(uint32_t node, uint32_t reader) const {
    return known_[node] == always && netlist_.share_cycle(node, reader);
  }

  void replace(Literal& literal) {
    if (known_[event_of(literal)] == unknown) return;
    literal = known_[event_of(literal)] ^ is_negated(literal);
    changed_ = true;
  }

  Netlist& netlist_;
  Context context_;
  Vec<Literal> known_;
  Vec<uint64_t> chosen_;  // a group, and the node of its member that occurs
  bool changed_ = false;
};

}  // namespace

bool substitute_evidence(Netlist& netlist, Context context) {
  return !netlist.evidence.empty() && Evidence(netlist, context).substitute();
}

}  // namespace proofunion
