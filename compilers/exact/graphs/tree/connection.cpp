// Connection in an undirected network. Here support is mutual, so a state is just a partition of the frontier, and
// nothing need be guessed. "Connected" and "cut" are states too, so each side is a sum of its own.
#include "exact/graphs/tree/partition_leaves.hpp"
#include "exact/graphs/tree/sparse_tables.hpp"
#include "support/platform.hpp"

namespace proofunion {
namespace {

constexpr size_t most_passes = 64, worth_sharing = 8;  // a shared pass costs about so many of the others
constexpr uint32_t widest = 16;
constexpr double work_per_partition = 12;  // for each guessed pair, of which about half occur

// A guess at the partitions of so many vertices that occur.
constexpr double partitions[widest + 1] = {1,   1.5,  2.5, 6,   16,    48,  160,  560, 2e3,
                                           7e3, 27e3, 1e5, 4e5, 1.5e6, 6e6, 25e6, 1e8};

bool can_share_pass(const Network& network) {
  return network.questions.size() >= worth_sharing &&
         std::ranges::all_of(network.questions, [&](const Network::Question& question) {
           return question.terminals.size() == 2 && question.needs.size() <= 1 &&
                  question.negated == network.questions[0].negated;
         });
}

class Partitions : public SparseTables {
 public:
  // Without a question, the pass is shared by all.
  Partitions(const Network& network, const Network::Question* question, const Shapes& shapes, const Joins& joins,
             Budget& budget)
      : SparseTables(shapes, widest, joins, budget),
        negated_((question ? *question : network.questions[0]).negated),
        is_shared_(!question),
        first_(network, question, joins.leaves(), slot_, states_, budget),
        facts_(joins.scopes.size()) {
    leaves = &first_;
  }

  void begin_join(uint32_t a, uint32_t b, uint32_t out, Budget& budget) override {
    large_ = a;
    small_ = b;
    const uint32_t in_a = slots_of(a), in_b = slots_of(b), staying = slots_of(out);
    uint32_t marked = 0;
    for (uint32_t part : {a, b})
      for (uint32_t vertex : joins_.scopes[part]) marked |= uint32_t{first_.is_terminal[vertex]} << slot_[vertex];
    const uint32_t behind = facts_[a].terminals_behind + facts_[b].terminals_behind;
    frame_ = {in_a & in_b, (in_a | in_b) & ~staying, behind + std::popcount(marked) == first_.terminals, is_shared_};
    facts_[out] = {behind + std::popcount(marked & frame_.leaving),
                   !first_.has_failures && staying < 1 << Partition::most_slots_in_a_word};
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

  const bool negated_, is_shared_;
  const PartitionLeaves first_;
  Vec<Facts> facts_;  // by table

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
    return std::make_unique<Partitions>(network_, reads_outputs ? nullptr : &network_.questions[pass], shapes, joins,
                                        budget);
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
