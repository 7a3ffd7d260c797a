// Bindings of the bounds and the samplers.
#include "approximate/bounds.hpp"
#include "approximate/graph_sampler.hpp"
#include "approximate/sampler.hpp"
#include "python/bindings.hpp"

namespace proofunion {
namespace {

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
      .def("ranges",
           [](const RunningBounds& bounds) {
             return std::vector{std::pair(bounds.state->lower(), bounds.state->upper())};
           })
      .def("advance", [](RunningBounds& bounds, uint64_t work) {
        bool more = false;
        bounds.budget.begin_slice(work);
        run_kernel(bounds.budget, [&] { more = bounds.state->advance(bounds.budget); });
        return more;
      });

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
