#include "exact/lists/elimination/elimination_order.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

namespace proofunion {
namespace {

// Calls link(a, b), which says if the edge is new, for each pair of variables in a proof. False as soon as no order
// can keep the tables small: a graph of treewidth w has fewer than w edges a vertex.
template <class Graph, class Link>
bool link_proofs(const Core& core, const Vec<uint8_t>& skipped, double largest_table, Budget& budget,
                 const Graph& graph, Link link) {
  const double widest = std::log2(largest_table);
  double edges_left = widest * core.variables();
  Vec<uint32_t> scope;
  for (uint32_t proof = 0; proof < core.proofs.size(); ++proof) {
    prefetch_ahead(core.proofs, proof, core.variables(),
                   [&](Literal literal) { return graph.address(core.variable(literal)); });
    scope.clear();
    core.for_each_condition(core.proofs[proof], [&](uint32_t variable, Row) {
      if (!skipped[variable]) scope.push_back(variable);
    });
    if (static_cast<double>(scope.size()) > widest || edges_left < 0) return false;
    budget.spend(10 + 2 * scope.size() * scope.size());
    for (size_t i = 0; i < scope.size(); ++i)
      for (size_t j = 0; j < i; ++j) edges_left -= link(scope[i], scope[j]);
  }
  return true;
}

// A vertex holds two neighbours itself, so that a step along a chain waits for memory only once. The others are in a
// list, where removed ones linger; an edge is looked up from its end of lower degree, so hubs cost nothing.
class SparseGraph {
 public:
  explicit SparseGraph(uint32_t size) : vertices_(size) {}

  uint32_t degree(uint32_t vertex) const { return vertices_[vertex].degree; }
  bool is_removed(uint32_t vertex) const { return vertices_[vertex].removed; }
  const void* address(uint32_t vertex) const { return &vertices_[vertex]; }

  bool link(uint32_t a, uint32_t b, Budget& budget) {
    if (degree(a) > degree(b)) std::swap(a, b);
    budget.spend(10 + 2 * degree(a));
    if (vertices_[a].near[0] == b || vertices_[a].near[1] == b) return false;
    for (uint32_t* arc = &vertices_[a].first_arc; *arc != none;) {
      if (arcs_[*arc].to == b) return false;
      if (is_removed(arcs_[*arc].to)) *arc = arcs_[*arc].next;
      else arc = &arcs_[*arc].next;
    }
    add_arc(vertices_[a], b);
    add_arc(vertices_[b], a);
    return true;
  }

  void remove(uint32_t vertex, Vec<uint32_t>& neighbours) {
    neighbours.clear();
    vertices_[vertex].removed = true;
    for (uint32_t other : vertices_[vertex].near)
      if (other != none) neighbours.push_back(other);
    for (uint32_t arc = vertices_[vertex].first_arc; arc != none; arc = arcs_[arc].next)
      if (!is_removed(arcs_[arc].to)) neighbours.push_back(arcs_[arc].to);
    for (uint32_t other : neighbours) {
      --vertices_[other].degree;
      for (uint32_t& next : vertices_[other].near) {
        __builtin_prefetch(address(next == none ? vertex : next));
        next = next == vertex ? none : next;
      }
    }
  }

 private:
  struct Vertex {
    uint32_t near[2] = {none, none};
    uint32_t first_arc = none, degree : 31 = 0, removed : 1 = false;
  };
  struct Arc {
    uint32_t to, next;
  };

  void add_arc(Vertex& from, uint32_t to) {
    ++from.degree;
    if (uint32_t& place = from.near[from.near[0] != none]; place == none) place = to;
    else arcs_.push_back({to, std::exchange(from.first_arc, static_cast<uint32_t>(arcs_.size()))});
  }

  Vec<Vertex> vertices_;
  Vec<Arc> arcs_;
};

bool append(EliminationOrder& order, const Core& core, uint32_t variable, Row neighbours, double largest_table) {
  double entries = core.members(variable) + 1;
  for (uint32_t other : neighbours) entries *= core.members(other) + 1;
  return order.append(variable, entries, largest_table);
}

}  // namespace

std::optional<EliminationOrder> min_degree_order(const Core& core, const Vec<uint8_t>& skipped, double largest_table,
                                                 Budget& budget) {
  SparseGraph graph(core.variables());
  auto link = [&](uint32_t a, uint32_t b) { return graph.link(a, b, budget); };
  if (!link_proofs(core, skipped, largest_table, budget, graph, link)) return {};

  // One queue for each degree, with stale entries left in. First in, first out keeps the tree shallow and reads
  // memory in order.
  const auto widest = static_cast<uint32_t>(std::log2(largest_table));
  Vec<Vec<uint32_t>> queues(widest + 1);
  Vec<size_t> heads(widest + 1);
  uint32_t lowest = 0, left = 0;
  auto enqueue = [&](uint32_t variable) {
    if (graph.degree(variable) > widest) return;
    queues[graph.degree(variable)].push_back(variable);
    lowest = std::min(lowest, graph.degree(variable));
  };
  for (uint32_t variable = 0; variable < core.variables(); ++variable)
    if (!skipped[variable]) {
      enqueue(variable);
      ++left;
    }

  EliminationOrder order;
  order.variables.reserve(left);
  Vec<uint32_t> neighbours;
  while (order.variables.size() < left) {
    while (lowest <= widest && heads[lowest] == queues[lowest].size()) ++lowest;
    if (lowest > widest) return {};
    const uint32_t variable = queues[lowest][heads[lowest]++];
    if (graph.is_removed(variable) || graph.degree(variable) != lowest) continue;
    budget.spend(40);
    graph.remove(variable, neighbours);
    if (!append(order, core, variable, neighbours, largest_table)) return {};
    for (size_t i = 0; i < neighbours.size(); ++i)
      for (size_t j = 0; j < i; ++j) link(neighbours[i], neighbours[j]);
    for (uint32_t other : neighbours) enqueue(other);
  }
  return order;
}

std::optional<EliminationOrder> min_fill_order(const Core& core, const Vec<uint8_t>& skipped, double largest_table,
                                               uint64_t seed, Budget& budget) {
  Family scopes;
  for (uint32_t proof = 0; proof < core.proofs.size(); ++proof, scopes.end_row()) {
    budget.spend(10 + 2 * core.proofs[proof].size());
    core.for_each_condition(core.proofs[proof], [&](uint32_t variable, Row) {
      if (!skipped[variable]) scopes.items.push_back(variable);
    });
    if (static_cast<double>(scopes.open_row().size()) > std::log2(largest_table)) return {};
  }
  Vec<float> values;
  for (uint32_t variable = 0; variable < core.variables(); ++variable)
    values.push_back(skipped[variable] ? 0 : static_cast<float>(core.members(variable) + 1));
  return min_fill_order(scopes, values, largest_table, seed, 0, budget);
}

Vec<uint32_t> any_width_order(const Core& core, Budget& budget) {
  const Vec<uint8_t> skipped(core.variables());
  auto order = core.variables() <= most_variables_for_min_fill ? min_fill_order(core, skipped, 1e300, 0, budget)
                                                               : min_degree_order(core, skipped, 1e300, budget);
  if (order) return std::move(order->variables);
  Vec<uint32_t> plain(core.variables());  // at a width of a thousand, no order is narrow
  std::iota(plain.begin(), plain.end(), 0);
  return plain;
}

}  // namespace proofunion
