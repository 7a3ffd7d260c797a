// For a union that nearly always holds. Counting the few worlds in which every proof fails is a satisfiability problem,
// but they weigh next to nothing. This searches for them with unit propagation (Davis, Logemann and Loveland, 1962),
// and abandons a branch once it is too light to matter. All that it abandons together stays below the rounding of a
// double, so the answer is as exact as any other.
#include "exact/algebra.hpp"

namespace proofunion {
namespace {

constexpr double negligible = 1e-16;         // in all
constexpr double least_proofs_expected = 8;  // in a world; with fewer, too many worlds have none

class NearCertain : public Solver {
 public:
  explicit NearCertain(Task task) : core_(task.core), proofs_(core_.proofs) {
    if (!task.reduction.weighted() || task.reduction.is_precise || core_.has_evidence() ||
        core_.events() != core_.variables())
      throw Declined();
    const Numbers<double> weights(task);
    double expected = 0;
    for (uint32_t proof = 0; proof < proofs_.size(); ++proof, Budget::in_scope()->spend(10)) {
      expected += weights.availability(proofs_[proof]);
      counts_.push_back({static_cast<uint32_t>(proofs_[proof].size()), 0});
    }
    if (expected < least_proofs_expected) throw Declined();
    for (uint32_t event = 0; event < core_.events(); ++event)
      chance_.append({weights.occurs[event], weights.rest[event]});
    with_ = bucketed(2 * core_.events(), [&](auto put) {
      for (uint32_t proof = 0; proof < proofs_.size(); ++proof, Budget::in_scope()->spend(10))
        for (Literal literal : proofs_[proof]) put(literal, proof);
    });
    is_set_.resize(core_.events());
    score_.resize(2 * core_.events());
    claimed_.resize(core_.events());
  }

  std::optional<Answer> advance(Budget& budget) override {
    while (!budget.slice_over()) {
      if (branches_.empty()) {
        if (searched_ && abandoned_ <= negligible) return Answer{{Wide(1 - failing_)}};
        restart();
      }
      const Branch branch = branches_.back();
      branches_.pop_back();
      undo(branch.trail, budget);
      if (const double weight = propagate(branch, budget); weight > 0) split(weight, budget);
      // The subtraction from 1 would lose digits, and the worlds that fail are too many to visit.
      if (failing_.high > 1e-3) throw Declined();
      if (abandoned_ > negligible) branches_.clear();
    }
    return {};
  }

 private:
  struct Counts {
    uint32_t open, broken;  // of a proof's literals: those not known to hold, and those known to fail
  };
  struct Branch {
    size_t trail;
    Literal literal;
    double weight;
  };

  void restart() {
    searched_ = true;
    too_light_ *= 1e-3;
    abandoned_ = 0;
    failing_ = 0;
    branches_.push_back({0, none, 1});
  }

  void undo(size_t length, Budget& budget) {
    for (; trail_.size() > length; trail_.pop_back()) {
      const Literal literal = trail_.back();
      budget.spend(5 + with_[literal].size() + with_[literal ^ 1].size());
      assert(is_set_[event_of(literal)]);
      is_set_[event_of(literal)] = false;
      for (uint32_t proof : with_[literal]) ++counts_[proof].open;
      for (uint32_t proof : with_[literal ^ 1]) --counts_[proof].broken;
    }
  }

  // The weight of the branch and of all that must follow if no proof is to hold; 0 if one does.
  double propagate(const Branch& branch, Budget& budget) {
    double weight = branch.weight;
    forced_.assign(branch.literal != none, branch.literal);
    for (size_t next = 0; next < forced_.size() && weight > 0; ++next) {
      const Literal literal = forced_[next];
      if (std::exchange(is_set_[event_of(literal)], true)) continue;
      budget.spend(10 + 3 * (with_[literal].size() + with_[literal ^ 1].size()));
      trail_.push_back(literal);
      weight *= chance_[literal];
      for (uint32_t proof : with_[literal ^ 1]) ++counts_[proof].broken;
      for (uint32_t proof : with_[literal]) {
        if (--counts_[proof].open > 1 || counts_[proof].broken) continue;
        if (counts_[proof].open == 0) weight = 0;
        for (Literal last : proofs_[proof])
          if (!is_set_[event_of(last)]) forced_.push_back(last ^ 1);
      }
    }
    return weight;
  }

  // Proofs that share no event fail independently, which bounds the branch. It splits where both halves force most.
  void split(double weight, Budget& budget) {
    std::ranges::fill(score_, 0);
    ++round_;
    double bound = weight;
    bool is_any_open = false;
    for (uint32_t proof = 0; proof < proofs_.size(); ++proof) {
      if (counts_[proof].broken) continue;
      budget.spend(5 * proofs_[proof].size());
      assert(counts_[proof].open > 0);  // or it would hold, and the branch would have ended
      is_any_open = true;
      const auto urgency = static_cast<float>(counts_[proof].open <= 2 ? 5 : 1);
      double fails = 0, holds = 1;
      bool is_apart = true;
      for (Literal literal : proofs_[proof]) {
        if (is_set_[event_of(literal)]) continue;
        score_[literal] += urgency;
        is_apart &= claimed_[event_of(literal)] != round_;
        fails += holds * chance_[literal ^ 1];
        holds *= chance_[literal];
      }
      if (!is_apart || holds < 0.1) continue;
      bound *= fails;
      for (Literal literal : proofs_[proof]) claimed_[event_of(literal)] = round_;
    }
    budget.spend(proofs_.size() + 2 * core_.events());
    if (!is_any_open) failing_ = failing_ + weight;
    else if (bound < too_light_) abandoned_ += bound;
    if (!is_any_open || bound < too_light_) return;

    Literal best = 0;
    auto merit = [&](Literal literal) { return (score_[literal] + 1) * (score_[literal + 1] + 1); };
    for (Literal literal = 2; literal < score_.size(); literal += 2)
      best = merit(literal) > merit(best) ? literal : best;
    for (Literal literal : {best, best + 1}) branches_.push_back({trail_.size(), literal, weight});
  }

  const Core& core_;
  const Family& proofs_;
  Family with_;  // by literal: the proofs that have it
  Vec<double> chance_;
  Vec<Counts> counts_;
  Vec<uint8_t> is_set_;
  Vec<float> score_;
  Vec<uint64_t> claimed_;
  Vec<Literal> trail_, forced_;
  Vec<Branch> branches_;
  uint64_t round_ = 0;
  double too_light_ = negligible, abandoned_ = 0;
  Precise failing_ = 0;
  bool searched_ = false;
};

}  // namespace

std::unique_ptr<Solver> near_certain(Task task) { return std::make_unique<NearCertain>(task); }

}  // namespace proofunion
