// Minimal families of proofs that can also be multiplied, up to a cost. No proof contradicts itself or says what it
// implies.
#pragma once

#include "support/zdd.hpp"

namespace proofunion {

struct TooManyProofs : std::exception {};

class Products : public Zdd {
 public:
  static constexpr Id nothing = 0, fact = 1;  // no proof, and the empty proof
  static constexpr uint32_t any_cost = 1 << 30;

  Products(Vec<Level> levels, Vec<uint32_t> costs, Budget& budget)
      : Zdd(budget, std::move(levels)), costs_(std::move(costs)) {}

  bool is_family(Id id) const { return id <= fact || (*this)[id].level < costs_.size(); }
  float count(Id family) const { return facts(family).count; }
  Id single(uint32_t level) { return node(level, nothing, fact); }
  Id both(Id a, Id b, uint32_t most_cost);  // without the proofs that cost more

 private:
  struct Facts {
    uint32_t least_cost, most_cost;
    float count;
  };

  Facts facts(Id family) const;

  Vec<uint32_t> costs_;  // by level
  mutable Vec<Facts> facts_{{any_cost, 0, 0}, {0, 0, 1}};
};

}  // namespace proofunion
