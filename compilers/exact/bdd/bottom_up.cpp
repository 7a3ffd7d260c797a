// Decision diagrams, in which equal functions meet in one node however they were written. They win on fault trees,
// grammars and rules with several recursive premises. The order of the variables decides everything, and none is best
// everywhere, so several compete. They all do the same conjunctions, so each can be told how far behind it is.
#include "exact/algebra.hpp"
#include "exact/bdd/builder.hpp"
#include "exact/bdd/chances.hpp"
#include "exact/bdd/walks.hpp"

namespace proofunion {
namespace {

using Edge = Bdd::Edge;

constexpr Walk walks[] = {Walk::shared, Walk::large, Walk::narrow, Walk::small, Walk::written};
constexpr double entry_per_wire = 250;    // the work before each further order may start
constexpr double forgotten_share = 0.01;  // of the leader's work; a smaller lag says nothing about what is to come
constexpr double least_turn = 30'000;
constexpr double challengers_share = 0.2;  // of the leader's, for one that is as good
constexpr uint32_t most_events_sifted = 128;

// Where rules have several recursive premises, no walk finds a good order, and the many rounds repay a search for one.
bool is_worth_sifting(const Core& core) {
  const Wiring& wiring = *core.wiring;
  if (core.events() > most_events_sifted || core.events() > core.variables()) return false;
  for (uint32_t gate = core.events(); gate < wiring.size(); ++gate) {
    auto is_recursive = [&](Literal input) { return wiring.share_cycle(gate, event_of(input)); };
    if (wiring.needs_all(gate) && std::ranges::count_if(wiring.inputs[gate], is_recursive) > 1) return true;
  }
  return false;
}

template <class Algebra>
struct Count {
  Count(Algebra& algebra, const Builder& built) : algebra(algebra), built(built) {}

  std::optional<Vec<typename Algebra::Value>> advance(Budget& budget) {
    Chances<Algebra> chances(algebra, built.bdd, built.levels, built.modules);
    chances.compute(built.results, budget);
    Vec<typename Algebra::Value> values;
    for (Edge result : built.results) values.push_back(chances[result]);
    return values;
  }

  Algebra& algebra;
  const Builder& built;
};

class BottomUp : public Solver {
 public:
  explicit BottomUp(Task task)
      : task_(task), entry_(entry_per_wire * static_cast<double>(task.core.wiring->inputs.items.size())) {}

  std::optional<Answer> advance(Budget& budget) override {
    for (const uint64_t slice_end = budget.work() + budget.shorten_slice(INFINITY); budget.work() < slice_end;) {
      const uint64_t before = budget.work();
      if (entered_ < std::size(walks) && (builders_.empty() || work_ >= entry_ * static_cast<double>(entered_))) {
        const bool sifts = entered_ == 0 && is_worth_sifting(task_.core);
        if (const auto order = variable_order(task_.core, walks[entered_++], budget))
          builders_.push_back(std::make_unique<Builder>(task_.core, *order, sifts, budget));
        continue;
      }
      if (builders_.empty()) throw OutOfMemory();
      const Builder& first = leader();
      const auto next =
          std::ranges::min_element(builders_, {}, [&](const auto& builder) { return due(*builder, first); });
      budget.begin_slice(slice_end - before);
      budget.shorten_slice(least_turn + (*next)->work() / 8);
      try {
        if ((*next)->advance()) return count(std::move(*next), budget);
      } catch (const OutOfMemory&) {
        builders_.erase(next);
      }
      work_ += static_cast<double>(budget.work() - before);
      make_room(budget);
    }
    return {};
  }

  std::optional<double> progress() const override { return builders_.empty() ? 1 : leader().share_of_gates_done(); }

 private:
  const Builder& leader() const {
    return **std::ranges::max_element(builders_, {}, [](const auto& builder) { return builder->work_at.size(); });
  }

  // Most work goes to the one that is furthest. Another gets more the less it has needed to get where it is.
  static double due(const Builder& builder, const Builder& leader) {
    const size_t done = builder.work_at.size();
    if (&builder == &leader) return builder.work();
    const double noise = least_turn + forgotten_share * leader.work();
    auto against = [&](double work, size_t index) {
      return (work + noise) / ((index < leader.work_at.size() ? leader.work_at[index] : leader.work()) + noise);
    };
    const double lag = std::max(against(builder.work(), done), done ? against(builder.work_at[done - 1], done - 1) : 0);
    return builder.work() * std::max(0.5, lag * lag / challengers_share);
  }

  // Only the best may take more than a small part of the memory.
  void make_room(const Budget& budget) {
    size_t bytes = 0;
    for (const auto& builder : builders_) bytes += builder->bdd.bytes();
    if (builders_.size() > 1 && bytes > static_cast<size_t>(budget.byte_limit() / 4))
      builders_.erase(std::ranges::min_element(
          builders_, {}, [](const auto& builder) { return std::pair(builder->work_at.size(), -builder->work()); }));
  }

  std::optional<Answer> count(std::unique_ptr<Builder> winner, Budget& budget) {
    const double roundings = 4.0 * static_cast<double>(winner->levels.node_at.size());
    return Evaluation<Count, Builder>(task_, *winner, roundings).advance(budget);
  }

  Task task_;
  const double entry_;
  Vec<std::unique_ptr<Builder>> builders_;
  size_t entered_ = 0;
  double work_ = 0;
};

}  // namespace

std::unique_ptr<Solver> bottom_up(Task task) { return std::make_unique<BottomUp>(task); }

}  // namespace proofunion
