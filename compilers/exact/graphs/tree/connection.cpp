// Connection in an undirected network. Here support is mutual, so a state is just a partition of the frontier, and
// nothing need be guessed. "Connected" and "cut" are states too, so each side is a sum of its own. Each question is a
// pass of its own, unless many ask which single vertices the source reaches. Then a leaf for each offers its vertex as
// the target, a state that counts has taken just one offer, and the way back down tells their weights apart.
#include "exact/graphs/tree/network.hpp"
#include "exact/graphs/tree/partition.hpp"
#include "exact/graphs/tree/sparse_tables.hpp"
#include "support/platform.hpp"
#include "support/sort.hpp"

namespace proofunion {
namespace {

constexpr size_t most_passes = 64, worth_sharing = 8;  // a shared pass costs about so many of the others
constexpr uint32_t widest = 16;
constexpr double work_per_partition = 12;  // that is guessed; about half of them occur

// A guess at the partitions of so many vertices that occur.
constexpr double partitions[widest + 1] = {1,   1.5,  2.5, 6,   16,    48,  160,  560, 2e3,
                                           7e3, 27e3, 1e5, 4e5, 1.5e6, 6e6, 25e6, 1e8};

// What must occur besides the connection.
Vec<Literal> demands(const Network& network, const Network::Question& question) {
  Vec<Literal> needs = question.needs;
  for (uint32_t terminal : question.terminals)
    if (network.up[terminal] != always) needs.push_back(network.up[terminal]);
  sort_distinct(needs);
  return needs;
}

bool can_share_pass(const Network& network) {
  return network.questions.size() >= worth_sharing &&
         std::ranges::all_of(network.questions, [&](const Network::Question& question) {
           return question.terminals.size() == 2 && question.needs.size() <= 1 &&
                  question.negated == network.questions[0].negated;
         });
}

// The leaves are the edges, and then the demands of the question or, if the pass `is_shared`, the offers of all.
class Partitions : public SparseTables {
 public:
  Partitions(const Network& network, const Network::Question& question, bool is_shared, const Shapes& shapes,
             const Joins& joins, Budget& budget)
      : SparseTables(joins),
        network_(network),
        negated_(question.negated),
        is_shared_(is_shared),
        is_terminal_(network.vertices()),
        is_weighed_(network.vertices()),
        facts_(joins.scopes.size()) {
    leaves = &own_leaves_;
    assign_slots(shapes, widest, budget);
    for (uint32_t terminal : Row(question.terminals).first(is_shared ? 1 : question.terminals.size()))
      terminals_ += !std::exchange(is_terminal_[terminal], true);
    for (uint32_t vertex = 0; vertex < network.vertices(); ++vertex) has_failures_ |= may_fail(vertex);
    for (const Network::Edge& edge : network.edges) add_edge(edge, budget);
    if (!is_shared) add_demands(question, budget);
    for (size_t i = 0; is_shared && i < network.questions.size(); ++i) add_offer(network.questions[i], budget);
  }

  void begin_join(uint32_t a, uint32_t b, uint32_t out, Budget& budget) override {
    large_ = a;
    small_ = b;
    const uint32_t in_a = slots_of(a), in_b = slots_of(b), staying = slots_of(out);
    uint32_t marked = 0;
    for (uint32_t part : {a, b})
      for (uint32_t vertex : joins_.scopes[part]) marked |= uint32_t{is_terminal_[vertex]} << slot_[vertex];
    const uint32_t behind = facts_[a].terminals_behind + facts_[b].terminals_behind;
    frame_ = {in_a & in_b, (in_a | in_b) & ~staying, behind + std::popcount(marked) == terminals_, is_shared_};
    facts_[out] = {behind + std::popcount(marked & frame_.leaving),
                   !has_failures_ && staying < 1 << Partition::most_slots_in_a_word};
    packs_ = facts_[out].in_one;
    next_large_ = size(a);
    next_small_ = 0;
    begin_table(out, 2 - packs_, size(a), size(b), budget);
  }

  bool accepts(uint32_t state) const override {
    const Partition whole = at(joins_.scopes.size() - 1, state);
    return whole.has_target == is_shared_ && (whole.fate == Partition::connected) != negated_;
  }

 private:
  struct Facts {
    uint32_t terminals_behind = 0;
    bool in_one = false;  // word
  };
  // What a join does to the slots.
  struct Frame {
    uint32_t shared, leaving;
    bool has_all_terminals, needs_target;
  };
  // A state of the smaller table.
  struct Effect {
    std::array<std::pair<uint8_t, uint8_t>, widest> unions;
    uint32_t count = 0, marked = 0, down = 0;
    Partition::Fate fate = Partition::open;
    bool has_target = false;
  };

