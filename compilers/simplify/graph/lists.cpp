// A graph with few proofs may be far easier as a list: its lemmas nest in one way, and its events overlap in another.
#include <numeric>

#include "simplify/decompose.hpp"

namespace proofunion {
namespace {

// Goes through the choices of a proof for each lemma, the latest first. What is still to be proved is a linked list, so
// that a choice can come back to it.
void add_proofs(const Graph& graph, Literal query, Family& into, Budget& budget) {
  struct Pending {
    Literal literal;
    uint32_t next;
  };
  struct Choice {
    uint32_t proof, end, rest;
    size_t goals, premises;
  };
  Vec<Pending> goals{{query, none}};
  Vec<Choice> choices;
  Vec<Literal> premises;
  for (uint32_t goal = 0;;) {
    for (; goal != none && event_of(goals[goal].literal) < graph.event_count; goal = goals[goal].next)
      premises.push_back(goals[goal].literal);
    budget.spend(20 + 2 * premises.size());
    if (goal == none) {
      into.add(premises);
    } else {
      const uint32_t* proofs = &graph.first_proof[event_of(goals[goal].literal) - graph.event_count];
      choices.push_back({proofs[0], proofs[1], goals[goal].next, goals.size(), premises.size()});
    }
    while (!choices.empty() && choices.back().proof == choices.back().end) choices.pop_back();
    if (choices.empty()) return;
    Choice& choice = choices.back();
    goals.resize_unset(choice.goals);
    premises.resize_unset(choice.premises);
    goal = choice.rest;
    for (Literal premise : graph.proofs[choice.proof++])
      goals.push_back({premise, std::exchange(goal, static_cast<uint32_t>(goals.size()))});
  }
}

}  // namespace

// A lemma without proofs counts as one, since the search for them must get that far.
Vec<double> list_sizes(const Graph& graph, Row queries, Budget& budget) {
  struct Size {
    double proofs = INFINITY, premises = INFINITY;
  };
  Vec<Size> sizes = filled(graph.lemmas(), Size{}, budget);
  auto size_of = [&](Literal literal) {
    if (event_of(literal) < graph.event_count) return Size{1, 1};
    return is_negated(literal) ? Size{} : sizes[event_of(literal) - graph.event_count];
  };
  for (uint32_t node : graph.has_evidence ? Vec<uint32_t>() : nodes_below(graph, queries, budget)) {
    const uint32_t lemma = node - graph.event_count;
    if (node < graph.event_count || graph.needed[lemma] != 1) continue;
    Size sum{0, 0};
    for (uint32_t proof = graph.first_proof[lemma]; proof < graph.first_proof[lemma + 1]; ++proof) {
      budget.spend(5 + 5 * graph.proofs[proof].size());
      Size product{1, 0.1};  // so that a chain of lemmas is not free
      for (Literal premise : graph.proofs[proof]) {
        const Size own = size_of(premise);
        product = {product.proofs * own.proofs, product.premises * own.proofs + own.premises * product.proofs};
      }
      sum = {sum.proofs + product.proofs, sum.premises + product.premises};
    }
    sizes[lemma] = {std::max(1.0, sum.proofs), std::max(1.0, sum.premises)};
  }
  Vec<double> premises;
  for (Literal query : queries) premises.push_back(graph.has_evidence ? INFINITY : size_of(query).premises);
  return premises;
}

Decomposition decompose_as_lists(const Graph& graph, const Formula& formula, Row queries, Budget& budget) {
  Decomposition out{Circuit(Circuit::literal(2 * formula.event_count)), {}, {}};
  Formula list = formula;
  Vec<uint32_t> same(out.circuit.first_gate);
  std::iota(same.begin(), same.end(), 0);
  for (Literal query : queries) {
    budget.spend(5 * same.size());
    list.proofs = {};
    add_proofs(graph, query, list.proofs, budget);
    out.roots.outputs.push_back({adopt(out, decompose(list, true, budget), same, same, budget)});
  }
  return out;
}

Ref adopt(Decomposition& into, Decomposition list, Vec<Ref> names, Row members, Budget& budget) {
  Circuit& circuit = into.circuit;
  Vec<uint32_t> row;
  for (const Gate& gate : list.circuit.gates) {
    budget.spend(10);
    if (gate.op == Op::none_of) {
      row.clear();
      for (uint32_t event : list.circuit.members[gate.a]) row.push_back(members[event]);
      names.push_back(circuit.none_of(row));
    } else if (gate.op == Op::core) {
      names.push_back(circuit.add({Op::core, static_cast<Ref>(into.cores.size()) + gate.a}));
    } else {
      names.push_back(circuit.add({gate.op, names[gate.a], names[gate.b], names[gate.c], names[gate.d]}));
    }
  }
  for (Core& core : list.cores) {
    for (Vec<Ref>* weights : {&core.occurs, &core.rest})
      for (Ref& weight : *weights) weight = names[weight];
    into.cores.push_back(std::move(core));
  }
  into.kept_proofs += list.kept_proofs;
  return names[list.roots.outputs[0].numerator];
}

}  // namespace proofunion
