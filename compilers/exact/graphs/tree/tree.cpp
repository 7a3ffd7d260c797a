// The solvers that join tables along a tree. Their cost is exponential in its width, so a share of their work goes into
// looking for a narrower one.
#include "exact/graphs/tree/conditionals.hpp"
#include "exact/graphs/tree/near_cheapest.hpp"

namespace proofunion {
namespace {

constexpr double joining_per_planning = 4, most_planning = 1e9;
constexpr double hopeless_excess = 1000;  // planning has shrunk a table by a few hundred times
constexpr double brief = 3e5;             // a run that is not worth a turn of its own
constexpr double planning_alone = 2e6;    // before several attempts are made at once
constexpr size_t most_tries_at_once = 16;
constexpr double worth_restarting = 0.7;  // of the cost that is left

class Tree : public Solver {
 public:
  using Recognise = std::unique_ptr<Semantics> (*)(const Core&, Budget&);

  Tree(Task task, Recognise recognise, bool wants_onward = false) : task_(task), recognise_(recognise) {
    plan_.wants_onward = wants_onward;
  }

  std::optional<Answer> advance(Budget& budget) override {
    if (!run_) {
      if (!plan_.semantics) plan_.semantics = recognise_(task_.core, budget);
      while (needs_planning() && !(attempts_ && budget.slice_over())) plan(budget);
      if (!needs_planning()) start();
      if (!run_ || (plan_.semantics->knows_cost && cost() > brief)) return {};  // the race may see a cheaper solver now
    }
    for (const uint64_t slice_end = budget.work() + budget.shorten_slice(INFINITY); budget.work() < slice_end;) {
      const uint64_t before = budget.work();
      const double turn = planning_turn();
      if (turn <= 0) {
        plan(budget);
        continue;
      }
      budget.begin_slice(slice_end - before);
      budget.shorten_slice(turn + planned_ / 4);
      if (auto answer = run_->advance(budget)) return answer;
      done_ += static_cast<double>(budget.work() - before);
    }
    return {};
  }

  std::optional<double> remaining() const override {
    if (!run_ || !plan_.semantics->knows_cost) return {};
    return std::max(done_ / 4, cost() - done_);
  }

  // The pace so far corrects the guess at what is to come.
  std::optional<double> progress() const override {
    if (!plan_.semantics) return {};
    const double guessed = plan_.planned_pairs * plan_.semantics->work_per_pair;
    const double left = std::max(0.0, cost() - guessed) * std::min(1.0, (done_ + 1) / (guessed + 1));
    return std::min(1.0, 2 * (planned_ + done_) / (planned_ + done_ + (run_ ? left : cost())));
  }

 private:
  double cost() const {
    const Semantics& semantics = *plan_.semantics;
    const double slower = semantics.shapes.is_dense && run_ ? static_cast<double>(run_->cost()) : 1;
    return semantics.work_per_pair * (run_ ? plan_.joins : best_).cost * semantics.passes *
           (1 + semantics.reads_outputs) * slower;
  }

  // A plan that is too large for the memory may still be bettered, unless it is far off. A guess that may be far off is
  // no reason to plan for long: planning then goes on beside the run.
  bool needs_planning() const {
    if (attempts_ < strategies && !best_.fits()) return true;
    return planned_ < std::min(cost() / joining_per_planning, most_planning) && best_.excess < hopeless_excess &&
           (attempts_ < strategies || (plan_.semantics->knows_cost && best_.cost < INFINITY));
  }

  // How much more the run may do before planning goes on. That gets more while the run has most of its way ahead.
  double planning_turn() const {
    if (plan_.semantics->knows_cost || planned_ >= most_planning) return INFINITY;
    return planned_ *
               (planned_ < cost() / (2 * joining_per_planning) && *progress() < 1 ? 0.5 : 2 * joining_per_planning) -
           done_;
  }

  // Late attempts seldom succeed, so little is lost if several start from the same plan. Each takes less than a byte
  // for a unit of its work.
  void improve(Budget& budget) {
    const double each = planned_ / static_cast<double>(attempts_ + 1);
    Vec<Joins> tries(
        std::bit_floor(std::clamp<size_t>(planned_ < planning_alone ? 1 : attempts_ / 4, 1, most_tries_at_once)));
    const auto fitting = static_cast<size_t>(static_cast<double>(budget.byte_limit()) / (16 * each + 1));
    Team(budget, tries.size(), each * static_cast<double>(tries.size()), fitting)
        .share([&](size_t i, size_t, Budget& own) {
          tries[i] = improved(best_, plan_.semantics->shapes, attempts_ + i, own);
        });
    attempts_ += tries.size();
    for (Joins& joins : tries)
      if (joins.betters(best_)) best_ = std::move(joins);
  }

  void plan(Budget& budget) {
    const uint64_t before = budget.work();
    improve(budget);
    planned_ += static_cast<double>(budget.work() - before);
    const double left = plan_.joins.cost - plan_.planned_pairs / (1 + plan_.semantics->reads_outputs);
    if (run_ && best_.cost < worth_restarting * left) start();
  }

  void start() {
    if (!best_.fits()) throw Declined();
    run_.reset();
    plan_.joins = best_;
    run_.emplace(task_, plan_, roundings(), NearCheapest::suits(plan_));
  }

  // A join takes a product and a compensated sum. The way down passes each table above a leaf once more.
  double roundings() const {
    const Joins& joins = plan_.joins;
    Vec<uint32_t> depth(joins.leaves());
    for (const auto& [a, b] : joins.pairs) depth.push_back(1 + std::max(depth[a], depth[b]));
    return 2.5 * static_cast<double>(joins.pairs.size() + plan_.semantics->reads_outputs * depth.back()) +
           plan_.semantics->roundings_per_leaf * joins.leaves() + 20;
  }

  Task task_;
  Recognise recognise_;
  TreePlan plan_;
  Joins best_;  // perhaps better than the plan, but not by enough to start again
  std::optional<Evaluation<Passes, TreePlan, Records::gates, NearCheapest>> run_;
  uint64_t attempts_ = 0;
  double planned_ = 0, done_ = 0;
};

}  // namespace

std::unique_ptr<Solver> junction_tree(Task task) { return std::make_unique<Tree>(task, dense_semantics); }
std::unique_ptr<Solver> network(Task task) { return std::make_unique<Tree>(task, partition_semantics); }
std::unique_ptr<Solver> tree(Task task) { return std::make_unique<Tree>(task, support_semantics); }

Conditionals conditionals_by_junction_tree(Task task, uint64_t work, Budget& budget) {
  Tree solver(task, dense_semantics, true);
  for (const uint64_t end = budget.work() + work; budget.work() < end;)
    if (const auto answer = advance_by(solver, end - budget.work(), budget))
      return conditionals_from(task, answer->values, budget);
  throw Declined();
}

}  // namespace proofunion
