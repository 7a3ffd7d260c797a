// Evaluates a netlist in every world, 256 at a time. It wins on dense rules over few events, where each conjunction of
// diagrams costs as much as all the worlds do here. It records no circuit, which would be as large as they are many.
#include "exact/algebra.hpp"
#include "simplify/graph/worlds.hpp"
#include "support/platform.hpp"
#include "support/team.hpp"

namespace proofunion {
namespace {

constexpr uint32_t lanes = Worlds::count, bytes = lanes / 8;
constexpr double most_batches = 1 << 26;
constexpr double least_trial = 30'000, trial_per_wire = 60;  // work, in which it learns what a batch costs

// The first variables vary within a batch, and the others from one batch to the next.
struct Plan {
  explicit Plan(const Core& core) {
    for (uint32_t taken = 1; inner < core.variables() && taken * (core.members(inner) + 1) <= lanes; ++inner)
      taken *= core.members(inner) + 1;
    for (uint32_t variable = inner; variable < core.variables(); ++variable) batches *= core.members(variable) + 1;
  }

  uint32_t inner = 0;
  double batches = 1;
  mutable double batches_done = 0;
};

template <class Algebra>
class Enumerator {
  using Value = Algebra::Value;
  using Sum = Algebra::Sum;

 public:
  Enumerator(Algebra& algebra, const Plan& plan)
      : algebra_(algebra),
        core_(algebra.core),
        plan_(plan),
        worlds_(*core_.netlist, *Budget::in_scope()),
        outcome_(core_.variables()),
        weight_from_(core_.variables() + 1, Value(1)),
        sums_(core_.outputs() + core_.has_evidence()) {
    weigh_bytes(fill_lanes());
  }

  // Runs of batches are added in their order, whichever threads have done them.
  std::optional<Vec<Value>> advance(Budget& budget) {
    const auto batches = static_cast<uint64_t>(plan_.batches), run = std::clamp<uint64_t>(batches / 256, 1, 64);
    while (next_ < batches) {
      if (budget.slice_over()) return {};
      const uint64_t before = budget.work(),
                     fitting = work_per_run_ ? budget.shorten_slice(INFINITY) / work_per_run_ : 0;
      const uint64_t runs = std::min({(batches - next_ + run - 1) / run, 1 + fitting, 1 + (1 << 18) / sums_.size()});
      Team team(budget, runs, static_cast<double>(runs * work_per_run_));
      Vec<Enumerator> copies;
      while (copies.size() + 1 < team.size()) copies.push_back(*this);
      Vec<Sum> sums(runs * sums_.size());
      team.share([&](size_t index, size_t member, Budget& own) {
        const uint64_t first = next_ + index * run;
        (member ? copies[member - 1] : *this)
            .add_batches(first, std::min(batches, first + run), &sums[index * sums_.size()], own);
      });
      for (size_t i = 0; i < sums.size(); ++i) algebra_.add(sums_[i % sums_.size()], algebra_.total(sums[i]), Value(1));
      plan_.batches_done += static_cast<double>(std::min(runs * run, batches - next_));
      next_ += runs * run;
      work_per_run_ = 1 + (budget.work() - before) / runs;
    }
    Vec<Value> totals;
    for (const auto& sum : sums_) totals.push_back(algebra_.total(sum));
    return totals;
  }

 private:
  Value plus(const Value& a, const Value& b) { return algebra_.blend(a, Value(1), b, Value(1)); }

  // Returns the weight of each lane, which is 0 for those left over.
  Vec<Value> fill_lanes() {
    Vec<Value> weights(lanes, Value(0));
    Vec<Worlds> occurs(core_.first_event[plan_.inner]);
    for (uint32_t lane = 0; lane < lanes; ++lane) {
      Value weight(1);
      uint32_t digits = lane;
      for (uint32_t variable = 0; variable < plan_.inner; digits /= core_.members(variable++) + 1) {
        const uint32_t outcome = digits % (core_.members(variable) + 1);
        weight = algebra_.both(weight, algebra_.weight(variable, outcome));
        if (outcome < core_.members(variable)) occurs[core_.first_event[variable] + outcome].set(lane, true);
      }
      if (digits == 0) weights[lane] = weight;
    }
    for (uint32_t event = 0; event < occurs.size(); ++event) worlds_.set(event, occurs[event].bits);
    return weights;
  }

