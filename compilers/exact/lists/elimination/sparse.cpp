// Elimination with sparse tables, for overlapping cliques, whose tree decomposition is far too wide for dense ones. It
// goes down the elimination tree. All that a subtree needs to know of the variables above it is which *remainders* of
// proofs they have left to complete; proofs that end alike share one, and only sets of them that occur are stored. The
// chances then go up the tree, and siblings combine by `either`.

#include "exact/algebra.hpp"
#include "exact/lists/elimination/elimination_order.hpp"
#include "support/components.hpp"
#include "support/sort.hpp"
#include "support/state_set.hpp"

namespace proofunion {
namespace {

constexpr uint32_t most_words = 16, batch = StateSet::batch;

// The remainders of the proofs: a literal, and what remains after it. They form a trie from the proofs' ends.
struct Remainder {
  Literal literal;
  uint32_t rest;           // `none` after the last literal
  uint32_t last_variable;  // the deepest
  bool is_whole = false;   // of some proof, so that it needs nothing above
  uint32_t slot = none;
};

class Tree {
 public:
  // Variables are visited in the reverse of `order`, a subtree at a time.
  Tree(const Core& core, Row order, Budget& budget)
      : core_(core), parent_(core.variables(), none), tables_(core.variables()) {
    Vec<uint32_t> step(core.variables());
    for (uint32_t place = 0; place < order.size(); ++place) step[order[place]] = place;
    find_remainders(step, budget);
    Vec<uint32_t> top(core.variables());
    std::iota(top.begin(), top.end(), 0);
    for (uint32_t variable : order)
      for (uint32_t index : starting_at_[variable]) {
        budget.spend(10);
        uint32_t below = remainders_[index].last_variable;
        while (top[below] != below) below = top[below] = top[top[below]];
        if (below != variable) top[below] = parent_[below] = variable;
      }
    children = bucketed(core.variables() + 1, [&](auto put) {
      for (uint32_t variable : order) put(std::min(parent_[variable], core.variables()), variable);
    });
    first_below_.resize(core.variables());
    size_.assign(core.variables(), 1);
    for (uint32_t variable : order)
      if (parent_[variable] != none) size_[parent_[variable]] += size_[variable];
    for (Vec<uint32_t> pending(roots()); !pending.empty();) {
      const uint32_t variable = pending.back();
      pending.pop_back();
      first_below_[variable] = static_cast<uint32_t>(visits.size());
      visits.push_back(variable);
      pending.append(children[variable]);
    }
    for (uint32_t root : roots()) tables_[root].states.push_back(0);
  }

  Row roots() const { return children[core_.variables()]; }
  uint32_t size(uint32_t variable) const { return tables_[variable].size; }

  // Both by outcome and state of the variable: the state of the child that follows, unless a proof is then complete.
  const Vec<uint32_t>& links(uint32_t child) const { return tables_[child].links; }
  const Flags& completes(uint32_t variable) const { return tables_[variable].completes; }

  bool advance(Budget& budget) {
    while (visited_ < visits.size()) {
      visit(visits[visited_++], budget);
      if (budget.slice_over()) return false;
    }
    return true;
  }

  Family children;
  Vec<uint32_t> visits;

 private:
  struct Table {
    Vec<uint32_t> open;  // the remainders that have a slot
    Vec<uint64_t> states;
    uint32_t words = 1, size = 1;
    Vec<uint32_t> links;
    Flags completes;
  };
  // If the state has slot `from` (or that is `none`) and the outcome fits the literal, it gains slot `to`.
  struct Move {
    uint32_t from, to;
  };

  void find_remainders(const Vec<uint32_t>& step, Budget& budget) {
    StateSet distinct;
    distinct.reset(1, core_.proofs.size(), budget);
    Vec<Literal> literals;
    for (uint32_t proof = 0; proof < core_.proofs.size(); ++proof) {
      literals.assign(core_.proofs[proof]);
      sort_by(literals, [&](Literal literal) { return step[core_.variable(literal)]; });
      uint32_t rest = none;
      for (Literal literal : literals) {
        const uint64_t key = uint64_t{rest} << 32 | literal;
        const uint32_t after = rest;
        distinct.add(&key, 1, &rest, budget);
        budget.spend(20);
        if (rest == remainders_.size()) remainders_.push_back({literal, after, core_.variable(literals[0])});
      }
      remainders_[rest].is_whole = true;
    }
    starting_at_ = bucketed(core_.variables(), [&](auto put) {
      for (uint32_t index = 0; index < remainders_.size(); ++index)
        put(core_.variable(remainders_[index].literal), index);
    });
  }

