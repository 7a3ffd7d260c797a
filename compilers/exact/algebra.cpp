#include "exact/algebra.hpp"

namespace proofunion {

template <class T>
Weights<T>::Weights(Task task) : core(task.core) {
  auto lift = [&](Ref ref) {
    if constexpr (std::is_same_v<T, Ref>) return ref;
    else return T(task.reduction.value_of(ref));
  };
  Budget& budget = *Budget::in_scope();
  occurs.reserve(core.events());
  rest.reserve(core.variables());
  for (uint32_t event = 0; event < core.events(); ++event, budget.spend(10)) {
    if (event + items_ahead < core.events()) task.reduction.prefetch(core.occurs[event + items_ahead]);
    occurs.push_back(lift(core.occurs[event]));
    if (core.variable(literal_of(event)) == rest.size()) rest.push_back(lift(core.rest[rest.size()]));
  }
}

template <class T>
Answer Numbers<T>::answer(const T& value) {
  return {{value}};
}
template <class T>
Answer Numbers<T>::answer(const Vec<T>& values) {
  return {{values.begin(), values.end()}};
}

template struct Weights<double>;
template struct Weights<Precise>;
template struct Weights<Wide>;
template struct Weights<Ref>;
template struct Numbers<double>;
template struct Numbers<Wide>;

Answer Gates::answer(Ref root) { return answer(Vec<Ref>{root}); }
Answer Gates::answer(const Vec<Ref>& roots) { return {{}, std::move(circuit), roots}; }

AnyEvaluation::AnyEvaluation(Task task, const void* plan, double roundings, Start start)
    : task_(task),
      plan_(plan),
      start_(start),
      kind_(!task.reduction.weighted()   ? Kind::gates
            : roundings > most_roundings ? Kind::wide
                                         : Kind::doubles),
      state_(start(kind_, task, plan)) {}

std::optional<Answer> AnyEvaluation::advance(Budget& budget) {
  auto answer = state_->advance(budget);
  if (!answer || kind_ != Kind::doubles || !may_have_underflowed(*answer)) return answer;
  state_.reset();
  state_ = start_(kind_ = Kind::wide, task_, plan_);
  return advance(budget);
}

uint64_t AnyEvaluation::cost() const {
  return kind_ == Kind::doubles ? Numbers<double>::cost : kind_ == Kind::wide ? Numbers<Wide>::cost : Gates::cost;
}

// Among the many results of a wiring some are truly zero, which is plain if even its rarest world is safe.
bool AnyEvaluation::may_have_underflowed(const Answer& answer) const {
  if (std::ranges::all_of(answer.values, [](const Wide& value) { return Wide(smallest_safe) < value; })) return false;
  const Core& core = task_.core;
  Wide rarest = 1;
  for (uint32_t variable = 0; variable < core.variables() && core.wiring; ++variable) {
    Wide least = task_.reduction.value_of(core.rest[variable]);
    for (uint32_t event = core.first_event[variable]; event < core.first_event[variable + 1]; ++event)
      if (const Wide chance = task_.reduction.value_of(core.occurs[event]); least.is_zero() || chance < least)
        least = chance;
    rarest = rarest * least;
  }
  return !core.wiring || rarest < Wide(smallest_safe);
}

}  // namespace proofunion
