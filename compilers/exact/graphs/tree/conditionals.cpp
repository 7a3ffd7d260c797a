#include "exact/graphs/tree/conditionals.hpp"

#include "exact/graphs/tree/passes.hpp"

namespace proofunion {
namespace {

// A segment tree, since the difference of two running sums would cancel.
class RangeSums {
 public:
  explicit RangeSums(const Vec<Wide>& items) : size_(items.size()), sums_(items) {
    sums_.append(items);
    for (size_t node = size_; node-- > 1;) sums_[node] = sums_[2 * node] + sums_[2 * node + 1];
  }

  Wide of(size_t begin, size_t end) const {
    Wide sum = 0;
    for (begin += size_, end += size_; begin < end; begin /= 2, end /= 2) {
      if (begin & 1) sum = sum + sums_[begin++];
      if (end & 1) sum = sum + sums_[--end];
    }
    return sum;
  }

 private:
  size_t size_;
  Vec<Wide> sums_;
};

}  // namespace

// A variable belongs to one leaf. Its terms either have one of its outcomes, or count for all of them alike.
Conditionals conditionals_from(Task task, const Vec<Wide>& onward, Budget& budget) {
  const Core& core = task.core;
  const Leaves& leaves = core.factors->leaves;
  const Weights<Wide> weights(task);
  auto variable_of = [&](uint32_t outcome) { return outcome & 1 ? outcome / 2 : core.variable_of[outcome / 2]; };
  Conditionals out{onward.back(), Vec<Wide>(2 * core.events(), Wide(0))};
  Vec<Wide> unconcerned(core.variables(), out.total), shares;
  Vec<uint32_t> next_term(core.variables()), own;
  for (uint32_t leaf = 0, first_term = 0, first_state = 0; leaf < leaves.sizes.size(); ++leaf) {
    const Row states = leaves.terms[leaf];
    auto share = [&](uint32_t term, uint32_t left_out) {
      Wide product = onward[first_state + states[term]];
      for (uint32_t outcome : leaves.outcomes[first_term + term])
        if (outcome != left_out) product = product * outcome_weight(weights, outcome);
      return product;
    };
    shares.clear();
    for (uint32_t term = 0; term < states.size(); ++term, budget.spend(40)) shares.push_back(share(term, none));
    const RangeSums sums(shares);
    own.clear();
    for (uint32_t term = 0; term < states.size(); ++term)
      for (uint32_t outcome : leaves.outcomes[first_term + term]) {
        budget.spend(60);
        const uint32_t variable = variable_of(outcome), begin = std::exchange(next_term[variable], term + 1);
        if (begin == 0) own.push_back(variable);
        unconcerned[variable] = (begin ? unconcerned[variable] : Wide(0)) + sums.of(begin, term);
        out.given[outcome] = out.given[outcome] + share(term, outcome);
      }
    for (uint32_t variable : own)
      unconcerned[variable] = unconcerned[variable] + sums.of(next_term[variable], states.size());
    first_term += static_cast<uint32_t>(states.size());
    first_state += leaves.sizes[leaf];
  }
  for (uint32_t outcome = 0; outcome < out.given.size(); ++outcome, budget.spend(10))
    if (!(outcome & 1) || outcome / 2 < core.variables())
      out.given[outcome] = out.given[outcome] + unconcerned[variable_of(outcome)];
  return out;
}

}  // namespace proofunion
