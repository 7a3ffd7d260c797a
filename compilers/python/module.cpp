// Bindings only. proofunion/_kernel.pyi documents them.
#include "python/bindings.hpp"
#include "python/dnf_scanner.hpp"
#include "python/intake.hpp"
#include "simplify/graph/reachability.hpp"
#include "simplify/normalise.hpp"

namespace proofunion {

void bind_listing(nb::module_& module);
void bind_questions(nb::module_& module);
void bind_sum_gradient(nb::module_& module);

namespace {

void bind_errors(nb::module_& module) {
  nb::exception<OutOfTime>(module, "OutOfTime");
  nb::exception<OutOfMemory>(module, "OutOfMemory", PyExc_MemoryError);
  nb::exception<Declined>(module, "Declined");
  nb::exception<ImpossibleEvidence>(module, "ImpossibleEvidence");
  nb::register_exception_translator([](const std::exception_ptr& error, void*) {
    try {
      std::rethrow_exception(error);
    } catch (const PythonRaised&) {
    }
  });
}

void bind_basics(nb::module_& module) {
  nb::class_<Wide>(module, "Number")
      .def(nb::init_implicit<double>())
      .def_static("from_parts",
                  [](double high, double low, int64_t exponent) { return Wide::from_parts({high, low}, exponent); })
      .def("__float__", [](const Wide& number) { return double(number); })
      .def("log", &Wide::log)
      .def(nb::self + nb::self)
      .def(nb::self - nb::self)
      .def(nb::self * nb::self)
      .def(nb::self / nb::self)
      .def(nb::self < nb::self)
      .def("__gt__", [](const Wide& a, const Wide& b) { return b < a; }, nb::is_operator());

  nb::class_<Budget>(module, "Budget")
      .def(
          "__init__",
          [](Budget* self, double seconds, int64_t bytes, nb::handle poll) {
            new (self) Budget(seconds, bytes, [callback = poll.ptr()] { poll_host(callback); });
          },
          "seconds"_a, "bytes"_a, "poll"_a.none(), nb::keep_alive<1, 4>())
      .def("allow_seconds", &Budget::allow_seconds)
      .def("spend", &Budget::spend)
      .def(
          "branch", [](Budget& budget) { return new Budget(Budget::BranchOf{budget}); }, nb::rv_policy::take_ownership,
          nb::keep_alive<0, 1>())
      .def("abandon", &Budget::abandon)
      .def("look_at_clock", &Budget::look_at_clock)
      .def("add_idle_threads", &Budget::add_idle_threads)
      .def("abandon_if_crowded_within", &Budget::abandon_if_crowded_within)
      .def_prop_ro("is_abandoned", &Budget::is_abandoned)
      .def_prop_ro("work", &Budget::work);

  nb::class_<Formula>(module, "Formula")
      .def(
          "__init__",
          [](Formula* self, nb::handle proofs, nb::handle groups, nb::handle given, nb::list events, nb::handle checks,
             nb::handle p) { new (self) Formula(read_formula(proofs, groups, given, events, checks, p)); },
          "proofs"_a.none(), "exclusive"_a.none(), "given"_a.none(), "events"_a, "checks"_a, "p"_a.none())
      .def(
          "__init__",
          [](Formula* self, nb::handle proofs, nb::handle groups, nb::handle given, nb::list events,
             nb::handle checks) { new (self) Formula(read_formula(proofs, groups, given, events, checks, {})); },
          "proofs"_a.none(), "exclusive"_a.none(), "given"_a.none(), "events"_a, "checks"_a)
      .def_prop_ro("proof_count", [](const Formula& formula) { return formula.proofs.size(); })
      .def("proofs", [](const Formula& formula) { return as_rows(formula.proofs); })
      .def("packed",
           [](const Formula& formula, bool evidence) {
             const Family& rows = evidence ? formula.evidence : formula.proofs;
             return nb::make_tuple(as_bytes(rows.items), as_bytes(rows.starts));
           })
      .def_prop_ro("has_evidence", [](const Formula& formula) { return formula.has_evidence; })
      .def("groups", [](const Formula& formula) { return as_rows(formula.groups); })
      .def("evidence",
           [](const Formula& formula) {
             return formula.has_evidence ? nb::object(as_rows(formula.evidence)) : nb::none();
           })
      .def_prop_ro("largest_group_sum",
                   [](const Formula& formula) {
                     double largest = 0;
                     for (uint32_t group = 0; group < formula.groups.size(); ++group) {
                       Precise sum = 0;
                       for (uint32_t member : formula.groups[group]) sum = sum + formula.probability.at(member);
                       largest = std::max(largest, sum.high);
                     }
                     return largest;
                   })
      .def("packed_probabilities", [](const Formula& formula) { return as_bytes(formula.probability); })
      .def("probabilities", [](const Formula& formula) { return as_list(formula.probability); })
      .def("evidence_is_possible", [](const Formula& formula) {
        Budget budget = unlimited();
        return Normaliser(formula, budget).clean(formula.evidence).size() > 0;
      });
}

void bind_graph(nb::module_& module) {
  nb::class_<ReadGraph>(module, "Graph")
      .def(
          "__init__",
          [](ReadGraph* self, nb::list lemmas, nb::list definitions, nb::handle groups, nb::handle given,
             nb::list events, nb::handle checks) {
            new (self) ReadGraph(read_graph(lemmas, definitions, groups, given, events, checks));
          },
          "lemmas"_a, "definitions"_a, "exclusive"_a.none(), "given"_a.none(), "events"_a, "checks"_a)
      .def_static(
          "reachability",
          [](uint32_t vertices, const std::vector<uint32_t>& ends, bool both_ways, std::optional<bool> edge_works_if,
             const std::vector<uint32_t>& fallible, uint32_t source, const std::vector<uint32_t>& targets,
             std::optional<uint32_t> cutoff) {
            auto* graph = new ReadGraph{
                reachability({vertices, ends, both_ways, fallible, source, targets, cutoff}, edge_works_if), {}};
            graph->events.event_count = graph->event_count;
            return graph;
          },
          "vertices"_a, "ends"_a, "both_ways"_a, "edge_works_if"_a.none(), "fallible"_a, "source"_a, "targets"_a,
          "cutoff"_a.none(), nb::rv_policy::take_ownership)
      .def_prop_ro("lemma_count", [](const ReadGraph& graph) { return graph.lemmas(); })
      .def_ro("unweighted", &ReadGraph::events)
      .def_prop_ro("has_evidence", [](const ReadGraph& graph) { return graph.has_evidence; })
      .def_prop_ro("proof_count", [](const ReadGraph& graph) { return graph.proofs.size(); })
      .def(
          "weighted",
          [](const ReadGraph& graph, nb::handle p, nb::list events, nb::handle checks) {
            return with_probabilities(graph.events, p, events, checks);
          },
          "p"_a.none(), "events"_a, "checks"_a)
      .def("definition",
           [](const ReadGraph& graph, uint32_t node) {
             const uint32_t lemma = node - graph.event_count, needed = graph.needed.at(lemma);
             nb::list proofs;
             for (uint32_t proof = graph.first_proof[lemma]; proof < graph.first_proof[lemma + 1]; ++proof)
               proofs.append(as_list(graph.proofs[proof]));
             return std::pair(needed, proofs);
           })
      .def("cone",
           [](const ReadGraph& graph, const std::vector<Literal>& queries) {
             Budget budget = unlimited();
             return as_list(nodes_below(graph, queries, budget));
           })
      .def("cycle_through_negation", [](const ReadGraph& graph) {
        Budget budget = unlimited();
        return as_list(cycle_through_negation(graph, budget));
      });
}

}  // namespace
}  // namespace proofunion

NB_MODULE(_kernel, module) {
  using namespace proofunion;
  nb::set_leak_warnings(false);  // they would print when a daemon thread outlives the interpreter
  bind_errors(module);
  bind_basics(module);
  bind_graph(module);
  bind_reduction(module);
  bind_solvers(module);
  bind_approximation(module);
  bind_evaluator(module);
  bind_draw(module);
  bind_listing(module);
  bind_questions(module);
  bind_sum_gradient(module);
  module.def("scan_dnf", scan_dnf);
}
