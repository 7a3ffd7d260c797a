// Bindings of the bounds and the samplers.
#include <nanobind/stl/shared_ptr.h>

#include "approximate/bounds.hpp"
#include "approximate/crude.hpp"
#include "approximate/graph_sampler.hpp"
#include "approximate/pruned_diagrams.hpp"
#include "approximate/refutations.hpp"
#include "python/bindings.hpp"

namespace proofunion {
namespace {

template <class Kind>
nb::class_<Running<Kind>> bind_bounds(nb::module_& module, const char* name) {
  return nb::class_<Running<Kind>>(module, name)
      .def(
          "__init__",
          [](Running<Kind>* self, const Reduction& reduction, uint32_t core, Budget& budget) {
            run_kernel(budget, [&] {
              new (self) Running<Kind>{budget, std::make_unique<Kind>(task_of(reduction, core), budget)};
            });
          },
          nb::keep_alive<1, 2>(), nb::keep_alive<1, 4>())
      .def("advance", [](Running<Kind>& bounds, uint64_t work) {
        bool more = false;
        bounds.budget.begin_slice(work);
        run_kernel(bounds.budget, [&] { more = bounds.state->advance(bounds.budget); });
        return more;
      });
}

// Makes a kernel's state without the GIL.
template <class Make>
auto made(Budget& budget, Make make) {
  std::optional<decltype(make())> state;
  run_kernel(budget, [&] { state.emplace(make()); });
  return std::move(*state);
}

void bind_restrictions(nb::module_& module) {
  nb::class_<Proposal>(module, "Proposal").def_prop_ro("chance", [](const Proposal& it) { return it.draw.chance(); });
  nb::class_<Restricted>(module, "Restricted")
      .def("__init__",
           [](Restricted* self, const Reduction& reduction, uint32_t core, uint32_t output, bool negated,
              bool from_above, double breadth, Budget& budget) {
             run_kernel(budget, [&] {
               new (self)
                   Restricted(around_witness(task_of(reduction, core), output, negated, from_above, breadth, budget));
             });
           })
      .def_ro("is_whole", &Restricted::is_whole)
      .def(
          "reduce",
          [](const Restricted& smaller, bool weighted, Budget& budget) {
            const Formula& formula = weighted ? smaller.events.formula : smaller.unweighted;
            return made(budget, [&] {
              return new Reduction(decompose(smaller.graph, formula, {&smaller.query, 1}, budget), formula, budget);
            });
          },
          nb::rv_policy::take_ownership, nb::keep_alive<0, 1>())
      .def("proposal", [](const Restricted& smaller, const Reduction& solved, Budget& budget) {
        return made(budget, [&] {
          auto [circuit, roots] = solved.assemble(budget);
          return std::make_shared<Proposal>(smaller.events, std::move(circuit), roots.outputs[0].numerator,
                                            smaller.goal, budget);
        });
      });
  nb::class_<Running<Refutations>>(module, "Refutations")
      .def(
          "__init__",
          [](Running<Refutations>* self, const Reduction& reduction, uint32_t core, uint32_t output, bool negated,
             uint64_t seed, Budget& budget) {
            auto make = [&] {
              return std::make_unique<Refutations>(task_of(reduction, core), output, negated, seed, budget);
            };
            new (self) Running<Refutations>{budget, made(budget, make)};
          },
          nb::keep_alive<1, 2>(), nb::keep_alive<1, 7>())
      .def("widen",
           [](Running<Refutations>& it, const Proposal& proposal, double growth) {
             return made(it.budget, [&] { return it.state->widen(proposal, growth, it.budget); });
           })
      .def("restricted", [](const Running<Refutations>& it, Budget& budget) {
        return made(budget, [&] { return it.state->restricted(budget); });
      });
}

void bind_sampler(nb::module_& module) {
  nb::class_<Running<Sampler>>(module, "Sampler")
      .def(
          "__init__",
          [](Running<Sampler>* self, const Reduction& reduction, uint32_t core, uint64_t seed, Budget& budget,
             std::shared_ptr<Proposal> proposal) {
            const Task task = task_of(reduction, core);
            auto make = [&] {
              return task.core.is_list() ? list_sampler(task, seed, budget) : graph_sampler(task, seed, proposal);
            };
            new (self) Running<Sampler>{budget, made(budget, make)};
          },
          "reduction"_a, "core"_a, "seed"_a, "budget"_a, "proposal"_a = nb::none(), nb::keep_alive<1, 2>(),
          nb::keep_alive<1, 5>())
      .def_prop_ro("scale", [](const Running<Sampler>& sampler) { return sampler.state->scale; })
      .def_prop_ro("count", [](const Running<Sampler>& sampler) { return sampler.state->scores.count; })
      .def("totals",
           [](const Running<Sampler>& sampler) {
             nb::list totals;
             for (const auto [sum, squares] : sampler.state->scores.totals) totals.append(nb::make_tuple(sum, squares));
             return totals;
           })
      .def("draw", [](Running<Sampler>& sampler, uint64_t batches) {
        run_kernel(sampler.budget, [&] { sampler.state->draw(batches, sampler.budget); });
      });
}

}  // namespace

void bind_approximation(nb::module_& module) {
  module.def("crude_bounds", [](const Formula& formula, Budget& budget) {
    std::pair<Wide, Wide> bounds;
    Budget side(Budget::BranchOf{budget});
    run_kernel(side, [&] { bounds = crude_bounds(formula, side); });
    return bounds;
  });
  bind_bounds<Bounds>(module, "Bounds").def("ranges", [](const Running<Bounds>& bounds) {
    return std::vector{std::pair(bounds.state->lower(), bounds.state->upper())};
  });
  bind_bounds<PrunedDiagrams>(module, "PrunedDiagrams")
      .def("ranges", [](const Running<PrunedDiagrams>& bounds) { return as_list(bounds.state->ranges); })
      .def("wish_for", [](Running<PrunedDiagrams>& bounds, uint32_t output,
                          bool negated) { bounds.state->wish_for(output, negated); })
      .def("proposal", [](const Running<PrunedDiagrams>& bounds, uint32_t output, bool negated) {
        return bounds.state->proposal(output, negated);
      });
  bind_restrictions(module);
  bind_sampler(module);
}

}  // namespace proofunion
