// For fault trees. Most of the work on their diagram goes into the last few gates, of which only the probability is
// wanted. So the diagrams stop at cut points, as in equivalence checking (Kuehlmann and Krohm, 1997), and one descent
// through them weighs the gates above.
#include "exact/algebra.hpp"
#include "exact/graphs/bdd/order_race.hpp"
#include "exact/graphs/cutpoints/descent.hpp"

namespace proofunion {
namespace {

constexpr Walk walks[] = {Walk::shared, Walk::large, Walk::narrow};
constexpr size_t most_wires = 30'000;  // what is longer and can be solved at all suits the sweep
constexpr double entry_per_wire = 1000;
constexpr double handicap_per_rank = 6;    // more trusts the order with the fewest leaves
constexpr double forecast_per_state = 10;  // for each level below it; more drops a widening descent sooner

// One order of the variables.
class Contender {
 public:
  Contender(Task task, const Family& readers, Row order, Budget& budget)
      : task_(task), lower_(task.core, readers, order, budget) {}

  std::optional<Answer> advance(Budget& budget) {
    lower_.bdd.charge(budget);
    if (!descent_) {
      if (lower_.advance(budget.shorten_slice(INFINITY))) try_to_descend(budget);
      return {};
    }
    plan_->top.charge(budget);
    const uint64_t before = budget.work();
    auto answer = descent_->advance(budget);
    descended_ += static_cast<double>(budget.work() - before);
    return answer;
  }

  // An order in which more gates were cheap has fewer leaves, and mostly fewer states too.
  bool is_ahead_of(const Contender& other) const {
    return leaves_ && std::pair(leaves_, lower_.work()) < std::pair(other.leaves_, other.lower_.work());
  }
  double progress() const {
    return descent_ ? work() / forecast() : std::min(1.0, TopFunction::most_leaves / static_cast<double>(leaves_ + 1));
  }
  double work() const { return lower_.work() + descended_; }

  // Its work so far, and some of what its frontier promises.
  double forecast() const {
    if (!descent_) return work();
    const size_t levels_left = lower_.levels.node_at.size() - plan_->level;
    return work() + forecast_per_state * static_cast<double>(plan_->waiting * levels_left);
  }

  // While a level is worked through, its states are held about three times over.
  size_t bytes() const {
    return lower_.bdd.bytes() + (descent_ ? 3 * sizeof(uint64_t) * (plan_->places.words + 1) * plan_->waiting : 0);
  }

 private:
  void try_to_descend(Budget& budget) {
    const Vec<Bdd::Edge> leaves = lower_.leaves();
    leaves_ = leaves.size();
    if (leaves_ > TopFunction::most_leaves) return;
    try {
      plan_.emplace(lower_, leaves, budget);
    } catch (const TopFunction::TooLarge&) {
      return;  // the next pass leaves a smaller one
    }
    descent_.emplace(task_, *plan_, 4.0 * static_cast<double>(lower_.levels.node_at.size()));
  }

  Task task_;
  LowerGates lower_;
  std::optional<DescentPlan> plan_;
  std::optional<Evaluation<Descent, DescentPlan, Records::no_gates>> descent_;
  size_t leaves_ = 0;
  double descended_ = 0;
};

// A circuit is left to the diagrams, since theirs is smaller.
bool suits(Task task) {
  return task.reduction.weighted() && task.core.is_fault_tree() && task.core.netlist->inputs.items.size() <= most_wires;
}

class Cutpoints : public OrderRace<Contender> {
 public:
  explicit Cutpoints(Task task) : OrderRace(task, walks, entry_per_wire) {
    if (!suits(task)) throw Declined();
    readers_ = task.core.netlist->readers(*Budget::in_scope());
  }

  std::optional<double> progress() const override {
    if (contenders_.empty()) return 1;
    return (*std::ranges::max_element(contenders_, {}, &Contender::work))->progress();
  }

 private:
  std::unique_ptr<Contender> enter(Row order, bool, Budget& budget) const override {
    return std::make_unique<Contender>(task_, readers_, order, budget);
  }

  void make_room(size_t byte_limit) override {
    contenders_.erase_if([&](const auto& contender) { return contender->bytes() > byte_limit / 8; });
  }

  double due(const Contender& contender) const override {
    const auto rank =
        std::ranges::count_if(contenders_, [&](const auto& other) { return other->is_ahead_of(contender); });
    return contender.forecast() * (1 + handicap_per_rank * static_cast<double>(rank));
  }

  Family readers_;
};

}  // namespace

std::unique_ptr<Solver> cutpoints(Task task) { return std::make_unique<Cutpoints>(task); }

}  // namespace proofunion
