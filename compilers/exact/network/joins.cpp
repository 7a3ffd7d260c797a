// Plans by eliminating vertices: all tables at a vertex are joined, and it is forgotten. Vertices of few neighbours go
// first, which reduces series and parallel edges and cuts off pendant blocks. What is left is either taken by least
// degree too, for a tree decomposition, or swept by one growing table, whose joins are all with small ones.
#include <array>
#include <bit>

#include "exact/network/network.hpp"
#include "support/sort.hpp"

namespace proofunion {
namespace {

constexpr uint32_t too_wide = Joins::widest, most_tables_counted = 48;

// A guess at the partitions of so many vertices that occur, with the terminals' marks.
double most_states(size_t vertices) {
  static constexpr std::array<double, Joins::widest + 1> states{1,    2,   3,   8,   25,    80,   280, 1e3, 4e3,
                                                                15e3, 6e4, 2e5, 8e5, 3.2e6, 13e6, 5e7, 2e8};
  return states[vertices];
}

class Planner {
 public:
  Planner(const Network& network, uint64_t seed, double enough, Budget& budget)
      : seed_(seed),
        enough_(enough),
        budget_(budget),
        vertices_(network.vertices()),
        twin_(std::bit_ceil(network.edges.size() + 1), none) {
    out_.cost = 0;
    for (const Network::Edge& edge : network.edges) {
      budget.spend(30);
      scope_ = {edge.a, edge.b};
      add_table(2);
    }
    for (uint32_t table = 0; table < network.edges.size(); ++table) join_twin(table);
  }

  Joins run() {
    constexpr uint32_t thresholds[] = {too_wide - 1, 2, 3, 4};
    if (!eliminate_by_degree(thresholds[seed_ % 4]) || !sweep()) return {};
    uint32_t whole = none;
    for (uint32_t table = 0, count = static_cast<uint32_t>(tables_.size()); table < count; ++table)
      if (tables_[table].alive) whole = whole == none ? table : join(whole, table);
    return out_.cost < enough_ ? std::move(out_) : Joins();
  }

 private:
  struct Table {
    double states;
    bool alive = true;
  };
  struct Vertex {
    uint32_t first_link = none, tables = 0, stamp = 0, queued_at = none;
  };
  struct Link {
    uint32_t table, next;
  };

  uint32_t add_table(double states) {
    const auto table = static_cast<uint32_t>(tables_.size());
    tables_.push_back({std::min(states, most_states(scope_.size()))});
    scopes_.add(scope_);
    for (uint32_t vertex : scope_) {
      links_.push_back({table, std::exchange(vertices_[vertex].first_link, static_cast<uint32_t>(links_.size()))});
      ++vertices_[vertex].tables;
    }
    return table;
  }

  template <class Visit>
  void for_each_table(uint32_t vertex, Visit visit) {
    for (uint32_t* link = &vertices_[vertex].first_link; *link != none; budget_.spend(5)) {
      if (!tables_[links_[*link].table].alive) {
        *link = links_[*link].next;
        continue;
      }
      visit(links_[*link].table);
      link = &links_[*link].next;
    }
  }

  uint32_t join(uint32_t a, uint32_t b) {
    budget_.spend(60);
    scope_.clear();
    ++stamp_;
    for (uint32_t table : {a, b}) {
      tables_[table].alive = false;
      for (uint32_t vertex : scopes_[table]) {
        --vertices_[vertex].tables;
        if (std::exchange(vertices_[vertex].stamp, stamp_) != stamp_) scope_.push_back(vertex);
      }
    }
    const double pairs = tables_[a].states * tables_[b].states;
    out_.cost += scope_.size() > Joins::widest ? INFINITY : pairs + 10;
    if (scope_.size() > Joins::widest) scope_.clear();
    scope_.erase_if([&](uint32_t vertex) { return vertices_[vertex].tables == 0; });
    out_.pairs.emplace_back(a, b);
    return add_table(pairs);
  }

  // Joins it with an earlier table over the same few vertices, if one is remembered.
  uint32_t join_twin(uint32_t table) {
    if (scopes_[table].size() > 3) return table;
    uint64_t hash = 0;
    for (uint32_t vertex : scopes_[table]) hash += scramble(vertex + 1);
    uint32_t& twin = twin_[hash & (twin_.size() - 1)];
    const bool is_twin =
        twin != none && tables_[twin].alive && std::ranges::is_permutation(scopes_[twin], scopes_[table]);
    return twin = is_twin ? join(twin, table) : table;
  }

