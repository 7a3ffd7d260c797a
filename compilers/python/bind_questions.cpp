// Bindings for the questions beyond the value: what matters, and which worlds and proofs are likeliest.
#include "exact/graphs/tree/conditionals.hpp"
#include "listing/beam.hpp"
#include "listing/hitting_sets.hpp"
#include "listing/minimal_proofs.hpp"
#include "listing/prover.hpp"
#include "listing/rails.hpp"
#include "python/bindings.hpp"
#include "python/intake.hpp"
#include "support/cheapest_worlds.hpp"
#include "support/copies.hpp"
#include "support/sort.hpp"

namespace proofunion {
namespace {

using Literals = std::vector<Literal>;

// Probabilities at which simplifying assumes nothing but that the same groups are full.
Formula loosened(Formula formula) {
  const EventWeights weights(formula);
  Vec<double> loose(formula.event_count, 0.5);
  for (uint32_t group = 0; group < formula.groups.size(); ++group) {
    const Row members = formula.groups[group];
    auto chance = [&](uint32_t member) { return formula.probability[member]; };
    const bool is_full = weights.rest(group).high == 0 && std::ranges::count(members, 1.0, chance) == 0;
    for (uint32_t member : members) loose[member] = 1 / (static_cast<double>(members.size()) + !is_full);
  }
  formula.probability = std::move(loose);
  return formula;
}

// Each outcome costs the logarithm of how much likelier its variable's likeliest is.
Formula priced(Formula formula) {
  const EventWeights weights(formula);
  formula.records = true;
  Vec<double>& costs = formula.costs = literal_costs(formula);
  auto scale = [&](Row members) {
    double& rest = costs[literal_of(members[0], true)];
    double least = rest = cost_of(weights.none_of(members));
    for (uint32_t member : members) least = std::min(least, costs[literal_of(member)]);
    for (uint32_t member : members) costs[literal_of(member)] -= least;
    rest -= least;
  };
  for (uint32_t event = 0; event < formula.event_count; ++event)
    if (formula.group_of(event) == none) scale({&event, 1});
  for (uint32_t group = 0; group < formula.groups.size(); ++group)
    if (!formula.groups[group].empty()) scale(formula.groups[group]);
  return formula;
}

// A conjunction among the literals is spelt out, since only the top one is taken apart into tables.
ReadGraph with_conjunction(ReadGraph graph, const Literals& literals, const std::vector<Literals>& failing) {
  auto is_conjunction = [&](Literal literal) {
    const uint32_t lemma = event_of(literal) - graph.event_count;
    return event_of(literal) >= graph.event_count && !is_negated(literal) && graph.needed[lemma] == 1 &&
           graph.first_proof[lemma + 1] - graph.first_proof[lemma] == 1;
  };
  Vec<Literal> premises;
  for (const Literal& literal : literals) {
    Row parts(&literal, 1);
    for (uint32_t step = 0; step < graph.lemmas() && parts.size() == 1 && is_conjunction(parts[0]); ++step)
      parts = graph.premises(event_of(parts[0]));
    premises.append(parts);
  }
  for (const Literals& proof : failing) {
    premises.push_back(literal_of(graph.nodes(), true));
    graph.proofs.add(proof);
    graph.end_lemma(1);
  }
  graph.proofs.add(premises);
  graph.end_lemma(1);
  graph.has_evidence = false;
  graph.scratch = {};
  return graph;
}

nb::bytes conditionals(const ReadGraph& graph, const Formula& formula, Literal goal, uint64_t work, Budget& budget) {
  std::vector<double> logarithms;
  run_kernel(budget, [&] {
    std::optional<Decomposition> tables = tabulate(graph, loosened(formula), {&goal, 1}, budget);
    if (!tables || tables->cores.empty()) throw Declined();
    const Reduction reduction(std::move(*tables), formula, budget);
    const Core& core = reduction.cores[0];
    const Conditionals found = conditionals_by_junction_tree({reduction, core}, work, budget);
    const Wide& total = found.total;
    if (total.is_zero()) throw Declined();
    logarithms.resize(2 * formula.event_count);
    auto event_at = [&](uint32_t own) { return event_of(core.occurs[own] - Circuit::literal(0)); };
    for (uint32_t variable = 0; variable < core.variables(); ++variable, budget.spend(60)) {
      const uint32_t event = event_at(core.first_event[variable]), group = formula.group_of(event);
      const double rest = (found.given[Leaves::rest(variable)] / total).log();
      for (uint32_t member : group == none ? Row(&event, 1) : formula.groups[group])
        logarithms[literal_of(member)] = logarithms[literal_of(member, true)] = rest;
    }
    for (uint32_t own = 0; own < core.events(); ++own, budget.spend(60))
      logarithms[literal_of(event_at(own))] = (found.given[Leaves::occurs(own)] / total).log();
  });
  return as_bytes(logarithms);
}

// The proofs of a lemma with each premise negated, if they are a plain list.
std::optional<Family> refuted_rows(const ReadGraph& graph, Literal goal) {
  const uint32_t lemma = event_of(goal) - graph.event_count;
  auto is_free_event = [&](Literal x) {
    return event_of(x) < graph.event_count && graph.events.group_of(event_of(x)) == none;
  };
  if (!is_negated(goal) || event_of(goal) < graph.event_count || graph.needed[lemma] != 1 ||
      !std::ranges::all_of(graph.premises(event_of(goal)), is_free_event))
    return {};
  Family rows;
  for (uint32_t proof = graph.first_proof[lemma]; proof < graph.first_proof[lemma + 1]; ++proof) {
    Vec<Literal> row;
    for (Literal premise : graph.proofs[proof]) row.push_back(premise ^ 1);
    sort_distinct(row);
    rows.add(row);
  }
  return rows;
}

// Runs a search within so much work.
template <class Search>
nb::tuple found_within(uint64_t work, Budget& budget, Search search) {
  Found found;
  budget.begin_slice(work);
  run_kernel(budget, [&] { found = search(); });
  const Budget::Scope scope(budget);
  return nb::make_tuple(as_rows(Family(std::move(found.proofs))), found.reached, found.is_cut_short);
}

struct Searcher {
  Searcher(const ReadGraph& graph, const Formula& formula, Literal goal, Budget& budget)
      : prover(plain_netlist(graph, graph.events, {&goal, 1}, budget), formula, budget),
        beam(prover.netlist, formula, budget) {}

