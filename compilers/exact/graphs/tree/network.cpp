// Reachability is recognised by its shape: a vertex is [its own event and] any of its arcs, an arc is its tail [and an
// edge's event], and each such event serves just two opposite arcs. An event alone is an edge from the source.
#include "exact/graphs/tree/network.hpp"

#include "support/components.hpp"

namespace proofunion {
namespace {

constexpr uint32_t source = 0;

class Recogniser {
 public:
  Recogniser(const Core& core, Budget& budget)
      : netlist_(*core.netlist),
        budget_(budget),
        uses_(netlist_.size()),
        vertex_of_(netlist_.size(), none),
        first_arc_(core.events(), none) {
    for (Literal input : netlist_.inputs.items) ++uses_[event_of(input)];
    out_.up.push_back(always);
  }

  std::optional<Network> run() {
    for (Literal output : netlist_.outputs)
      if (!add_question(output)) return {};
    for (size_t next = 0; next < gates_.size(); ++next)
      if (!add_arcs(gates_[next])) return {};
    if (unpaired_ || !contract_certain_edges()) return {};
    out_.edges.erase_if([](const Network::Edge& edge) { return edge.a == edge.b; });
    return std::move(out_);
  }

 private:
  bool is_event(Literal literal) const { return netlist_.is_event(event_of(literal)); }
  bool is_sole_use(Literal literal) const { return is_event(literal) && uses_[event_of(literal)] == 1; }

  uint32_t vertex(uint32_t gate) {
    if (vertex_of_[gate] == none) {
      vertex_of_[gate] = out_.vertices();
      out_.up.push_back(always);
      gates_.push_back(gate);
    }
    return vertex_of_[gate];
  }

  bool add_question(Literal output) {
    Network::Question question{{source}, {}, is_negated(output)};
    const uint32_t node = event_of(output);
    const Literal whole = literal_of(node);
    const bool is_conjunction = netlist_.needs_all(node) && !netlist_.is_cyclic(node);
    for (Literal part : is_conjunction ? netlist_.inputs[node] : Row(&whole, 1)) {
      if (is_sole_use(part) && is_conjunction) question.needs.push_back(part);
      else if (is_event(part) || is_negated(part)) return false;
      else question.terminals.push_back(vertex(event_of(part)));
    }
    out_.questions.push_back(std::move(question));
    return true;
  }

  // The gate and the event of a conjunction of just those.
  std::optional<std::pair<uint32_t, Literal>> as_pair(uint32_t gate) const {
    const Row inputs = netlist_.inputs[gate];
    if (!netlist_.needs_all(gate) || inputs.size() != 2 || is_event(inputs[0]) == is_event(inputs[1])) return {};
    const Literal other = inputs[is_event(inputs[0])];
    if (is_negated(other)) return {};
    return std::pair(event_of(other), inputs[is_event(inputs[1])]);
  }

  bool add_arcs(uint32_t gate) {
    const uint32_t head = vertex_of_[gate];
    if (const auto pair = as_pair(gate); pair && is_sole_use(pair->second)) {
      out_.up[head] = pair->second;
      gate = pair->first;
      if (uses_[gate] > 1 || vertex_of_[gate] != none) return add_arc(literal_of(gate), head);
    }
    if (netlist_.needs_all(gate)) return as_pair(gate) && pair_up(*as_pair(gate), head);
    return std::ranges::all_of(netlist_.inputs[gate], [&](Literal input) { return add_arc(input, head); });
  }

  bool add_arc(Literal input, uint32_t head) {
    budget_.spend(30);
    const uint32_t node = event_of(input);
    if (is_event(input)) out_.edges.push_back({source, head, input});
    if (is_event(input) || is_negated(input)) return is_sole_use(input);
    const auto pair = as_pair(node);
    if (pair && !is_sole_use(pair->second) && uses_[node] == 1 && vertex_of_[node] == none) return pair_up(*pair, head);
    certain_.emplace_back(vertex(node), head);
    return true;
  }

  bool pair_up(std::pair<uint32_t, Literal> arc, uint32_t head) {
    const uint32_t tail = vertex(arc.first);
    uint32_t& first = first_arc_[event_of(arc.second)];
    if (first == none) {
      first = static_cast<uint32_t>(out_.edges.size());
      out_.edges.push_back({tail, head, arc.second});
      ++unpaired_;
      return uses_[event_of(arc.second)] == 2;
    }
    --unpaired_;
    return out_.edges[first].a == head && out_.edges[first].b == tail && out_.edges[first].works == arc.second;
  }

  bool contract_certain_edges() {
    if (certain_.empty()) return true;
    budget_.spend(100 * certain_.size());
    std::ranges::sort(certain_);
    DisjointSets same(out_.vertices());
    for (auto [tail, head] : certain_) {
      if (!std::ranges::binary_search(certain_, std::pair(head, tail))) return false;
      if (out_.up[tail] == always && out_.up[head] == always) same.join(tail, head);
      else if (tail < head) out_.edges.push_back({tail, head, always});
    }
    for (Network::Edge& edge : out_.edges) edge = {same.find(edge.a), same.find(edge.b), edge.works};
    for (Network::Question& question : out_.questions)
      for (uint32_t& terminal : question.terminals) terminal = same.find(terminal);
    return true;
  }

  const Netlist& netlist_;
  Budget& budget_;
  Network out_;
  Vec<uint32_t> uses_, vertex_of_, first_arc_, gates_;
  Vec<std::pair<uint32_t, uint32_t>> certain_;  // arcs that need no event
  uint32_t unpaired_ = 0;
};

}  // namespace

std::optional<Network> as_network(const Core& core, Budget& budget) {
  if (!core.netlist || core.has_evidence() || core.events() != core.variables()) return {};
  return Recogniser(core, budget).run();
}

}  // namespace proofunion