  uint32_t degree(uint32_t vertex) {
    if (vertices_[vertex].tables > most_tables_counted) return too_wide;
    uint32_t count = 0;
    vertices_[vertex].stamp = ++stamp_;
    for_each_table(vertex, [&](uint32_t table) {
      budget_.spend(scopes_[table].size());
      for (uint32_t other : scopes_[table]) count += std::exchange(vertices_[other].stamp, stamp_) != stamp_;
    });
    return count;
  }

  // The largest table takes the others one by one, so that states merge after each.
  uint32_t eliminate(uint32_t vertex) {
    bucket_.clear();
    for_each_table(vertex, [&](uint32_t table) { bucket_.push_back(table); });
    sort(bucket_);
    sort_by(bucket_, [&](uint32_t table) { return ~key_of(tables_[table].states); });
    uint32_t whole = bucket_[0];
    for (size_t i = 1; i < bucket_.size(); ++i) whole = join(whole, bucket_[i]);
    return whole;
  }

  uint64_t noise(uint32_t vertex) const { return seed_ < 2 ? 0 : scramble(seed_ << 32 | vertex); }

  bool eliminate_by_degree(uint32_t threshold) {
    std::array<Vec<uint32_t>, too_wide> queues;
    std::array<size_t, too_wide> heads = {};
    uint32_t lowest = 0;
    auto enqueue = [&](uint32_t vertex) {
      const uint32_t place = vertices_[vertex].tables > 1 ? degree(vertex) : too_wide;
      if (std::exchange(vertices_[vertex].queued_at, place) == place || place > threshold) return;
      Vec<uint32_t>& queue = queues[place];
      queue.push_back(vertex);
      if (seed_ >= 2) std::swap(queue.back(), queue[heads[place] + noise(vertex) % (queue.size() - heads[place])]);
      lowest = std::min(lowest, place);
    };
    for (uint32_t vertex = 0; vertex < vertices_.size(); ++vertex) enqueue(vertex);
    while (out_.cost < enough_) {
      while (lowest <= threshold && heads[lowest] == queues[lowest].size()) ++lowest;
      if (lowest > threshold) return true;
      const uint32_t vertex = queues[lowest][heads[lowest]++];
      if (vertices_[vertex].queued_at != lowest || vertices_[vertex].tables < 2) continue;
      const uint32_t table = join_twin(eliminate(vertex));
      for (size_t i = 0; i < scopes_[table].size(); ++i) enqueue(scopes_[table][i]);
    }
    return false;
  }

  // Next is the frontier's vertex that brings in the fewest new ones; among equals, the one that has waited longest.
  bool sweep() {
    Vec<uint32_t> left;
    for (uint32_t vertex = 0; vertex < vertices_.size(); ++vertex)
      if (vertices_[vertex].tables > 1) left.push_back(vertex);
    for (size_t start = 0; start < left.size(); ++start) {
      auto by_degree = [&](uint32_t vertex) {
        return std::pair(degree(vertex) + (seed_ < 8 ? 0 : noise(vertex) % 4), noise(vertex));
      };
      if (start == 0) std::swap(left[0], *std::ranges::min_element(left, {}, by_degree));
      if (vertices_[left[start]].tables < 2) continue;
      for (uint32_t table = eliminate(left[start]); out_.cost < enough_;) {
        uint32_t best = none;
        double least = INFINITY;
        for (uint32_t vertex : scopes_[table]) {
          if (vertices_[vertex].tables < 2) continue;
          const double score =
              degree(vertex) + static_cast<double>(noise(vertex) % 16) * static_cast<double>(seed_ / 4 % 4) / 32;
          if (best == none || score < least) {
            least = score;
            best = vertex;
          }
        }
        if (best == none) break;
        table = eliminate(best);
      }
      if (out_.cost >= enough_) return false;
    }
    return true;
  }

  const uint64_t seed_;
  const double enough_;
  Budget& budget_;
  Joins out_;
  Vec<Vertex> vertices_;
  Vec<Table> tables_;
  Family scopes_;  // by table
  Vec<Link> links_;
  Vec<uint32_t> twin_, scope_, bucket_;
  uint32_t stamp_ = 0;
};

}  // namespace

Joins plan_joins(const Network& network, uint64_t seed, double enough, Budget& budget) {
  return Planner(network, seed, enough, budget).run();
}

}  // namespace proofunion
