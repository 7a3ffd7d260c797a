// Bindings of compiled circuits.
#include <nanobind/ndarray.h>

#include "circuit/evaluator.hpp"
#include "circuit/screen.hpp"
#include "circuit/storage.hpp"
#include "python/bindings.hpp"

namespace proofunion {
namespace {

constexpr size_t brief_numbers = 1 << 20;  // screened in a millisecond

using Input = nb::ndarray<nb::ro, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
using Output = nb::ndarray<nb::ndim<2>, nb::c_contig, nb::device::cpu>;

template <class Given>
auto numbers_of(const Given& given) {
  const bool is_single = given.dtype() == nb::dtype<float>();
  if (!is_single && given.dtype() != nb::dtype<double>())
    throw nb::type_error("the arrays must hold floats or doubles");
  return Array<std::conditional_t<std::is_same_v<Given, Input>, const void, void>>{given.data(), is_single};
}

template <class Given>
auto numbers_of(const std::optional<Given>& given) {
  return given ? numbers_of(*given) : decltype(numbers_of(*given)){};
}

std::optional<size_t> evaluate(Evaluator& evaluator, Input p, std::optional<Output> values,
                               std::optional<Output> gradients, bool log, bool precise, std::optional<Input> cotangents,
                               size_t threads, double softmax_rounding) {
  const size_t rows = p.shape(0), results = rows * evaluator.outputs();
  if (p.shape(1) != evaluator.events() || (values && values->size() != results) ||
      (cotangents && cotangents->size() != results) || (gradients && gradients->size() != p.size()))
    throw nb::value_error("the arrays do not fit the circuit");
  const Batch batch{rows,
                    numbers_of(p),
                    numbers_of(cotangents),
                    numbers_of(values),
                    numbers_of(gradients),
                    log,
                    precise,
                    softmax_rounding,
                    threads};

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

bool passes(const Screen& screen, Input p, double most, double each) {
  const size_t columns = p.shape(1);
  if (columns < screen.columns()) throw nb::value_error("the array does not fit the groups");
  const auto numbers = numbers_of(p);
  Budget budget = unlimited();
  bool fits = true;
  auto check = [&](auto* first) {
    for (size_t row = 0; row < p.shape(0) && fits; ++row, budget.spend(1 + columns))
      fits = screen.passes(std::span(first + row * columns, columns), most, each);
  };
  run_kernel(budget, [&] { numbers.visit(check); }, p.size() < brief_numbers);
  return fits;
}

}  // namespace

void bind_evaluator(nb::module_& module) {
  nb::class_<Evaluator>(module, "Evaluator")
      .def("__init__",
           [](Evaluator* self, const Reduction& reduction, Budget& budget) {
             run_kernel(budget, [&] { new (self) Evaluator(reduction.assemble(budget)); });
           })
      .def_static("load",
                  [](nb::bytes data, const std::vector<std::vector<uint32_t>>& groups) {
                    return Evaluator(load_circuit({data.c_str(), data.size()}, groups));
                  })
      .def("store",
           [](const Evaluator& evaluator) {
             const std::string data = store_circuit(evaluator.compiled());
             return nb::bytes(data.data(), data.size());
           })
      .def("move_events",
           [](Evaluator& evaluator, const std::vector<uint32_t>& numbers) { evaluator.move_events(numbers); })
      .def_prop_ro("gate_count", [](const Evaluator& evaluator) { return evaluator.compiled().circuit.gates.size(); })
      .def("run", evaluate, "p"_a.noconvert(), "values"_a.noconvert().none(), "gradients"_a.noconvert().none(), "log"_a,
           "precise"_a, "cotangents"_a.noconvert().none(), "threads"_a, "softmax_rounding"_a = 0.0);

  nb::class_<Screen>(module, "Screen")
      .def(nb::init<const std::vector<std::vector<uint32_t>>&>())
      .def("passes", passes, "p"_a.noconvert(), "most"_a, "each"_a);
}

}  // namespace proofunion
