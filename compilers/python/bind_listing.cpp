// Bindings that spell a graph or a core out: as minimal proofs, as gates, or as one query's share of it.
#include "listing/minimal_proofs.hpp"
#include "listing/subgraph.hpp"
#include "python/bindings.hpp"
#include "python/intake.hpp"

namespace proofunion {
namespace {

nb::tuple packed(const Family& rows) { return nb::make_tuple(as_bytes(rows.items), as_bytes(rows.starts)); }

// `event` gives the number by which Python knows an event's node.
template <class Number>
nb::tuple packed(const Netlist& netlist, Number event) {
  std::vector<uint32_t> kinds, labels;
  for (uint32_t node = 0; node < netlist.size(); ++node) {
    kinds.push_back(static_cast<uint32_t>(netlist.nodes[node].kind));
    labels.push_back(netlist.is_event(node) ? event(node) : netlist.nodes[node].cycle);
  }
  return nb::make_tuple(as_bytes(kinds), as_bytes(labels), as_bytes(netlist.inputs.items),
                        as_bytes(netlist.inputs.starts), as_bytes(netlist.outputs), as_bytes(netlist.evidence));
}

// As high, low and exponent, since merged events may underflow.
nb::bytes packed(const Reduction& reduction, const Vec<Ref>& weights) {
  std::vector<double> parts;
  for (Ref weight : weights) {
    const Wide value = reduction.value_of(weight);
    const double exponent = value.is_zero() ? 0 : std::round(value.log() / std::numbers::ln2);
    const auto digits = Precise(value * Wide::from_parts(1, -static_cast<int64_t>(exponent)));
    parts.insert(parts.end(), {digits.high, digits.low, exponent});
  }
  return as_bytes(parts);
}

using Proofs = Running<MinimalProofs>;

template <class Select>
nb::tuple selected(Proofs& proofs, Select select) {
  Family rows;
  run_kernel(proofs.budget, [&] { rows = select(*proofs.state); });
  const Budget::Scope scope(proofs.budget);
  return packed(Family(std::move(rows)));
}

}  // namespace

void bind_listing(nb::module_& module) {
  nb::exception<TooManyProofs>(module, "TooManyProofs");
  nb::class_<Proofs>(module, "MinimalProofs")
      .def(
          "__init__",
          [](Proofs* self, const ReadGraph& graph, const Formula& formula, const std::vector<Literal>& literals,
             Budget& budget, std::vector<double> costs, double most_cost, double crowd, uint64_t patience,
             uint64_t trial) {
            run_kernel(budget, [&] {
              const Listing listing{std::move(costs), most_cost, crowd, patience, trial};
              new (self) Proofs{budget, std::make_unique<MinimalProofs>(graph, formula, literals, listing, budget)};
            });
          },
          "graph"_a, "formula"_a, "literals"_a, "budget"_a, "costs"_a, "most_cost"_a, "crowd"_a, "patience"_a,
          "trial"_a = 0, nb::keep_alive<1, 5>())
      .def_prop_ro("count", [](const Proofs& proofs) { return proofs.state->count(); })
      .def("literal_count", [](const Proofs& proofs) { return proofs.state->literal_count(proofs.budget); })
      .def("all",
           [](Proofs& proofs) { return selected(proofs, [&](auto& state) { return state.all(proofs.budget); }); })
      .def(
          "cheapest",
          [](Proofs& proofs, uint32_t count, double most_cost) {
            return selected(proofs, [&](auto& state) { return state.cheapest(count, most_cost, proofs.budget); });
          },
          "count"_a, "most_cost"_a = INFINITY);

  module.def(
      "subgraph",
      [](ReadGraph& graph, std::vector<Literal> queries, bool as_evidence, std::optional<Literal> given) {
        ReadGraph part;
        const Vec<uint32_t> nodes = copy_subgraph(graph, graph.events, queries, given.value_or(none), as_evidence, part,
                                                  part.events, graph.scratch);
        return nb::make_tuple(nb::cast(std::move(part)), as_list(nodes), queries);
      },
      "graph"_a, "queries"_a, "as_evidence"_a, "given"_a = nb::none());
  module.def("small_share", [](ReadGraph& graph, Literal query, size_t most) {
    const auto nodes = share_of(graph, graph.events, Row(&query, 1), most, graph.scratch);
    return nodes ? nb::object(as_list(*nodes)) : nb::none();
  });
  module.def("weights_of_part", [](const ReadGraph& part, const Formula& whole, nb::list nodes) {
    Formula formula = part.events;
    formula.weighted = true;
    for (uint32_t event = 0; event < part.event_count; ++event)
      formula.probability.push_back(whole.probability.at(nb::cast<uint32_t>(nodes[event])));
    return formula;
  });
  module.def("graph_of_list", [](const Formula& list) { return ReadGraph{graph_of_list(list), events_alone(list)}; });
  module.def("event_count", [](const ReadGraph& graph) { return graph.event_count; });
  module.def("evidence_of", [](const ReadGraph& graph) {
    return graph.has_evidence ? std::optional(literal_of(graph.nodes() - 1)) : std::nullopt;
  });
  module.def("graph_gates", [](const ReadGraph& graph, const std::vector<Literal>& literals, Budget& budget) {
    const Netlist netlist = plain_netlist(graph, graph.events, literals, budget);
    return packed(netlist, [&](uint32_t node) { return event_of(netlist.nodes[node].occurs - Circuit::literal(0)); });
  });
  module.def("core_weights", [](const Reduction& reduction, uint32_t index) {
    const Core& core = reduction.cores.at(index);
    return nb::make_tuple(as_bytes(core.first_event), packed(reduction, core.occurs), packed(reduction, core.rest));
  });
  module.def("core_proofs", [](const Reduction& reduction, uint32_t index) {
    const Core& core = reduction.cores.at(index);
    return nb::make_tuple(as_bytes(core.proofs.items), as_bytes(core.proofs.starts), core.evidence_from);
  });
  module.def("core_gates", [](const Reduction& reduction, uint32_t index) {
    const Core& core = reduction.cores.at(index);
    if (!core.netlist) throw Declined();
    return packed(*core.netlist, [](uint32_t node) { return node; });
  });
}

}  // namespace proofunion
