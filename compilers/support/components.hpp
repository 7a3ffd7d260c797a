// Strongly connected components (Tarjan, 1972) without recursion, and disjoint sets.
#pragma once

#include <numeric>

#include "support/family.hpp"

namespace proofunion {

// One row for each component that the roots reach, after all those that it reaches. `successors(node)` gives literals,
// of which those beyond `nodes` are passed over.
template <class Successors>
Family strong_components(uint32_t nodes, Row roots, Successors successors, Budget& budget) {
  struct Visit {
    uint32_t node, next, number;
  };
  constexpr uint32_t unseen = 0, placed = none;
  Vec<uint32_t> lowest = filled(nodes, unseen, budget);
  Vec<uint32_t> open;
  Vec<Visit> path;
  Family components;
  uint32_t count = 0;
  auto enter = [&](uint32_t node) {
    budget.spend(10);
    if (successors(node).empty()) {  // about half of all nodes
      budget.spend(10);
      lowest[node] = placed;
      components.items.push_back(node);
      return components.end_row();
    }
    lowest[node] = ++count;
    open.push_back(node);
    path.push_back({node, 0, count});
  };
  for (Literal root : roots) {
    if (event_of(root) < nodes && lowest[event_of(root)] == unseen) enter(event_of(root));
    while (path.size()) {
      Visit& visit = path[path.size() - 1];
      const uint32_t node = visit.node;
      const Row next = successors(node);
      for (; visit.next < next.size(); ++visit.next) {
        const uint32_t other = event_of(next[visit.next]);
        if (other >= nodes) continue;
        if (lowest[other] == unseen) break;
        lowest[node] = std::min(lowest[node], lowest[other]);
      }
      if (visit.next < next.size()) {
        enter(event_of(next[visit.next]));
        continue;
      }
      budget.spend(10);  // the way back up a long path must look at the clock too
      path.pop_back();
      if (lowest[node] != visit.number) continue;
      for (uint32_t member = none; member != node; open.pop_back()) {
        member = open[open.size() - 1];
        lowest[member] = placed;
        components.items.push_back(member);
      }
      components.end_row();
    }
  }
  return components;
}

class DisjointSets {
 public:
  explicit DisjointSets(uint32_t size) : parent_(size) { std::iota(parent_.begin(), parent_.end(), 0); }

  // The least member of the item's set.
  uint32_t find(uint32_t item) {
    while (parent_[item] != item) item = parent_[item] = parent_[parent_[item]];
    return item;
  }
  void join(uint32_t a, uint32_t b) {
    a = find(a);
    b = find(b);
    parent_[std::max(a, b)] = std::min(a, b);
  }

 private:
  Vec<uint32_t> parent_;
};

}  // namespace proofunion
