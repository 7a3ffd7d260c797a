// Connection in an undirected network. Here support is mutual, so a state is just a partition of the frontier, where
// the general sweep would guess each vertex and track who founds whom. Tables over parts of the network are joined
// along a planned tree. "Connected" and "cut" are states too, so each side is a sum of its own.
#include <array>

#include "exact/algebra.hpp"
#include "exact/network/network.hpp"
#include "exact/network/partition.hpp"
#include "support/state_set.hpp"

namespace proofunion {
namespace {

constexpr size_t most_questions = 64;  // each is a run of its own
constexpr double work_per_pair = 25, joining_per_planning = 4;

struct Plan {
  Network network;
  Joins joins;
};

template <class Algebra>
class Joiner {
  using Value = Algebra::Value;
  static constexpr uint32_t batch = StateSet::batch;

 public:
  Joiner(Algebra& algebra, const Plan& plan) : algebra_(algebra), plan_(plan), network_(plan.network) {}

  std::optional<Vec<Value>> advance(Budget& budget) {
    budget_ = &budget;
    while (results_.size() < network_.questions.size()) {
      const Network::Question& question = network_.questions[results_.size()];
      if (place_.empty()) begin(question);
      while (place_.size() < plan_.joins.pairs.size()) {
        const auto [a, b] = plan_.joins.pairs[place_.size()];
        const uint32_t first = table(a), second = table(b);
        place_.push_back(join(first, second));
        if (budget.slice_over()) return {};
      }
      const uint32_t whole = table(static_cast<uint32_t>(network_.edges.size() + place_.size() - 1));
      results_.push_back(answer(join(whole, demand(question)), question.negated));
      place_.clear();
    }
    return std::move(results_);
  }

 private:
  struct Table {
    std::array<uint32_t, Joins::widest> vertex_at;  // by slot
    std::array<uint32_t, Joins::widest> edges_at;   // how many of its edges are in the table
    uint32_t slots = 0;                             // in use, as bits
    uint32_t terminals_behind = 0;
    bool in_one = false;
    Vec<uint64_t> states;
    Vec<Value> weights;

    uint32_t words() const { return in_one ? 1 : 2; }
    Partition operator[](size_t state) const { return Partition::load(&states[state * words()], in_one); }
    void add(const Partition& state, const Value& weight) {
      states.resize_unset(states.size() + 2);
      state.store(&states[states.size() - 2], false);
      weights.push_back(weight);
    }
  };
  // A state of the smaller table, in the slots of the larger.
  struct Effect {
    std::array<std::pair<uint8_t, uint8_t>, Joins::widest> unions;
    uint32_t count = 0, marked = 0, down = 0;
    Partition::Fate fate = Partition::open;
  };

  Value chance(Literal literal) const {
    if (is_constant(literal)) return Value(literal == always);
    return is_negated(literal) ? algebra_.rest[event_of(literal)] : algebra_.occurs[event_of(literal)];
  }

  void begin(const Network::Question& question) {
    budget_->spend(10 * network_.edges.size());
    degree_.assign(network_.vertices(), 0);
    for (const Network::Edge& edge : network_.edges) {
      ++degree_[edge.a];
      ++degree_[edge.b];
    }
    is_terminal_.assign(network_.vertices(), false);
    weighed_.assign(network_.vertices(), false);
    terminals_ = 0;
    for (uint32_t terminal : question.terminals) terminals_ += !std::exchange(is_terminal_[terminal], true);
    has_failures_ = false;
    for (uint32_t vertex = 0; vertex < network_.vertices(); ++vertex) has_failures_ |= may_fail(vertex);
  }

  // A terminal that is down decides everything, so `demand` sees to that.
  bool may_fail(uint32_t vertex) const { return network_.up[vertex] != always && !is_terminal_[vertex]; }

  uint32_t fresh_table() {
    if (spare_.empty()) {
      spare_.push_back(static_cast<uint32_t>(tables_.size()));
      tables_.emplace_back();
    }
    const uint32_t index = spare_.back();
    spare_.pop_back();
    Table& table = tables_[index];
    table.slots = table.terminals_behind = table.in_one = 0;
    table.states.clear();
    table.weights.clear();
    return index;
  }

