#include "exact/graphs/cutpoints/top_function.hpp"

namespace proofunion {

TopFunction::Edge TopFunction::both(Edge a, Edge b) {
  constexpr uint64_t most_work = 300'000;
  bdd_.budget().begin_slice(most_work);
  const std::optional<Edge> result = bdd_.both(a, b);
  if (!result) throw TooLarge();
  return noted(*result);
}

TopFunction::Edge TopFunction::substitute(Edge function, uint32_t leaf, bool holds) {
  bdd_.budget().spend(40);
  Edge result = function;
  if (bdd_.level(function) == leaf) {
    result = holds ? bdd_.high(function) : bdd_.low(function);
  } else if (leaves_of(function) >> leaf & 1) {
    const Edge low = given(bdd_.low(function), leaf, holds), high = given(bdd_.high(function), leaf, holds);
    result = noted(bdd_.node(bdd_.level(function), low, high));
  }
  given_[slot(function, leaf, holds)] = result ^ (function & 1);
  return result;
}

// Extends the tables to the nodes that are new.
TopFunction::Edge TopFunction::noted(Edge result) {
  if (2 * bdd_.size() > 1 << edge_bits) throw TooLarge();
  for (auto edge = static_cast<Edge>(2 * support_.size()); edge < 2 * bdd_.size(); edge += 2)
    support_.push_back(uint64_t{1} << bdd_.level(edge) | leaves_of(bdd_.low(edge)) | leaves_of(bdd_.high(edge)));
  const size_t known = given_.size();
  given_.resize_unset(2 * leaves_ * bdd_.size());
  std::fill(given_.data() + known, given_.data() + given_.size(), none);
  bdd_.budget().spend(given_.size() - known);
  return result;
}

}  // namespace proofunion
