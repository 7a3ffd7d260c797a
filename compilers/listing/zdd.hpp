// Minimal families of proofs as a zero-suppressed decision diagram (Minato, 1993; Rauzy, 1993). No proof in a family
// contradicts itself, says what it implies, or implies another, so equal families are one node.
#pragma once

#include "support/family.hpp"

namespace proofunion {

struct TooManyProofs : std::exception {};

class Zdd {
 public:
  using Ref = uint32_t;
  static constexpr Ref nothing = 0, fact = 1;  // no proof, and the empty proof
  static constexpr uint32_t any_cost = 1 << 30;

  // The literals of a variable are neighbours, the negated ones last.
  struct Level {
    Literal literal;
    uint32_t negations, end;  // where its variable's negated literals begin and end
    uint32_t cost;
  };
  struct Node {
    uint32_t level;
    Ref low, high;  // the proofs without the level's literal, and the rest of those with it
    uint32_t least_cost, most_cost;
    float count;
  };

  // Throws TooManyProofs once the budget's slice is over. The operations recurse, and throw OutOfStack.
  Zdd(Vec<Level> levels, Budget& budget);

  const Node& operator[](Ref family) const { return nodes_[family]; }
  uint32_t size() const { return static_cast<uint32_t>(nodes_.size()); }
  Literal literal(Ref family) const { return levels_[nodes_[family].level].literal; }

  Ref single(uint32_t level) { return node(level, nothing, fact); }
  Ref either(Ref a, Ref b);
  Ref both(Ref a, Ref b, uint32_t most_cost);  // without the proofs that cost more

 private:
  static constexpr uint32_t union_key = any_cost + 1, difference_key = any_cost + 2, cofactor_key = any_cost + 3;
  struct Cached {
    uint32_t a = 0, b = 0, key = 0;
    Ref result = 0;
  };

  Ref node(uint32_t level, Ref low, Ref high);
  Ref minimal_node(uint32_t level, Ref low, Ref high);
  Ref without(Ref a, Ref b);
  Ref given(Ref family, uint32_t level);
  Ref low_at(Ref family, uint32_t level) const { return nodes_[family].level == level ? nodes_[family].low : family; }
  Ref high_at(Ref family, uint32_t level) const {
    return nodes_[family].level == level ? nodes_[family].high : nothing;
  }
  template <class Compute>
  Ref cached(uint32_t a, uint32_t b, uint32_t key, Compute compute);
  Ref& slot(uint32_t level, Ref low, Ref high);
  void grow();

  Vec<Level> levels_;
  Budget& budget_;
  Vec<Node> nodes_;
  Vec<Ref> table_;
  Vec<Cached> cache_;
  size_t cache_writes_ = 0;
};

}  // namespace proofunion
