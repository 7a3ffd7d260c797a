// Drops duplicate proofs, by hashing, and subsumed ones, by checking each proof against the shorter ones kept so far,
// each of which is filed under its rarest literal. On large dense families that check is quadratic and usually finds
// nothing, so it runs on credit: it earns more with each proof that it drops, and stops when the credit is gone.
// No solver relies on a minimal family.
#include "simplify/redundancy.hpp"

#include <bit>

namespace proofunion {
namespace {

constexpr int64_t opening_credit = 10'000, credit_per_literal = 1, credit_per_drop = 500;

}  // namespace

Proofs views_of(Family& family) {
  Proofs proofs(family.size());
  for (uint32_t i = 0; i < family.size(); ++i) proofs[i] = {family.items.data() + family.starts[i], family[i].size()};
  return proofs;
}

void Redundancy::mark(Row proof) {
  ++stamp_;
  for (Literal literal : proof) marked_[literal] = stamp_;
}

bool Redundancy::marks_cover(Row proof) const {
  return std::ranges::all_of(proof, [&](Literal literal) { return marked_[literal] == stamp_; });
}

void Redundancy::drop_duplicates(Proofs& proofs) {
  struct Slot {
    uint32_t hash = 0, proof = none;
  };
  Vec<uint32_t> hashes(proofs.size());
  for (size_t i = 0; i < proofs.size(); ++i) {
    budget_.spend(2 * proofs[i].size());
    for (Literal literal : proofs[i]) hashes[i] += static_cast<uint32_t>(scramble(literal + 1));
  }
  Vec<Slot> table = filled(std::bit_ceil(proofs.size() + proofs.size() / 2 + 1), Slot{}, budget_);
  const size_t mask = table.size() - 1;
  uint32_t kept = 0;
  for (size_t i = 0; i < proofs.size(); ++i) {
    budget_.spend(20);
    if (i + 16 < proofs.size()) __builtin_prefetch(&table[hashes[i + 16] & mask]);
    auto equals = [&](Slot other) {
      if (other.hash != hashes[i] || proofs[other.proof].size() != proofs[i].size()) return false;
      return mark(proofs[i]), marks_cover(proofs[other.proof]);
    };
    size_t slot = hashes[i] & mask;
    while (table[slot].proof != none && !equals(table[slot])) slot = (slot + 1) & mask;
    if (table[slot].proof != none) continue;
    table[slot] = {hashes[i], kept};
    proofs[kept++] = proofs[i];
  }
  proofs.resize(kept);
}

void Redundancy::drop_subsumed(Proofs& proofs, uint32_t longest) {
  Vec<uint32_t> frequency(marked_.size());
  for (Row proof : proofs) {
    budget_.spend(2 * proof.size());
    for (Literal literal : proof) ++frequency[literal];
  }
  const Family by_length = bucketed(longest + 1, [&](auto put) {
    for (uint32_t proof = 0; proof < proofs.size(); ++proof) put(static_cast<uint32_t>(proofs[proof].size()), proof);
  });

  Vec<uint32_t> first_filed(marked_.size(), none), next_filed(proofs.size());
  int64_t credit = opening_credit;
  auto is_subsumed = [&](Row proof) {
    mark(proof);
    for (Literal literal : proof)
      for (uint32_t shorter = first_filed[literal]; shorter != none; shorter = next_filed[shorter]) {
        --credit;
        budget_.spend(10);
        if (marks_cover(proofs[shorter])) return true;
      }
    return false;
  };
  for (uint32_t length = 1; length <= longest && credit > 0; ++length) {
    for (uint32_t proof : by_length[length]) {
      if (credit <= 0) break;
      budget_.spend(5 * length);
      credit += credit_per_literal * length;
      if (is_subsumed(proofs[proof])) {
        proofs[proof] = {};
        credit += credit_per_drop;
      }
    }
    for (uint32_t proof : by_length[length]) {
      if (proofs[proof].empty() || credit <= 0) continue;
      const Literal rarest = std::ranges::min(proofs[proof], {}, [&](Literal literal) { return frequency[literal]; });
      next_filed[proof] = std::exchange(first_filed[rarest], proof);
    }
  }
  proofs.erase_if([](Row proof) { return proof.empty(); });
}

void Redundancy::minimise(Proofs& proofs) {
  if (proofs.size() < 2) return;
  drop_duplicates(proofs);
  const auto [shortest, longest] = std::ranges::minmax(proofs, {}, [](Row proof) { return proof.size(); });
  if (shortest.empty()) proofs.assign(1, shortest);
  else if (shortest.size() < longest.size()) drop_subsumed(proofs, static_cast<uint32_t>(longest.size()));
}

}  // namespace proofunion
