#include "listing/subgraph.hpp"

#include "support/sort.hpp"

namespace proofunion {

Vec<uint32_t> copy_subgraph(const Graph& graph, const Formula& events, std::span<Literal> queries, bool as_evidence,
                            Graph& part, Formula& its_events, Vec<uint32_t>& scratch) {
  Vec<uint32_t> number = std::move(scratch), kept, groups;  // if this fails midway, the next call starts afresh
  number.resize(graph.nodes(), none);
  auto keep = [&](uint32_t node) {
    if (std::exchange(number[node], 0) == none) kept.push_back(node);
  };
  for (Literal query : queries) keep(event_of(query));
  if (graph.has_evidence) keep(graph.nodes() - 1);
  for (size_t next = 0; next < kept.size(); ++next) {
    for (Literal premise : graph.premises(kept[next])) keep(event_of(premise));
    if (kept[next] < graph.event_count && events.group_of(kept[next]) != none)
      groups.push_back(events.group_of(kept[next]));
  }
  sort_distinct(groups);
  for (uint32_t group : groups) std::ranges::for_each(events.groups[group], keep);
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
  for (Literal& query : queries) query = literal_of(number[event_of(query)], is_negated(query));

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
      for (Literal premise : graph.proofs[proof])
        part.proofs.items.push_back(literal_of(number[event_of(premise)], is_negated(premise)));
      part.proofs.end_row();
    }
    part.end_lemma(graph.needed[lemma]);
  }
  for (uint32_t node : kept) number[node] = none;
  scratch = std::move(number);
  return kept;
}

}  // namespace proofunion
