// Fills the tables of an elimination plan, one variable after another.
#pragma once

#include "exact/lists/elimination/elimination_plan.hpp"
#include "support/team.hpp"

namespace proofunion {

// Walks part of a table as two short lists of offsets, whose sums are the entries to visit.
class Offsets {
 public:
  void reset() { inner.assign(1, 0), outer.assign(1, 0); }

  // Adds the next dimension, in which the walk visits these offsets.
  void cross(Row offsets) {
    Vec<uint32_t>& list = inner.size() < 128 && outer.size() == 1 ? inner : outer;
    const size_t size = list.size();
    list.resize(size * offsets.size());
    for (size_t copy = offsets.size(); copy-- > 0;)
      for (size_t i = 0; i < size; ++i) list[copy * size + i] = list[i] + offsets[copy];
  }

  Vec<uint32_t> inner, outer;
};

template <class Algebra, class Entries>
class Eliminator {
  using Value = Algebra::Value;
  using Entry = Entries::Entry;

 public:
  Eliminator(Algebra& algebra, const EliminationPlan& plan)
      : algebra_(algebra), plan_(plan), core_(plan.core), tables_(plan.steps) {}

  std::optional<Value> advance(Budget& budget) {
    for (; step_ < plan_.steps; ++step_) {
      if (budget.slice_over()) return {};
      fill_table(budget);
      sum_out(budget);
    }
    return Entries::result(total_);
  }

 private:
  struct Input {
    uint32_t last_step, index;
    bool is_proof;
    auto operator<=>(const Input&) const = default;
  };

  // Gates are numbered as they come, so they are never shared among threads.
  static void in_parts(size_t count, uint64_t work_per_item, Budget& budget, Borrowed<size_t, size_t> work) {
    share_ranges(count, work_per_item, !std::is_same_v<Value, Ref>, budget, work);
  }

  // The table gains a dimension only when an input needs it, so that most inputs meet a small table.
  void fill_table(Budget& budget) {
    inputs_.clear();
    for (uint32_t child = plan_.first_child[step_]; child != none; child = plan_.sibling[child])
      inputs_.push_back({plan_.neighbours[child].back(), child, false});
    for (uint32_t proof : plan_.proofs[step_]) {
      uint32_t last = step_;
      for (Literal literal : core_.proofs[proof])
        if (const uint32_t step = core_.variable(literal); step < plan_.steps) last = std::max(last, step);
      inputs_.push_back({last, proof, true});
    }
    std::ranges::sort(inputs_);

    scope_.clear();
    table_.resize_unset(1);
    table_[0] = Entries::empty();
    for (const Input& input : inputs_) {
      budget.spend(60);
      while (scope_.empty() || scope_.back() < input.last_step)
        widen(scope_.empty() ? step_ : plan_.neighbours[step_][scope_.size() - 1], budget);
      input.is_proof ? add_proof(input.index, budget) : add_table(input.index, budget);
    }
  }

  void widen(uint32_t step, Budget& budget) {
    const size_t size = table_.size();
    scope_.push_back(step);
    table_.resize_unset(size * plan_.outcomes(step));
    in_parts(size, (plan_.outcomes(step) - 1) * (1 + sizeof(Entry) / 32), budget, [&](size_t begin, size_t end) {
      for (size_t copy = size; copy < table_.size(); copy += size)
        std::copy_n(&table_[begin], end - begin, &table_[copy + begin]);
    });
  }

