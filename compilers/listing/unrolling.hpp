// The proofs of a gate on a cycle, from the top down: no minimal proof uses a lemma to prove that same lemma. Where
// each rule has one premise on the cycle, this follows just the simple paths that lead to a proof, while a fixpoint
// would build those of every other lemma too, and many times over. Paths that leave the same gates in reach share the
// rest.
#pragma once

#include <unordered_map>

#include "listing/products.hpp"
#include "simplify/graph/netlist.hpp"

namespace proofunion {

// `outer` has the proofs of each gate's inputs from off the cycle, and `inner` its other inputs, counted from `first`.
// `watch` is shown each family.
template <class Watch>
class Unrolling {
 public:
  Unrolling(const Netlist& netlist, uint32_t first, const Family& inner, const Family& readers, Row outer,
            Products& zdd, Watch watch, Budget& budget)
      : netlist_(netlist),
        first_(first),
        inner_(inner),
        readers_(readers),
        outer_(outer),
        zdd_(zdd),
        watch_(watch),
        budget_(budget),
        founded_(inner.size()) {}

  Zdd::Id proofs(uint32_t gate) {
    Region allowed = useful(gate, Region(inner_.size(), true));
    allowed[gate] = true;
    if (!needs_all(gate) || (inner_[gate][0] != gate && allowed[inner_[gate][0]])) return proofs(gate, allowed);
    return Products::nothing;  // it would go round in a circle of conjunctions
  }

 private:
  using Region = Flags;  // the gates that may still be used

  bool needs_all(uint32_t gate) const { return netlist_.needs_all(first_ + gate); }

  Zdd::Id proofs(uint32_t gate, const Region& allowed) {
    budget_.check_stack();
    if (!allowed[gate]) return Products::nothing;
    if (needs_all(gate)) {
      if (outer_[gate] == Products::nothing) return Products::nothing;
      return zdd_.both(outer_[gate], proofs(inner_[gate][0], allowed), Products::any_cost);
    }
    std::pair key(gate, useful(gate, allowed));
    if (const auto known = known_.find(key); known != known_.end()) return known->second;
    Zdd::Id family = outer_[gate];
    for (uint32_t input : inner_[gate]) family = zdd_.join(family, proofs(input, key.second));
    watch_(family);
    return known_[std::move(key)] = family;
  }

  // The allowed gates that lie on some way from this one to a proof.
  Region useful(uint32_t gate, const Region& allowed) {
    budget_.spend(300 + 5 * (inner_.size() + inner_.items.size()));
    queue_.clear();
    for (uint32_t other = 0; other < inner_.size(); ++other) {
      founded_[other] = other != gate && !needs_all(other) && outer_[other] != Products::nothing && allowed[other];
      if (founded_[other]) queue_.push_back(other);
    }
    for (size_t next = 0; next < queue_.size(); ++next)
      for (uint32_t reader : readers_[queue_[next]]) {
        if (founded_[reader] || reader == gate || !allowed[reader]) continue;
        founded_[reader] = !needs_all(reader) || outer_[reader] != Products::nothing;
        if (founded_[reader]) queue_.push_back(reader);
      }
    Region region(inner_.size());
    queue_.assign(1, gate);
    for (size_t next = 0; next < queue_.size(); ++next)
      for (uint32_t input : inner_[queue_[next]]) {
        if (!std::exchange(founded_[input], false)) continue;
        region[input] = true;
        queue_.push_back(input);
      }
    return region;
  }

  const Netlist& netlist_;
  const uint32_t first_;
  const Family &inner_, &readers_;
  const Row outer_;
  Products& zdd_;
  Watch watch_;
  Budget& budget_;
  Vec<uint8_t> founded_;
  Vec<uint32_t> queue_;
  struct Hash {
    size_t operator()(const std::pair<uint32_t, Region>& key) const {
      return key.first + std::hash<Region>()(key.second);
    }
  };
  using Key = std::pair<uint32_t, Region>;
  std::unordered_map<Key, Zdd::Id, Hash, std::equal_to<>, Charged<std::pair<const Key, Zdd::Id>>> known_;
};

}  // namespace proofunion
