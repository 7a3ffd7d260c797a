#include "simplify/graph/passes.hpp"

#include "support/usage.hpp"

namespace proofunion {
namespace {

constexpr int most_rounds = 10;
constexpr double worthwhile = 0.98;  // of the size, to be left after a round that earns another

size_t weight(const Netlist& netlist) { return netlist.size() + netlist.inputs.items.size(); }

}  // namespace

Netlist simplified(Netlist netlist, Context context) {
  Budget& budget = context.budget;
  auto sort = [&] { netlist = sorted(std::move(netlist), budget); };
  auto rewrite = [&] {
    netlist = rewritten(netlist, context);
    sort();
  };
  auto tidy = [&] {
    sort();
    rewrite();
  };
  sort();
  for (int round = 0; round < most_rounds; ++round) {
    const auto before = static_cast<double>(weight(netlist));
    if (note_use("substituting evidence", substitute_evidence(netlist, context))) sort();
    rewrite();
    if (netlist.inputs.items.size() == 0 && netlist.evidence.empty()) break;
    if (note_use("merging equal arcs", merge_equal_arcs(netlist, context))) sort();
    if (round == 0 && note_use("dropping dead ends", drop_dead_ends(netlist, budget))) tidy();
    if (note_use("factoring gates", factor_out_common(netlist, budget))) tidy();
    if (note_use("grouping twins", group_twins(netlist, budget))) tidy();
    if (note_use("dropping dominated inputs", drop_dominated_inputs(netlist, budget))) tidy();
    if (static_cast<double>(weight(netlist)) >= worthwhile * before) break;
  }
  if (std::ranges::count(netlist.evidence, never)) context.witness = 0;
  netlist.evidence.erase_if(is_constant);
  return netlist;
}

}  // namespace proofunion