  void add_table(uint32_t child, Budget& budget) {
    const Row uses = plan_.neighbours[child];
    walk_.reset();
    for (uint32_t next = 0, stride = 1; uint32_t step : scope_) {
      const bool used = next < uses.size() && uses[next] == step;
      dimension_.clear();
      for (uint32_t outcome = 0; outcome < plan_.outcomes(step); ++outcome)
        dimension_.push_back(used * outcome * stride);
      walk_.cross(dimension_);
      if (used) {
        ++next;
        stride *= plan_.outcomes(step);
      }
    }
    const Vec<Entry> source = std::move(tables_[child]);
    in_parts(walk_.outer.size(), walk_.inner.size() * entry_cost, budget, [&](size_t begin, size_t end) {
      Entry* target = &table_[begin * walk_.inner.size()];
      for (uint32_t outer : Row(walk_.outer).subspan(begin, end - begin))
        for (uint32_t inner : walk_.inner) {
          *target = Entries::either(algebra_, source[outer + inner], *target);
          ++target;
        }
    });
  }

  void add_proof(uint32_t proof, Budget& budget) {
    Value holds(1), fails(0);
    conditions_.assign(scope_.size(), {});
    core_.for_each_condition(core_.proofs[proof], [&](uint32_t variable, Row condition) {
      if (variable >= plan_.steps) {
        holds = algebra_.weight(variable, 0);
        fails = algebra_.weight(variable, 1);
      } else conditions_[std::ranges::find(scope_, variable) - scope_.begin()] = condition;
    });
    walk_.reset();
    for (uint32_t i = 0, stride = 1; i < scope_.size(); stride *= plan_.outcomes(scope_[i++])) {
      dimension_.clear();
      auto visit = [&](uint32_t outcome) { dimension_.push_back(outcome * stride); };
      if (!conditions_[i].empty()) core_.for_each_outcome(scope_[i], conditions_[i], visit);
      else
        for (uint32_t outcome = 0; outcome < plan_.outcomes(scope_[i]); ++outcome) visit(outcome);
      walk_.cross(dimension_);
    }
    const Entry entry = Entries::of_proof(holds, fails, proof >= core_.evidence_from);
    in_parts(walk_.outer.size(), walk_.inner.size() * entry_cost, budget, [&, entry](size_t begin, size_t end) {
      for (uint32_t outer : Row(walk_.outer).subspan(begin, end - begin)) {
        Entry* target = &table_[outer];
        for (uint32_t inner : walk_.inner) target[inner] = Entries::either(algebra_, target[inner], entry);
      }
    });
  }

  void sum_out(Budget& budget) {
    const uint32_t variable = step_, outcomes = plan_.outcomes(step_);
    const Value occurs = algebra_.weight(variable, 0), rest = algebra_.weight(variable, outcomes - 1);
    Vec<Entry>& out = tables_[step_];
    out.resize_unset(table_.size() / outcomes);
    in_parts(out.size(), outcomes * entry_cost / 2, budget, [&, occurs, rest](size_t begin, size_t end) {
      for (size_t i = begin; i < end; ++i)
        out[i] =
            Entries::zip(table_[i * outcomes], table_[(i + 1) * outcomes - 1], [&](const Value& a, const Value& b) {
              return outcomes == 2 ? algebra_.choice(occurs, a, rest, b) : algebra_.blend(occurs, a, rest, b);
            });
      for (uint32_t outcome = 1; outcome + 1 < outcomes; ++outcome)
        for (size_t i = begin; i < end; ++i)
          out[i] = Entries::zip(out[i], table_[i * outcomes + outcome], [&](const Value& sum, const Value& term) {
            return algebra_.blend(sum, Value(1), algebra_.weight(variable, outcome), term);
          });
    });
    if (plan_.neighbours[step_].empty()) total_ = Entries::either(algebra_, out[0], total_);
  }

  static constexpr uint64_t entry_cost = Algebra::cost * Entries::cost;

  Algebra& algebra_;
  const EliminationPlan& plan_;
  const Core& core_;
  uint32_t step_ = 0;
  Vec<Vec<Entry>> tables_;  // by step, until its first neighbour takes it
  Entry total_ = Entries::empty();

  Vec<Entry> table_;  // over `scope_`, whose first variable changes fastest
  Vec<uint32_t> scope_, dimension_;
  Vec<Input> inputs_;
  Vec<Row> conditions_;
  Offsets walk_;
};

}  // namespace proofunion
