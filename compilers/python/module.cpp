// Bindings only. proofunion/_kernel.pyi documents them.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/operators.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "approximate/bounds.hpp"
#include "approximate/sampler.hpp"
#include "circuit/evaluator.hpp"
#include "circuit/storage.hpp"
#include "exact/elimination/elimination_order.hpp"
#include "python/host.hpp"
#include "python/intake.hpp"
#include "python/tidy_dnf.hpp"
#include "simplify/normalise.hpp"

namespace proofunion {
namespace {

using namespace nb::literals;

constexpr size_t brief_literals = 256;

template <class Items>
nb::list as_list(const Items& items) {
  nb::list list;
  for (const auto& item : items) list.append(item);
  return list;
}

nb::list as_rows(const Family& family) {
  nb::list rows;
  for (uint32_t row = 0; row < family.size(); ++row) rows.append(as_list(family[row]));
  return rows;
}

Task task_of(const Reduction& reduction, uint32_t core) { return {reduction, reduction.cores.at(core)}; }

template <class Items>
nb::bytes as_bytes(const Items& items) {
  return nb::bytes(items.data(), items.size() * sizeof(*items.data()));
}

nb::tuple describe(const Reduction& reduction, uint32_t index, Budget& budget) {
  const Budget::Scope scope(budget);
  const Core& core = reduction.cores.at(index);
  const Numbers<Precise> weights(task_of(reduction, index));
  return nb::make_tuple(as_bytes(core.proofs.items), as_bytes(core.proofs.starts), core.evidence_from,
                        as_bytes(core.first_event), as_bytes(weights.occurs), as_bytes(weights.rest));
}

void bind_errors(nb::module_& module) {
  nb::exception<OutOfTime>(module, "OutOfTime");
  nb::exception<OutOfMemory>(module, "OutOfMemory", PyExc_MemoryError);
  nb::exception<Declined>(module, "Declined");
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
      .def("probabilities", [](const Formula& formula) { return as_list(formula.probability); })
      .def("evidence_is_possible", [](const Formula& formula) {
        Budget unlimited(INFINITY, INT64_MAX, [] { poll_host(Py_None); });
        return Normaliser(formula, unlimited).clean(formula.evidence).size() > 0;
      });
}

void bind_reduction(nb::module_& module) {
  nb::class_<Reduction>(module, "Reduction")
      .def(
          "__init__",
          [](Reduction* self, const Formula& formula, bool split, Budget& budget) {
            const bool brief = formula.proofs.items.size() + formula.evidence.items.size() < brief_literals;
            run_kernel(budget, [&] { new (self) Reduction(formula, split, budget); }, brief);
          },
          nb::keep_alive<1, 2>())
      .def_prop_ro("kept_proofs", [](const Reduction& reduction) { return reduction.kept_proofs; })
      .def_prop_ro("core_count", [](const Reduction& reduction) { return reduction.cores.size(); })
      .def_prop_ro("is_certain",
                   [](const Reduction& reduction) { return reduction.roots.numerator == reduction.roots.denominator; })
      .def("open_cores",
           [](const Reduction& reduction) {
             nb::list open;
             for (uint32_t core = 0; core < reduction.cores.size(); ++core)
               if (!reduction.is_settled(core)) open.append(core);
             return open;
           })
      .def("shape",
           [](const Reduction& reduction, uint32_t index) {
             const Core& core = reduction.cores.at(index);
             return std::tuple(core.proofs.size(), core.events(), core.proofs.items.size());
           })
      .def("describe", &describe)
      .def("elimination_order",
           [](const Reduction& reduction, uint32_t index, Budget& budget) {
             Vec<uint32_t> order;
             run_kernel(budget, [&] { order = any_width_order(reduction.cores.at(index), budget); });
             return as_list(order);
           })
      .def("settle", [](Reduction& reduction, uint32_t core, const Wide& value) { reduction.settle(core, {value}); })
      .def("settle_small",
           [](Reduction& reduction, uint32_t most_proofs, Budget& budget) {
             uint32_t settled = 0;
             run_kernel(
                 budget,
                 [&] {
                   for (uint32_t core = 0; core < reduction.cores.size(); ++core) {
                     if (reduction.cores[core].proofs.size() > most_proofs) continue;
                     budget.spend(1000);
                     budget.begin_slice(UINT64_MAX / 2);
                     reduction.settle(core, inclusion_exclusion(task_of(reduction, core))->advance(budget).value());
                     ++settled;
                   }
                 },
                 reduction.kept_proofs < brief_literals);
             return settled;
           })
      .def("evaluate",
           [](Reduction& reduction, const std::vector<Wide>& guesses) { return reduction.evaluate(guesses); })
      .def("value", [](Reduction& reduction) {
        const auto [numerator, denominator] = reduction.evaluate({});
        const Wide value = std::min(numerator / denominator, Wide(1));
        return std::pair(double(value), value.log());
      });
}

std::unique_ptr<Solver> solver_named(std::string_view name, Task task) {
  if (name == "inclusion-exclusion") return inclusion_exclusion(task);
  if (name == "elimination") return elimination(task);
  if (name == "diagram") return diagram(task, Ordering::entropy);
  if (name == "walk-diagram") return diagram(task, Ordering::walk);
  if (name == "top-down") return top_down(task);
  throw std::invalid_argument("no such solver");
}

struct Attempt : Running<Solver> {
  Reduction& reduction;
  uint32_t core;
};

void bind_solvers(nb::module_& module) {
  module.attr("INCLUSION_EXCLUSION_BOUND") = inclusion_exclusion_bound;
  nb::class_<Attempt>(module, "Attempt")
      .def(
          "__init__",
          [](Attempt* self, std::string_view name, Reduction& reduction, uint32_t core, Budget& budget) {
            const Budget::Scope scope(budget);
            new (self) Attempt{{budget, solver_named(name, task_of(reduction, core))}, reduction, core};
          },
          nb::keep_alive<1, 3>(), nb::keep_alive<1, 5>())
      .def("close", [](Attempt& attempt) { attempt.close(); })
      .def("remaining", [](const Attempt& attempt) { return attempt.state->remaining(); })
      .def("compression", [](const Attempt& attempt) { return attempt.state->compression(); })
      .def("advance", [](Attempt& attempt, uint64_t work) {
        run_kernel(attempt.budget, [&] {
          if (auto answer = advance_by(*attempt.state, work, attempt.budget))
            attempt.reduction.settle(attempt.core, std::move(*answer));
        });
        return attempt.reduction.is_settled(attempt.core);
      });

  using RunningBounds = Running<Bounds>;
  nb::class_<RunningBounds>(module, "Bounds")
      .def(
          "__init__",
          [](RunningBounds* self, const Reduction& reduction, uint32_t core, Budget& budget) {
            run_kernel(budget, [&] {
              new (self) RunningBounds{budget, std::make_unique<Bounds>(task_of(reduction, core), budget)};
            });
          },
          nb::keep_alive<1, 2>(), nb::keep_alive<1, 4>())
      .def_prop_ro("lower", [](const RunningBounds& bounds) { return bounds.state->lower(); })
      .def_prop_ro("upper", [](const RunningBounds& bounds) { return bounds.state->upper(); })
      .def("advance", [](RunningBounds& bounds, uint64_t work) {
        bool more = false;
        bounds.budget.begin_slice(work);
        run_kernel(bounds.budget, [&] { more = bounds.state->advance(bounds.budget); });
        return more;
      });

  using RunningSampler = Running<Sampler>;
  nb::class_<RunningSampler>(module, "Sampler")
      .def(
          "__init__",
          [](RunningSampler* self, const Reduction& reduction, uint32_t core, uint64_t seed, Budget& budget) {
            run_kernel(budget, [&] {
              new (self) RunningSampler{budget, std::make_unique<Sampler>(task_of(reduction, core), seed, budget)};
            });
          },
          nb::keep_alive<1, 2>(), nb::keep_alive<1, 5>())
      .def_prop_ro("scale", [](const RunningSampler& sampler) { return sampler.state->scale; })
      .def_prop_ro("totals",
                   [](const RunningSampler& sampler) {
                     return std::tuple(sampler.state->count, sampler.state->sum, sampler.state->sum_of_squares);
                   })
      .def("draw_until", [](RunningSampler& sampler, uint64_t count, uint64_t work) {
        bool reached = false;
        sampler.budget.begin_slice(work);
        run_kernel(sampler.budget, [&] { reached = sampler.state->draw_until(count, sampler.budget); });
        return reached;
      });
}

void bind_evaluator(nb::module_& module) {
  using Input = nb::ndarray<const double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
  using Values = nb::ndarray<double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
  using Gradients = nb::ndarray<double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
  nb::class_<Evaluator>(module, "Evaluator")
      .def("__init__",
           [](Evaluator* self, const Reduction& reduction, Budget& budget) {
             run_kernel(budget, [&] { new (self) Evaluator(reduction.assemble(budget)); });
           })
      .def_static("load", [](nb::bytes data) { return Evaluator(load_circuit({data.c_str(), data.size()})); })
      .def("store",
           [](const Evaluator& evaluator) {
             const std::string data = store_circuit(evaluator.compiled());
             return nb::bytes(data.data(), data.size());
           })
      .def("move_events",
           [](Evaluator& evaluator, const std::vector<uint32_t>& numbers) { evaluator.move_events(numbers); })
      .def_prop_ro("gate_count", [](const Evaluator& evaluator) { return evaluator.compiled().circuit.gates.size(); })
      .def(
          "run",
          [](const Evaluator& evaluator, Input p, Values values, std::optional<Gradients> gradients, bool log,
             bool precise) {
            if (p.shape(1) != evaluator.events() || values.size() != p.shape(0) ||
                (gradients && gradients->size() != p.size()))
              throw nb::value_error("the arrays do not fit the circuit");
            const Batch batch{p.shape(0), p.data(), values.data(), gradients ? gradients->data() : nullptr,
                              log,        precise};
            Budget unlimited(INFINITY, INT64_MAX, [] { poll_host(Py_None); });
            std::optional<size_t> impossible;
            const bool brief = batch.rows * evaluator.compiled().circuit.end() < 16 * brief_literals;
            run_kernel(unlimited, [&] { impossible = evaluator.run(batch, unlimited); }, brief);
            return impossible;
          },
          "p"_a.noconvert(), "values"_a.noconvert(), "gradients"_a.noconvert().none(), "log"_a, "precise"_a);
}

}  // namespace
}  // namespace proofunion

NB_MODULE(_kernel, module) {
  using namespace proofunion;
  nb::set_leak_warnings(false);  // they would print when a daemon thread outlives the interpreter
  bind_errors(module);
  bind_basics(module);
  bind_reduction(module);
  bind_solvers(module);
  bind_evaluator(module);
  module.def("scan_tidy_dnf", scan_tidy_dnf);
}
