// One forward pass gives the values and one backward pass all the derivatives. Rows go through in blocks, so memory is
// one block's worth for each thread, whatever the batch. All start in doubles; those that underflow are done again with
// an exponent of their own, and those that cancel with 31 digits.
#include "circuit/evaluator.hpp"

#include "circuit/block.hpp"
#include "support/team.hpp"

namespace proofunion {
namespace {

constexpr size_t most_working_bytes = 1 << 29;  // of all threads, unless a single row takes more

class Passes {
 public:
  Passes(const Plan& plan, const Batch& batch, Budget& budget) : plan_(plan), batch_(batch), budget_(budget) {
    const Needs needs = batch.precise || plan.roundings > most_roundings ? Needs::digits : Needs::doubles;
    progress_.assign(batch.rows, {needs, bool(batch.values), bool(batch.gradients)});
  }

  std::optional<size_t> run() {
    if (select(Needs::doubles)) in_widest<double, 16, 4, 1>();
    if (select(Needs::range)) in_widest<Scaled<double>, 8, 1>();
    if (select(Needs::digits)) in_widest<Scaled<Precise>, 8, 1>();
    return select(Needs::possible_evidence) ? std::optional(rows_[0]) : std::nullopt;
  }

 private:
  bool select(Needs needs) {
    rows_.clear();
    for (size_t row = 0; row < batch_.rows; ++row)
      if (progress_[row].needs == needs) rows_.push_back(row);
    return !rows_.empty();
  }

  template <class T, size_t Lanes, size_t... Fewer>
  void in_widest() {
    const size_t blocks = (rows_.size() + Lanes - 1) / Lanes;
    const size_t terms = plan_.forward.terms.size() + plan_.backward.terms.size();
    const uint64_t work = blocks * Block<T, Lanes>::term_cost * (terms + 4 * plan_.events + 8 * plan_.outputs.size());
    const size_t fitting = most_working_bytes / (plan_.slots * sizeof(Cell<T, Lanes>));
    std::optional<Team> team(std::in_place, budget_, blocks, static_cast<double>(work));
    if constexpr (sizeof...(Fewer) > 0)
      if (4 * rows_.size() <= Lanes || fitting < team->settle_size()) return team.reset(), in_widest<T, Fewer...>();
    if (fitting < team->settle_size()) team.emplace(budget_, blocks, static_cast<double>(work), fitting);

    Vec<std::unique_ptr<Block<T, Lanes>>> own(team->settle_size());
    team->share([&](size_t block, size_t member, Budget& budget) {
      if (!own[member]) own[member] = std::make_unique<Block<T, Lanes>>(plan_, batch_, progress_.data(), budget);
      own[member]->run(std::span(rows_).subspan(block * Lanes, std::min(Lanes, rows_.size() - block * Lanes)));
    });
  }

  const Plan& plan_;
  const Batch& batch_;
  Budget& budget_;
  Vec<Progress> progress_;  // by row
  Vec<size_t> rows_;        // those of the pass in hand
};

}  // namespace

void Evaluator::move_events(std::span<const uint32_t> new_numbers) {
  Circuit& circuit = compiled_.circuit;
  Roots& roots = compiled_.roots;
  auto move = [&](Ref& ref) {
    if (ref >= 2 && ref < circuit.first_gate)
      ref = Circuit::literal(literal_of(new_numbers[event_of(ref - 2)], is_negated(ref)));
  };
  for (Family* lists : {&circuit.members, &circuit.groups})
    for (uint32_t& event : lists->items) event = new_numbers[event];
  for (size_t i = 0; i < circuit.gates.size(); ++i)
    if (Gate& gate = circuit.gates[i]; gate.reads_gates()) {
      move(gate.a);
      move(gate.b);
      move(gate.c);
      move(gate.d);
    }
  for (Ratio& output : roots.outputs) {
    move(output.numerator);
    move(output.denominator);
  }
  move(roots.witness);
  plans_ = {};
}

std::optional<size_t> Evaluator::run(const Plan& plan, const Batch& batch, Budget& budget) const {
  budget.add_idle_threads(static_cast<int64_t>(std::min<size_t>(batch.threads, 1 << 16)) - 1);
  return Passes(plan, batch, budget).run();
}

}  // namespace proofunion
