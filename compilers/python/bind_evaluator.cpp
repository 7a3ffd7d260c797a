// Bindings of compiled circuits.
#include <nanobind/ndarray.h>

#include "circuit/evaluator.hpp"
#include "circuit/storage.hpp"
#include "python/bindings.hpp"

namespace proofunion {

void bind_evaluator(nb::module_& module) {
  using Input = nb::ndarray<const double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
  using Output = nb::ndarray<double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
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
          [](const Evaluator& evaluator, Input p, Output values, std::optional<Output> gradients, bool log,
             bool precise, std::optional<Input> cotangents) {
            if (p.shape(1) != evaluator.events() || values.size() != p.shape(0) * evaluator.outputs() ||
                (cotangents && cotangents->size() != values.size()) || (gradients && gradients->size() != p.size()))
              throw nb::value_error("the arrays do not fit the circuit");
            const Batch batch{p.shape(0),
                              p.data(),
                              cotangents ? cotangents->data() : nullptr,
                              values.data(),
                              gradients ? gradients->data() : nullptr,
                              log,
                              precise};
            Budget budget = unlimited();
            std::optional<size_t> impossible;
            const bool brief = batch.rows * evaluator.compiled().circuit.end() < 16 * brief_literals;
            run_kernel(budget, [&] { impossible = evaluator.run(batch, budget); }, brief);
            return impossible;
          },
          "p"_a.noconvert(), "values"_a.noconvert(), "gradients"_a.noconvert().none(), "log"_a, "precise"_a,
          "cotangents"_a.noconvert().none());
}

}  // namespace proofunion
