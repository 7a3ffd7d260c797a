#include "listing/subgraph.hpp"

#include "support/sort.hpp"

namespace proofunion {

std::optional<Vec<uint32_t>> share_of(const Graph& graph, const Formula& events, Row queries, size_t most,
                                      Vec<uint32_t>& scratch) {
  Vec<uint32_t> number = std::move(scratch), kept;  // if this fails midway, the next call starts afresh
  number.resize(graph.nodes(), none);
  auto keep = [&](uint32_t node) {
    if (number[node] != none) return;
    const uint32_t group = node < graph.event_count ? events.group_of(node) : none;
    for (uint32_t member : group == none ? Row(&node, 1) : events.groups[group]) {
      number[member] = 0;
      kept.push_back(member);
    }
  };
  for (Literal query : queries) keep(event_of(query));
  if (graph.has_evidence) keep(graph.nodes() - 1);
  size_t premises = 0;
  for (size_t next = 0; next < kept.size() && (premises += graph.premises(kept[next]).size()) <= most; ++next)
    for (Literal premise : graph.premises(kept[next])) keep(event_of(premise));
  for (uint32_t node : kept) number[node] = none;
  scratch = std::move(number);
  return premises <= most ? std::optional(std::move(kept)) : std::nullopt;
}

Vec<uint32_t> copy_subgraph(const Graph& graph, const Formula& events, std::span<Literal> queries, Literal given,
                            bool as_evidence, Graph& part, Formula& its_events, Vec<uint32_t>& scratch) {
  Vec<Literal> roots{Row(queries)};
  if (given != none) roots.push_back(given);
  Vec<uint32_t> kept = *share_of(graph, events, roots, SIZE_MAX, scratch), number = std::move(scratch), groups;
  for (uint32_t node : kept) {
    number[node] = 0;
    if (node < graph.event_count && events.group_of(node) != none) groups.push_back(events.group_of(node));
  }
  sort_distinct(groups);
  if (kept.size() < graph.nodes() / 16) {
    sort(kept);
  } else {
    kept.clear();
    for (uint32_t node = 0; node < graph.nodes(); ++node)
      if (number[node] != none) kept.push_back(node);
  }
  for (uint32_t count = 0; uint32_t node : kept) {
    number[node] = count++;
    part.event_count += node < graph.event_count;
  }
  auto renamed = [&](Literal literal) { return literal_of(number[event_of(literal)], is_negated(literal)); };
  for (Literal& query : queries) query = renamed(query);

  its_events.event_count = part.event_count;
  if (!groups.empty()) its_events.group_of_event.assign(part.event_count, none);
  for (uint32_t group : groups) {
    for (uint32_t member : events.groups[group]) {
      its_events.group_of_event[number[member]] = its_events.groups.size();
      its_events.groups.items.push_back(number[member]);
    }
    its_events.groups.end_row();
  }

  part.has_evidence = (graph.has_evidence || given != none) && as_evidence;
  for (uint32_t node : Row(kept).subspan(part.event_count)) {
    const uint32_t lemma = node - graph.event_count;
    for (uint32_t proof = graph.first_proof[lemma]; proof < graph.first_proof[lemma + 1]; ++proof) {
      for (Literal premise : graph.proofs[proof]) part.proofs.items.push_back(renamed(premise));
      part.proofs.end_row();
    }
    part.end_lemma(graph.needed[lemma]);
  }
  if (given != none) {
    part.proofs.items.push_back(renamed(given));
    part.proofs.end_row();
    part.end_lemma(1);
  }
  for (uint32_t node : kept) number[node] = none;
  scratch = std::move(number);
  return kept;
}

Graph graph_of_list(const Formula& list) {
  Graph graph;
  graph.event_count = list.event_count;
  graph.proofs = list.proofs;
  graph.end_lemma(1);
  for (uint32_t proof = 0; proof < list.evidence.size(); ++proof) graph.proofs.add(list.evidence[proof]);
  if ((graph.has_evidence = list.has_evidence)) graph.end_lemma(1);
  return graph;
}

}  // namespace proofunion
