#include "simplify/invariants.hpp"

namespace proofunion {

#ifdef NDEBUG

void assert_sorted(const Netlist&) {}
void assert_well_formed(const Core&) {}

#else

namespace {

void assert_variables(const Core& core) {
  assert(core.variable_of.size() == core.events() && core.first_event.size() == core.variables() + 1);
  for (uint32_t event = 0; event < core.events(); ++event) {
    const uint32_t variable = core.variable_of[event];
    assert(core.first_event[variable] <= event && event < core.first_event[variable + 1]);
  }
  assert(!core.monotone || core.events() == core.variables());
}

// A proof says one thing about each of its variables: that a member occurs, or that some do not.
void assert_clean_proofs(const Core& core) {
  Vec<uint32_t> last_user(core.variables(), none);
  for (uint32_t proof = 0; proof < core.proofs.size(); ++proof)
    core.for_each_condition(core.proofs[proof], [&](uint32_t variable, Row literals) {
      assert(last_user[variable] != proof);
      last_user[variable] = proof;
      assert(literals.size() == 1 || std::ranges::all_of(literals, is_negated));
      assert(!core.monotone || !is_negated(literals[0]));
    });
}

}  // namespace

void assert_sorted(const Netlist& netlist) {
  for (uint32_t node = 0; node < netlist.size(); ++node) {
    assert(!netlist.is_event(node) || (netlist.inputs[node].empty() && !netlist.is_cyclic(node)));
    assert(!netlist.is_cyclic(node) || netlist.nodes[node].cycle == node || netlist.share_cycle(node, node - 1));
    for (Literal input : netlist.inputs[node])
      if (!is_constant(input))
        assert(netlist.share_cycle(node, event_of(input)) ? !is_negated(input) : event_of(input) < node);
  }
}

void assert_well_formed(const Core& core) {
  assert_variables(core);
  if (core.is_list()) assert_clean_proofs(core);
  if (!core.netlist) return;
  const Netlist& netlist = *core.netlist;
  assert_sorted(netlist);
  assert(std::ranges::none_of(netlist.inputs.items, is_constant) && std::ranges::none_of(netlist.roots(), is_constant));
  for (uint32_t node = 0; node < netlist.size(); ++node) assert(netlist.is_event(node) == (node < core.events()));
}

#endif

}  // namespace proofunion
