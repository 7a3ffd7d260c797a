// Evidence rules out values of the variables above it. In a circuit that is above all "no member of the row's group",
// which would make each table over binary variables one over ternary ones.
#include "simplify/graph/factors.hpp"

#include <numeric>

namespace proofunion {
namespace {

class Domains {
 public:
  Domains(Factors& factors, Budget& budget) : factors_(factors), budget_(budget), live_(factors.values.size()) {
    for (uint32_t variable = 0; Vec<uint32_t>& values : live_) {
      values.resize_unset(factors.values[variable++]);
      std::iota(values.begin(), values.end(), 0);
    }
  }

  // Keeps the values that some term of the table has. False if there is no term left.
  bool narrow(uint32_t table) {
    has_term_.assign(factors_.leaves.sizes[table], false);
    for (uint32_t state : factors_.leaves.terms[table]) has_term_[state] = true;
    list_live_states(table);
    auto occurs = [&](uint32_t state) { return has_term_[state]; };
    if (std::ranges::none_of(states_, occurs)) return false;
    const size_t count = states_.size();
    size_t period = count;
    for (uint32_t variable : factors_.scopes[table]) {
      const size_t run = period / live_[variable].size();
      size_t first = 0;
      live_[variable].erase_if([&](uint32_t) {
        bool is_found = false;
        for (size_t at = std::exchange(first, first + run); at < count && !is_found; at += period)
          is_found = std::any_of(&states_[at], &states_[at + run], occurs);
        has_narrowed_ |= !is_found;
        return !is_found;
      });
      period = run;
    }
    return true;
  }

  void rewrite() {
    if (!has_narrowed_) return;
    const Leaves& old = factors_.leaves;
    const Family outputs_at = bucketed(factors_.scopes.size(), [&](auto put) {
      for (uint32_t output = 0; output < old.read_at.size(); ++output) put(old.read_at[output], output);
    });
    Leaves leaves;
    Family scopes;
    Vec<Vec<uint32_t>> holding(old.read_at.size());
    Vec<uint32_t> number;
    for (uint32_t table = 0, term = 0; table < factors_.scopes.size(); ++table, scopes.end_row()) {
      list_live_states(table);
      number.assign(old.sizes[table], none);
      for (uint32_t next = 0; uint32_t state : states_) number[state] = next++;
      budget_.spend(8 * old.terms[table].size());
      for (uint32_t state : old.terms[table])
        if (const Row outcomes = old.outcomes[term++]; number[state] != none) leaves.add_term(number[state], outcomes);
      leaves.end_table(static_cast<uint32_t>(states_.size()));
      for (uint32_t output : outputs_at[table])
        for (uint32_t state : old.holding[output])
          if (number[state] != none) holding[output].push_back(number[state]);
      for (uint32_t variable : factors_.scopes[table])
        if (live_[variable].size() > 1) scopes.items.push_back(variable);
    }
    leaves.read_at = old.read_at;
    for (const Vec<uint32_t>& states : holding) leaves.holding.add(states);
    factors_.leaves = std::move(leaves);
    factors_.scopes = std::move(scopes);
    for (uint32_t variable = 0; uint32_t& values : factors_.values)
      values = static_cast<uint32_t>(live_[variable++].size());
  }

 private:
  // In ascending order, which is also that of their new numbers.
  void list_live_states(uint32_t table) {
    states_.assign(1, 0);
    for (uint32_t variable : factors_.scopes[table]) {
      spare_.clear();
      for (uint32_t state : states_)
        for (uint32_t value : live_[variable]) spare_.push_back(state * factors_.values[variable] + value);
      states_.swap(spare_);
    }
    budget_.spend(50 + 3 * states_.size());
  }

  Factors& factors_;
  Budget& budget_;
  Vec<Vec<uint32_t>> live_;  // by variable
  Vec<uint32_t> states_, spare_;
  Vec<uint8_t> has_term_;  // by state
  bool has_narrowed_ = false;
};

}  // namespace

// Children come after their parents, so one pass from the end does nearly all.
void drop_dead_values(Factors& factors, Budget& budget) {
  Domains domains(factors, budget);
  for (uint32_t table = factors.scopes.size(); table-- > 0;)
    if (!domains.narrow(table)) return;
  domains.rewrite();
}

}  // namespace proofunion
