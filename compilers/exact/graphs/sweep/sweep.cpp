// The sweep takes the variables one at a time, and keeps a table of the states of the frontier between what is decided
// and what is not. It wins on whatever is long and narrow: chains, hidden Markov models, Bayesian networks, sparse
// cycles. Its cost is exponential in the frontier, so a share of its work goes into looking for a narrower order.
#include "exact/graphs/sweep/pace.hpp"
#include "exact/graphs/sweep/run.hpp"

namespace proofunion {
namespace {

constexpr double sweeping_per_search = 3;  // work
constexpr double worth_restarting = 0.4;   // of the cost that is left
constexpr double trusted_per_state = 10;   // work; an order whose guess at its states is below that will end soon

class Sweep : public Solver {
 public:
  explicit Sweep(Task task) : task_(task) {}

  std::optional<Answer> advance(Budget& budget) override {
    if (!layout_) {
      layout_.emplace(task_.core, budget);
      const uint64_t before = budget.work();
      order_ = plain_ = plain_order(*layout_, budget);
      search_work_ = static_cast<double>(budget.work() - before);
      if (order_.cost() < 2 * search_work_) start(budget);
    }
    for (const uint64_t slice_end = budget.work() + budget.shorten_slice(INFINITY); budget.work() < slice_end;) {
      const uint64_t before = budget.work();
      if (!run_ || pace_.work() > sweeping_per_search * search_work_) {
        search(budget);
        search_work_ += static_cast<double>(budget.work() - before);
        continue;
      }
      budget.begin_slice(slice_end - before);
      budget.shorten_slice(2 * sweeping_per_search * search_work_ - pace_.work());
      const size_t from = place();
      if (auto answer = run_->advance(budget)) return answer;
      pace_.note(place() - std::min(from, place()), static_cast<double>(budget.work() - before));
    }
    return {};
  }

  // From the pace of late, and how the widths ahead compare with the present one.
  std::optional<double> progress() const override {
    if (!run_) return {};
    if (trusted_per_state * order_.cost() < pace_.work() + search_work_) return 1;
    const auto left = static_cast<double>(order_.widths.size() - place());
    const double ahead = order_.cost(place()) / left / SweepOrder::states(order_.widths[place()]);
    return pace_.share_done(left * std::clamp(ahead, 0.3, 4.0));
  }

 private:
  size_t place() const {
    return run_ ? plan_->program.place[std::min<size_t>(plan_->step, plan_->program.place.size() - 1)] : 0;
  }

  void search(Budget& budget) {
    SweepOrder order = narrow_order(*layout_, plain_, seed_++, budget);
    const bool is_better = order.cost() < (run_ ? worth_restarting : 1) * order_.cost(place());
    if (is_better) order_ = std::move(order);
    if (is_better || !run_) start(budget);
  }

  void start(Budget& budget) {
    run_.reset();
    plan_.emplace(SweepPlan{Program(*layout_, order_.variables, budget)});
    run_.emplace(task_, *plan_, 3.5 * static_cast<double>(plan_->program.steps.size()) + 10);
  }

  Task task_;
  std::optional<Layout> layout_;
  SweepOrder plain_, order_;
  std::optional<SweepPlan> plan_;
  std::optional<Evaluation<SweepRun, SweepPlan>> run_;
  uint64_t seed_ = 0;
  double search_work_ = 0;
  Pace pace_;
};

}  // namespace

std::unique_ptr<Solver> sweep(Task task) { return std::make_unique<Sweep>(task); }

}  // namespace proofunion
