// Plans by eliminating variables: all tables at a variable are joined, and it is forgotten. Those of few neighbours go
// first, which reduces series and parallel edges and cuts off pendant blocks. What is left is taken by least degree or
// least fill, for a tree decomposition, or by one growing table, whose joins are all with small ones.
// Later attempts mostly vary the end of the best order so far, which is where the large tables are.
#include "exact/graphs/tree/joins.hpp"

#include <array>

#include "exact/min_fill.hpp"
#include "support/sort.hpp"

namespace proofunion {
namespace {

constexpr uint32_t too_wide = 32, most_tables_counted = 48;
constexpr size_t most_variables_for_long_shot = 600;      // least fill is quadratic
constexpr double cost_per_join = 10, states_of_edge = 4;  // at most, if it stands for several
constexpr double penalty_for_excess = 4;  // so that a plan that fits the memory wins, though it costs more

// Fitted to the tables of sparse cycles. A variable that is founded here has more states: most if it is read too, or is
// a vertex that has had all its arcs. Vertices agree more often than by chance, since the true ones have more states.
constexpr double if_open = 1.5, if_not_read = 1.2, if_complete = 1.5, most_values_of_vertex = 1.5;

// Terminals behind the frontier mark some of its blocks. By their number, how much that adds for each vertex.
constexpr double if_marked[] = {0, 0.15, 0.3, 0.4};

struct Strategy {
  uint32_t degree;          // up to which variables go first
  float links_per_bit = 0;  // for least fill, which then takes the rest; with 0, a growing table does
  bool breaks_ties = true;  // at random
  // How many neighbours more than the best a variable may have, and yet start a growing table or go next in it.
  uint32_t start_slack = 0;
  double step_slack = 0;
};
constexpr Strategy for_sparse[strategies] = {
    {.degree = too_wide - 1, .breaks_ties = false}, {.degree = 2, .breaks_ties = false},
    {.degree = 2, .links_per_bit = 0.16f},          {.degree = 3},
    {.degree = 2, .links_per_bit = 2.56f},          {.degree = 4}};
constexpr Strategy for_dense[strategies] = {{1, 0.01f, false}, {1, 0.04f, false}, {1, 0.16f},
                                            {1, 0.64f},        {1, 2.56f},        {1, 10.24f}};

// Random choices that depend only on the number of the attempt.
class Dice {
 public:
  explicit Dice(uint64_t attempt) : state_(attempt << 8) {}
  size_t below(size_t bound) { return scramble(++state_) % bound; }

 private:
  uint64_t state_;
};

// One attempt at a plan. It joins tables only on paper, and gives up once they cost `enough`.
class Draft {
 public:
  Draft(const Shapes& shapes, Strategy strategy, uint64_t seed, double enough, Budget& budget)
      : shapes_(shapes),
        strategy_(strategy),
        seed_(seed),
        enough_(enough),
        budget_(budget),
        vertices_(shapes.variables.size()),
        twin_(std::bit_ceil(shapes.scopes.size() + 1), none) {
    out_.cost = 0;
    for (uint32_t leaf = 0; leaf < shapes.scopes.size(); ++leaf) {
      budget.spend(30);
      scope_.assign(shapes.scopes[leaf]);
      for (uint32_t at = shapes.scopes.starts[leaf]; uint32_t vertex : scope_)
        vertices_[vertex].role = shapes.roles.empty() ? Shapes::reads : shapes.roles[at++];
      add_table(shapes.states[leaf], shapes.states[leaf]);
    }
    for (uint32_t leaf = 0; leaf < shapes.scopes.size(); ++leaf) join_twin(leaf);
  }

  // Follows the order as far as it goes, and then the strategy.
  Joins following(std::span<const Elimination> order) {
    for (size_t i = 0; i < order.size() && out_.cost < enough_; ++i) take(order[i]);
    if (out_.cost >= enough_ || !eliminate_by_degree(strategy_.degree)) return {};
    if ((strategy_.links_per_bit > 0 && !eliminate_by_fill()) || !eliminate_by_growing()) return {};
    bucket_.clear();
    for (uint32_t table = 0; table < tables_.size(); ++table)
      if (tables_[table].alive) bucket_.push_back(table);
    for (size_t next = 0; next + 1 < bucket_.size(); next += 2)
      bucket_.push_back(join(bucket_[next], bucket_[next + 1]));
    out_.scopes = std::move(scopes_);
    if (out_.excess > 1) out_.cost *= penalty_for_excess * out_.excess;
    return out_.cost < enough_ ? std::move(out_) : Joins();
  }

