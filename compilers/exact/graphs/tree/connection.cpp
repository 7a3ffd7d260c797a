// Connection in an undirected network. Here support is mutual, so a state is just a partition of the frontier, and
// nothing need be guessed. "Connected" and "cut" are states too, so each side is a sum of its own.
#include "exact/graphs/tree/partition_leaves.hpp"
#include "exact/graphs/tree/sparse_tables.hpp"
#include "support/platform.hpp"

namespace proofunion {
namespace {

constexpr size_t most_passes = 64, worth_sharing = 8;  // a shared pass costs about so many of the others
constexpr uint32_t widest = 16;
constexpr double work_per_partition = 10;  // for each guessed pair, of which about half occur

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
        forms_(joins.scopes.size()) {
    leaves = &first_;
  }

  void begin_join(uint32_t a, uint32_t b, uint32_t out, Budget& budget) override {
    large_ = a;
    small_ = b;
    const uint32_t in_a = slots_of(a), in_b = slots_of(b), staying = slots_of(out);
    uint32_t marked = 0;
    for (uint32_t part : {a, b})
      for (uint32_t vertex : joins_.scopes[part]) marked |= uint32_t{first_.is_terminal[vertex]} << slot_[vertex];
    const uint32_t behind = forms_[a].terminals_behind + forms_[b].terminals_behind;
    frame_ = {in_a & in_b, (in_a | in_b) & ~staying, behind + std::popcount(marked) == first_.terminals};
    forms_[out] = {behind + std::popcount(marked & frame_.leaving),
                   !first_.has_failures && staying < 1 << PartitionLanes::most_slots_in_a_word};
    packs_ = forms_[out].in_one;
    next_small_ = 0;
    begin_table(out, 2 - packs_, size(a), size(b), budget);
  }

  bool accepts(uint32_t state) const override {
    const uint64_t facts = at(joins_.scopes.size() - 1, state).facts;
    return bool(facts & Partition::has_target) == is_shared_ && bool(facts & Partition::connected) != negated_;
  }

 private:
  using Lanes = PartitionLanes::Lanes;
  struct Form {
    uint32_t terminals_behind = 0;
    bool in_one = false;  // word
  };
  // What a join does to the slots.
  struct Frame {
    uint32_t shared, leaving;
    bool has_all_terminals;
  };
  // A state of the smaller table.
  struct Effect {
    std::array<std::pair<uint8_t, uint8_t>, widest> unions;
    uint32_t count = 0;
    uint64_t facts = 0;
  };

  uint32_t size(uint32_t table) const { return static_cast<uint32_t>(states_[table].size() >> !forms_[table].in_one); }
  Partition at(uint32_t table, size_t state) const {
    if (!forms_[table].in_one) return {states_[table][2 * state], states_[table][2 * state + 1]};
    PartitionLanes lanes{{states_[table][state]}, {}};
    lanes.unpack();
    return {lanes.labels[0], lanes.facts[0]};
  }

  Effect effect_of(uint32_t small) const {
    const Partition state = at(small_, small);
    Effect effect;
    effect.facts = state.facts;
    for (uint64_t differing = state.labels ^ Partition::apart; differing;) {
      const uint32_t slot = std::countr_zero(differing) / 4;
      effect.unions[effect.count++] = {slot, state.label(slot)};
      differing &= ~(uint64_t{15} << 4 * slot);
    }
    return effect;
  }

  bool next_run(Run& run, uint32_t&) override {
    if (next_small_ == size(small_)) return false;
    run = {next_small_++, 0, size(large_)};
    return true;
  }

  void add_pairs(Run run, Batch& batch) const override {
    batch.work += 6 * (run.end - run.begin);
    const Effect effect = effect_of(run.small);
    with_wider_vectors([&] { apply(effect, run, batch); });
  }

  // To those of these states of the larger table that agree with it on who is down, and have no second target.
  void apply(const Effect& effect, Run run, Batch& batch) const {
    const bool is_packed = forms_[large_].in_one;
    const uint64_t* const states = states_[large_].data();
    const uint64_t target = effect.facts & Partition::has_target, expected = effect.facts ^ target;
    const uint64_t checked = target | (is_packed ? 0 : Partition::down(frame_.shared));
    uint64_t firsts[Batch::size + PartitionLanes::count], lasts[Batch::size + PartitionLanes::count];
    uint32_t count = 0, *const sources = batch.a + batch.count;
    for (size_t state = run.begin; state < run.end; ++state) {
      const uint64_t last = lasts[count] = states[is_packed ? state : 2 * state + 1];
      firsts[count] = is_packed ? last : states[2 * state];
      sources[count] = static_cast<uint32_t>(state);
      count += !((last ^ expected) & checked);
    }
    for (uint32_t i = count; i < count + PartitionLanes::count; ++i) firsts[i] = lasts[i] = 0;
    uint64_t* const out = batch.states + (batch.count << !packs_);  // it has room for spare lanes
    for (uint32_t i = 0; i < count; i += PartitionLanes::count) {
      PartitionLanes lanes{*reinterpret_cast<Lanes*>(firsts + i), *reinterpret_cast<Lanes*>(lasts + i)};
      if (is_packed) lanes.unpack();
      combine(effect, lanes);
      if (packs_) {
        lanes.pack();
        *reinterpret_cast<Lanes*>(out + i) = lanes.labels;
      }
      for (uint32_t lane = 0; lane < PartitionLanes::count && !packs_; ++lane) {
        out[2 * (i + lane)] = lanes.labels[lane];
        out[2 * (i + lane) + 1] = lanes.facts[lane];
      }
    }
    std::fill_n(batch.b + batch.count, count, run.small);
    batch.count += count;
  }

  // A cut outweighs a connection, since it may be a demand that has failed.
  void combine(const Effect& effect, PartitionLanes& states) const {
    states.facts = (states.facts | (effect.facts & ~Partition::marks)) & ~Partition::down(frame_.leaving);
    states.facts &= ~(states.facts >> 1 & Partition::connected);
    Lanes is_open = Lanes((states.facts & (Partition::connected | Partition::cut)) == 0), closed = {};
    for (uint64_t rest = effect.facts & Partition::marks; rest; rest &= rest - 1) states.mark(std::countr_zero(rest));
    for (uint32_t i = 0; i < effect.count; ++i) states.unite(effect.unions[i].first, effect.unions[i].second);
    if (frame_.has_all_terminals) {
      const Lanes marks = states.facts & Partition::marks, missing = ~states.facts & is_shared_ * Partition::has_target;
      const Lanes connects = is_open & Lanes(((marks & (marks - 1)) | missing) == 0);
      states.facts |= connects & Partition::connected;
      is_open &= ~connects;
    }
    for (uint32_t rest = frame_.leaving; rest; rest &= rest - 1) states.forget(std::countr_zero(rest), closed);
    states.facts |= is_open & closed & Partition::cut;
    states.forget_settled(is_open & ~closed);
  }

  const bool negated_, is_shared_;
  const PartitionLeaves first_;
  Vec<Form> forms_;  // by table

  uint32_t large_ = 0, small_ = 0, next_small_ = 0;
  bool packs_ = false;
  Frame frame_{};
};

class PartitionSemantics : public Semantics {
 public:
  explicit PartitionSemantics(Network network) : network_(std::move(network)) {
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

std::unique_ptr<Semantics> partition_semantics(const Core& core, Budget& budget) {
  std::optional<Network> network = as_network(core, budget);
  if (!network || network->edges.empty()) throw Declined();
  return std::make_unique<PartitionSemantics>(std::move(*network));
}

}  // namespace proofunion
