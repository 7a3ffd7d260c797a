// Bindings that draw worlds or count in them, and that give a circuit for that.
#include <nanobind/ndarray.h>

#include "approximate/graph_sampler.hpp"
#include "circuit/distribution.hpp"
#include "circuit/evaluator.hpp"
#include "python/bindings.hpp"
#include "python/intake.hpp"

namespace proofunion {
namespace {

using Flags = nb::ndarray<bool, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
using Doubles = nb::ndarray<double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Literals = std::vector<Literal>;

Draw draw_from(const Evaluator& condition, const Formula& formula, Budget& budget) {
  const auto& [circuit, roots] = condition.compiled();
  return {circuit, roots.outputs[0].numerator, formula, budget};
}

size_t drawn(const ReadGraph& graph, const Formula& formula, const Literals& literals, const Evaluator* condition,
             bool* flags, size_t count, uint64_t most_drawn, uint64_t seed, Budget& budget) {
  size_t kept = 0;
  run_kernel(budget, [&] {
    std::optional<Draw> draw;
    if (condition) draw.emplace(draw_from(*condition, formula, budget));
    kept = WorldSource(graph, formula, literals, std::move(draw), seed, budget).fill(flags, count, most_drawn, budget);
  });
  return kept;
}

void draw_worlds(const ReadGraph& graph, const Formula& formula, const Literals& literals, Flags flags, uint64_t seed,
                 Budget& budget, const Evaluator* condition) {
  if (flags.shape(0) != literals.size()) throw nb::value_error("the array does not fit the literals");
  drawn(graph, formula, literals, condition, flags.data(), flags.shape(1), UINT64_MAX, seed, budget);
}

bool keeps(const ReadGraph& graph, const Formula& formula, size_t count, uint64_t most_drawn, uint64_t seed,
           Budget& budget, const Evaluator* condition) {
  return drawn(graph, formula, {}, condition, nullptr, count, most_drawn, seed, budget) == count;
}

Running<Sampler>* sampler_given(const ReadGraph& graph, const Formula& formula, const Literals& queries,
                                const Evaluator& condition, uint64_t seed, Budget& budget) {
  std::unique_ptr<Sampler> sampler;
  run_kernel(budget, [&] {
    sampler = conditioned_sampler(graph, formula, queries, draw_from(condition, formula, budget), seed);
  });
  return new Running<Sampler>{budget, std::move(sampler)};
}

}  // namespace

void bind_draw(nb::module_& module) {
  module.def("draw_worlds", draw_worlds, "graph"_a, "formula"_a, "literals"_a, "flags"_a.noconvert(), "seed"_a,
             "budget"_a, "condition"_a.none());
  module.def("keeps", keeps, "graph"_a, "formula"_a, "count"_a, "most_drawn"_a, "seed"_a, "budget"_a,
             "condition"_a.none());
  module.def("fill_distribution", [](const Evaluator& evaluator, const Formula& formula,
                                     const std::vector<uint64_t>& amounts, Doubles chances, Budget& budget) {
    const std::span into(chances.data(), chances.size());
    run_kernel(budget, [&] { fill_distribution(evaluator.compiled(), formula, amounts, into, budget); });
  });
  module.def("sampler_given", sampler_given, nb::rv_policy::take_ownership, nb::keep_alive<0, 1>(),
             nb::keep_alive<0, 2>(), nb::keep_alive<0, 4>(), nb::keep_alive<0, 6>());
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
