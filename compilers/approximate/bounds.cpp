// Refines the closed-form bounds by branching where the weighted gap is widest (Olteanu, Huang and Koch, 2010). The
// tree keeps only decisions and bounds; a leaf's proofs are derived afresh from the core, which costs less than
// assessing them and keeps memory small.
#include "approximate/bounds.hpp"

namespace proofunion {
namespace {

constexpr uint64_t pair_work_per_literal = 1024, most_pair_work = 1 << 28;
constexpr double underflow = 1e-289;  // covers all that doubles can lose to it

}  // namespace

Bounds::Bounds(Task task, Budget& budget) : core_(task.core), weights_(task), outcome_(core_.variables(), none) {
  double likeliest = 0, sum = 0;
  for (uint32_t proof = 0; proof < core_.proofs.size(); ++proof) {
    budget.spend(3 * core_.proofs[proof].size());
    const double availability = weights_.availability(core_.proofs[proof]);
    by_availability_.push_back({~std::bit_cast<uint64_t>(availability) >> 44, proof});
    if (proof >= core_.evidence_from) continue;
    likeliest = std::max(likeliest, availability);
    sum += availability;
  }
  crude_lower_ = core_.has_evidence() || likeliest < 1e20 * underflow ? 0 : likeliest;
  crude_upper_ = sum + underflow;

  if (likeliest < 1e20 * underflow) {
    const Numbers<Wide> wide(task);
    crude_upper_ = 0;
    for (uint32_t proof = 0; proof < core_.evidence_from; ++proof) {
      budget.spend(20 * core_.proofs[proof].size());
      const Wide availability = wide.availability(core_.proofs[proof]);
      crude_upper_ = crude_upper_ + availability;
      if (!core_.has_evidence()) crude_lower_ = std::max(crude_lower_, availability);
    }
  }
}

void Bounds::plant(Budget& budget) {
  Vec<Keyed> spare(core_.proofs.size());
  radix_sort(std::span(by_availability_).first(core_.evidence_from), spare.data(), budget);
  radix_sort(std::span(by_availability_).subspan(core_.evidence_from), spare.data(), budget);
  tree_.push_back(leaf(budget));
}

// Each rounding on the way to a bound belongs to a literal or an outcome, and none is amplified.
double Bounds::slack() const { return 1e-12 + 4e-15 * static_cast<double>(core_.proofs.items.size()); }
Wide Bounds::lower() const { return std::max(crude_lower_, Wide(refined().lower - underflow)) * (1 - slack()); }
Wide Bounds::upper() const {
  return std::min(Wide(1), std::min(crude_upper_, Wide(refined().upper + underflow)) * (1 + slack()));
}

void Bounds::condition(std::span<const Keyed> proofs, Budget& budget) {
  family_.terms.clear();
  family_.starts.clear();
  family_.availability.clear();
  family_.starts.push_back(0);
  family_.certain = false;
  for (const Keyed& proof : proofs) {
    budget.spend(5 + 5 * core_.proofs[proof.index].size());
    const size_t start = family_.terms.size();
    double availability = 1;
    core_.for_each_condition(core_.proofs[proof.index], [&](uint32_t variable, Row literals) {
      if (outcome_[variable] != none) {
        for (Literal literal : literals) availability *= core_.holds(literal, outcome_[variable]);
        return;
      }
      const double chance =
          core_.monotone ? weights_.occurs[variable] : std::min(1.0, weights_.chance(variable, literals));
      family_.terms.push_back({variable, literals.size() == 1 ? literals[0] : none, chance});
      availability *= chance;
    });
    if (availability == 0) {
      family_.terms.resize_unset(start);
      continue;
    }
    if ((family_.certain = family_.terms.size() == start)) return;
    family_.starts.push_back(static_cast<uint32_t>(family_.terms.size()));
    family_.availability.push_back(availability);
  }
}

Bounds::Branch Bounds::leaf(Budget& budget) {
  condition(std::span(by_availability_).first(core_.evidence_from), budget);
  Assessment out = assess(family_, core_, pair_work_, budget);
  if (core_.has_evidence()) {
    const size_t proofs = family_.size();
    const bool proofs_certain = family_.certain;
    condition(std::span(by_availability_).subspan(core_.evidence_from), budget);
    const Assessment evidence = assess(family_, core_, pair_work_, budget);
    const Interval a = out.bounds, b = evidence.bounds;
    // Harris's inequality where it applies, Frechet's elsewhere. Deciding the smaller side ends the need for either.
    const bool correlated = core_.monotone || proofs_certain || family_.certain;
    out.bounds = {correlated ? a.lower * b.lower : std::max(0.0, a.lower + b.lower - 1 - 2 * slack()),
                  std::min(a.upper, b.upper)};
    if (out.variable == none || (evidence.variable != none && family_.size() < proofs))
      out.variable = evidence.variable;
    out.scanned_all_pairs &= evidence.scanned_all_pairs;
  }
  pairs_exhausted_ |= out.scanned_all_pairs;
  assert(out.bounds.lower <= out.bounds.upper * (1 + 2 * slack()) + underflow);
  const double gap = out.bounds.upper - out.bounds.lower;
  return {out.bounds, gap > 1e-13 * out.bounds.upper ? gap : 0, out.variable};
}

void Bounds::update(Branch& branch) {
  Interval sum{0, 0};
  branch.widest_gap = 0;
  for (uint32_t outcome = 0; outcome <= core_.members(branch.variable); ++outcome) {
    const Branch& child = tree_[branch.first_child + outcome];
    const double weight = weights_.weight(branch.variable, outcome);
    sum.lower += weight * child.bounds.lower;
    sum.upper += weight * child.bounds.upper;
    branch.widest_gap = std::max(branch.widest_gap, weight * child.widest_gap);
  }
  branch.bounds = {std::max(branch.bounds.lower, sum.lower), std::min(branch.bounds.upper, sum.upper)};
}

void Bounds::find_widest_leaf() {
  std::ranges::fill(outcome_, none);
  path_.assign(1, 0);
  while (tree_[path_.back()].first_child != none) {
    const Branch& branch = tree_[path_.back()];
    uint32_t widest = 0;
    auto gap = [&](uint32_t outcome) {
      return weights_.weight(branch.variable, outcome) * tree_[branch.first_child + outcome].widest_gap;
    };
    for (uint32_t outcome = 1; outcome <= core_.members(branch.variable); ++outcome)
      if (gap(outcome) > gap(widest)) widest = outcome;
    outcome_[branch.variable] = widest;
    path_.push_back(branch.first_child + widest);
  }
  outcome_[tree_[path_.back()].variable] = 0;
}

// One outcome at a time, since a group may have thousands.
void Bounds::add_child(Budget& budget) {
  const uint32_t variable = tree_[path_.back()].variable;
  budget.spend(500);
  tree_.push_back(leaf(budget));
  if (++outcome_[variable] <= core_.members(variable)) return;
  tree_[path_.back()].first_child = static_cast<uint32_t>(tree_.size()) - outcome_[variable];
  for (; !path_.empty(); path_.pop_back()) update(tree_[path_.back()]);
}

bool Bounds::advance(Budget& budget) {
  if (!tree_.size()) plant(budget);
  const uint64_t enough = std::min(most_pair_work, pair_work_per_literal * core_.proofs.items.size());
  while (!budget.slice_over() && tree_[0].widest_gap > 0) {
    if (tree_.size() > 1 || pairs_exhausted_ || pair_work_ >= enough) {
      if (path_.empty()) find_widest_leaf();
      add_child(budget);
      continue;
    }
    pair_work_ = std::min(enough, std::max(8 * pair_work_, 16 * core_.proofs.items.size()));
    const Interval before = tree_[0].bounds;
    tree_[0] = leaf(budget);
    tree_[0].bounds.lower = std::max(before.lower, tree_[0].bounds.lower);
  }
  return tree_[0].widest_gap > 0;
}

}  // namespace proofunion
