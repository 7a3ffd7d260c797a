#include "simplify/graph/passes.hpp"

namespace proofunion {
namespace {

constexpr int most_rounds = 10;
constexpr double worthwhile = 0.98;  // of the size, to be left after a round that earns another

size_t weight(const Wiring& wiring) { return wiring.size() + wiring.inputs.items.size(); }

}  // namespace

Wiring simplified(Wiring wiring, Context context) {
  Budget& budget = context.budget;
  auto sort = [&] { wiring = sorted(std::move(wiring), budget); };
  auto rewrite = [&] {
    wiring = rewritten(wiring, context);
    sort();
  };
  sort();
  for (int round = 0; round < most_rounds; ++round) {
    const auto before = static_cast<double>(weight(wiring));
    if (substitute_evidence(wiring, context)) sort();
    rewrite();
    if (wiring.inputs.items.size() == 0 && wiring.evidence.empty()) break;
    if (merge_equal_arcs(wiring, context)) sort();
    for (auto pass : {merge_equivalent_lemmas, drop_dead_ends, factor_out_common, group_twins, drop_dominated_inputs}) {
      if ((round > 0 && pass == drop_dead_ends) || !pass(wiring, budget)) continue;
      sort();
      rewrite();
    }
    if (static_cast<double>(weight(wiring)) >= worthwhile * before) break;
  }
  if (std::ranges::count(wiring.evidence, never)) context.witness = 0;
  wiring.evidence.erase_if(is_constant);
  return wiring;
}

}  // namespace proofunion
