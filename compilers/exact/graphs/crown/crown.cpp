// For fault trees. Most of the work on their diagram goes into the last few gates, the crown, of which only the
// probability is wanted. So only the trunk gets diagrams, and one descent through those weighs the crown.
#include "exact/algebra.hpp"
#include "exact/graphs/bdd/order_race.hpp"
#include "exact/graphs/crown/descent.hpp"

namespace proofunion {
namespace {

constexpr Walk walks[] = {Walk::shared, Walk::large, Walk::narrow};
constexpr size_t most_wires = 30'000;  // what is longer and can be solved at all suits the sweep
constexpr double entry_per_wire = 1000;
constexpr double handicap_per_rank = 6;   // more trusts the order with the fewest leaves
constexpr double outlook_per_state = 10;  // for each level below it; more drops a widening descent sooner

// One order of the variables.
class Contender {
 public:
  Contender(Task task, const Family& readers, Row order, Budget& budget)
      : task_(task), trunk_(task.core, readers, order, budget) {}

  std::optional<Answer> advance(Budget& budget) {
    if (!descent_) {
      if (trunk_.advance(budget.shorten_slice(INFINITY))) try_to_descend(budget);
      return {};
    }
    const uint64_t before = budget.work();
    auto answer = descent_->advance(budget);
    descended_ += static_cast<double>(budget.work() - before);
    return answer;
  }

  // An order in which more gates were cheap has fewer leaves, and mostly fewer states too.
  bool is_ahead_of(const Contender& other) const {
    return leaves_ && std::pair(leaves_, trunk_.work()) < std::pair(other.leaves_, other.trunk_.work());
  }
  double progress() const {
    return descent_ ? work() / outlook() : std::min(1.0, TopFunction::most_leaves / static_cast<double>(leaves_ + 1));
  }
  double work() const { return trunk_.work() + descended_; }

  // Its work so far, and some of what its frontier promises.
  double outlook() const {
    if (!descent_) return work();
    const size_t levels_left = trunk_.levels.node_at.size() - plan_->level;
    return work() + outlook_per_state * static_cast<double>(plan_->waiting * levels_left);
  }

  // While a level is worked through, its states are held about three times over.
  size_t bytes() const {
    return trunk_.bdd.bytes() + (descent_ ? 3 * sizeof(uint64_t) * (plan_->places.words + 1) * plan_->waiting : 0);
  }

 private:
  void try_to_descend(Budget& budget) {
    const Vec<Bdd::Edge> leaves = trunk_.leaves();
    leaves_ = leaves.size();
    if (leaves_ > TopFunction::most_leaves) return;
    try {
      plan_.emplace(trunk_, leaves, budget);
    } catch (const TopFunction::TooLarge&) {
      return;  // the next pass leaves a smaller one
    }
    descent_.emplace(task_, *plan_, 4.0 * static_cast<double>(trunk_.levels.node_at.size()));
  }

  Task task_;
  Trunk trunk_;
  std::optional<DescentPlan> plan_;
  std::optional<Evaluation<Descent, DescentPlan, Records::no_gates>> descent_;
  size_t leaves_ = 0;
  double descended_ = 0;
};

// One union or its negation, over independent events. A circuit is left to the diagrams, since theirs is smaller.
bool suits(Task task) {
  const Wiring& wiring = *task.core.wiring;
  auto is_first_output = [&](Literal output) { return event_of(output) == event_of(wiring.outputs[0]); };
  return task.reduction.weighted() && wiring.inputs.items.size() <= most_wires && wiring.evidence.empty() &&
         task.core.events() == task.core.variables() && std::ranges::all_of(wiring.outputs, is_first_output) &&
         std::ranges::all_of(wiring.nodes, [](const Wiring::Node& node) { return node.cycle == none; });
}

class Crown : public OrderRace<Contender> {
 public:
  explicit Crown(Task task) : OrderRace(task, walks, entry_per_wire) {
    if (!suits(task)) throw Declined();
    readers_ = task.core.wiring->readers(*Budget::in_scope());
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
    return contender.outlook() * (1 + handicap_per_rank * static_cast<double>(rank));
  }

  Family readers_;
};

}  // namespace

std::unique_ptr<Solver> crown(Task task) { return std::make_unique<Crown>(task); }

}  // namespace proofunion