  Prover prover;
  Beam beam;
};

}  // namespace

void bind_questions(nb::module_& module) {
  module.def("to_be_recorded", [](Formula formula) {
    formula.records = true;
    return formula;
  });
  module.def("loosened", loosened);
  module.def("priced", priced);
  module.def("with_conjunction", with_conjunction, "graph"_a, "literals"_a, "failing"_a = nb::tuple());
  module.def("conditionals", conditionals);
  module.def("literal_costs", [](const Formula& formula) { return as_list(literal_costs(formula)); });
  module.def("reweighed", [](Formula formula, const std::vector<std::pair<uint32_t, double>>& chances) {
    for (const auto& [event, chance] : chances) formula.probability[event] = chance;
    return formula;
  });
  module.def(
      "rails", [](const ReadGraph& graph, const Formula& formula, Literal goal, uint32_t breadth, Budget& budget) {
        ReadGraph rails;
        Formula events;
        run_kernel(budget, [&] { lay_rails(graph, formula, goal, literal_costs(formula), rails, events, budget); });
        events.breadth = breadth;
        rails.events = events_of(events);
        return nb::make_tuple(nb::cast(std::move(rails)), nb::cast(std::move(events)));
      });

  nb::exception<NoComplement>(module, "NoComplement");
  using Worlds = Running<CheapestWorlds>;
  module.def("slack", &Reduction::slack);
  nb::class_<Worlds>(module, "CheapestWorlds")
      .def(
          "__init__",
          [](Worlds* self, const Reduction& reduction, const Formula& formula, bool of_evidence, bool negated,
             Budget& budget) {
            run_kernel(budget, [&] {
              const auto [circuit, roots] = reduction.assemble(budget);
              const Ref root = of_evidence ? roots.witness : roots.outputs[0].numerator;
              new (self)
                  Worlds{budget, std::make_unique<CheapestWorlds>(circuit, Row(&root, 1), negated, formula, budget)};
            });
          },
          nb::keep_alive<1, 3>(), nb::keep_alive<1, 6>())
      .def(
          "cheapest",
          [](Worlds& worlds, const Literals& forced, const Literals& banned, const std::optional<Literals>& avoided) {
            std::optional<Literals> outcomes;
            run_kernel(worlds.budget, [&] {
              if (const auto found = worlds.state->cheapest(forced, banned, avoided, worlds.budget))
                outcomes.emplace(found->begin(), found->end());
            });
            return outcomes;
          },
          "forced"_a, "banned"_a, "avoided"_a.none());

  using Search = Running<Searcher>;
  nb::class_<Search>(module, "ProofSearch")
      .def(
          "__init__",
          [](Search* self, const ReadGraph& graph, const Formula& formula, Literal goal, Budget& budget) {
            run_kernel(budget,
                       [&] { new (self) Search{budget, std::make_unique<Searcher>(graph, formula, goal, budget)}; });
          },
          nb::keep_alive<1, 3>(), nb::keep_alive<1, 5>())
      .def("minimal",
           [](Search& search, const Literals& premises, bool implying) {
             Literals proof;
             run_kernel(search.budget, [&] {
               const Vec<Literal> found = search.state->prover.minimal(premises, implying, search.budget);
               proof.assign(found.begin(), found.end());
             });
             return proof;
           })
      .def("sufficient",
           [](Search& search, const Literals& premises) {
             Literals alone;
             run_kernel(search.budget, [&] {
               const Vec<Literal> found = search.state->prover.sufficient(premises, search.budget);
               alone.assign(found.begin(), found.end());
             });
             return alone;
           })
      .def("beam", [](Search& search, uint32_t width, uint32_t count, double most_cost, uint64_t work) {
        return found_within(work, search.budget,
                            [&] { return search.state->beam.search(width, count, most_cost, search.budget); });
      });
  module.def("hitting_sets", [](const ReadGraph& graph, const Formula& formula, Literal goal, uint32_t count,
                                double most_cost, uint64_t work, Budget& budget) {
    return found_within(work, budget, [&] {
      const std::optional<Family> rows = refuted_rows(graph, goal);
      return rows ? hitting_sets(*rows, literal_costs(formula), count, most_cost, budget) : throw Declined();
    });
  });
}

}  // namespace proofunion