  uint32_t size(uint32_t table) const { return static_cast<uint32_t>(states_[table].size() >> !facts_[table].in_one); }
  Partition at(uint32_t table, size_t state) const {
    return Partition::load(&states_[table][state << !facts_[table].in_one], facts_[table].in_one);
  }

  // A terminal that is down decides everything, so `add_demands` sees to that.
  bool may_fail(uint32_t vertex) const { return network_.up[vertex] != always && !is_terminal_[vertex]; }

  // Adds a state to the open leaf, or a term to its last state. With no groups, a literal is also its outcome.
  void add_state(const Partition& state) {
    Vec<uint64_t>& states = states_[own_leaves_.sizes.size()];
    states.resize_unset(states.size() + 2);
    state.store(states.end() - 2, false);
  }
  void add_term(Literal last) {
    if (last == never) return;
    if (last != always) product_.push_back(last);
    own_leaves_.add_term(size(static_cast<uint32_t>(own_leaves_.sizes.size())) - 1, product_);
    if (last != always) product_.pop_back();
  }
  void end_leaf() { own_leaves_.end_table(size(static_cast<uint32_t>(own_leaves_.sizes.size()))); }

  // Each edge guesses whether its ends are up, and joins keep only guesses that agree. The first pays for the guess.
  void add_edge(const Network::Edge& edge, Budget& budget) {
    budget.spend(100);
    const uint32_t a = 1u << slot_[edge.a], b = 1u << slot_[edge.b];
    const uint32_t fallible = may_fail(edge.a) * a | may_fail(edge.b) * b;
    for (uint32_t down : {0u, a, b, a | b}) {
      if (down & ~fallible) continue;
      product_.clear();
      for (uint32_t end : {edge.a, edge.b})
        if (may_fail(end) && !is_weighed_[end]) product_.push_back(network_.up[end] ^ (down >> slot_[end] & 1));
      Partition state{Partition::apart, is_terminal_[edge.a] * a | is_terminal_[edge.b] * b, down};
      if (down || edge.works != always) {
        add_state(state);
        add_term(down ? always : edge.works ^ 1);
      }
      if (down) continue;
      state.unite(slot_[edge.a], slot_[edge.b]);
      add_state(state);
      add_term(edge.works);
    }
    is_weighed_[edge.a] = is_weighed_[edge.b] = true;
    end_leaf();
  }

  // Each in a leaf of its own, with no scope. The leaves left over are certain.
  void add_demands(const Network::Question& question, Budget& budget) {
    product_.clear();
    for (Literal need : demands(network_, question)) {
      budget.spend(100);
      add_state({});
      add_term(need);
      add_state({.fate = Partition::cut});
      add_term(need ^ 1);
      end_leaf();
    }
    while (own_leaves_.sizes.size() < joins_.leaves()) {
      add_state({});
      add_term(always);
      end_leaf();
    }
  }

  // Like an edge, it guesses whether its vertex is up.
  void add_offer(const Network::Question& question, Budget& budget) {
    budget.spend(100);
    const uint32_t target = question.terminals[1], own = 1u << slot_[target];
    const auto leaf = static_cast<uint32_t>(own_leaves_.sizes.size());
    const Literal need = question.needs.empty() ? always : question.needs[0];
    auto offer = [&](const Partition& state, Literal last) {
      if (last == never) return;
      own_leaves_.holding.items.push_back(size(leaf));
      add_state(state);
      add_term(last);
    };
    for (uint32_t down : {0u, own}) {
      if (down && !may_fail(target)) continue;
      product_.assign(may_fail(target) && !is_weighed_[target], network_.up[target] ^ (down != 0));
      add_state({.marked = is_terminal_[target] * own, .down = down});
      add_term(always);
      offer({.marked = own, .has_target = true}, down ? never : need);
      offer({.down = down, .fate = Partition::cut, .has_target = true}, !negated_ ? never : down ? always : need ^ 1);
    }
    is_weighed_[target] = true;
    own_leaves_.read_at.push_back(leaf);
    own_leaves_.holding.end_row();
    end_leaf();
  }

  bool next_effect() {
    if (next_small_ == size(small_)) return false;
    const Partition state = at(small_, next_small_++);
    effect_.count = 0;
    effect_.marked = state.marked;
    effect_.down = state.down;
    effect_.fate = state.fate;
    effect_.has_target = state.has_target;
    for (uint64_t differing = state.labels ^ Partition::apart; differing;) {
      const uint32_t slot = std::countr_zero(differing) / 4;
      effect_.unions[effect_.count++] = {slot, state.label(slot)};
      differing &= ~(uint64_t{15} << 4 * slot);
    }
    next_large_ = 0;
    return true;
  }