  void weigh_bytes(const Vec<Value>& of_lane) {
    Budget::in_scope()->spend(2 * 256 * bytes * Algebra::cost);
    by_byte_.assign(256 * bytes, Value(0));
    for (uint32_t place = 0; place < bytes; ++place) {
      Value* table = &by_byte_[256 * place];
      for (uint32_t byte = 1; byte < 256; ++byte)
        table[byte] = plus(table[byte & (byte - 1)], of_lane[8 * place + std::countr_zero(byte)]);
    }
  }

  // The later variables must have been chosen.
  void choose(uint32_t variable, uint32_t outcome) {
    for (uint32_t member = 0; member < core_.members(variable); ++member)
      worlds_.set(core_.first_event[variable] + member, member == outcome ? ~WorldBits{} : WorldBits{});
    outcome_[variable] = outcome;
    weight_from_[variable] = algebra_.both(weight_from_[variable + 1], algebra_.weight(variable, outcome));
  }

  void next_batch() {
    uint32_t variable = plan_.inner;
    while (variable < core_.variables() && outcome_[variable] == core_.members(variable)) ++variable;
    if (variable == core_.variables()) return;
    choose(variable, outcome_[variable] + 1);
    while (variable-- > plan_.inner) choose(variable, 0);
  }

  void add_batches(uint64_t first, uint64_t end, Sum* sums, Budget& budget) {
    for (uint64_t variable = plan_.inner, digits = first; variable < core_.variables();
         digits /= core_.members(variable++) + 1)
      outcome_[variable] = digits % (core_.members(variable) + 1);
    for (uint32_t variable = core_.variables(); variable-- > plan_.inner;) choose(variable, outcome_[variable]);
    for (; first < end; ++first, next_batch()) with_wider_vectors([&] { add_batch(sums, budget); });
  }

  void add_batch(Sum* sums, Budget& budget) {
    const Worlds& evidence = worlds_.evaluate(core_.events(), budget);
    budget.spend(20 + core_.events() + bytes * Algebra::cost * sums_.size());
    for (size_t result = 0; result < sums_.size(); ++result) {
      Worlds counted = evidence;
      if (result < core_.outputs()) counted.bits &= worlds_[core_.netlist->outputs[result]].bits;
      if (counted.any()) algebra_.add(sums[result], weight_from_[plan_.inner], weight_of(counted));
    }
  }

  Value weight_of(const Worlds& worlds) {
    Value total(0);
    for (uint32_t word = 0; word < Worlds::words; ++word) {
      Value part(0);
      for (uint32_t byte = 0; byte < 8; ++byte)
        part = plus(part, by_byte_[256 * (8 * word + byte) + (worlds.bits[word] >> 8 * byte & 255)]);
      total = plus(total, part);
    }
    return total;
  }

  Algebra& algebra_;
  const Core& core_;
  const Plan& plan_;
  NetlistWorlds worlds_;
  Vec<Value> by_byte_;  // by place in the batch, then by the byte there: the weight of the lanes that it names
  Vec<uint32_t> outcome_;
  Vec<Value> weight_from_;  // by variable: of its outcome and all later ones
  Vec<Sum> sums_;
  uint64_t next_ = 0, work_per_run_ = 0;
};

class Enumeration : public Solver {
 public:
  explicit Enumeration(Task task) : task_(task), plan_(task.core) {
    if (!task.reduction.weighted() || plan_.batches > most_batches) throw Declined();
  }

  std::optional<Answer> advance(Budget& budget) override {
    if (!run_) {
      run_.emplace(task_, plan_, 2.0 * task_.core.variables() + 35);
      budget.shorten_slice(least_trial + trial_per_wire * static_cast<double>(task_.core.netlist->inputs.items.size()));
    }
    const uint64_t before = budget.work();
    auto answer = run_->advance(budget);
    work_ += static_cast<double>(budget.work() - before);
    return answer;
  }

  // After an underflow it goes through the batches again.
  std::optional<double> remaining() const override {
    if (!plan_.batches_done) return {};
    return work_ / plan_.batches_done * (plan_.batches - std::fmod(plan_.batches_done, plan_.batches));
  }

 private:
  Task task_;
  const Plan plan_;
  std::optional<Evaluation<Enumerator, Plan, Records::no_gates>> run_;
  double work_ = 0;
};

}  // namespace

std::unique_ptr<Solver> enumeration(Task task) { return std::make_unique<Enumeration>(task); }

}  // namespace proofunion
