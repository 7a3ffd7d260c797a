// Bindings of the gradient by inclusion-exclusion, and of the other forms of a formula that an explanation needs.
#include "exact/lists/sum_gradient.hpp"
#include "python/bindings.hpp"
#include "support/copies.hpp"

namespace proofunion {

void bind_sum_gradient(nb::module_& module) {
  module.def("without_probabilities", without_probabilities);
  module.def("evidence_alone", evidence_alone);
  module.def("summed_proofs", [](const Formula& formula, Budget& budget) {
    uint32_t count = 0;
    run_kernel(budget, [&] { count = summed_proofs(formula, budget); });
    return count;
  });
  module.def("summed_gradient", [](const Formula& formula, Budget& budget) {
    std::optional<SummedGradient> sum;
    run_kernel(budget, [&] { sum = summed_gradient(formula, budget); });
    return sum ? std::optional(std::pair(sum->value, sum->of_logarithm)) : std::nullopt;
  });
}

}  // namespace proofunion
