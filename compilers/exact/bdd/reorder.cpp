// Works on a copy in which no edge skips a level. A swap then rewrites two arrays, and needs no reference counts, which
// would slow every conjunction of the diagrams themselves.
#include "exact/bdd/reorder.hpp"

#include <numeric>

namespace proofunion {
namespace {

using Edge = Bdd::Edge;

constexpr double most_growth = 1.15;  // at which a level turns back; more seldom finds a better place

class Layers {
 public:
  Layers(const Bdd& bdd, std::span<const Edge> roots, uint32_t levels, Budget& budget)
      : old_level(levels), budget_(budget), layers_(levels), deciding_(levels) {
    std::iota(old_level.begin(), old_level.end(), 0);
    Vec<uint64_t> edges;
    for (Edge root : roots) edges.push_back(root);
    for (uint32_t level = 0; level < levels; ++level) {
      layers_[level].resize_unset(edges.size());
      split(level, [&](size_t node) -> Branches {
        const auto edge = static_cast<Edge>(edges[node]);
        return bdd.level(edge) == level ? Branches{bdd.low(edge), bdd.high(edge)} : Branches{edge, edge};
      });
      std::swap(edges, distinct_.states);
    }
    constants_ = std::move(edges);
  }

  size_t nodes() const { return std::reduce(deciding_.begin(), deciding_.end()); }

  void sift(uint32_t at) {
    const uint32_t start = at;
    uint32_t best = at;
    size_t least = nodes();
    auto is_promising = [&] {
      if (nodes() < least) {
        least = nodes();
        best = at;
      }
      return static_cast<double>(nodes()) <= most_growth * static_cast<double>(least);
    };
    while (at + 1 < layers_.size() && is_promising()) swap_with_next(at++);
    while ((is_promising() || at >= start) && at > 0) swap_with_next(--at);
    while (at < best) swap_with_next(at++);
  }

  void write(Bdd& bdd, std::span<Edge> roots) const {
    Vec<Edge> below(constants_.begin(), constants_.end()), edges;
    for (auto level = static_cast<uint32_t>(layers_.size()); level-- > 0; std::swap(below, edges)) {
      edges.clear();
      for (uint64_t node : layers_[level]) {
        budget_.spend(40);
        edges.push_back(bdd.node(level, below[low(node)], below[high(node)]));
      }
    }
    std::ranges::copy(below, roots.begin());
  }

  Vec<uint32_t> old_level;

 private:
  using Branches = std::pair<uint64_t, uint64_t>;

  // A node is the places of its two branches in the next layer.
  static uint64_t node_of(uint32_t low, uint32_t high) { return uint64_t{high} << 32 | low; }
  static uint32_t low(uint64_t node) { return static_cast<uint32_t>(node); }
  static uint32_t high(uint64_t node) { return static_cast<uint32_t>(node >> 32); }
  static bool decides(uint64_t node) { return low(node) != high(node); }

  // Numbers the distinct branches of a layer's nodes in `distinct_`, and points the nodes at them.
  template <class BranchesOf>
  void split(uint32_t level, BranchesOf branches_of) {
    constexpr size_t batch = StateSet::batch / 2;
    Vec<uint64_t>& layer = layers_[level];
    distinct_.reset(1, layer.size(), budget_);
    for (size_t first = 0; first < layer.size(); first += batch) {
      const size_t count = std::min(batch, layer.size() - first);
      uint64_t branches[2 * batch];
      uint32_t places[2 * batch];
      for (size_t i = 0; i < count; ++i) std::tie(branches[2 * i], branches[2 * i + 1]) = branches_of(first + i);
      distinct_.add(branches, static_cast<uint32_t>(2 * count), places, budget_);
      for (size_t i = 0; i < count; ++i) layer[first + i] = node_of(places[2 * i], places[2 * i + 1]);
      budget_.spend(20 + 20 * count);
    }
    deciding_[level] = std::ranges::count_if(layer, decides);
  }

  void swap_with_next(uint32_t level) {
    Vec<uint64_t>&upper = layers_[level], &lower = layers_[level + 1];
    split(level, [&](size_t node) -> Branches {
      const uint64_t a = lower[low(upper[node])], b = lower[high(upper[node])];
      return {node_of(low(a), low(b)), node_of(high(a), high(b))};
    });
    std::swap(lower, distinct_.states);
    deciding_[level + 1] = std::ranges::count_if(lower, decides);
    std::swap(old_level[level], old_level[level + 1]);
  }

  Budget& budget_;
  Vec<Vec<uint64_t>> layers_;  // the first has a node for each root
  Vec<size_t> deciding_;       // by layer: the nodes that the diagrams themselves have
  Vec<uint64_t> constants_;    // below the last layer
  StateSet distinct_;
};

}  // namespace

Reordered reorder(Bdd& bdd, std::span<Edge> roots, uint32_t levels, double work, Budget& budget) {
  const uint64_t start = budget.work();
  Layers layers(bdd, roots, levels, budget);
  const size_t before = layers.nodes();
  for (uint32_t level = 0; level < levels && static_cast<double>(budget.work() - start) < work; ++level)
    layers.sift(static_cast<uint32_t>(std::ranges::find(layers.old_level, level) - layers.old_level.begin()));
  layers.write(bdd, roots);
  return {std::move(layers.old_level), before, layers.nodes()};
}

}  // namespace proofunion
