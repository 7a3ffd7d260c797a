#include "listing/subgraph.hpp"

namespace proofunion {

Vec<uint32_t> copy_subgraph(const Graph& graph, const Formula& events, Literal query, bool as_evidence, Graph& part,
                            Formula& its_events, Budget& budget) {
  Vec<uint32_t> number = filled(graph.nodes(), none, budget), kept, groups;
  for (uint32_t node : nodes_below(graph, {&query, 1}, budget)) number[node] = 0;
  for (uint32_t group = 0; group < events.groups.size(); ++group, budget.spend(10)) {
    if (std::ranges::all_of(events.groups[group], [&](uint32_t member) { return number[member] == none; })) continue;
    groups.push_back(group);
    for (uint32_t member : events.groups[group]) number[member] = 0;
  }
  for (uint32_t node = 0; node < graph.nodes(); ++node, budget.spend(3)) {
    if (number[node] == none) continue;
    number[node] = static_cast<uint32_t>(kept.size());
    kept.push_back(node);
    part.event_count += node < graph.event_count;
  }

  its_events.event_count = part.event_count;
  if (!groups.empty()) its_events.group_of_event.assign(part.event_count, none);
  for (uint32_t group : groups) {
    for (uint32_t member : events.groups[group]) {
      its_events.group_of_event[number[member]] = its_events.groups.size();
      its_events.groups.items.push_back(number[member]);
    }
    its_events.groups.end_row();
  }

  part.has_evidence = graph.has_evidence && as_evidence;
  for (uint32_t node : Row(kept).subspan(part.event_count)) {
    const uint32_t lemma = node - graph.event_count;
    for (uint32_t proof = graph.first_proof[lemma]; proof < graph.first_proof[lemma + 1]; ++proof) {
      budget.spend(10 + 5 * graph.proofs[proof].size());
      for (Literal premise : graph.proofs[proof])
        part.proofs.items.push_back(literal_of(number[event_of(premise)], is_negated(premise)));
      part.proofs.end_row();
    }
    part.end_lemma(graph.needed[lemma]);
  }
  return kept;
}

}  // namespace proofunion
