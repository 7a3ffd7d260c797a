#include "exact/algebra.hpp"

#include <cfenv>

#include "support/usage.hpp"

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

Costs::Costs(Task task) : gates(task), breadth(task.reduction.formula().breadth) {
  for (Ref weight : gates.occurs) occurs.emplace_back().cost = task.reduction.cost_of(weight);
  for (Ref weight : gates.rest) rest.emplace_back().cost = task.reduction.cost_of(weight);
}

Answer Costs::answer(Ref root) { return {{}, std::move(gates.circuit), {root}, std::max(0.0, slack)}; }

namespace {

// Notes whether anything underflows on this thread while it lives.
class UnderflowWatch {
 public:
  explicit UnderflowWatch(bool& underflowed) : underflowed_(underflowed) {
    if (std::fetestexcept(FE_UNDERFLOW)) std::feclearexcept(FE_UNDERFLOW);
  }
  ~UnderflowWatch() { underflowed_ |= std::fetestexcept(FE_UNDERFLOW) != 0; }

 private:
  bool& underflowed_;
};

}  // namespace

AnyEvaluation::AnyEvaluation(Task task, const void* plan, double roundings, bool knows_costs, Start start)
    : task_(task),
      plan_(plan),
      start_(start),
      kind_(knows_costs && !task.reduction.formula().costs.empty()    ? Kind::costs
            : !task.reduction.weighted()                              ? Kind::gates
            : roundings > most_roundings || task.reduction.is_precise ? Kind::wide
                                                                      : Kind::doubles) {
  const UnderflowWatch watch(underflowed_);
  state_ = start(kind_, task, plan);
}

// Among many results some are truly zero, which is plain if nothing underflowed.
std::optional<Answer> AnyEvaluation::advance(Budget& budget) {
  auto answer = [&] {
    const UnderflowWatch watch(underflowed_);
    return state_->advance(budget);
  }();
  auto is_safe = [](const Wide& value) { return Wide(smallest_safe) < value; };
  if (!answer || kind_ != Kind::doubles || !underflowed_ || std::ranges::all_of(answer->values, is_safe)) return answer;
  note_use("wider numbers");
  state_.reset();
  state_ = start_(kind_ = Kind::wide, task_, plan_);
  return advance(budget);
}

uint64_t AnyEvaluation::cost() const {
  if (kind_ == Kind::costs) return Costs::cost;
  return kind_ == Kind::doubles ? Numbers<double>::cost : kind_ == Kind::wide ? Numbers<Wide>::cost : Gates::cost;
}

}  // namespace proofunion
