// From a graph to a netlist, and from any netlist to a sorted one.
#include "simplify/graph/passes.hpp"
#include "simplify/graph/votes.hpp"
#include "simplify/invariants.hpp"
#include "support/components.hpp"

namespace proofunion {
namespace {

using Kind = Netlist::Kind;

// Nodes are numbered when they are first mentioned, and written in that order.
class Cone {
 public:
  Cone(const Graph& graph, Context context, IndependentVotes* votes)
      : graph_(graph), formula_(context.formula), budget_(context.budget), votes_(votes), seen_(graph.nodes()) {}

  Netlist build(Row queries) {
    for (Literal query : queries) out_.outputs.push_back(mention(query));
    if (graph_.has_evidence) out_.evidence.push_back(mention(literal_of(graph_.nodes() - 1)));
    for (; out_.size() < wanted_.size(); budget_.spend(10)) write(wanted_[out_.size()]);
    return std::move(out_);
  }

 private:
  struct Wanted {
    enum { node, proof, both, either } what;
    uint32_t a, b = 0;
  };

  Literal want(Wanted wanted) {
    budget_.spend(10);
    wanted_.push_back(wanted);
    return literal_of(static_cast<uint32_t>(wanted_.size() - 1));
  }

  Literal mention(Literal literal) {
    const uint32_t node = event_of(literal);
    if (node < graph_.event_count && formula_.weighted) {
      if (formula_.probability[node] == 0) return never ^ is_negated(literal);
      if (formula_.probability[node] == 1 && formula_.group_of(node) == none) return always ^ is_negated(literal);
    }
    if (!seen_[node]) seen_[node] = want({Wanted::node, node}) + 2;
    return (seen_[node] - 2) ^ is_negated(literal);
  }

  Literal proof(uint32_t index) {
    return graph_.proofs[index].size() == 1 ? mention(graph_.proofs[index][0]) : want({Wanted::proof, index});
  }

  // A sequential counter. It has no negation, so it may lie on a cycle.
  Literal at_least(uint32_t needed, uint32_t begin, uint32_t end) {
    if (needed > end - begin) return never;
    Vec<Literal> reached(needed + 1, never);
    reached[0] = always;
    for (uint32_t index = begin; index < end; ++index) {
      const Literal holds = proof(index);
      const uint32_t later = end - 1 - index;
      for (uint32_t count = std::min(needed, index - begin + 1); count > 0 && count + later >= needed; --count)
        reached[count] = want({Wanted::either, want({Wanted::both, holds, reached[count - 1]}), reached[count]});
    }
    return reached[needed];
  }

  void write(Wanted wanted) {
    row_.clear();
    if (wanted.what == Wanted::node)
      return wanted.a < graph_.event_count ? write_event(wanted.a) : write_lemma(wanted.a);
    if (wanted.what == Wanted::proof)
      for (Literal premise : graph_.proofs[wanted.a]) row_.push_back(mention(premise));
    else row_ = {wanted.a, wanted.b};
    out_.add({wanted.what == Wanted::either ? Kind::any : Kind::all}, row_);
  }

  void write_event(uint32_t event) {
    const Ref occurs = Circuit::literal(literal_of(event));
    out_.add({Kind::event, none, formula_.group_of(event) == none ? none : event, occurs, occurs + 1});
  }

  void write_lemma(uint32_t node) {
    const uint32_t lemma = node - graph_.event_count, needed = graph_.needed[lemma];
    const uint32_t begin = graph_.first_proof[lemma], end = graph_.first_proof[lemma + 1];
    if (needed == 1 && end - begin == 1) return write({Wanted::proof, begin});
    const bool counts = needed != 1 && needed != end - begin;
    if (const auto chances = counts && votes_ ? votes_->chances(node) : std::nullopt) {
      if (chances->holds && chances->fails) out_.add({Kind::event, none, none, chances->holds, chances->fails});
      else out_.add({chances->holds ? Kind::all : Kind::any});
      return;
    }
    if (counts) row_.push_back(at_least(needed, begin, end));
    for (uint32_t index = begin; index < end && !counts; ++index) row_.push_back(proof(index));
    out_.add({needed == 1 ? Kind::any : Kind::all}, row_);
  }

