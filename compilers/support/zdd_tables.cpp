#include "support/zdd_tables.hpp"

#include <bit>

namespace proofunion {
namespace {

constexpr ZddTables::Id ids_at_once = 32;

}  // namespace

ZddTables::ZddTables(size_t levels) : unique_(512), cache_(std::bit_ceil(std::max<size_t>(256, levels))) {
  nodes_.resize_unset(unique_.size() / 2);
  std::fill_n(nodes_.data(), ids_at_once, Node{none, 0, 0});
  nodes_[1] = {none, 1, 1};
  supplies[0].next = supplies[0].used = 2;
  supplied_ = supplies[0].end = ids_at_once;
}

size_t ZddTables::size() const {
  size_t size = 0;
  for (const Supply& supply : supplies) size += supply.used;
  return size;
}

// Returns the node in that slot, which another thread may have taken meanwhile.
ZddTables::Id ZddTables::add(Node node, size_t slot, Supply& supply) {
  if (supply.next == supply.end) {
    Id first = supplied_;
    do
      if (first == nodes_.size()) throw Full();
    while (!supplied_.compare_exchange_weak(first, first + ids_at_once));
    std::fill_n(&nodes_[first], ids_at_once, Node{none, 0, 0});
    supply.end = (supply.next = first) + ids_at_once;
  }
  nodes_[supply.next] = node;
  if (!is_shared) {
    unique_[slot] = supply.next;
  } else if (Id rival = 0; !__atomic_compare_exchange_n(&unique_[slot], &rival, supply.next, false, __ATOMIC_ACQ_REL,
                                                        __ATOMIC_ACQUIRE)) {
    nodes_[supply.next].with = 0;
    return rival;
  }
  ++supply.used;
  return supply.next++;
}

void ZddTables::grow(Budget& budget) {
  const size_t size = next_table_size(unique_.size());
  if (size / 2 > most_ids) throw OutOfMemory();
  if (cache_.size() < size / 2) resize_cache(size / 2, budget);
  unique_ = {};
  nodes_.resize_unset(size / 2);
  unique_ = filled(size, Id{0}, budget);
  auto home = [&](const Node& node) { return hash_of(node.without, node.with, node.level) & (size - 1); };
  for (Id id = 2, end = supplied_; id < end; ++id, budget.spend(4)) {
    if (id + rows_ahead < end) __builtin_prefetch(&unique_[home(nodes_[id + rows_ahead])]);
    if (!nodes_[id].with) continue;
    size_t slot = home(nodes_[id]);
    while (unique_[slot]) slot = (slot + 1) & (size - 1);
    unique_[slot] = id;
  }
}

void ZddTables::grow_early(Budget& budget) {
  while (size() + most_threads * ids_at_once >= nodes_.size()) grow(budget);
}

void ZddTables::follow_work(Budget& budget) {
  if (cache_.size() < std::min<size_t>(16 * size(), 1 << 21)) resize_cache(next_table_size(cache_.size()), budget);
  review_at_ = steps_ + cache_.size();
}

void ZddTables::resize_cache(size_t size, Budget& budget) {
  const Vec<uint64_t> old = std::exchange(cache_, filled(size, uint64_t{0}, budget));
  for (size_t at = 0; at < old.size(); ++at, budget.spend(2))
    if (const auto a = static_cast<Id>(old[at] >> 32))
      cache_[place(a, (at - hash_of(a, 0)) & (old.size() - 1))] = old[at];
  step_cost_ = size < 1 << 17 ? 35 : size < 1 << 21 ? 60 : 130;
}

}  // namespace proofunion