  bool fill(Batch& batch) override {
    const uint32_t large = size(large_);
    const bool is_packed = facts_[large_].in_one;
    while (batch.has_room()) {
      if (next_large_ == large && !next_effect()) return false;
      const uint32_t begin = next_large_, end = next_large_ = std::min(large, begin + Batch::size - batch.count);
      batch.work += 10 * (end - begin);
      if (is_packed && packs_) with_wider_vectors([&] { apply_effect(begin, end, true, true, batch); });
      else apply_effect(begin, end, is_packed, packs_, batch);
    }
    return true;
  }

  // To these states of the larger table. The copies are safe from the stores, and so stay in registers.
  void apply_effect(uint32_t begin, uint32_t end, bool is_packed, bool packs, Batch& batch) const {
    const uint64_t* const states = states_[large_].data();
    const Frame frame = frame_;
    const Effect effect = effect_;
    uint32_t count = batch.count;
    for (uint32_t state = begin, other = next_small_ - 1; state < end; ++state) {
      const Partition before = Partition::load(states + (size_t{state} << !is_packed), is_packed);
      if (((before.down ^ effect.down) & frame.shared) | (before.has_target & effect.has_target)) continue;
      combined(before, effect, frame).store(batch.states + (count << !packs), packs);
      batch.a[count] = state;
      batch.b[count++] = other;
    }
    batch.count = count;
  }

  static Partition combined(Partition state, const Effect& effect, const Frame& frame) {
    state.down = (state.down | effect.down) & ~frame.leaving;
    state.has_target |= effect.has_target;
    if (state.fate | effect.fate) {
      state.decide(std::max(state.fate, effect.fate));
      return state;
    }
    for (uint32_t rest = effect.marked; rest; rest &= rest - 1)
      state.marked |= 1 << state.label(std::countr_zero(rest));
    for (uint32_t i = 0; i < effect.count; ++i) state.unite(effect.unions[i].first, effect.unions[i].second);
    if (frame.has_all_terminals && state.has_target == frame.needs_target && !(state.marked & (state.marked - 1)))
      state.decide(Partition::connected);
    for (uint32_t rest = frame.leaving; rest; rest &= rest - 1)
      if (!state.forget(std::countr_zero(rest))) state.decide(Partition::cut);
    return state;
  }

  const Network& network_;
  const bool negated_, is_shared_;
  Leaves own_leaves_;
  Vec<uint8_t> is_terminal_, is_weighed_;
  Vec<Facts> facts_;  // by table
  Vec<uint32_t> product_;
  uint32_t terminals_ = 0;
  bool has_failures_ = false;

  uint32_t large_ = 0, small_ = 0, next_large_ = 0, next_small_ = 0;
  bool packs_ = false;
  Frame frame_{};
  Effect effect_;
};

class PartitionModel : public Model {
 public:
  explicit PartitionModel(Network network) : network_(std::move(network)) {
    shapes.variables.assign(network_.vertices(), {.is_vertex = true});
    for (const Network::Edge& edge : network_.edges) {
      const uint32_t ends[] = {edge.a, edge.b};
      shapes.scopes.add(ends);
      shapes.states.push_back(2);
    }
    reads_outputs = can_share_pass(network_);
    if (reads_outputs) add_offers();
    else add_demands();
    shapes.connections = partitions;
    shapes.widest = widest;
    knows_cost = true;
    roundings_per_leaf = 2;
  }

  std::unique_ptr<Tables> start(const Joins& joins, uint32_t pass, Budget& budget) const override {
    return std::make_unique<Partitions>(network_, network_.questions[pass], reads_outputs, shapes, joins, budget);
  }

 private:
  void add_offers() {
    for (const Network::Question& question : network_.questions) shapes.scopes.add({&question.terminals[1], 1});
    shapes.states.resize(shapes.scopes.size(), 1);
    work_per_pair = work_per_partition * worth_sharing / 2;  // each way
  }

  void add_demands() {
    if (network_.questions.size() > most_passes) throw Declined();
    size_t most_demands = 1;  // so that there is a join
    for (const Network::Question& question : network_.questions)
      most_demands = std::max(most_demands, demands(network_, question).size());
    shapes.states.resize(shapes.states.size() + most_demands, 2);
    while (shapes.scopes.size() < shapes.states.size()) shapes.scopes.end_row();
    passes = static_cast<uint32_t>(network_.questions.size());
    wants_total = true;
    const Row terminals = network_.questions[0].terminals;
    if (passes == 1 && 2 * terminals.size() < network_.vertices())  // among more, nearly every block has a mark
      for (uint32_t terminal : terminals) shapes.variables[terminal].is_terminal = true;
    work_per_pair = work_per_partition;
  }

  Network network_;
};

}  // namespace

std::unique_ptr<Model> partition_model(const Core& core, Budget& budget) {
  std::optional<Network> network = as_network(core, budget);
  if (!network || network->edges.empty()) throw Declined();
  return std::make_unique<PartitionModel>(std::move(*network));
}

}  // namespace proofunion
