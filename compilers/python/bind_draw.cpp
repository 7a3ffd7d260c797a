// Bindings that draw worlds or count in them, and that give a circuit for that.
#include <nanobind/ndarray.h>

#include "circuit/distribution.hpp"
#include "circuit/evaluator.hpp"
#include "circuit/world_source.hpp"
#include "python/bindings.hpp"
#include "python/intake.hpp"

namespace proofunion {
namespace {

using Flags = nb::ndarray<bool, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
using Doubles = nb::ndarray<double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Condition = std::tuple<const Evaluator*, const Formula*, std::vector<uint32_t>>;

size_t draw_worlds(const ReadGraph& graph, const Formula& formula, const std::vector<Literal>& literals, Flags flags,
                   uint64_t seed, Budget& budget, std::optional<Literal> required, std::optional<uint64_t> most_drawn,
                   const std::optional<Condition>& condition) {
  if (flags.shape(0) != literals.size()) throw nb::value_error("the array does not fit the literals");
  size_t kept = 0;
  run_kernel(budget, [&] {
    WorldSource source(graph, formula, literals, required, seed, budget);
    std::optional<Draw> draw;
    if (condition) {
      const auto& [evaluator, its_formula, events] = *condition;
      const auto& [circuit, roots] = evaluator->compiled();
      draw.emplace(circuit, roots.outputs[0].numerator, *its_formula, budget);
      if (draw->chance().is_zero()) throw ImpossibleEvidence();
      source.follow(*draw, events);
    }
    kept = source.fill(flags.data(), flags.shape(1), most_drawn.value_or(UINT64_MAX), budget);
  });
  return kept;
}

}  // namespace

void bind_draw(nb::module_& module) {
  module.def("draw_worlds", draw_worlds, "graph"_a, "formula"_a, "literals"_a, "flags"_a.noconvert(), "seed"_a,
             "budget"_a, "required"_a = nb::none(), "most_drawn"_a = nb::none(), "condition"_a = nb::none());
  module.def("fill_distribution", [](const Evaluator& evaluator, const Formula& formula,
                                     const std::vector<uint64_t>& amounts, Doubles chances, Budget& budget) {
    const std::span into(chances.data(), chances.size());
    run_kernel(budget, [&] { fill_distribution(evaluator.compiled(), formula, amounts, into, budget); });
  });
  module.def("given_last_lemma", [](ReadGraph graph) {
    graph.has_evidence = true;
    return graph;
  });
  module.def("chance_of_evidence", [](const Evaluator& evaluator) {
    const auto& [circuit, roots] = evaluator.compiled();
    return Evaluator({circuit, {{Ratio{roots.witness}}}});
  });
}

}  // namespace proofunion