  bool lies_below(uint32_t remainder, uint32_t variable) const {
    return first_below_[remainders_[remainder].last_variable] - first_below_[variable] < size_[variable];
  }

  // The moves of an outcome into a child's subtree or, for `none`, to the end of a proof.
  Vec<Move> moves(uint32_t variable, uint32_t outcome, uint32_t child) const {
    Vec<Move> found;
    for (uint32_t index : starting_at_[variable]) {
      const Remainder& it = remainders_[index];
      if (!core_.holds(it.literal, outcome) ||
          (it.rest == none ? child != none : child == none || !lies_below(it.rest, child)))
        continue;
      found.push_back({it.is_whole ? none : it.slot, child == none ? 0 : remainders_[it.rest].slot});
    }
    return found;
  }

  // Gives slots to the remainders that open here, and returns those of the child's that were open before.
  Vec<uint64_t> pass_down(uint32_t variable, uint32_t child) {
    Vec<uint64_t> kept(most_words), used(most_words);
    Table& table = tables_[child];
    auto take = [&](uint32_t index) {
      const uint32_t slot = remainders_[index].slot;
      used[slot / 64] |= uint64_t{1} << slot % 64;
      table.words = std::max(table.words, slot / 64 + 1);
      table.open.push_back(index);
    };
    for (uint32_t index : tables_[variable].open)
      if (core_.variable(remainders_[index].literal) != variable && lies_below(index, child)) take(index);
    kept = used;
    for (uint32_t index : starting_at_[variable]) {
      const uint32_t rest = remainders_[index].rest;
      if (rest == none || remainders_[rest].slot != none || !lies_below(rest, child)) continue;
      const auto word = std::ranges::find_if(used, [](uint64_t bits) { return bits != UINT64_MAX; });
      if (word == used.end()) throw Declined();
      remainders_[rest].slot = 64 * static_cast<uint32_t>(word - used.begin()) + std::countr_one(*word);
      take(rest);
    }
    return kept;
  }

  void visit(uint32_t variable, Budget& budget) {
    Table& table = tables_[variable];
    const uint32_t outcomes = core_.members(variable) + 1;
    auto applies = [&](const Move& move, size_t state) {
      return move.from == none || (table.states[state * table.words + move.from / 64] >> move.from % 64 & 1);
    };
    table.completes.resize(size_t{outcomes} * table.size);
    for (uint32_t outcome = 0; outcome < outcomes; ++outcome)
      for (const Move& move : moves(variable, outcome, none))
        for (size_t state = 0; state < table.size; ++state, budget.spend(2))
          if (applies(move, state)) table.completes[size_t{outcome} * table.size + state] = true;

    for (uint32_t child : children[variable]) {
      budget.spend(300 + 5 * outcomes * starting_at_[variable].size() + 5 * table.open.size());
      const Vec<uint64_t> kept = pass_down(variable, child);
      Table& next = tables_[child];
      next.links.resize_unset(table.completes.size());
      distinct_.reset(next.words, table.size, budget);
      for (uint32_t outcome = 0; outcome < outcomes; ++outcome) {
        Vec<Move> conditional = moves(variable, outcome, child);
        uint64_t gained[most_words] = {}, buffer[batch * most_words];
        for (const Move& move : conditional) gained[move.to / 64] |= uint64_t{move.from == none} << move.to % 64;
        conditional.erase_if([](const Move& move) { return move.from == none; });
        for (size_t state = 0, first = size_t{outcome} * table.size; state < table.size;) {
          uint32_t count = 0, from[batch], to[batch];
          for (; state < table.size && count < batch; ++state) {
            if (table.completes[first + state]) continue;
            uint64_t* out = buffer + count * next.words;
            for (uint32_t word = 0; word < next.words; ++word)
              out[word] =
                  gained[word] | (word < table.words ? table.states[state * table.words + word] & kept[word] : 0);
            for (const Move& move : conditional) out[move.to / 64] |= uint64_t{applies(move, state)} << move.to % 64;
            from[count++] = static_cast<uint32_t>(state);
          }
          budget.spend(10 + count * (6 + 2 * conditional.size()));
          distinct_.add(buffer, count, to, budget);
          for (uint32_t i = 0; i < count; ++i) next.links[first + from[i]] = to[i];
        }
      }
      next.size = distinct_.size();
      std::swap(next.states, distinct_.states);
      if ((bytes_ += 4 * next.links.size()) + 40 * next.size > static_cast<size_t>(budget.byte_limit() / 4))
        throw OutOfMemory();
    }
    table.states = Vec<uint64_t>();
    table.open = Vec<uint32_t>();
  }

