// Tables in which every state occurs, so that a state is its position: the junction tree of a Bayesian network. Rare
// evidence costs nothing, and nothing is hashed.
#include "exact/graphs/tree/tables.hpp"
#include "support/sort.hpp"

namespace proofunion {
namespace {

constexpr size_t longest_block = 512;  // pairs whose offsets are listed; they stay in the nearest cache
constexpr size_t worthwhile_run = 8;   // pairs with one state of the smaller table
constexpr size_t enough_parts = 16, least_part = 15'000;

class DenseTables : public Tables {
 public:
  // The variables that leave last change fastest, so that a join mostly reads and writes in order.
  DenseTables(const Factors& factors, const Joins& joins, Budget& budget)
      : values_(factors.values), layouts_(joins.scopes), strides_(values_.size()) {
    leaves = &factors.leaves;
    Vec<uint32_t> last_table(values_.size());
    for (uint32_t table = 0; table < layouts_.size(); ++table, budget.spend(50))
      for (uint32_t variable : layouts_[table]) last_table[variable] = table;
    for (uint32_t table = joins.leaves(); table < layouts_.size(); ++table)
      sort_by(layouts_.row(table), [&](uint32_t variable) { return key_of(last_table[variable], variable); });
  }

  // A block of pairs is listed once, and then moved through the tables by the other dimensions.
  void begin_join(uint32_t a, uint32_t b, uint32_t out, Budget& budget) override {
    find_dimensions({a, b, out});
    size_t alone = 1;
    for (const Dimension& dimension : outer_) alone *= dimension.stride[1] ? 1 : dimension.values;
    const bool has_one_b = alone >= worthwhile_run;
    for (Vec<uint32_t>& offsets : block_) offsets.assign(1, 0);
    outer_.erase_if([&](const Dimension& dimension) {
      const size_t size = block_[0].size();
      if ((has_one_b && dimension.stride[1]) || (size > 1 && size * dimension.values > longest_block)) return false;
      for (int table = 0; table < 3; ++table)
        for (size_t i = 0; i < size * (dimension.values - 1); ++i)
          block_[table].push_back(block_[table][i] + dimension.stride[table]);
      return true;
    });
    budget.spend(200 + 3 * block_[0].size());
    pairs_ = {block_[0].data(), has_one_b ? nullptr : block_[1].data(), block_[2].data(),
              static_cast<uint32_t>(block_[0].size())};
    is_first_ = true;
  }

  const Pairs* next(Budget& budget) override {
    budget.spend(4);
    return std::exchange(is_first_, false) || step(outer_, pairs_) ? &pairs_ : nullptr;
  }

  size_t divide(bool descending) override {
    size_t pairs = pairs_.count, parts = 1;
    for (const Dimension& dimension : outer_) pairs *= dimension.values;
    dividing_.clear();
    for (size_t i = outer_.size(); i-- > 0 && parts < enough_parts && pairs / parts > least_part;) {
      const auto [in_a, in_b, in_out] = outer_[i].stride;
      if (descending ? !in_a || !in_b : !in_out) continue;
      parts *= outer_[i].values;
      dividing_.push_back(outer_[i]);
      outer_.erase(&outer_[i]);
    }
    return parts;
  }

  void for_part(size_t part, Borrowed<const Pairs&> visit) const override {
    Vec<Dimension> outer = outer_;
    Pairs pairs = pairs_;
    for (const Dimension& dimension : dividing_) {
      move(pairs, dimension, part % dimension.values);
      part /= dimension.values;
    }
    do visit(pairs);
    while (step(outer, pairs));
  }

 private:
  struct Dimension {
    uint32_t values, at;
    std::array<uint32_t, 3> stride;  // in both tables and in the result; 0 where it is absent
  };

  static void move(Pairs& pairs, const Dimension& dimension, size_t steps) {
    pairs.a_base += steps * dimension.stride[0];
    pairs.b_base += steps * dimension.stride[1];
    pairs.to_base += steps * dimension.stride[2];
  }

  static bool step(Vec<Dimension>& dimensions, Pairs& pairs) {
    for (Dimension& dimension : dimensions) {
      const bool wraps = ++dimension.at == dimension.values;
      move(pairs, dimension, wraps ? size_t{1} - std::exchange(dimension.at, 0) : 1);
      if (!wraps) return true;
    }
    return false;
  }

  // Those of the larger table first, from the fastest.
  void find_dimensions(std::array<uint32_t, 3> tables) {
    for (int table = 0; table < 3; ++table) {
      const Row layout = layouts_[tables[table]];
      reached = 1;
      for (size_t i = layout.size(); i-- > 0; reached *= values_[layout[i]])
        strides_[layout[i]][table] = static_cast<uint32_t>(reached);
    }
    outer_.clear();
    for (uint32_t table : {tables[0], tables[1]})
      for (size_t i = layouts_[table].size(); i-- > 0;)
        if (const uint32_t variable = layouts_[table][i]; strides_[variable][0] || strides_[variable][1])
          outer_.push_back({values_[variable], 0, std::exchange(strides_[variable], {})});
  }

  const Vec<uint32_t>& values_;
  Family layouts_;
  Vec<std::array<uint32_t, 3>> strides_;  // by variable; zeros between joins
  Vec<Dimension> outer_, dividing_;
  Vec<uint32_t> block_[3];
  Pairs pairs_{};
  bool is_first_ = false;
};

class DenseSemantics : public Semantics {
 public:
  DenseSemantics(const Factors& factors, const Budget& budget) : factors_(factors) {
    constexpr double bytes_per_state = 64;  // its weight, its onward weight, two sums, and the smaller tables
    for (uint32_t values : factors.values) shapes.variables.push_back({static_cast<float>(values)});
    shapes.scopes = factors.scopes;
    shapes.states.assign(factors.leaves.sizes.begin(), factors.leaves.sizes.end());
    shapes.widest = 64;
    shapes.most_states = std::min(2e9, static_cast<double>(budget.byte_limit()) / bytes_per_state);
    shapes.is_dense = knows_cost = true;
    wants_total = factors.wants_total();
    reads_outputs = !factors.leaves.read_at.empty();
    work_per_pair = 2;
    roundings_per_leaf = factors.most_outcomes_in_term + 2;
  }

  std::unique_ptr<Tables> start(const Joins& joins, uint32_t, Budget& budget) const override {
    return std::make_unique<DenseTables>(factors_, joins, budget);
  }

 private:
  const Factors& factors_;
};

}  // namespace

std::unique_ptr<Semantics> dense_semantics(const Core& core, Budget& budget) {
  if (!core.factors) throw Declined();
  return std::make_unique<DenseSemantics>(*core.factors, budget);
}

}  // namespace proofunion
