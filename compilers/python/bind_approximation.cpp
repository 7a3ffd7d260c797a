// Bindings of the bounds and the samplers.
#include "approximate/bounds.hpp"
#include "approximate/crude.hpp"
#include "approximate/graph_sampler.hpp"
#include "approximate/pruned_diagrams.hpp"
#include "approximate/restriction.hpp"
#include "approximate/sampler.hpp"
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

template <class Kind>
nb::class_<Running<Kind>> bind_sampler(nb::module_& module, const char* name) {
  return nb::class_<Running<Kind>>(module, name)
      .def(
          "__init__",
          [](Running<Kind>* self, const Reduction& reduction, uint32_t core, uint64_t seed, Budget& budget) {
            run_kernel(budget, [&] {
              new (self) Running<Kind>{budget, std::make_unique<Kind>(task_of(reduction, core), seed, budget)};
            });
          },
          nb::keep_alive<1, 2>(), nb::keep_alive<1, 5>())
      .def_prop_ro("count", [](const Running<Kind>& sampler) { return sampler.state->count; })
      .def("draw_until", [](Running<Kind>& sampler, uint64_t count, uint64_t work) {
        bool reached = false;
        sampler.budget.begin_slice(work);
        run_kernel(sampler.budget, [&] { reached = sampler.state->draw_until(count, sampler.budget); });
        return reached;
      });
}

}  // namespace

void bind_approximation(nb::module_& module) {
  module.def("crude_bounds", [](const Formula& formula, Budget& budget) {
    std::pair<Wide, Wide> bounds;
    Budget side = budget.branch();
    run_kernel(side, [&] { bounds = crude_bounds(formula, side); });
    return bounds;
  });
  bind_bounds<Bounds>(module, "Bounds").def("ranges", [](const Running<Bounds>& bounds) {
    return std::vector{std::pair(bounds.state->lower(), bounds.state->upper())};
  });
  bind_bounds<PrunedDiagrams>(module, "PrunedDiagrams").def("ranges", [](const Running<PrunedDiagrams>& bounds) {
    return std::vector(bounds.state->ranges.begin(), bounds.state->ranges.end());
  });
  nb::class_<Restricted>(module, "Restricted")
      .def("__init__",
           [](Restricted* self, const Reduction& reduction, uint32_t core, uint32_t output, bool negated,
              bool from_above, double breadth, Budget& budget) {
             run_kernel(budget, [&] {
               new (self)
                   Restricted(restricted(task_of(reduction, core), output, negated, from_above, breadth, budget));
             });
           })
      .def_ro("is_whole", &Restricted::is_whole)
      .def(
          "reduce",
          [](const Restricted& smaller, Budget& budget) {
            std::optional<Reduction> reduction;
            run_kernel(budget, [&] {
              reduction.emplace(decompose(smaller.graph, smaller.formula, {&smaller.query, 1}, budget), smaller.formula,
                                budget);
            });
            return new Reduction(std::move(*reduction));
          },
          nb::rv_policy::take_ownership, nb::keep_alive<0, 1>());

  bind_sampler<Sampler>(module, "Sampler")
      .def_prop_ro("scale", [](const Running<Sampler>& sampler) { return sampler.state->scale; })
      .def("totals", [](const Running<Sampler>& sampler) {
        return std::vector{std::pair(sampler.state->sum, sampler.state->sum_of_squares)};
      });
  bind_sampler<GraphSampler>(module, "GraphSampler")
      .def_prop_ro("scale", [](const Running<GraphSampler>&) { return Wide(1); })
      .def("totals", [](const Running<GraphSampler>& sampler) {
        std::vector<std::pair<double, double>> totals;
        for (uint64_t hits : sampler.state->hits) totals.emplace_back(hits, hits);
        return totals;
      });
}

}  // namespace proofunion
