#include "exact/graphs/tree/partition_leaves.hpp"

#include "support/sort.hpp"
#include "support/usage.hpp"

namespace proofunion {

Vec<Literal> demands(const Network& network, const Network::Question& question) {
  Vec<Literal> needs = question.needs;
  for (uint32_t terminal : question.terminals)
    if (network.up[terminal] != always) needs.push_back(network.up[terminal]);
  sort_distinct(needs);
  return needs;
}

PartitionLeaves::PartitionLeaves(const Network& network, const Network::Question* question, uint32_t count,
                                 std::span<const uint8_t> slot, Vec<Vec<uint64_t>>& states, Budget& budget)
    : is_terminal(network.vertices()),
      network_(network),
      slot_(slot),
      states_(states),
      is_weighed_(network.vertices()) {
  for (uint32_t terminal : question ? Row(question->terminals) : Row(network.questions[0].terminals).first(1))
    terminals += !std::exchange(is_terminal[terminal], true);
  for (uint32_t vertex = 0; vertex < network.vertices(); ++vertex) has_failures |= may_fail(vertex);
  for (size_t i = 0; i < network.edges.size(); ++i, budget.spend(100)) add_edge(network.edges[i]);
  note_use("a pass for many questions", !question);
  if (question) add_demands(*question, count, budget);
  for (size_t i = 0; !question && i < network.questions.size(); ++i, budget.spend(100)) add_offer(network.questions[i]);
}

// To the open leaf, with the weight of `product_` and one more literal. With no groups, a literal is also its outcome.
void PartitionLeaves::add_state(const Partition& state, Literal last) {
  if (last != always && last != never) product_.push_back(last);
  if (last != never) add_term(states_so_far(), product_);
  if (last != always && last != never) product_.pop_back();
  states_[sizes.size()].append({state.labels, state.facts});
}

// Each edge guesses whether its ends are up, and joins keep only guesses that agree. The first pays for the guess.
void PartitionLeaves::add_edge(const Network::Edge& edge) {
  assert(slot_[edge.a] != slot_[edge.b]);
  const uint32_t a = 1u << slot_[edge.a], b = 1u << slot_[edge.b];
  const uint32_t low = std::min(slot_[edge.a], slot_[edge.b]), high = std::max(slot_[edge.a], slot_[edge.b]);
  const uint32_t fallible = may_fail(edge.a) * a | may_fail(edge.b) * b;
  for (uint32_t down : {0u, a, b, a | b}) {
    if (down & ~fallible) continue;
    product_.clear();
    for (uint32_t end : {edge.a, edge.b})
      if (may_fail(end) && !is_weighed_[end]) product_.push_back(network_.up[end] ^ (down >> slot_[end] & 1));
    Partition state{Partition::apart, is_terminal[edge.a] * a | is_terminal[edge.b] * b | Partition::down(down)};
    if (down || edge.works != always) add_state(state, down ? always : edge.works ^ 1);
    if (down) continue;
    state.labels ^= uint64_t{low ^ high} << 4 * high;
    add_state({state.labels, uint64_t{state.facts != 0} << low}, edge.works);
  }
  is_weighed_[edge.a] = is_weighed_[edge.b] = true;
  end_table(states_so_far());
}

// Each in a leaf of its own, with no scope. The leaves left over are certain.
void PartitionLeaves::add_demands(const Network::Question& question, uint32_t count, Budget& budget) {
  product_.clear();
  for (Literal need : demands(network_, question)) {
    budget.spend(100);
    add_state({}, need);
    add_state({.facts = Partition::cut}, need ^ 1);
    end_table(2);
  }
  for (; sizes.size() < count; end_table(1)) add_state({}, always);
}

// Like an edge, it guesses whether its vertex is up.
void PartitionLeaves::add_offer(const Network::Question& question) {
  const uint32_t target = question.terminals[1], own = 1u << slot_[target];
  const Literal need = question.needs.empty() ? always : question.needs[0];
  auto offer = [&](uint64_t facts, Literal last) {
    if (last == never) return;
    holding.items.push_back(states_so_far());
    add_state({.facts = facts | Partition::has_target}, last);
  };
  for (uint32_t down : {0u, own}) {
    if (down && !may_fail(target)) continue;
    product_.assign(may_fail(target) && !is_weighed_[target], network_.up[target] ^ (down != 0));
    add_state({.facts = is_terminal[target] * own | Partition::down(down)}, always);
    if (!down) offer(own, need);
    if (question.negated) offer(Partition::down(down) | Partition::cut, down ? always : need ^ 1);
  }
  is_weighed_[target] = true;
  read_at.push_back(static_cast<uint32_t>(sizes.size()));
  holding.end_row();
  end_table(states_so_far());
}

}  // namespace proofunion