  const Core& core_;
  Vec<Remainder> remainders_;
  Family starting_at_;                         // by variable: the remainders whose first literal is its
  Vec<uint32_t> parent_, first_below_, size_;  // the last two give each subtree's range in `visits`
  Vec<Table> tables_;
  StateSet distinct_;
  size_t visited_ = 0, bytes_ = 0;
};

template <class Algebra>
class Ascent {
  using Value = Algebra::Value;

 public:
  Ascent(Algebra& algebra, const Tree& tree) : algebra_(algebra), tree_(tree), values_(tree.visits.size()) {}

  std::optional<Value> advance(Budget& budget) {
    for (uint32_t variable : Reversed(tree_.visits)) sum_out(variable, budget);
    Value value(0);
    for (uint32_t root : tree_.roots()) value = algebra_.either(value, values_[root][0]);
    return value;
  }

 private:
  void sum_out(uint32_t variable, Budget& budget) {
    const uint32_t size = tree_.size(variable), outcomes = algebra_.core.members(variable) + 1;
    const Row children = tree_.children[variable];
    values_[variable].resize_unset(size);
    for (size_t state = 0; state < size; ++state) {
      budget.spend(outcomes * (3 + (1 + children.size()) * Algebra::cost));
      typename Algebra::Sum sum;
      for (size_t outcome = 0, link = state; outcome < outcomes; ++outcome, link += size) {
        Value value(tree_.completes(variable)[link]);
        if (!tree_.completes(variable)[link])
          for (uint32_t child : children) value = algebra_.either(value, values_[child][tree_.links(child)[link]]);
        algebra_.add(sum, algebra_.weight(variable, static_cast<uint32_t>(outcome)), value);
      }
      values_[variable][state] = algebra_.total(sum);
    }
    for (uint32_t child : children) values_[child] = Vec<Value>();
  }

  Algebra& algebra_;
  const Tree& tree_;
  Vec<Vec<Value>> values_;  // by variable and state
};

class SparseElimination : public Solver {
 public:
  explicit SparseElimination(Task task) : task_(task) {
    const Core& core = task.core;
    if (core.has_evidence() || core.negates_members || core.variables() > most_variables_for_min_fill) throw Declined();
  }

  std::optional<Answer> advance(Budget& budget) override {
    constexpr double widest_table = 1e40, worth_more_orders = 1e-5;  // work for each entry of the dense tables
    const Vec<uint8_t> skipped(task_.core.variables());
    for (const uint64_t start = budget.work(); !tree_; ++seed_) {
      auto order = min_fill_order(task_.core, skipped, order_ ? order_->entries : widest_table, seed_, budget);
      if (order && (!order_ || order->entries < order_->entries)) order_ = std::move(order);
      if (!order_) throw Declined();
      if (static_cast<double>(budget.work() - start) > worth_more_orders * order_->entries || seed_ == 15)
        tree_.emplace(task_.core, order_->variables, budget);
    }
    if (!tree_->advance(budget)) return {};
    return Evaluation<Ascent, Tree>(task_, *tree_, 7.0 * task_.core.variables()).advance(budget);
  }

 private:
  Task task_;
  std::optional<EliminationOrder> order_;
  std::optional<Tree> tree_;
  uint64_t seed_ = 0;
};

}  // namespace

std::unique_ptr<Solver> sparse_elimination(Task task) { return std::make_unique<SparseElimination>(task); }

}  // namespace proofunion
