#include "listing/hitting_sets.hpp"

#include <map>

#include "support/sort.hpp"

namespace proofunion {
namespace {

class HittingSets {
 public:
  HittingSets(std::span<const double> costs, uint32_t count, double most_cost, Budget& budget)
      : costs_(costs), count_(count), bar_(most_cost), budget_(budget), left_(costs.size()), uses_(costs.size()) {}

  Found run(const Family& rows) {
    Found out{{}, 0, false};
    try {
      budget_.run_with_stack(stack_bytes, [&] { begin(rows); });
      out.reached = bar_;
    } catch (const SliceOver&) {
      out.is_cut_short = true;
    } catch (const OutOfStack&) {
      throw OutOfMemory();
    }
    for (const auto& [cost, set] : best_) out.proofs.add(set);
    return out;
  }

 private:
  static constexpr size_t stack_bytes = 8 << 20;

  // It starts afresh if it is called again, on a larger stack.
  void begin(const Family& rows) {
    is_banned_.clear();
    for (double cost : costs_) is_banned_.push_back(cost == INFINITY);
    chosen_.clear();
    search(without(rows, none), 0);
  }

  // The rows that the chosen premises do not hit, without the banned premises.
  void search(const Family& rows, double paid) {
    budget_.check_stack();
    if (budget_.slice_over()) throw SliceOver();
    if (rows.size() == 0) return keep(paid);
    const double bound = paid + claim(rows);
    if (is_too_dear(bound)) return;
    Vec<Literal> banned;
    for (Literal premise : rows.items)
      if (!is_banned_[premise] && is_too_dear(bound + left_[premise])) ban(premise, banned);
    for (Literal premise : choices(rows)) {
      if (is_too_dear(bound)) break;
      const bool was_banned = std::exchange(is_banned_[premise ^ 1], true);
      chosen_.push_back(premise);
      search(without(rows, premise), paid + costs_[premise]);
      chosen_.pop_back();
      is_banned_[premise ^ 1] = was_banned;
      ban(premise, banned);
    }
    for (Literal premise : banned) is_banned_[premise] = false;
  }

  bool is_too_dear(double cost) const {
    return best_.size() == count_ ? cost >= bar_ * (1 - 1e-13) : cost > bar_ || cost == INFINITY;
  }

  void ban(Literal premise, Vec<Literal>& banned) {
    is_banned_[premise] = true;
    banned.push_back(premise);
  }

  // Each row takes an even share of its cheapest premise first, and then what is left. Returns all that they take.
  double claim(const Family& rows) {
    budget_.spend(100 + 12 * rows.items.size());
    for (Literal premise : rows.items) {
      left_[premise] = costs_[premise];
      ++uses_[premise];
    }
    double claimed = 0;
    for (const bool evenly : {true, false})
      for (uint32_t row = 0; row < rows.size(); ++row) {
        double share = INFINITY;
        for (Literal premise : rows[row])
          share = std::min(share, evenly ? left_[premise] / uses_[premise]-- : left_[premise]);
        for (Literal premise : rows[row]) left_[premise] -= share;
        claimed += share;
      }
    return claimed;
  }

  // The premises of the shortest row, the most promising first.
  Vec<Literal> choices(const Family& rows) const {
    auto length = [&](uint32_t row) {
      return std::ranges::count_if(rows[row], [&](Literal premise) { return !is_banned_[premise]; });
    };
    uint32_t shortest = 0;
    for (uint32_t row = 1; row < rows.size(); ++row)
      if (length(row) < length(shortest)) shortest = row;
    Vec<Literal> premises(rows[shortest]);
    premises.erase_if([&](Literal premise) { return is_banned_[premise]; });
    sort_by(premises, [&](Literal premise) { return key_of(left_[premise]); });
    return premises;
  }

  Family without(const Family& rows, Literal chosen) const {
    budget_.spend(100 + 3 * rows.items.size());
    Family rest;
    for (uint32_t row = 0; row < rows.size(); ++row) {
      if (std::ranges::find(rows[row], chosen) != rows[row].end()) continue;
      for (Literal premise : rows[row])
        if (!is_banned_[premise]) rest.items.push_back(premise);
      rest.end_row();
    }
    return rest;
  }

  void keep(double cost) {
    if (is_too_dear(cost)) return;
    best_.emplace(cost, chosen_);
    if (best_.size() > count_) best_.erase(std::prev(best_.end()));
    if (best_.size() == count_) bar_ = best_.rbegin()->first;
  }

  std::span<const double> costs_;
  const uint32_t count_;
  double bar_;
  Budget& budget_;
  Vec<double> left_;  // by literal: of its cost, after the rows' claims
  Vec<uint32_t> uses_;
  Vec<uint8_t> is_banned_;
  Vec<Literal> chosen_;
  std::multimap<double, Vec<Literal>> best_;
};

}  // namespace

Found hitting_sets(const Family& rows, std::span<const double> costs, uint32_t count, double most_cost,
                   Budget& budget) {
  return HittingSets(costs, count, most_cost, budget).run(rows);
}

}  // namespace proofunion
