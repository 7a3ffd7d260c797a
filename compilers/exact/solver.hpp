// The one interface of the exact solvers, which lets the planner race them.
#pragma once

#include <memory>

#include "simplify/reduction.hpp"

namespace proofunion {

struct Task {
  const Reduction& reduction;
  const Core& core;
};

struct Declined : std::exception {};  // the core is beyond what this solver can hold

class Solver {
 public:
  virtual ~Solver() = default;

  // Works until the core is solved or the budget's slice is over; the next call carries on from there.
  virtual std::optional<Answer> advance(Budget& budget) = 0;

  // The work still to do, if the solver can tell.
  virtual std::optional<double> remaining() const { return {}; }

  // A guess at the share of its work that is done, if the solver has one.
  virtual std::optional<double> progress() const { return {}; }

  // How many times smaller than the proofs it has found their structure to be, if it looks for any.
  virtual std::optional<double> compression() const { return {}; }
};

// Gives a solver one slice. The host's stack may be small, so deep recursions get their own.
inline std::optional<Answer> advance_by(Solver& solver, uint64_t work, Budget& budget) {
  constexpr size_t stack_bytes = 8 << 20;  // unwinding a deeper one would overrun a time limit
  std::optional<Answer> answer;
  budget.begin_slice(work);
  try {
    budget.run_with_stack(stack_bytes, [&] { answer = solver.advance(budget); });
  } catch (const SliceOver&) {
  } catch (const OutOfStack&) {
    throw OutOfMemory();
  }
  return answer;
}

constexpr uint32_t inclusion_exclusion_bound = 30;  // proofs

// On a list of proofs.
std::unique_ptr<Solver> inclusion_exclusion(Task task);
std::unique_ptr<Solver> elimination(Task task);
std::unique_ptr<Solver> diagram(Task task);
std::unique_ptr<Solver> top_down(Task task);
std::unique_ptr<Solver> sparse_elimination(Task task);
std::unique_ptr<Solver> near_certain(Task task);

// On a netlist.
std::unique_ptr<Solver> bottom_up(Task task);
std::unique_ptr<Solver> network(Task task);
std::unique_ptr<Solver> tree(Task task);
std::unique_ptr<Solver> cutpoints(Task task);
std::unique_ptr<Solver> sweep(Task task);

// On tables.
std::unique_ptr<Solver> junction_tree(Task task);

}  // namespace proofunion
