// A core's proofs under a variable order. Sorted, they are the paths of a trie, and folding that from its leaves up
// builds a diagram with one table look-up a branch; adding proofs one by one would rebuild its top for each.
#pragma once

#include "simplify/core.hpp"
#include "support/sort.hpp"

namespace proofunion {

// Events are renumbered by their place in the order, their *level*.
struct Trie {
  Trie(const Core& core, Row variable_order, Budget& budget);

  Vec<uint32_t> event_at;  // by level
  Family rows;
  Vec<Keyed> proofs, evidence;  // rows, in dictionary order
};

// Goes from the last row to the first. It can be interrupted inside any `with_branch`, and run again.
class TrieFold {
 public:
  TrieFold(const Family& rows, std::span<const Keyed> sorted) : rows_(rows), left_(sorted), below_{0} {}

  template <class Diagram>
  uint32_t run(Diagram& diagram, Budget& budget) {
    auto close_path = [&](size_t depth) {
      for (; path_.size() > depth; path_ = path_.first(path_.size() - 1), below_.pop_back()) {
        budget.spend(12);
        below_.end()[-2] = diagram.with_branch(below_.end()[-2], path_.back(), below_.back());
      }
    };
    for (; !left_.empty(); left_ = left_.first(left_.size() - 1)) {
      if (left_.size() > 16) rows_.prefetch(left_.end()[-16].index, left_.end()[-8].index);
      const Row row = rows_[left_.back().index];
      close_path(std::ranges::mismatch(row, path_).in1 - row.begin());
      path_ = row;
      below_.resize(row.size() + 1, 0);
      below_.back() = 1;
    }
    close_path(0);
    return below_[0];
  }

 private:
  const Family& rows_;
  std::span<const Keyed> left_;
  Row path_;
  Vec<uint32_t> below_;  // by depth: the finished branches under that prefix of the path
};

}  // namespace proofunion