  const Graph& graph_;
  const Formula& formula_;
  Budget& budget_;
  IndependentVotes* votes_;
  Vec<Literal> seen_;  // by node of the graph: its literal here plus 2, or 0
  Vec<Wanted> wanted_;
  Vec<Literal> row_;
  Netlist out_;
};

bool is_relay(Row inputs) {
  return !inputs.empty() && inputs.front() == inputs.back() &&
         std::ranges::adjacent_find(inputs, std::not_equal_to()) == inputs.end();
}

// Points each reader of a gate with one input, however often repeated, at that input. A circle of such gates is false.
void bypass_relays(Netlist& netlist, Budget& budget) {
  constexpr Literal unknown = never - 2;
  Vec<uint8_t> relays(netlist.size());
  for (uint32_t gate = 0; gate < netlist.size(); ++gate) relays[gate] = is_relay(netlist.inputs[gate]);
  if (std::ranges::find(relays, true) == relays.end()) return;
  Vec<Literal> target = filled(netlist.size(), unknown, budget), path;
  auto follow = [&](Literal& literal) {
    while (!is_constant(literal) && relays[event_of(literal)]) {
      const uint32_t relay = event_of(literal);
      const Literal next = target[relay] == unknown ? netlist.inputs[relay][0] : target[relay];
      if (target[relay] == unknown) {
        target[relay] = never;
        path.push_back(literal);
      }
      literal = next ^ is_negated(literal);
    }
    for (Literal relay : path) target[event_of(relay)] = literal ^ is_negated(relay);
    budget.spend(3 + 5 * path.size());
    path.clear();
  };
  for (uint32_t gate = 0; gate < netlist.size(); ++gate)
    if (!relays[gate]) std::ranges::for_each(netlist.inputs.row(gate), follow);
  std::ranges::for_each(netlist.outputs, follow);
  std::ranges::for_each(netlist.evidence, follow);
}

}  // namespace

Netlist cone_of(const Graph& graph, Row queries, Context context) {
  return Cone(graph, context, nullptr).build(queries);
}

Netlist merged_cone_of(const Graph& graph, Row queries, Context context) {
  IndependentVotes votes(graph, queries, context);
  return Cone(graph, context, &votes).build(queries);
}

Netlist sorted(Netlist netlist, Budget& budget) {
  bypass_relays(netlist, budget);
  const Family components =
      strong_components(netlist.size(), netlist.roots(), [&](uint32_t node) { return netlist.inputs[node]; }, budget);
  Vec<uint32_t> number(netlist.size());
  for (uint32_t count = 0; uint32_t node : components.items) number[node] = count++;
  auto renamed = [&](Literal literal) {
    return is_constant(literal) ? literal : literal_of(number[event_of(literal)], is_negated(literal));
  };

  Netlist out;
  out.nodes.reserve(components.items.size());
  out.inputs.starts.reserve(components.items.size() + 1);
  out.inputs.items.reserve(netlist.inputs.items.size());
  for (uint32_t component = 0; component < components.size(); ++component) {
    const uint32_t first = out.size();
    for (uint32_t node : components[component]) {
      budget.spend(10 + 3 * netlist.inputs[node].size());
      bool cyclic = components[component].size() > 1;
      for (Literal input : netlist.inputs[node]) {
        cyclic |= event_of(input) == node;
        out.inputs.items.push_back(renamed(input));
      }
      out.inputs.end_row();
      out.nodes.push_back(netlist.nodes[node]);
      out.nodes[out.size() - 1].cycle = cyclic ? first : none;
    }
  }
  for (Literal output : netlist.outputs) out.outputs.push_back(renamed(output));
  for (Literal known : netlist.evidence) out.evidence.push_back(renamed(known));
  assert_sorted(out);
  return out;
}

}  // namespace proofunion