  // Each edge guesses whether its ends are up, and joins keep only guesses that agree. The first pays for the guess.
  uint32_t table(uint32_t number) {
    if (number >= network_.edges.size()) return place_[number - network_.edges.size()];
    const Network::Edge& edge = network_.edges[number];
    const uint32_t index = fresh_table();
    Table& out = tables_[index];
    out.slots = 3;
    out.vertex_at = {edge.a, edge.b};
    out.edges_at = {1, 1};
    const uint32_t fallible = may_fail(edge.a) | may_fail(edge.b) << 1;
    for (uint32_t down = 0; down < 4; ++down) {
      if (down & ~fallible) continue;
      Value weight(1);
      for (uint32_t slot : {0, 1})
        if (const uint32_t end = out.vertex_at[slot]; may_fail(end) && !weighed_[end])
          weight = algebra_.both(weight, chance(network_.up[end] ^ (down >> slot & 1)));
      Partition state{Partition::apart, static_cast<uint32_t>(is_terminal_[edge.a] | is_terminal_[edge.b] << 1), down};
      if (down || edge.works != always) out.add(state, down ? weight : algebra_.both(weight, chance(edge.works ^ 1)));
      state.unite(0, 1);
      if (!down) out.add(state, algebra_.both(weight, chance(edge.works)));
    }
    weighed_[edge.a] = weighed_[edge.b] = true;
    return index;
  }

  // The table of what must occur besides.
  uint32_t demand(const Network::Question& question) {
    Value all(1), not_all(0);
    auto need = [&](Literal literal) {
      budget_->spend(10 * Algebra::cost);
      not_all = algebra_.blend(not_all, Value(1), all, chance(literal ^ 1));
      all = algebra_.both(all, chance(literal));
    };
    std::ranges::for_each(question.needs, need);
    for (uint32_t vertex = 0; vertex < network_.vertices(); ++vertex)
      if (is_terminal_[vertex] && network_.up[vertex] != always) need(network_.up[vertex]);
    const uint32_t index = fresh_table();
    tables_[index].add({}, all);
    tables_[index].add({.fate = Partition::cut}, not_all);
    return index;
  }

  Value answer(uint32_t index, bool negated) {
    const Table& table = tables_[index];
    typename Algebra::Sum sum;
    for (size_t state = 0; state < table.weights.size(); ++state)
      if ((table[state].fate == Partition::connected) != negated) algebra_.add(sum, table.weights[state], Value(1));
    spare_.push_back(index);
    return algebra_.total(sum);
  }

  // What a join does to the slots of the larger table.
  struct Frame {
    std::array<uint32_t, Joins::widest> slot_of;  // by slot of the smaller
    uint32_t shared = 0, leaving = 0;
    bool has_all_terminals = false, in_one = false;
  };

  Frame widen(Table& large, const Table& small) {
    Frame frame;
    const uint32_t before = large.slots;
    for (uint32_t rest = small.slots; rest; rest &= rest - 1) {
      const uint32_t theirs = std::countr_zero(rest), vertex = small.vertex_at[theirs];
      uint32_t match = before;
      while (match && large.vertex_at[std::countr_zero(match)] != vertex) match &= match - 1;
      const uint32_t ours = frame.slot_of[theirs] = std::countr_zero(match ? match : ~large.slots);
      if (ours >= Joins::widest) throw Declined();
      frame.shared |= (match != 0) << ours;
      large.edges_at[ours] = (match ? large.edges_at[ours] : 0) + small.edges_at[theirs];
      large.vertex_at[ours] = vertex;
      large.slots |= 1 << ours;
    }
    uint32_t terminals = large.terminals_behind += small.terminals_behind;
    for (uint32_t rest = large.slots; rest; rest &= rest - 1) {
      const uint32_t slot = std::countr_zero(rest), vertex = large.vertex_at[slot];
      terminals += is_terminal_[vertex];
      if (large.edges_at[slot] < degree_[vertex]) continue;
      frame.leaving |= 1 << slot;
      large.terminals_behind += is_terminal_[vertex];
    }
    large.slots &= ~frame.leaving;
    frame.has_all_terminals = terminals == terminals_;
    frame.in_one = !has_failures_ && large.slots < 1 << Partition::most_slots_in_a_word;
    return frame;
  }

  static Effect effect_of(const Partition& state, uint32_t slots, const Frame& frame) {
    Effect effect;
    effect.fate = state.fate;
    for (; slots; slots &= slots - 1) {
      const uint32_t slot = std::countr_zero(slots), ours = frame.slot_of[slot];
      effect.marked |= (state.marked >> slot & 1) << ours;
      effect.down |= (state.down >> slot & 1) << ours;
      if (state.label(slot) != slot) effect.unions[effect.count++] = {ours, frame.slot_of[state.label(slot)]};
    }
    return effect;
  }

  static Partition combined(Partition state, const Effect& effect, const Frame& frame) {
    state.down = (state.down | effect.down) & ~frame.leaving;
    if (state.fate | effect.fate) {
      state.decide(std::max(state.fate, effect.fate));
      return state;
    }
    for (uint32_t rest = effect.marked; rest; rest &= rest - 1)
      state.marked |= 1 << state.label(std::countr_zero(rest));
    for (uint32_t i = 0; i < effect.count; ++i) state.unite(effect.unions[i].first, effect.unions[i].second);
    if (frame.has_all_terminals && !(state.marked & (state.marked - 1))) state.decide(Partition::connected);
    for (uint32_t rest = frame.leaving; rest; rest &= rest - 1)
      if (!state.forget(std::countr_zero(rest))) state.decide(Partition::cut);
    return state;
  }

