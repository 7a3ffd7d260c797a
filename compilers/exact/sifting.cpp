#include "exact/sifting.hpp"

#include <bit>

#include "support/sort.hpp"

namespace proofunion {
namespace {

constexpr double most_growth = 1.3;  // of the width, before a literal stops moving in one direction
constexpr double least_gain = 0.05;  // of a pass, for there to be another

}  // namespace

Sifter::Sifter(uint32_t literal_count, Skips skips) : skips_(skips), unique_(1024), nodes_of_(literal_count) {
  nodes_.push_back({none, 0, 0});
  nodes_.push_back({none, 0, 0});
}

inline Sifter::Id& Sifter::slot_for(Literal literal, Id without, Id with) {
  const size_t mask = unique_.size() - 1;
  for (size_t slot = hash_of(without, with, literal) & mask;; slot = (slot + 1) & mask) {
    const Node& node = nodes_[unique_[slot]];
    if (!unique_[slot] || (node.without == without && node.with == with && node.literal == literal))
      return unique_[slot];
  }
}

inline Sifter::Id Sifter::add(Literal literal, Id without, Id with) {
  if (with == implied_with(without)) return without;
  Id& id = slot_for(literal, without, with);
  if (id) return id;
  if (unused_.empty()) {
    unused_.push_back(static_cast<Id>(nodes_.size()));
    nodes_.push_back({});
  }
  id = unused_.back();
  unused_.pop_back();
  nodes_[id] = {literal, without, with, 0, order_.empty() ? none : literal};
  ++nodes_[without].parents;
  ++nodes_[with].parents;
  nodes_of_[literal].push_back(id);
  return id;
}

template <class Visit>
void Sifter::for_each_child(Literal literal, Visit visit) {
  for (Id id : nodes_of_[literal]) {
    visit(nodes_[nodes_[id].without]);
    visit(nodes_[nodes_[id].with]);
  }
}

Sifter::Id Sifter::with_branch(Id others, Literal literal, Id rest) {
  if (2 * nodes_.size() > unique_.size()) {
    unique_.assign(4 * unique_.size(), 0);
    for (Id id = 2; id < nodes_.size(); ++id) slot_for(nodes_[id].literal, nodes_[id].without, nodes_[id].with) = id;
  }
  return add(literal, others, rest);
}

void Sifter::keep(std::span<const Id> roots) {
  for (Id root : roots) {
    ++nodes_[root].parents;
    nodes_[root].first_parent = none - 1;
  }
  for (Id id = static_cast<Id>(nodes_.size()); id-- > 2;)
    if (!nodes_[id].parents) {
      --nodes_[nodes_[id].without].parents;
      --nodes_[nodes_[id].with].parents;
    }

  auto width = static_cast<int64_t>(roots.size());
  for (Literal literal = 0; literal < nodes_of_.size(); ++literal) {
    nodes_of_[literal].erase_if([&](Id id) { return !nodes_[id].parents; });
    if (nodes_of_[literal].empty()) continue;
    order_.push_back(literal);
    width_.push_back(width);
    first_width_ = total_width_ += width;
    width -= std::ssize(nodes_of_[literal]);
    for_each_child(literal, [&](Node& child) {
      if (child.first_parent == none) {
        child.first_parent = literal;
        ++width;
      }
    });
  }
}

// Nodes keep their meaning, so nothing above or below the two literals changes.
void Sifter::exchange(Literal upper, Literal lower, Budget& budget) {
  Vec<Id>& uppers = nodes_of_[upper];
  moved_.clear();
  uppers.erase_if([&](Id id) {
    const bool affected = nodes_[nodes_[id].without].literal == lower || nodes_[nodes_[id].with].literal == lower;
    if (affected) moved_.push_back(id);
    return affected;
  });
  if (moved_.empty()) return;

  budget.spend(30 * moved_.size() + 5 * uppers.size());
  unique_.assign(std::bit_ceil(2 * uppers.size() + 4 * moved_.size()), 0);
  for (Id id : uppers) slot_for(upper, nodes_[id].without, nodes_[id].with) = id;
  auto split = [&](Id id) {
    return nodes_[id].literal == lower ? std::pair(nodes_[id].without, nodes_[id].with)
                                       : std::pair(id, implied_with(id));
  };
  for (Id id : moved_) {
    const Node old = nodes_[id];
    const auto [neither, only_lower] = split(old.without);
    const auto [only_upper, both] = split(old.with);
    const Id without = add(upper, neither, only_upper), with = add(upper, only_lower, both);
    ++nodes_[without].parents;
    ++nodes_[with].parents;
    assert(nodes_[old.without].parents > 0 && nodes_[old.with].parents > 0);
    --nodes_[old.without].parents;
    --nodes_[old.with].parents;
    nodes_[id].without = without;
    nodes_[id].with = with;
  }
  nodes_of_[lower].erase_if([&](Id id) {
    if (nodes_[id].parents) return false;
    --nodes_[nodes_[id].without].parents;
    --nodes_[nodes_[id].with].parents;
    unused_.push_back(id);
    return true;
  });
  for (Id id : moved_) {
    nodes_[id].literal = lower;
    nodes_of_[lower].push_back(id);
  }
}

// Only the cut between the two changes its width.
void Sifter::swap_with_next(size_t position, Budget& budget) {
  std::swap(order_[position], order_[position + 1]);
  const Literal first = order_[position], second = order_[position + 1];
  exchange(second, first, budget);
  budget.spend(30 + 8 * (nodes_of_[first].size() + nodes_of_[second].size()));

  int64_t width = width_[position] - std::ssize(nodes_of_[first]);
  auto claim_for_second = [&](Node& child) {
    child.first_parent = child.first_parent == first ? second : child.first_parent;
  };
  for_each_child(first, claim_for_second);
  for_each_child(second, claim_for_second);
  for_each_child(first, [&](Node& child) {
    if (child.first_parent == second) {
      child.first_parent = first;
      ++width;
    }
  });
  total_width_ += width - std::exchange(width_[position + 1], width);
}

void Sifter::sift_one(Literal literal, Budget& budget) {
  const size_t start = std::ranges::find(order_, literal) - order_.begin();
  size_t position = start, best_position = start;
  int64_t best_width = total_width_;
  auto move_towards = [&](size_t target, bool searching) {
    while (position != target) {
      swap_with_next(position < target ? position++ : --position, budget);
      if (total_width_ < best_width) {
        best_width = total_width_;
        best_position = position;
      }
      if (searching && static_cast<double>(total_width_) > most_growth * static_cast<double>(best_width)) return;
    }
  };
  const size_t last = order_.size() - 1, nearer_end = start < last - start ? 0 : last;
  move_towards(nearer_end, true);
  move_towards(start, false);
  move_towards(last - nearer_end, true);
  move_towards(best_position, false);
}

bool Sifter::sift(Budget& budget) {
  for (; !budget.slice_over(); to_sift_.pop_back()) {
    if (to_sift_.empty()) {
      if (static_cast<double>(total_width_) >= (1 - least_gain) * static_cast<double>(width_before_pass_)) return true;
      width_before_pass_ = total_width_;
      to_sift_ = order_;
      sort_by(to_sift_, [&](Literal literal) { return nodes_of_[literal].size(); });
    }
    sift_one(to_sift_.back(), budget);
  }
  return false;
}

}  // namespace proofunion
