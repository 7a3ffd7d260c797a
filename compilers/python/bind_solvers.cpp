// Bindings of the exact solvers.
#include "python/bindings.hpp"
#include "support/usage.hpp"

namespace proofunion {
namespace {

std::unique_ptr<Solver> solver_named(std::string_view name, Task task) {
  if (task.core.factors) return name == "junction-tree" ? junction_tree(task) : throw Declined();
  if (task.core.netlist) {
    if (name == "bdd") return bottom_up(task);
    if (name == "sweep") return sweep(task);
    if (name == "network") return network(task);
    if (name == "tree") return tree(task);
    if (name == "cutpoints") return cutpoints(task);
    throw Declined();
  }
  if (name == "inclusion-exclusion") return inclusion_exclusion(task);
  if (name == "elimination") return elimination(task);
  if (name == "diagram") return diagram(task);
  if (name == "sparse-elimination") return sparse_elimination(task);
  if (name == "near-certain") return near_certain(task);
  if (name == "top-down") return top_down(task);
  throw Declined();
}

struct Attempt : Running<Solver> {
  Reduction& reduction;
  uint32_t core;
  std::string name;
  std::optional<Answer> answer = {};
};

}  // namespace

void bind_solvers(nb::module_& module) {
  module.attr("INCLUSION_EXCLUSION_BOUND") = inclusion_exclusion_bound;
  module.def("take_uses", [] { return nb::str(take_uses().c_str()); });
  nb::class_<Attempt>(module, "Attempt")
      .def(
          "__init__",
          [](Attempt* self, std::string_view name, Reduction& reduction, uint32_t core, Budget& budget) {
            const Budget::Scope scope(budget);
            new (self)
                Attempt{{budget, solver_named(name, task_of(reduction, core))}, reduction, core, std::string(name)};
          },
          nb::keep_alive<1, 3>(), nb::keep_alive<1, 5>())
      .def("close", [](Attempt& attempt) { attempt.close(); })
      .def("remaining", [](const Attempt& attempt) { return attempt.state->remaining(); })
      .def("progress", [](const Attempt& attempt) { return attempt.state->progress(); })
      .def("compression", [](const Attempt& attempt) { return attempt.state->compression(); })
      .def("advance",
           [](Attempt& attempt, uint64_t work) {
             run_kernel(attempt.budget, [&] { attempt.answer = advance_by(*attempt.state, work, attempt.budget); });
             return note_use(attempt.name, attempt.answer.has_value());
           })
      .def("settle",
           [](Attempt& attempt) { attempt.reduction.settle(attempt.core, std::exchange(attempt.answer, {}).value()); });
}

}  // namespace proofunion
