// Decision diagrams, in which equal functions meet in one node however they were written. They win on fault trees,
// grammars and rules with several recursive premises. The orders that compete all do
// the same conjunctions, so each can be told how far behind it is.
#include "exact/algebra.hpp"
#include "exact/graphs/bdd/builder.hpp"
#include "exact/graphs/bdd/chances.hpp"
#include "exact/graphs/bdd/order_race.hpp"

namespace proofunion {
namespace {

using Edge = Bdd::Edge;

constexpr Walk walks[] = {Walk::shared, Walk::large, Walk::narrow, Walk::small, Walk::written};
constexpr double entry_per_wire = 250;
constexpr double forgotten_share = 0.01;   // of the leader's work; a smaller lag says nothing about what is to come
constexpr double challengers_share = 0.2;  // of the leader's, for one that is as good
constexpr uint32_t most_events_sifted = 128;

// Where rules have several recursive premises, no walk finds a good order, and the many rounds repay a search for one.
bool is_worth_sifting(const Core& core) {
  const Netlist& netlist = *core.netlist;
  if (core.events() > most_events_sifted || core.events() > core.variables()) return false;
  for (uint32_t gate = core.events(); gate < netlist.size(); ++gate) {
    auto is_recursive = [&](Literal input) { return netlist.share_cycle(gate, event_of(input)); };
    if (netlist.needs_all(gate) && std::ranges::count_if(netlist.inputs[gate], is_recursive) > 1) return true;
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

struct Contender : Builder {
  Contender(Task task, Row order, bool sifts, Budget& budget) : Builder(task.core, order, sifts, budget), task(task) {}

  std::optional<Answer> advance(Budget& budget) {
    if (!Builder::advance(budget)) return {};
    return Evaluation<Count, Builder>(task, *this, 4.0 * static_cast<double>(levels.node_at.size())).advance(budget);
  }

  Task task;
};

class BottomUp : public OrderRace<Contender> {
 public:
  explicit BottomUp(Task task) : OrderRace(task, walks, entry_per_wire) {}

  std::optional<double> progress() const override { return contenders_.empty() ? 1 : furthest().share_of_gates_done(); }

 private:
  std::unique_ptr<Contender> enter(Row order, bool is_first, Budget& budget) const override {
    return std::make_unique<Contender>(task_, order, is_first && is_worth_sifting(task_.core), budget);
  }

  const Builder& furthest() const {
    return **std::ranges::max_element(contenders_, {}, [](const auto& builder) { return builder->work_at.size(); });
  }

  // Most work goes to the one that is furthest. Another gets more the less it has needed to get where it is.
  double due(const Contender& builder) const override {
    const Builder& leader = furthest();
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
  void make_room(size_t byte_limit) override {
    size_t bytes = 0;
    for (const auto& builder : contenders_) bytes += builder->bdd.bytes();
    if (contenders_.size() > 1 && bytes > byte_limit / 4)
      contenders_.erase(std::ranges::min_element(
          contenders_, {}, [](const auto& builder) { return std::pair(builder->work_at.size(), -builder->work()); }));
  }
};

}  // namespace

std::unique_ptr<Solver> bottom_up(Task task) { return std::make_unique<BottomUp>(task); }

}  // namespace proofunion
