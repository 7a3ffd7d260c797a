#include "listing/products.hpp"

namespace proofunion {

Products::Facts Products::facts(Id family) const {
  for (auto id = static_cast<Id>(facts_.size()); id <= family; ++id) {
    const Node& node = (*this)[id];
    const Facts off = facts_[node.without], on = facts_[node.with];
    const uint32_t cost = is_family(id) ? costs_[node.level] : 0;
    facts_.push_back({std::min(off.least_cost, on.least_cost + cost),
                      std::min(any_cost, std::max(off.most_cost, on.most_cost + cost)), off.count + on.count});
  }
  return facts_[family];
}

Zdd::Id Products::both(Id a, Id b, uint32_t most_cost) {
  if (a > b) std::swap(a, b);
  if (a == nothing || std::max(facts(a).least_cost, facts(b).least_cost) > most_cost) return nothing;
  if (a == b) a = fact;
  if (facts(a).most_cost + facts(b).most_cost <= most_cost) most_cost = any_cost;
  if (a == fact && most_cost == any_cost) return b;
  // The cache takes two operands, so a node beyond all levels names the second together with the cost.
  return cached(a | spare_tag, most_cost == any_cost ? b : node(none - 1 - most_cost, nothing, b), [&] {
    const uint32_t top = std::min((*this)[a].level, (*this)[b].level), cost = costs_[top];
    auto split = [&](Id family) {
      const Node& it = (*this)[family];
      return it.level == top ? std::pair(it.without, it.with) : std::pair(family, nothing);
    };
    const auto [a_without, a_with] = split(a);
    const auto [b_without, b_with] = split(b);
    const Id without = both(a_without, b_without, most_cost);
    if (cost > most_cost) return without;
    const uint32_t left = most_cost == any_cost ? any_cost : most_cost - cost;
    Id with = a_with == nothing ? nothing : both(a_with, join(b_with, given(b_without, top)), left);
    if (b_with != nothing) with = join(with, both(b_with, given(a_without, top), left));
    return with == nothing ? without : with_branch(without, top, with);
  });
}

}  // namespace proofunion
