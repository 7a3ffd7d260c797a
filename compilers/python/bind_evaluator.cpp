// Bindings of compiled circuits.
#include <nanobind/ndarray.h>

#include "circuit/evaluator.hpp"
#include "circuit/screen.hpp"
#include "circuit/storage.hpp"
#include "python/bindings.hpp"

namespace proofunion {
namespace {

using Input = nb::ndarray<const double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
using Output = nb::ndarray<double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

std::optional<size_t> evaluate(Evaluator& evaluator, Input p, std::optional<Output> values,
                               std::optional<Output> gradients, bool log, bool precise, std::optional<Input> cotangents,
                               size_t threads) {
  const size_t rows = p.shape(0), results = rows * evaluator.outputs();
  if (p.shape(1) != evaluator.events() || (values && values->size() != results) ||
      (cotangents && cotangents->size() != results) || (gradients && gradients->size() != p.size()))
    throw nb::value_error("the arrays do not fit the circuit");
  auto data = [](auto& array) { return array ? array->data() : nullptr; };
  const Batch batch{rows, p.data(), data(cotangents), data(values), data(gradients), log, precise, threads};

  // The GIL guards the kept plan. Threads that find none each make their own, so none ever waits for another.
  std::shared_ptr<const Plan> plan = evaluator.plan(gradients.has_value());
  Budget budget = unlimited();
  std::optional<size_t> impossible;
  auto run = [&] {
    if (!plan) plan = std::make_shared<Plan>(plan_of(evaluator.compiled(), gradients.has_value(), budget));
    impossible = evaluator.run(*plan, batch, budget);
  };
  run_kernel(budget, run, std::max<size_t>(rows, 1) * evaluator.compiled().circuit.end() < 16 * brief_literals);
  evaluator.plan(gradients.has_value()) = plan;
  return impossible;
}

}  // namespace

void bind_evaluator(nb::module_& module) {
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
      .def("run", evaluate, "p"_a.noconvert(), "values"_a.noconvert().none(), "gradients"_a.noconvert().none(), "log"_a,
           "precise"_a, "cotangents"_a.noconvert().none(), "threads"_a);

  nb::class_<Screen>(module, "Screen")
      .def(nb::init<const std::vector<std::vector<uint32_t>>&>())
      .def(
          "passes",
          [](const Screen& screen, Input p, double most, double each) {
            if (p.shape(1) < screen.columns()) throw nb::value_error("the array does not fit the groups");
            Budget budget = unlimited();
            bool passes = true;
            auto check = [&] {
              for (size_t row = 0; row < p.shape(0) && passes; ++row, budget.spend(1 + p.shape(1)))
                passes = screen.passes({p.data() + row * p.shape(1), p.shape(1)}, most, each);
            };
            run_kernel(budget, check, p.size() < 1 << 20);
            return passes;
          },
          "p"_a.noconvert(), "most"_a, "each"_a);
}

}  // namespace proofunion
