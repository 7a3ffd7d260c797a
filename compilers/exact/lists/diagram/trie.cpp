#include "exact/lists/diagram/trie.hpp"

#include "support/sort.hpp"
#include "support/team.hpp"

namespace proofunion {
namespace {

// Rewrites a proof in levels, ascending. A short order is sorted by setting bits.
void write_sorted(Row proof, const Vec<uint32_t>& level_of, Literal* out) {
  constexpr size_t words = 8;
  auto leveled = [&](Literal literal) { return literal_of(level_of[event_of(literal)], is_negated(literal)); };
  if (2 * level_of.size() > 64 * words) {
    sort({out, std::transform(proof.begin(), proof.end(), out, leveled)});
  } else {
    uint64_t bits[words] = {};
    for (Literal literal : proof) bits[leveled(literal) / 64] |= uint64_t{1} << leveled(literal) % 64;
    for (uint32_t word = 0; 32 * word < level_of.size(); ++word)
      for (uint64_t rest = bits[word]; rest; rest &= rest - 1) *out++ = 64 * word + std::countr_zero(rest);
  }
}

// Dictionary order, as many literals at a time as fit in a key. The ties after the first are sorted side by side.
Vec<Keyed> sorted_rows(const Family& rows, uint32_t begin, uint32_t end, uint32_t levels, Budget& budget) {
  struct Tie {
    std::span<Keyed> items;
    uint32_t depth;
  };
  constexpr size_t most_tasks = 64;
  const uint32_t bits = std::bit_width(2 * levels), per_key = 64 / bits;
  Vec<Keyed> sorted(end - begin), spare(end - begin);
  for (uint32_t row = begin; row < end; ++row) sorted[row - begin].index = row;
  auto refine = [&](std::span<Keyed> items, uint32_t depth, Vec<Tie>& ties, Budget& own) {
    share_ranges(items.size(), 10, depth == 0, own, [&](size_t first, size_t last) {
      for (Keyed& item : items.subspan(first, last - first)) {
        const Row row = rows[item.index];
        item.key = 0;
        for (size_t i = depth; i < depth + per_key; ++i)
          item.key = item.key << bits | (i < row.size() ? row[i] + 1 : 0);
      }
    });
    radix_sort(items, spare.data() + (items.data() - sorted.data()), own);
    for (size_t first = 0, last = 0; first < items.size(); first = last) {
      while (last < items.size() && items[last].key == items[first].key) ++last;
      const bool goes_on = items[first].key & ((uint64_t{1} << bits) - 1);
      if (last - first > 1 && goes_on) ties.push_back({items.subspan(first, last - first), depth + per_key});
    }
  };
  Vec<Tie> first_ties;
  refine(sorted, 0, first_ties, budget);
  const size_t tasks = std::min(first_ties.size(), most_tasks);
  Team(budget, tasks, 10.0 * static_cast<double>(sorted.size())).share([&](size_t task, size_t, Budget& own) {
    Vec<Tie> ties(&first_ties[first_ties.size() * task / tasks],
                  first_ties.data() + first_ties.size() * (task + 1) / tasks);
    while (!ties.empty()) {
      const Tie tie = ties.back();
      ties.pop_back();
      refine(tie.items, tie.depth, ties, own);
    }
  });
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
  rows.starts = core.proofs.starts;
  rows.items.resize_unset(core.proofs.items.size());
  share_ranges(rows.size(), 10 + 4 * rows.items.size() / rows.size(), true, budget, [&](size_t begin, size_t end) {
    for (size_t proof = begin; proof < end; ++proof) write_sorted(core.proofs[proof], level_of, rows.row(proof).data());
  });
  proofs = sorted_rows(rows, 0, core.evidence_from, core.events(), budget);
  evidence = sorted_rows(rows, core.evidence_from, rows.size(), core.events(), budget);
}

}  // namespace proofunion
