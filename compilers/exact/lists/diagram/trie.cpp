#include "exact/lists/diagram/trie.hpp"

#include "support/sort.hpp"

namespace proofunion {
namespace {

// Rewrites a proof in levels, ascending. A short order is sorted by setting bits.
void add_sorted(Row proof, const Vec<uint32_t>& level_of, Family& into) {
  constexpr size_t words = 8;
  const size_t start = into.items.size();
  into.items.resize_unset(start + proof.size());
  Literal* out = into.items.data() + start;
  auto leveled = [&](Literal literal) { return literal_of(level_of[event_of(literal)], is_negated(literal)); };
  if (2 * level_of.size() > 64 * words) {
    sort({out, std::transform(proof.begin(), proof.end(), out, leveled)});
  } else {
    uint64_t bits[words] = {};
    for (Literal literal : proof) bits[leveled(literal) / 64] |= uint64_t{1} << leveled(literal) % 64;
    for (uint32_t word = 0; 32 * word < level_of.size(); ++word)
      for (uint64_t rest = bits[word]; rest; rest &= rest - 1) *out++ = 64 * word + std::countr_zero(rest);
  }
  into.end_row();
}

// Dictionary order, as many literals at a time as fit in a key.
Vec<Keyed> sorted_rows(const Family& rows, uint32_t begin, uint32_t end, uint32_t levels, Budget& budget) {
  const uint32_t bits = std::bit_width(2 * levels), per_key = 64 / bits;
  Vec<Keyed> sorted(end - begin), spare(end - begin);
  for (uint32_t row = begin; row < end; ++row) sorted[row - begin].index = row;
  Vec<std::pair<std::span<Keyed>, uint32_t>> ties{{sorted, 0}};
  while (!ties.empty()) {
    const auto [items, depth] = ties.back();
    ties.pop_back();
    for (Keyed& item : items) {
      budget.spend(10);
      const Row row = rows[item.index];
      item.key = 0;
      for (size_t i = depth; i < depth + per_key; ++i) item.key = item.key << bits | (i < row.size() ? row[i] + 1 : 0);
    }
    radix_sort(items, spare.data(), budget);
    for (size_t first = 0, last = 0; first < items.size(); first = last) {
      while (last < items.size() && items[last].key == items[first].key) ++last;
      const bool goes_on = items[first].key & ((uint64_t{1} << bits) - 1);
      if (last - first > 1 && goes_on) ties.emplace_back(items.subspan(first, last - first), depth + per_key);
    }
  }
  return sorted;
}

}  // namespace

Trie::Trie(const Core& core, Row variable_order, Budget& budget) {
  Vec<uint32_t> level_of(core.events());
  for (uint32_t variable : variable_order)
    for (uint32_t event = core.first_event[variable]; event < core.first_event[variable + 1]; ++event) {
      budget.spend(10);
      level_of[event] = static_cast<uint32_t>(event_at.size());
      event_at.push_back(event);
    }
  rows.items.reserve(core.proofs.items.size());
  for (uint32_t proof = 0; proof < core.proofs.size(); ++proof) {
    budget.spend(10 + 4 * core.proofs[proof].size());
    add_sorted(core.proofs[proof], level_of, rows);
  }
  proofs = sorted_rows(rows, 0, core.evidence_from, core.events(), budget);
  evidence = sorted_rows(rows, core.evidence_from, rows.size(), core.events(), budget);
}

}  // namespace proofunion
