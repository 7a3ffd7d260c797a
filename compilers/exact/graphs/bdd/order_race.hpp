// The order of the variables decides the size of a diagram, and none is best everywhere, so several compete.
#pragma once

#include "exact/graphs/bdd/levels.hpp"
#include "exact/graphs/bdd/walks.hpp"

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
      const auto next = std::ranges::min_element(contenders_, {}, [&](const auto& each) { return due(*each); });
      budget.begin_slice(slice_end - before);
      budget.shorten_slice(least_turn + (*next)->work() / 8);
      try {
        if (auto answer = (*next)->advance(budget)) return answer;
      } catch (const OutOfMemory&) {
        contenders_.erase(next);
      }
      work_ += static_cast<double>(budget.work() - before);
      make_room(static_cast<size_t>(budget.byte_limit()));
    }
    return {};
  }

 protected:
  static constexpr double least_turn = 30'000;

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
  std::span<const Walk> walks_;
  const double entry_;
  double unsaved_;
  size_t entered_ = 0;
  double work_ = 0;
};

}  // namespace proofunion
