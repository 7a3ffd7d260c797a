#include "exact/lists/diagram/diagram_order.hpp"

#include <algorithm>
#include <numeric>

#include "support/sort.hpp"

namespace proofunion {
namespace {

// Events that occur in nearly the same proofs belong next to each other, so the next event is the one best predicted
// by those already placed: the proofs are kept partitioned by which placed events they use, and the event with the
// least H(event | partition) / H(event) goes next. Only the classes that a placement splits are scored again.
class EntropyOrder {
 public:
  EntropyOrder(const Core& core, uint32_t sample_size, Budget& budget)
      : budget_(budget), frequency_(core.variables()), count_(core.variables()), conditional_(core.variables()) {
    for (Literal literal : core.proofs.items) ++frequency_[core.variable(literal)];
    budget.spend(core.proofs.items.size());
    draw_sample(core, sample_size);
    users_ = bucketed(core.variables(), [&](auto put) {
      for (uint32_t proof = 0; proof < sample_.size(); ++proof)
        for (uint32_t variable : sample_[proof]) put(variable, proof);
    });
    x_log_x_.resize(sample_.size() + 1);
    for (uint32_t x = 2; x <= sample_.size(); ++x) x_log_x_[x] = x * std::log(x);
    members_.resize(sample_.size());
    class_of_.resize(sample_.size());
    uses_latest_.resize(sample_.size());
    std::iota(members_.begin(), members_.end(), 0);
    classes_.push_back({0, sample_.size()});
    score(classes_[0], 1);
    plain_ = conditional_;
  }

  Vec<uint32_t> run() {
    Vec<uint32_t> left(frequency_.size()), order;
    std::iota(left.begin(), left.end(), 0);
    sort_by(left, [&](uint32_t variable) { return ~key_of(frequency_[variable]); });
    while (!left.empty()) {
      budget_.spend(3 * left.size());
      const auto next = std::ranges::min_element(left, {}, [&](uint32_t variable) {
        return plain_[variable] > 0 ? std::round(1e6 * conditional_[variable] / plain_[variable]) : 1e6;
      });
      order.push_back(*next);
      left.erase(next);
      place(order.back());
    }
    return order;
  }

 private:
  struct Class {
    uint32_t begin, end, split_by = none;
  };

  // Rare events would be missed by a plain sample, so a proof is also taken if it has one that is short of proofs.
  void draw_sample(const Core& core, uint32_t size) {
    constexpr uint32_t proofs_per_event = 4;
    const double share = static_cast<double>(size) / core.proofs.size();
    Vec<uint32_t> drawn(core.variables());
    for (uint32_t proof = 0; proof < core.proofs.size(); ++proof) {
      const Row literals = core.proofs[proof];
      budget_.spend(2 * literals.size());
      if (static_cast<double>(scramble(proof + 1) >> 11) * 0x1p-53 >= share &&
          std::ranges::all_of(literals,
                              [&](Literal literal) { return drawn[core.variable(literal)] >= proofs_per_event; }))
        continue;
      core.for_each_condition(literals,
                              [&](uint32_t variable, Row) { sample_.items.push_back(variable), ++drawn[variable]; });
      sample_.end_row();
    }
  }

  // Adds or takes away what a class contributes to each variable's conditional entropy.
  void score(Class group, double sign) {
    const uint32_t size = group.end - group.begin;
    if (size < 2) return;
    for (uint32_t i = group.begin; i < group.end; ++i) {
      budget_.spend(2 * sample_[members_[i]].size());
      for (uint32_t variable : sample_[members_[i]])
        if (count_[variable]++ == 0) touched_.push_back(variable);
    }
    for (uint32_t variable : touched_) {
      const uint32_t count = std::exchange(count_[variable], 0);
      conditional_[variable] += sign * (x_log_x_[size] - x_log_x_[count] - x_log_x_[size - count]);
    }
    touched_.clear();
  }

  void place(uint32_t variable) {
    for (uint32_t proof : users_[variable]) uses_latest_[proof] = true;
    for (uint32_t proof : users_[variable]) {
      const uint32_t index = class_of_[proof];
      if (std::exchange(classes_[index].split_by, variable) == variable) continue;
      const Class whole = classes_[index];
      const auto first = members_.begin() + whole.begin, last = members_.begin() + whole.end;
      const auto middle = std::partition(first, last, [&](uint32_t member) { return !uses_latest_[member]; });
      if (middle == first) continue;
      classes_[index].end = static_cast<uint32_t>(middle - members_.begin());
      for (auto member = middle; member != last; ++member) class_of_[*member] = static_cast<uint32_t>(classes_.size());
      classes_.push_back({classes_[index].end, whole.end, variable});
      score(whole, -1);
      score(classes_[index], 1);
      score(classes_.back(), 1);
    }
    for (uint32_t proof : users_[variable]) uses_latest_[proof] = false;
  }

  Budget& budget_;
  Family sample_, users_;  // the variables of each sampled proof, and the reverse
  Vec<uint32_t> frequency_, count_, touched_, members_, class_of_;
  Vec<uint8_t> uses_latest_;
  Vec<Class> classes_;  // ranges of `members_`
  Vec<double> x_log_x_, conditional_, plain_;
};

}  // namespace

Vec<uint32_t> entropy_order(const Core& core, uint32_t sample_size, Budget& budget) {
  return EntropyOrder(core, sample_size, budget).run();
}

}  // namespace proofunion
