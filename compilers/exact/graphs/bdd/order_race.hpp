// The order of the variables decides the size of a diagram, and none is best everywhere, so several compete. Those
// that are due at about the same time take their turns in one round, side by side if there are threads.
#pragma once

#include "exact/graphs/bdd/levels.hpp"
#include "exact/graphs/bdd/walks.hpp"
#include "support/team.hpp"

namespace proofunion {

// A Contender is one order at work. Its advance(budget) gives the answer once it has one, and work() what it has spent.
template <class Contender>
class OrderRace : public Solver {
 public:
  std::optional<Answer> advance(Budget& budget) override {
    if (const uint64_t slice = budget.shorten_slice(INFINITY); static_cast<double>(slice) < unsaved_) {
      unsaved_ -= static_cast<double>(slice);  // it saves up its turns, or it would hold up the other solvers
      budget.spend(slice);
      return {};
    }
    unsaved_ = 0;
    for (const uint64_t slice_end = budget.work() + budget.shorten_slice(INFINITY); budget.work() < slice_end;) {
      const uint64_t before = budget.work();
      if (entered_ < walks_.size() && (contenders_.empty() || work_ >= entry_ * static_cast<double>(entered_))) {
        if (const auto order = variable_order(task_.core, walks_[entered_++], budget))
          contenders_.push_back(enter(*order, entered_ == 1, budget));
        continue;
      }
      if (contenders_.empty()) throw OutOfMemory();
      if (auto answer = play_round(static_cast<double>(slice_end - before), budget)) return answer;
      work_ += static_cast<double>(budget.work() - before);
      make_room(static_cast<size_t>(budget.byte_limit()));
    }
    return {};
  }

 protected:
  static constexpr double least_turn = 30'000, turn_growth = 1.0 / 8;

  // Each further order may start after `entry_per_wire` more work.
  OrderRace(Task task, std::span<const Walk> walks, double entry_per_wire)
      : task_(task),
        walks_(walks),
        entry_(entry_per_wire * static_cast<double>(task.core.netlist->inputs.items.size())),
        unsaved_(cost_of_large_groups(task.core)) {}

  virtual std::unique_ptr<Contender> enter(Row order, bool is_first, Budget& budget) const = 0;
  virtual double due(const Contender& contender) const = 0;  // the least goes next
  virtual void make_room(size_t byte_limit) = 0;

  Task task_;
  Vec<std::unique_ptr<Contender>> contenders_;

 private:
  struct Turn {
    std::unique_ptr<Contender>* contender;
    double allowed;
    uint64_t work = 0;
    std::optional<Answer> answer = {};
  };

  // The longest first.
  Vec<Turn> due_turns() {
    double least_due = INFINITY;
    for (const auto& contender : contenders_) least_due = std::min(least_due, due(*contender));
    Vec<Turn> turns;
    for (auto& contender : contenders_) {
      if (due(*contender) > least_due * (1 + turn_growth)) continue;
      turns.push_back({&contender, least_turn + turn_growth * contender->work()});
      if (turns.back().allowed > turns[0].allowed) std::swap(turns.back(), turns[0]);
    }
    return turns;
  }

  // Only the turns up to the first answer count, so one thread may leave out the others.
  std::optional<Answer> play_round(double most_work, Budget& budget) {
    Vec<Turn> turns = due_turns();
    double work = 0;
    for (const Turn& turn : turns) work += turn.allowed;
    const double scale = std::min(1.0, most_work / work);
    const uint64_t before = budget.work();
    std::atomic<size_t> needed = turns.size();
    Team(budget, turns.size(), 2 * scale * (work - turns[0].allowed)).share([&](size_t index, size_t, Budget& own) {
      if (index >= needed) return;
      Turn& turn = turns[index];
      const uint64_t start = own.work();
      own.begin_slice(static_cast<uint64_t>(scale * turn.allowed) + 1);
      try {
        if ((turn.answer = (*turn.contender)->advance(own))) needed = index;
      } catch (const OutOfMemory&) {
        turn.contender->reset();
      }
      turn.work = own.work() - start;
    });
    budget.recount(before);
    for (Turn& turn : turns) {
      budget.recount(budget.work() + turn.work);
      if (turn.answer) return std::move(turn.answer);
    }
    contenders_.erase_if([](const auto& contender) { return !contender; });
    return {};
  }

  std::span<const Walk> walks_;
  const double entry_;
  double unsaved_;
  size_t entered_ = 0;
  double work_ = 0;
};

}  // namespace proofunion
