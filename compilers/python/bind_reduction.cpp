// Bindings of a problem that is being solved.
#include "exact/lists/elimination/elimination_order.hpp"
#include "python/bindings.hpp"
#include "python/intake.hpp"
#include "python/small_cores.hpp"

namespace proofunion {
namespace {

template <auto rewrite>
Reduction* rewritten(const Formula& formula, const ReadGraph& graph, const std::vector<Literal>& queries,
                     Budget& budget) {
  Reduction* reduction = nullptr;
  run_kernel(budget, [&] {
    if (std::optional<Decomposition> form = rewrite(graph, formula, queries, budget))
      reduction = new Reduction(std::move(*form), formula, budget);
  });
  return reduction;
}

bool is_brief(const Formula& formula) {
  return formula.proofs.items.size() + formula.evidence.items.size() < brief_literals;
}

nb::tuple value_of(const Reduction& reduction, Ratio output) {
  const Wide value = std::min(reduction.value_of(output.numerator) / reduction.value_of(output.denominator), Wide(1));
  return nb::make_tuple(double(value), value.log(), output.numerator == output.denominator);
}

nb::list values(Reduction& reduction) {
  reduction.evaluate({});
  nb::list list;
  for (Ratio output : reduction.roots.outputs) list.append(value_of(reduction, output));
  return list;
}

nb::object settle_list(const Formula& formula, uint64_t sum, uint64_t elimination, uint64_t diagram, Budget& budget) {
  if (!is_brief(formula)) return nb::none();
  const Budget::Scope scope(budget);
  Reduction reduction(decompose(formula, true, budget), formula, budget);
  const size_t cores = reduction.cores.size();
  const BySolver settled = cores ? settle_small(reduction, {sum, elimination, diagram}, budget) : BySolver{};
  if (settled[0] + settled[1] < cores) return nb::none();
  reduction.evaluate({});
  return nb::make_tuple(value_of(reduction, reduction.roots.outputs[0]), cores && settled[0] == cores);
}

}  // namespace

void bind_reduction(nb::module_& module) {
  module.def("settle_list", settle_list);
  module.def("list_sizes", [](const ReadGraph& graph, const std::vector<Literal>& queries, Budget& budget) {
    Vec<double> sizes;
    run_kernel(budget, [&] { sizes = list_sizes(graph, queries, budget); });
    return as_list(sizes);
  });
  module.def("may_have_tables",
             [](const ReadGraph& graph, const Formula& formula) { return may_have_tables(graph, formula); });
  nb::class_<Reduction>(module, "Reduction")
      .def(
          "__init__",
          [](Reduction* self, const Formula& formula, bool split, Budget& budget) {
            run_kernel(
                budget, [&] { new (self) Reduction(decompose(formula, split, budget), formula, budget); },
                is_brief(formula));
          },
          nb::keep_alive<1, 2>())
      .def(
          "__init__",
          [](Reduction* self, const Formula& formula, const ReadGraph& graph, const std::vector<Literal>& queries,
             Budget& budget) {
            run_kernel(
                budget, [&] { new (self) Reduction(decompose(graph, formula, queries, budget), formula, budget); },
                graph.proofs.items.size() + queries.size() < brief_literals);
          },
          nb::keep_alive<1, 2>())
      .def_static("of_tables", &rewritten<tabulate>, nb::rv_policy::take_ownership, nb::keep_alive<0, 1>())
      .def_static("of_lists", &rewritten<decompose_as_lists>, nb::rv_policy::take_ownership, nb::keep_alive<0, 1>())
      .def_rw("is_precise", &Reduction::is_precise)
      .def_prop_ro("kept_proofs", [](const Reduction& reduction) { return reduction.kept_proofs; })
      .def_prop_ro("core_count", [](const Reduction& reduction) { return reduction.cores.size(); })
      .def("open_outputs", [](const Reduction& reduction) { return as_list(reduction.open_outputs()); })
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
             const Family& rows = core.netlist   ? core.netlist->inputs
                                  : core.factors ? core.factors->scopes
                                                 : core.proofs;
             return std::tuple(rows.size(), core.events(), rows.items.size());
           })
      .def("is_list", [](const Reduction& reduction, uint32_t core) { return reduction.cores.at(core).is_list(); })
      .def("kind",
           [](const Reduction& reduction, uint32_t index) -> const char* {
             const Core& core = reduction.cores.at(index);
             if (!core.netlist) return core.factors ? "tables" : "list";
             return core.is_fault_tree() ? "fault_tree" : core.netlist->has_cycles() ? "cyclic" : "acyclic";
           })
      .def("has_evidence",
           [](const Reduction& reduction, uint32_t core) { return reduction.cores.at(core).has_evidence(); })
      .def("output_count", [](const Reduction& reduction, uint32_t core) { return reduction.cores.at(core).outputs(); })
      .def("elimination_order",
           [](const Reduction& reduction, uint32_t index, Budget& budget) {
             Vec<uint32_t> order;
             run_kernel(budget, [&] { order = any_width_order(reduction.cores.at(index), budget); });
             return as_list(order);
           })
      .def("settle", [](Reduction& reduction, uint32_t core,
                        const std::vector<Wide>& results) { reduction.settle(core, {Vec<Wide>(results)}); })
      .def("settle_small",
           [](Reduction& reduction, uint64_t sum, uint64_t elimination, uint64_t diagram, Budget& budget) {
             BySolver settled;
             run_kernel(
                 budget, [&] { settled = settle_small(reduction, {sum, elimination, diagram}, budget); },
                 reduction.kept_proofs + reduction.cores.size() < brief_literals);
             return std::tuple(settled[0], settled[1], settled[2]);
           })
      .def("evaluate",
           [](Reduction& reduction, const std::vector<Wide>& guesses) {
             reduction.evaluate(guesses);
             std::vector<std::pair<Wide, Wide>> ratios;
             for (const auto [numerator, denominator] : reduction.roots.outputs)
               ratios.emplace_back(reduction.value_of(numerator), reduction.value_of(denominator));
             return ratios;
           })
      .def("values", &values);
}

}  // namespace proofunion