 private:
  struct Table {
    double states;
    uint32_t terminals_behind;
    bool alive = true;
  };
  struct Vertex {
    uint32_t first_link = none, tables = 0, stamp = 0, queued_at = none;
    uint32_t founders = 0;  // among its tables
    uint8_t role = 0;       // in the table that is being made
  };
  struct Link {
    uint32_t table, next;
  };

  // Of a table over `scope_`. With roles, only a vertex that is read and still open can lead to one that is founded.
  double most_states() const {
    double states = 1;
    uint32_t vertices = 0, tails = 0, heads = 0, both = 0;
    for (uint32_t variable : scope_) {
      const Vertex& it = vertices_[variable];
      const bool is_head = it.role & Shapes::founds, is_tail = it.role & Shapes::reads && (it.founders || !is_head);
      const auto [values, is_vertex, _] = shapes_.variables[variable];
      states *= values;
      if (is_head) states *= is_tail ? if_open : it.founders ? if_not_read : is_vertex ? if_complete : 1;
      if (!is_vertex) continue;
      ++vertices;
      tails += is_tail;
      heads += is_head;
      both += is_tail && is_head;
    }
    if (vertices < 2) return states * (vertices ? shapes_.connections[1] : 1);
    if (shapes_.roles.empty()) return states * shapes_.connections[vertices];
    return states * std::pow(shapes_.connections[vertices], (tails * heads - both) / (vertices * (vertices - 1.0)));
  }