  uint32_t join(uint32_t first, uint32_t second) {
    if (tables_[first].weights.size() < tables_[second].weights.size()) std::swap(first, second);
    Table &large = tables_[first], &small = tables_[second];
    const Frame frame = widen(large, small);
    const uint32_t words = frame.in_one ? 1 : 2;
    const size_t size = large.weights.size();
    next_.reset(words, size, *budget_);
    sums_.clear();
    uint64_t buffer[2 * batch];
    uint32_t from[batch], factor[batch], to[batch], count = 0;
    auto flush = [&] {
      budget_->spend(count * (12 + Algebra::cost));
      next_.add(buffer, count, to, *budget_);
      while (sums_.size() < next_.size()) sums_.push_back({});
      for (uint32_t i = 0; i < count; ++i) __builtin_prefetch(&sums_[to[i]]);
      for (uint32_t i = 0; i < count; ++i) algebra_.add(sums_[to[i]], large.weights[from[i]], small.weights[factor[i]]);
      count = 0;
    };
    for (uint32_t other = 0; other < small.weights.size(); ++other) {
      const Effect effect = effect_of(small[other], small.slots, frame);
      budget_->spend(20 + size);
      for (uint32_t state = 0; state < size; ++state) {
        const Partition before = large[state];
        if ((before.down ^ effect.down) & frame.shared) continue;
        combined(before, effect, frame).store(buffer + count * words, frame.in_one);
        from[count] = state;
        factor[count] = other;
        if (++count == batch) flush();
      }
    }
    flush();
    std::swap(large.states, next_.states);
    large.in_one = frame.in_one;
    large.weights.resize_unset(sums_.size());
    for (size_t state = 0; state < sums_.size(); ++state) large.weights[state] = algebra_.total(sums_[state]);
    budget_->spend(200 + 2 * sums_.size());
    spare_.push_back(second);
    return first;
  }

  Algebra& algebra_;
  const Plan& plan_;
  const Network& network_;
  Budget* budget_ = nullptr;
  Vec<Value> results_;
  Vec<Table> tables_;
  Vec<uint32_t> spare_, place_;  // in `tables_`: those not in use, and the result of each join
  Vec<uint32_t> degree_;
  Vec<uint8_t> is_terminal_, weighed_;
  uint32_t terminals_ = 0;
  bool has_failures_ = false;
  StateSet next_;
  Vec<typename Algebra::Sum> sums_;
};

class Connection : public Solver {
 public:
  explicit Connection(Task task) : task_(task) {}

  std::optional<Answer> advance(Budget& budget) override {
    if (!run_) {
      plan(budget);
      return {};  // the race may now see that another solver is cheaper
    }
    const uint64_t before = budget.work();
    auto answer = run_->advance(budget);
    done_ += static_cast<double>(budget.work() - before);
    return answer;
  }

  std::optional<double> remaining() const override {
    if (!run_) return {};
    return std::max(done_ / 4, cost() - done_);
  }

 private:
  double cost() const {
    return work_per_pair * plan_->joins.cost * static_cast<double>(plan_->network.questions.size());
  }

  void plan(Budget& budget) {
    constexpr uint64_t most_hopeless_tries = 8;
    if (!plan_) {
      std::optional<Network> network =
          task_.core.outputs() <= most_questions ? as_network(task_.core, budget) : std::nullopt;
      if (!network || network->edges.empty()) throw Declined();
      plan_.emplace(Plan{std::move(*network), {}});
    }
    while (joining_per_planning * planned_ < std::min(cost(), most_planning * joining_per_planning)) {
      if (budget.slice_over()) return;
      const uint64_t before = budget.work();
      Joins joins = plan_joins(plan_->network, seed_++, plan_->joins.cost, budget);
      planned_ += static_cast<double>(budget.work() - before);
      if (joins.cost < plan_->joins.cost) plan_->joins = std::move(joins);
      if (seed_ == most_hopeless_tries && cost() == INFINITY) break;
    }
    if (cost() == INFINITY) throw Declined();
    const size_t factors = plan_->joins.pairs.size() + task_.core.variables();
    run_.emplace(task_, *plan_, 3.0 * static_cast<double>(factors) + 20);
  }

  static constexpr double most_planning = 2e8;

  Task task_;
  std::optional<Plan> plan_;
  std::optional<Evaluation<Joiner, Plan>> run_;
  uint64_t seed_ = 0;
  double planned_ = 0, done_ = 0;
};

}  // namespace

std::unique_ptr<Solver> connection(Task task) { return std::make_unique<Connection>(task); }

}  // namespace proofunion
