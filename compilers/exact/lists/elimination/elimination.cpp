// Variable elimination (Dechter, 1999), for cores of small treewidth: chains, windows, joins, sparse overlap. The
// table of a variable holds, for each state of its neighbours, the probability that a proof eliminated so far holds.
// Given that state tables are independent, so they combine by `either`; carrying the union and not its complement
// keeps rare events exact. There is no hashing and no search, so an entry is cheap and the total is known in advance.
#include "exact/algebra.hpp"
#include "exact/lists/elimination/elimination_entries.hpp"
#include "exact/lists/elimination/eliminator.hpp"

namespace proofunion {
namespace {

constexpr double most_table_bytes = 256 << 20, most_recorded_operations = 1 << 27;

template <template <class> class Entries>
class Elimination : public Solver {
  template <class Algebra>
  using Run = Eliminator<Algebra, Entries<Algebra>>;

 public:
  explicit Elimination(Task task) : task_(task) {}

  std::optional<Answer> advance(Budget& budget) override {
    if (!evaluation_) {
      make_plan(budget);
      return {};  // the race may now see that another solver is cheaper
    }
    const uint64_t before = budget.work(), cost = evaluation_->cost();
    auto answer = evaluation_->advance(budget);
    done_ = cost == evaluation_->cost() ? done_ + static_cast<double>(budget.work() - before) : 0;
    return answer;
  }

  std::optional<double> remaining() const override {
    if (!evaluation_) return {};
    const auto cost = static_cast<double>(evaluation_->cost() * Plain::cost);
    return std::max(0.0, plan_->overhead + plan_->operations * cost - done_);
  }

 private:
  using Plain = Entries<Numbers<double>>;

  void make_plan(Budget& budget) {
    auto plan = plan_elimination(task_.core, most_table_bytes / sizeof(typename Plain::Entry), budget);
    if (!plan || (!task_.reduction.weighted() && plan->operations * Plain::cost > most_recorded_operations))
      throw Declined();
    plan_.emplace(std::move(*plan));
    evaluation_.emplace(Task{task_.reduction, plan_->core}, *plan_, plan_->roundings);
  }

  Task task_;
  std::optional<EliminationPlan> plan_;
  std::optional<Evaluation<Run, EliminationPlan>> evaluation_;
  double done_ = 0;
};

}  // namespace

std::unique_ptr<Solver> elimination(Task task) {
  if (task.core.has_evidence()) return std::make_unique<Elimination<JointEntries>>(task);
  return std::make_unique<Elimination<UnionEntries>>(task);
}

}  // namespace proofunion