  uint32_t add_table(double states, double most, uint32_t terminals_behind = 0) {
    const auto table = static_cast<uint32_t>(tables_.size());
    tables_.push_back({shapes_.is_dense ? most : std::min(states, most), terminals_behind});
    out_.excess = std::max(out_.excess, tables_.back().states / shapes_.most_states);
    scopes_.add(scope_);
    for (uint32_t vertex : scope_) {
      links_.push_back({table, std::exchange(vertices_[vertex].first_link, static_cast<uint32_t>(links_.size()))});
      ++vertices_[vertex].tables;
      vertices_[vertex].founders += vertices_[vertex].role >= Shapes::founds;
      roles_.push_back(vertices_[vertex].role);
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
    budget_.spend(100 + 10 * (scopes_[a].size() + scopes_[b].size()));
    scope_.clear();
    ++stamp_;
    double pairs = tables_[a].states * tables_[b].states;
    for (uint32_t table : {a, b}) {
      tables_[table].alive = false;
      for (uint32_t at = scopes_.starts[table]; uint32_t vertex : scopes_[table]) {
        Vertex& it = vertices_[vertex];
        const uint8_t role = roles_[at++];
        --it.tables;
        it.founders -= role >= Shapes::founds;
        if (std::exchange(it.stamp, stamp_) != stamp_) {
          scope_.push_back(vertex);
          it.role = 0;
        }
        const auto [values, is_vertex, _] = shapes_.variables[vertex];
        if (it.role & role & Shapes::reads)
          pairs /= is_vertex ? std::min<double>(values, most_values_of_vertex) : values;
        it.role |= role;
      }
    }
    pairs = std::max({pairs, tables_[a].states, tables_[b].states});
    auto is_vertex = [&](uint32_t variable) { return shapes_.variables[variable].is_vertex; };
    const size_t vertices = std::ranges::count_if(scope_, is_vertex);
    const bool fits = scope_.size() <= shapes_.widest && (!vertices || vertices < shapes_.connections.size());
    out_.costs.push_back(fits ? pairs + cost_per_join : INFINITY);
    out_.cost += out_.costs.back();
    if (!fits) scope_.clear();
    uint32_t behind = tables_[a].terminals_behind + tables_[b].terminals_behind;
    scope_.erase_if([&](uint32_t vertex) {
      behind += vertices_[vertex].tables == 0 && shapes_.variables[vertex].is_terminal;
      return vertices_[vertex].tables == 0;
    });
    out_.pairs.emplace_back(a, b);
    const double marks = 1 + if_marked[std::min(behind, 3u)] * static_cast<double>(scope_.size());
    return add_table(pairs, most_states() * marks, behind);
  }

  // Joins it with an earlier table over the same few vertices, if one is remembered.
  uint32_t join_twin(uint32_t table) {
    if (scopes_[table].size() > 3 && tables_[table].states > 100 && !shapes_.is_dense) return table;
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

  // A variable that has already left keeps its place, since another order may need it there.
  void take(Elimination next) {
    if (vertices_[next.variable].tables > 1) join_twin(eliminate(next.variable, next.smallest_first));
    else out_.order.push_back(next);
  }

  // The largest sparse table takes the others one by one, so that states merge after each. Dense ones never do, so the
  // small ones are joined first.
  uint32_t eliminate(uint32_t vertex) { return eliminate(vertex, shapes_.is_dense); }
  uint32_t eliminate(uint32_t vertex, bool smallest_first) {
    out_.order.push_back({vertex, smallest_first});
    bucket_.clear();
    for_each_table(vertex, [&](uint32_t table) { bucket_.push_back(table); });
    std::reverse(bucket_.begin(), bucket_.end());
    sort_by(bucket_, [&](uint32_t table) { return ~key_of(tables_[table].states); });
    if (smallest_first) return join_smallest_first();
    uint32_t whole = bucket_[0];
    if (shapes_.roles.empty() && tables_[whole].states > 4 * states_of_edge) return add_edges(whole, vertex);
    for (size_t i = 1; i < bucket_.size(); ++i) whole = join(whole, bucket_[i]);
    return whole;
  }

  // An edge that finishes a neighbour shrinks the table, and goes first. Any other grows it, so two of those are
  // cheaper together than in turn.
  uint32_t add_edges(uint32_t whole, uint32_t vertex) {
    auto finishes = [&](uint32_t other) {
      return other != vertex && vertices_[other].tables == 2 && std::ranges::count(scopes_[whole], other);
    };
    bucket_.erase(bucket_.begin());
    bucket_.erase_if([&](uint32_t table) {
      const bool is_due = tables_[table].states > states_of_edge || std::ranges::any_of(scopes_[table], finishes);
      if (is_due) whole = join(whole, table);
      return is_due;
    });
    for (size_t i = 0; i < bucket_.size(); ++i) {
      const uint32_t edge = bucket_[i];
      whole = join(whole, (bucket_.size() - i) % 2 ? edge : join(edge, bucket_[++i]));
    }
    return whole;
  }

  // The smallest goes with whichever of the next few makes the smallest table.
  uint32_t join_smallest_first() {
    constexpr size_t candidates = 8;
    while (bucket_.size() > 1) {
      const uint32_t small = bucket_.back();
      bucket_.pop_back();
      const Row own = scopes_[small];
      auto* const first = bucket_.end() - std::min(candidates, bucket_.size());
      uint32_t* other = std::ranges::min_element(first, bucket_.end(), {}, [&](uint32_t table) {
        budget_.spend(10 + own.size() * scopes_[table].size());
        double states = tables_[table].states;
        for (uint32_t variable : own)
          if (!std::ranges::count(scopes_[table], variable)) states *= shapes_.variables[variable].values;
        return states;
      });
      *other = join(*other, small);
      for (; other != first && tables_[other[-1]].states < tables_[*other].states; --other)
        std::swap(other[-1], *other);
    }
    return bucket_[0];
  }

  bool eliminate_by_fill() {
    Vec<uint32_t> left, number(vertices_.size());
    Vec<float> values;
    for (uint32_t vertex = 0; vertex < vertices_.size(); ++vertex) {
      if (vertices_[vertex].tables == 0) continue;
      number[vertex] = static_cast<uint32_t>(left.size());
      left.push_back(vertex);
      values.push_back(shapes_.variables[vertex].values * (shapes_.variables[vertex].is_vertex ? 4 : 1));
    }
    if (std::ranges::none_of(left, [&](uint32_t vertex) { return vertices_[vertex].tables > 1; })) return true;
    const bool is_long_shot = !shapes_.is_dense && enough_ == INFINITY;  // least degree has found no plan at all
    if (is_long_shot && left.size() > most_variables_for_long_shot) return false;
    if (left.size() > most_variables_for_min_fill) return eliminate_by_degree(too_wide - 1);
    Family scopes;
    for (uint32_t table = 0; table < tables_.size(); ++table, scopes.end_row())
      for (uint32_t vertex : tables_[table].alive ? scopes_[table] : Row()) scopes.items.push_back(number[vertex]);
    float most_values = 1;
    for (float count : values) most_values = std::max(most_values, count);
    const double largest = shapes_.is_dense ? enough_ : std::pow(double{most_values}, shapes_.widest + 1);
    const auto order = min_fill_order(scopes, values, std::min(largest, 1e30), seed_, strategy_.links_per_bit, budget_);
    for (size_t i = 0; order && i < left.size() && out_.cost < enough_; ++i)
      take({left[order->variables[i]], shapes_.is_dense});
    return order && out_.cost < enough_;
  }

  uint64_t noise(uint32_t vertex) const { return strategy_.breaks_ties ? scramble(seed_ << 32 | vertex) : 0; }

  bool eliminate_by_degree(uint32_t threshold) {
    std::array<Vec<uint32_t>, too_wide> queues;
    std::array<size_t, too_wide> heads = {};
    uint32_t lowest = 0;
    auto enqueue = [&](uint32_t vertex) {
      const uint32_t place = vertices_[vertex].tables > 1 ? degree(vertex) : too_wide;
      if (std::exchange(vertices_[vertex].queued_at, place) == place || place > threshold) return;
      Vec<uint32_t>& queue = queues[place];
      queue.push_back(vertex);
      if (strategy_.breaks_ties)
        std::swap(queue.back(), queue[heads[place] + noise(vertex) % (queue.size() - heads[place])]);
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
  bool eliminate_by_growing() {
    Vec<uint32_t> left;
    for (uint32_t vertex = 0; vertex < vertices_.size(); ++vertex)
      if (vertices_[vertex].tables > 1) left.push_back(vertex);
    for (size_t start = 0; start < left.size(); ++start) {
      auto by_degree = [&](uint32_t vertex) {
        return std::pair(degree(vertex) + noise(vertex) % (strategy_.start_slack + 1), noise(vertex));
      };
      if (start == 0) std::swap(left[0], *std::ranges::min_element(left, {}, by_degree));
      if (vertices_[left[start]].tables < 2) continue;
      for (uint32_t table = eliminate(left[start]); out_.cost < enough_;) {
        uint32_t best = none;
        double least = INFINITY;
        for (uint32_t vertex : scopes_[table]) {
          if (vertices_[vertex].tables < 2) continue;
          const double score = degree(vertex) + strategy_.step_slack * static_cast<double>(noise(vertex) % 16) / 16;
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

  const Shapes& shapes_;
  const Strategy strategy_;
  const uint64_t seed_;
  const double enough_;
  Budget& budget_;
  Joins out_;
  Vec<Vertex> vertices_;
  Vec<Table> tables_;
  Family scopes_;       // by table
  Vec<uint8_t> roles_;  // by item of `scopes_`
  Vec<Link> links_;
  Vec<uint32_t> twin_, scope_, bucket_;
  uint32_t stamp_ = 0;
};

// Moves one or two eliminations near the end, and may turn the way in which one of them joins its tables.
void vary(Vec<Elimination>& order, Dice& dice) {
  constexpr size_t narrowest_window = 12, window_doublings = 4, turns_one_in = 4;
  for (size_t moves = 1 + dice.below(2); moves-- > 0;) {
    const size_t window = std::min(order.size(), narrowest_window << dice.below(window_doublings));
    Elimination *from = order.end() - 1 - dice.below(window), *to = order.end() - 1 - dice.below(window);
    if (dice.below(turns_one_in) == 0) from->smallest_first = !from->smallest_first;
    if (from < to) std::rotate(from, from + 1, to + 1);
    else std::rotate(to, from, from + 1);
  }
}

}  // namespace

Joins improved(const Joins& best, const Shapes& shapes, uint64_t attempt, Budget& budget) {
  constexpr uint64_t all_afresh = 3 * strategies, afresh_one_in = 5;
  constexpr double most_step_slack = 1.5;
  Dice dice(attempt);
  Strategy strategy = (shapes.is_dense ? for_dense : for_sparse)[attempt % strategies];
  if (attempt >= strategies) {
    strategy.breaks_ties = true;
    strategy.start_slack = 3;
    strategy.step_slack = most_step_slack * static_cast<double>(dice.below(4)) / 3;
  }
  Vec<Elimination> order;
  if (attempt >= all_afresh && !best.order.empty() && dice.below(afresh_one_in) != 0) {
    order = best.order;
    vary(order, dice);
  }
  return Draft(shapes, strategy, attempt, best.cost * Joins::drift, budget).following(order);
}

}  // namespace proofunion
