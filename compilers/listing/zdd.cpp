#include "listing/zdd.hpp"

namespace proofunion {
namespace {

constexpr size_t least_slots = 256, most_cached = 1 << 22;

}  // namespace

Zdd::Zdd(Vec<Level> levels, Budget& budget)
    : levels_(std::move(levels)), budget_(budget), table_(least_slots), cache_(least_slots) {
  nodes_.push_back({none, nothing, nothing, any_cost, 0, 0});
  nodes_.push_back({none, fact, nothing, 0, 0, 1});
}

Zdd::Ref& Zdd::slot(uint32_t level, Ref low, Ref high) {
  for (size_t at = hash_of(low, high, level);; ++at) {
    Ref& entry = table_[at & (table_.size() - 1)];
    if (!entry || (nodes_[entry].low == low && nodes_[entry].high == high && nodes_[entry].level == level))
      return entry;
  }
}

void Zdd::grow() {
  if (size() >= 1u << 30) throw OutOfMemory();
  table_ = filled(4 * table_.size(), nothing, budget_);
  for (Ref id = 2; id < size(); ++id, budget_.spend(20)) slot(nodes_[id].level, nodes_[id].low, nodes_[id].high) = id;
}

Zdd::Ref Zdd::node(uint32_t level, Ref low, Ref high) {
  if (high == nothing) return low;
  Ref& entry = slot(level, low, high);
  if (entry) return entry;
  const Ref id = entry = size();
  const Node off = nodes_[low], on = nodes_[high];
  const uint32_t cost = levels_[level].cost;
  nodes_.push_back({level, low, high, std::min(off.least_cost, on.least_cost + cost),
                    std::min(any_cost, std::max(off.most_cost, on.most_cost + cost)), off.count + on.count});
  if (2 * nodes_.size() > table_.size()) grow();
  return id;
}

template <class Compute>
Zdd::Ref Zdd::cached(uint32_t a, uint32_t b, uint32_t key, Compute compute) {
  auto entry = [&](uint32_t x, uint32_t y, uint32_t z) -> Cached& {
    return cache_[hash_of(x, y, z) & (cache_.size() - 1)];
  };
  if (const Cached& known = entry(a, b, key); known.a == a && known.b == b && known.key == key) return known.result;
  budget_.check_stack();
  budget_.spend(cache_.size() < 1 << 17 ? 30 : 100);
  if (budget_.slice_over()) throw TooManyProofs();
  const Ref result = compute();
  if (++cache_writes_ > cache_.size() && cache_.size() < std::max<size_t>(most_cached, size())) {
    for (const Cached& old : std::exchange(cache_, filled(4 * cache_.size(), Cached{}, budget_))) {
      budget_.spend(4);
      entry(old.a, old.b, old.key) = old;
    }
  }
  entry(a, b, key) = {a, b, key, result};
  return result;
}

// What is left of a family over later levels once this level's literal holds.
Zdd::Ref Zdd::given(Ref family, uint32_t level) {
  const Level& known = levels_[level];
  if (is_negated(known.literal) || nodes_[family].level >= known.end) return family;
  return cached(family, level, cofactor_key, [&] {
    Ref rest = family;
    for (; nodes_[rest].level < known.negations; budget_.spend(3)) rest = nodes_[rest].low;
    if (nodes_[rest].level >= known.end) return rest;
    const Ref low = given(nodes_[rest].low, level);
    return literal(rest) == (known.literal ^ 1) ? low : either(low, given(nodes_[rest].high, level));
  });
}

// The proofs of `a` that imply none of `b`.
Zdd::Ref Zdd::without(Ref a, Ref b) {
  if (a == b || b == fact) return nothing;
  if (a <= fact || b == nothing) return a;
  return cached(a, b, difference_key, [&] {
    const Node top = nodes_[a];
    if (nodes_[b].level < top.level) return without(a, nodes_[b].low);
    const Ref rest = low_at(b, top.level);
    const Ref high = without(without(top.high, high_at(b, top.level)), given(rest, top.level));
    return node(top.level, without(top.low, rest), high);
  });
}

Zdd::Ref Zdd::minimal_node(uint32_t level, Ref low, Ref high) {
  return high == nothing ? low : node(level, low, without(high, given(low, level)));
}

Zdd::Ref Zdd::either(Ref a, Ref b) {
  if (a > b) std::swap(a, b);
  if (a == nothing || a == b) return b;
  if (a == fact) return fact;
  return cached(a, b, union_key, [&] {
    const uint32_t top = std::min(nodes_[a].level, nodes_[b].level);
    const Ref a_low = low_at(a, top), b_low = low_at(b, top);
    // Each family is minimal already, so its proofs need only be held against the other's.
    auto unimplied = [&](Ref high, Ref other) { return high == nothing ? high : without(high, given(other, top)); };
    const Ref high = either(unimplied(high_at(a, top), b_low), unimplied(high_at(b, top), a_low));
    return node(top, either(a_low, b_low), high);
  });
}

Zdd::Ref Zdd::both(Ref a, Ref b, uint32_t most_cost) {
  if (a > b) std::swap(a, b);
  if (a == nothing || std::max(nodes_[a].least_cost, nodes_[b].least_cost) > most_cost) return nothing;
  if (a == b) a = fact;
  if (nodes_[a].most_cost + nodes_[b].most_cost <= most_cost) most_cost = any_cost;
  if (a == fact && most_cost == any_cost) return b;
  return cached(a, b, most_cost, [&] {
    const uint32_t top = std::min(nodes_[a].level, nodes_[b].level), cost = levels_[top].cost;
    const Ref a_low = low_at(a, top), b_low = low_at(b, top), a_high = high_at(a, top), b_high = high_at(b, top);
    const Ref low = both(a_low, b_low, most_cost);
    if (cost > most_cost) return low;
    const uint32_t left = most_cost == any_cost ? any_cost : most_cost - cost;
    Ref high = a_high == nothing ? nothing : both(a_high, either(b_high, given(b_low, top)), left);
    if (b_high != nothing) high = either(high, both(b_high, given(a_low, top), left));
    return minimal_node(top, low, high);
  });
}

}  // namespace proofunion
