// The solver for many, structured proofs, such as cut sets and paths. The proofs become a family diagram, and the
// variables are decided in its order: with its first event false a node is `without`, and with it true the join of
// `without` and `with`. These cofactors are the states of a decision diagram for the union. Building that directly,
// by disjunction, visits up to twenty times as many pairs of nodes.
#include "exact/algebra.hpp"
#include "exact/lists/diagram/cofactors.hpp"
#include "exact/lists/diagram/diagram_order.hpp"
#include "exact/sifting.hpp"
#include "support/usage.hpp"

namespace proofunion {
namespace {

constexpr uint32_t most_variables = 4096;       // choosing their order is quadratic
constexpr double sifting_cost = 100;            // per node and variable
constexpr double compression_of_favourite = 4;  // below it, too low an estimate of its work would delay the winner
constexpr double gain_worth_a_restart = 0.1;

template <class Algebra>
class Count {
  using Value = Algebra::Value;

 public:
  Count(Algebra& algebra, const Cofactors& cofactors) : algebra_(algebra), cofactors_(cofactors) {}

  std::optional<Value> advance(Budget& budget) {
    Vec<Value> values;
    values.resize_unset(cofactors_.size());
    values[0] = Value(0);
    values[1] = Value(1);
    const uint32_t* next = cofactors_.successors.end();
    for (size_t i = cofactors_.decisions.size(); i-- > 0;) {
      const auto [state, variable] = cofactors_.decisions[i];
      const uint32_t members = algebra_.core.members(variable);
      budget.spend(5 * Algebra::cost * members);
      next -= members + 1;
      const Value &first = algebra_.weight(variable, 0), &rest = algebra_.rest[variable];
      Value value = members == 1 ? algebra_.choice(first, values[next[0]], rest, values[next[1]])
                                 : algebra_.blend(first, values[next[0]], rest, values[next[members]]);
      for (uint32_t member = 1; member < members; ++member)
        value = algebra_.blend(value, Value(1), algebra_.weight(variable, member), values[next[member]]);
      values[state] = value;
    }
    assert(next == cofactors_.successors.begin());
    return values[cofactors_.root];
  }

 private:
  Algebra& algebra_;
  const Cofactors& cofactors_;
};

// Starts from a heuristic order. If that has not done by the time that sifting would have, it sifts and starts again.
class Diagram : public Solver {
 public:
  explicit Diagram(Task task) : task_(task), core_(task.core) {}

  std::optional<Answer> advance(Budget& budget) override {
    if (!trie_) start(entropy_order(core_, 1000 + core_.proofs.size() / 64, budget), budget);
    auto work = [&] { return static_cast<double>(budget.work()); };
    if (!sifted_ && work() >= sifting_due_ && !improve_order(budget)) return {};
    const auto nodes = static_cast<double>(cofactors_->build_families());
    const auto literals = static_cast<double>(core_.proofs.items.size());
    compression_ = std::max(compression_.value_or(0), literals / nodes);
    if (sifting_due_ == INFINITY) sifting_due_ = work() + sifting_cost * nodes * core_.variables() + 50 * literals;
    if (!sifted_) budget.shorten_slice(std::max(0.0, sifting_due_ - work()));
    cofactors_->explore(*compression_ > compression_of_favourite);
    return Evaluation<Count, Cofactors>(task_, *cofactors_, 3.0 * core_.events()).advance(budget);
  }

  std::optional<double> compression() const override { return compression_; }

 private:
  void start(const Vec<uint32_t>& order, Budget& budget) {
    cofactors_.reset();
    trie_.emplace(core_, order, budget);
    cofactors_.emplace(core_, *trie_, budget);
  }

  bool improve_order(Budget& budget) {
    if (!sifter_) {
      sifter_.emplace(2 * core_.events(), Sifter::Skips::absent);
      Vec<Sifter::Id> roots{TrieFold(trie_->rows, trie_->proofs).run(*sifter_, budget)};
      if (core_.has_evidence()) roots.push_back(TrieFold(trie_->rows, trie_->evidence).run(*sifter_, budget));
      sifter_->keep(roots);
    }
    if (!sifter_->sift(budget)) return false;
    if (note_use("sifting a list", sifter_->gain() >= gain_worth_a_restart)) start(sifted_order(), budget);
    sifter_.reset();
    return sifted_ = true;
  }

  // Each variable goes where its first literal went; those that only subsumed proofs had go last.
  Vec<uint32_t> sifted_order() const {
    Vec<uint32_t> order;
    Vec<uint8_t> placed(core_.variables());
    auto place = [&](uint32_t variable) {
      if (!std::exchange(placed[variable], true)) order.push_back(variable);
    };
    for (Literal literal : sifter_->order()) place(core_.variable_of[trie_->event_at[event_of(literal)]]);
    for (uint32_t variable = 0; variable < core_.variables(); ++variable) place(variable);
    return order;
  }

  Task task_;
  const Core& core_;
  std::optional<Trie> trie_;
  std::optional<Cofactors> cofactors_;
  std::optional<Sifter> sifter_;
  double sifting_due_ = INFINITY;
  std::optional<double> compression_;
  bool sifted_ = false;
};

}  // namespace

std::unique_ptr<Solver> diagram(Task task) {
  if (task.core.variables() > most_variables) throw Declined();
  return std::make_unique<Diagram>(task);
}

}  // namespace proofunion
