// A compiler is written once, against an algebra. Over doubles it counts as it goes and stores no circuit; over Wide
// numbers it does so where doubles would not be exact; over gates it records the circuit for later use.
#pragma once

#include "exact/solver.hpp"

namespace proofunion {

template <class T>
struct Weights {
  explicit Weights(Task task);
  explicit Weights(const Core& core) : core(core) {}  // for the caller to fill
  const T& weight(uint32_t variable, uint32_t outcome) const {
    return outcome == core.members(variable) ? rest[variable] : occurs[core.first_event[variable] + outcome];
  }

  const Core& core;
  Vec<T> occurs, rest;
};

template <class T>
struct Numbers : Weights<T> {
  using Value = T;
  static constexpr uint64_t cost = std::is_same_v<T, double> ? 1 : 12;  // of one operation

  explicit Numbers(Task task) : Weights<T>(task) {}

  static T both(const T& a, const T& b) { return a * b; }
  static T either(const T& a, const T& b) { return proofunion::either(a, b); }
  static T blend(const T& a, const T& b, const T& c, const T& d) { return a * b + c * d; }
  static T choice(const T& p, const T& then, const T& q, const T& otherwise) { return p * then + q * otherwise; }
  static bool is_zero(const T& value) { return !(T(0) < value); }
  static Answer answer(const T& value);
  static Answer answer(const Vec<T>& values);

  // A sum of products. In doubles it is compensated, so that it counts as one rounding however long it is.
  struct Sum {
    T high = 0;
    [[no_unique_address]] std::conditional_t<std::is_same_v<T, double>, double, std::false_type> low = {};
  };
  static void add(Sum& sum, const T& a, const T& b) {
    const T term = a * b, total = sum.high + term;
    if constexpr (std::is_same_v<T, double>) sum.low += std::min(sum.high, term) - (total - std::max(sum.high, term));
    sum.high = total;
  }
  static T total(const Sum& sum) {
    if constexpr (std::is_same_v<T, double>) return sum.high + sum.low;
    else return sum.high;
  }

  T chance(uint32_t variable, Row condition) const {
    if (!is_negated(condition[0])) return this->occurs[event_of(condition[0])];
    if (condition.size() == this->core.members(variable)) return this->rest[variable];
    T excluded = 0, sum = 0;
    for (Literal literal : condition) excluded = excluded + this->occurs[event_of(literal)];
    if (excluded < T(0.5)) return T(1) - excluded;  // otherwise that would cancel, and the others are added up
    Budget::in_scope()->spend(2 * cost * this->core.members(variable));
    this->core.for_each_outcome(variable, condition,
                                [&](uint32_t outcome) { sum = sum + this->weight(variable, outcome); });
    return sum;
  }
  T availability(Row proof) const {
    T product = 1;
    this->core.for_each_condition(
        proof, [&](uint32_t variable, Row condition) { product = product * chance(variable, condition); });
    return product;
  }
};

struct Gates : Weights<Ref> {
  using Value = Ref;
  static constexpr uint64_t cost = 8;

  explicit Gates(Task task) : Weights(task), circuit(task.reduction.circuit.end()) {}
  Gates(const Core& core, Circuit circuit) : Weights(core), circuit(std::move(circuit)) {}

  Ref both(Ref a, Ref b) { return circuit.both(a, b); }
  Ref either(Ref a, Ref b) { return circuit.either(a, b); }
  Ref blend(Ref a, Ref b, Ref c, Ref d) { return circuit.blend(a, b, c, d); }
  // A blend whose weights add up to 1.
  Ref choice(Ref p, Ref then, Ref q, Ref otherwise) { return then == otherwise ? then : blend(p, then, q, otherwise); }
  static bool is_zero(Ref value) { return value == 0; }
  Answer answer(Ref root);
  Answer answer(const Vec<Ref>& roots);

  // A sum of products. The first waits for the second, with which it shares a gate.
  struct Sum {
    Ref a = 0, b = 1;
  };
  void add(Sum& sum, Ref a, Ref b) { sum = sum.a == 0 ? Sum{a, b} : Sum{blend(sum.a, sum.b, a, b)}; }
  Ref total(const Sum& sum) { return both(sum.a, sum.b); }

  Circuit circuit;
};

// Costs add up where chances multiply, and the least stands for a sum. A solver that knows this algebra uses it to
// record only the gates of the cheapest worlds.
struct Costs {
  struct Value {
    Value() = default;
    explicit Value(bool holds) : cost(holds ? 0 : INFINITY) {}
    double cost = INFINITY;
  };
  using Sum = Value;
  static constexpr uint64_t cost = 1;

  explicit Costs(Task task);

  static Value both(Value a, Value b) { return a.cost += b.cost, a; }
  static void add(Sum& sum, Value a, Value b) { sum.cost = std::min(sum.cost, a.cost + b.cost); }
  static Value total(Sum sum) { return sum; }
  static bool is_zero(Value value) { return value.cost == INFINITY; }
  Answer answer(Ref root);

  Vec<Value> occurs, rest;
  Gates gates;
  uint32_t breadth;
  double slack = INFINITY;
};

// Runs a computation in the cheapest algebra that is exact for it.
class AnyEvaluation {
 public:
  std::optional<Answer> advance(Budget& budget);
  uint64_t cost() const;  // of one operation

 protected:
  enum class Kind { doubles, wide, gates, costs };
  struct State {
    virtual ~State() = default;
    virtual std::optional<Answer> advance(Budget& budget) = 0;
  };
  using Start = std::unique_ptr<State> (*)(Kind kind, Task task, const void* plan);

  AnyEvaluation(Task task, const void* plan, double roundings, bool knows_costs, Start start);

 private:
  Task task_;
  const void* plan_;
  Start start_;
  Kind kind_;
  bool underflowed_ = false;
  std::unique_ptr<State> state_;
};

enum class Records { gates, no_gates };

// A Run<Algebra> is built from an algebra and the plan, and its advance(budget) returns the value once it has one.
// `Cheapest`, if there is one, is the run over Costs.
template <template <class> class Run, class Plan, Records records = Records::gates, class Cheapest = void>
class Evaluation : public AnyEvaluation {
 public:
  Evaluation(Task task, const Plan& plan, double roundings, bool knows_costs = false)
      : AnyEvaluation(task, &plan, roundings, knows_costs, start) {}

 private:
  template <class Algebra, class ItsRun = Run<Algebra>>
  struct Over : State {
    Over(Task task, const Plan& plan) : algebra(task), run(algebra, plan) {}
    std::optional<Answer> advance(Budget& budget) override {
      if (auto value = run.advance(budget)) return algebra.answer(*value);
      return {};
    }
    Algebra algebra;
    ItsRun run;
  };

  static std::unique_ptr<State> start(Kind kind, Task task, const void* erased) {
    const Plan& plan = *static_cast<const Plan*>(erased);
    if (kind == Kind::doubles) return std::unique_ptr<State>(new Over<Numbers<double>>(task, plan));
    if (kind == Kind::wide) return std::unique_ptr<State>(new Over<Numbers<Wide>>(task, plan));
    if constexpr (!std::is_void_v<Cheapest>)
      if (kind == Kind::costs) return std::unique_ptr<State>(new Over<Costs, Cheapest>(task, plan));
    if constexpr (records == Records::gates) return std::unique_ptr<State>(new Over<Gates>(task, plan));
    throw Declined();
  }
};

}  // namespace proofunion
