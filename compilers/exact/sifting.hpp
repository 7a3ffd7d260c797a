// Improves the order of a diagram by sifting (Rudell, 1993): each literal in turn is moved to its best place. The
// measure is the summed width: at each cut, the number of distinct nodes that hang below it.
//
// For a list, what is sifted is the diagram of the proofs themselves, which is never larger than they are, so this
// works where their cofactors could not be built. Cofactors are unions of the families below a cut, so counting nodes
// instead often makes them more numerous.
#pragma once

#include "support/family.hpp"

namespace proofunion {

class Sifter {
 public:
  using Id = uint32_t;

  // Literals are below `literal_count`, and start out in ascending order.
  enum class Skips { absent, irrelevant };  // what a literal is that an edge passes over: in a family, or in a function
  Sifter(uint32_t literal_count, Skips skips);

  // Builds the diagram as Zdd does; `keep` ends the building.
  Id with_branch(Id others, Literal literal, Id rest);
  void keep(std::span<const Id> roots);

  // Sifts until a pass gains little. False if the slice ended first; the next call goes on.
  bool sift(Budget& budget);

  const Vec<Literal>& order() const { return order_; }
  double gain() const { return 1 - static_cast<double>(total_width_) / static_cast<double>(first_width_); }

  // Calls visit(position, id, without, with), children first.
  template <class Visit>
  void for_each_node(Visit visit) const {
    for (size_t position = order_.size(); position-- > 0;)
      for (Id id : nodes_of_[order_[position]])
        visit(static_cast<uint32_t>(position), id, nodes_[id].without, nodes_[id].with);
  }
  size_t ids() const { return nodes_.size(); }

 private:
  struct Node {
    Literal literal;
    Id without, with;
    uint32_t parents = 0;
    Literal first_parent = none;  // the literal of the highest
  };

  Id& slot_for(Literal literal, Id without, Id with);
  Id add(Literal literal, Id without, Id with);
  template <class Visit>
  void for_each_child(Literal literal, Visit visit);
  void exchange(Literal upper, Literal lower, Budget& budget);
  void swap_with_next(size_t position, Budget& budget);
  void sift_one(Literal literal, Budget& budget);

  // The branch with the literal, of a node that is left out.
  Id implied_with(Id without) const { return skips_ == Skips::absent ? 0 : without; }

  const Skips skips_;
  Vec<Node> nodes_;
  Vec<Id> unique_;  // of all nodes while building, then of one literal's during a swap
  Vec<Id> unused_, moved_;
  Vec<Vec<Id>> nodes_of_;  // by literal
  Vec<Literal> order_, to_sift_;
  Vec<int64_t> width_;  // of the cut above each position
  int64_t total_width_ = 0, first_width_ = 0, width_before_pass_ = INT64_MAX;
};

}  // namespace proofunion
