// The estimator of Karp, Luby and Madras (1989), 256 worlds at a time. Each world has one proof forced to hold, picked
// by availability, and scores 1 / (the number of proofs that hold), so its relative variance does not depend on how
// rare the union is. Where availabilities sum to well over 1, plain worlds are cheaper and no worse. With evidence,
// a proof of each side is forced, and the counts multiply. If there are too many pairs, only the rarer side is forced,
// and a world scores nothing unless the other side holds too.
//
// A likely union of unlikely events is better sampled by avoiding it. Events are drawn in turn, but one that would
// complete a proof is made to fail, and the world scores the chance that one of those would have occurred.
#include <algorithm>

#include "approximate/sampler.hpp"
#include "support/platform.hpp"
#include "support/sort.hpp"

namespace proofunion {
namespace {

constexpr double plain_above = 2;  // summed availability

constexpr double avoiding_above = 0.4, unlikely_below = 0.1;  // summed availability, and an event's chance

constexpr uint64_t most_paired_literals = 1 << 22;
constexpr uint32_t block = 128;  // proofs

// Each proof with each evidence proof that does not contradict it, unless there are too many.
std::optional<Family> joined_pairs(const Core& core, Budget& budget) {
  const uint64_t proofs = core.evidence_from, evidence = core.proofs.size() - proofs,
                 split = core.proofs.starts[proofs];
  if (split * evidence + (core.proofs.items.size() - split) * proofs > most_paired_literals) return {};
  Family pairs;
  Vec<Literal> both;
  for (uint64_t pair = 0; pair < proofs * evidence; ++pair) {
    both.clear();
    for (uint64_t side : {pair / evidence, proofs + pair % evidence}) both.append(core.proofs[side]);
    budget.spend(15 * both.size());
    sort_by(both, [&](Literal literal) { return key_of(core.variable(literal), std::rotr(literal, 1)); });
    both.resize(std::unique(both.begin(), both.end()) - both.begin());
    bool possible = true;
    for (Literal literal : both) {  // an event that occurs comes first in its variable, and decides the rest
      const Row kept = pairs.open_row();
      if (kept.empty() || core.variable(kept.back()) != core.variable(literal) || is_negated(kept.back()))
        pairs.items.push_back(literal);
      else possible &= is_negated(literal) && event_of(literal) != event_of(kept.back());
    }
    possible ? pairs.end_row() : pairs.drop_row();
  }
  return pairs;
}

// A binary search without branches, which would be mispredicted half of the time.
size_t pick(const Vec<double>& cumulative, double uniform) {
  const double target = uniform * cumulative.back();
  size_t first = 0;
  for (size_t left = cumulative.size(); left > 1; left -= left / 2)
    first += (cumulative[first + left / 2 - 1] <= target) * (left / 2);
  return first;
}

struct Side {
  uint32_t begin, end;
};

// What is forced, and how it is picked.
struct Plan {
  Plan(Task task, Budget& budget);
  void arrange_by_last_event(Budget& budget);

  const Core& core;
  Numbers<double> weights;
  Vec<uint64_t> threshold;
  Side forced, checked;    // without evidence, the second is empty
  Family pairs;            // each proof joined with each evidence proof, if those are what is forced
  Vec<double> cumulative;  // of the forced side's availabilities; empty when worlds are sampled plainly
  Family ending_at;        // by event, if proofs are avoided: the length and the other events of each that it ends
  Wide scale = 1;
};

class Batch {
 public:
  explicit Batch(const Plan& plan)
      : plan_(plan),
        core_(plan.core),
        holds_(2 * core_.events() >> core_.monotone),
        found_(block),
        holding_(Worlds::count) {}

  void draw(Random& random, Scores::Total& total, Budget& budget);

 private:
  Worlds& holds(Literal literal) { return holds_[literal >> core_.monotone]; }
  template <class Visit>
  void for_each_block(Side side, Budget& budget, Visit visit);
  void draw_worlds(Budget& budget);
  void force(Row proof, uint32_t world, Budget& budget);
  void keep_where_any_holds(Side side, Worlds& worlds, Budget& budget);
  void count_holding(Side side, Budget& budget);
  void draw_avoiding(Scores::Total& total, Budget& budget);

  const Plan& plan_;
  const Core& core_;
  Vec<Worlds> holds_;  // by literal or, if none is negated, by event
  Vec<Worlds> found_;
  Vec<uint32_t> holding_;  // by world
  Random random_{0};
};

Plan::Plan(Task task, Budget& budget)
    : core(task.core),
      weights(task),
      threshold(thresholds(weights)),
      forced{0, core.evidence_from},
      checked{core.evidence_from, core.proofs.size()} {
  if (core.monotone && !core.has_evidence()) {
    double total = 0, by_last_chance = 0;
    for (uint32_t proof = 0; proof < core.proofs.size(); ++proof, budget.spend(15)) {
      const double availability = weights.availability(core.proofs[proof]);
      total += availability;
      by_last_chance += availability * weights.occurs[event_of(std::ranges::max(core.proofs[proof]))];
    }
    if (total > avoiding_above && by_last_chance < unlikely_below * total) {
      arrange_by_last_event(budget);
      return;
    }
  }

  const Numbers<Wide> wide(task);
  struct Candidates {
    Vec<Wide> availability;
    Wide total = 0;
  };
  auto weigh = [&](const Family& proofs, Side side) {
    Candidates out;
    for (uint32_t proof = side.begin; proof < side.end; ++proof) {
      budget.spend(10 + 3 * proofs[proof].size());
      const double plain = weights.availability(proofs[proof]);
      out.availability.push_back(plain > smallest_safe ? Wide(plain) : wide.availability(proofs[proof]));
      out.total = out.total + out.availability.back();
    }
    return out;
  };
  Candidates best = weigh(core.proofs, forced);
  if (core.has_evidence()) {
    if (Candidates other = weigh(core.proofs, checked); other.total < best.total) {
      best = std::move(other);
      std::swap(forced, checked);
    }
    if (std::optional<Family> both = joined_pairs(core, budget))
      if (Candidates joined = weigh(*both, {0, both->size()}); joined.total < best.total) {
        best = std::move(joined);
        pairs = std::move(*both);
      }
  }
  if (!best.total.is_zero() && best.total < Wide(plain_above)) {
    double running = 0;
    for (const Wide& availability : best.availability) {
      budget.spend(20);
      cumulative.push_back(running += double(availability / best.total));
    }
  }
  if (cumulative.empty()) pairs = {};
  if (best.total < Wide(plain_above)) scale = best.total;
}

void Plan::arrange_by_last_event(Budget& budget) {
  ending_at = bucketed(core.events(), [&](auto put) {
    for (uint32_t proof = 0; proof < core.proofs.size(); ++proof) {
      const Row literals = core.proofs[proof];
      budget.spend(5 + 3 * literals.size());
      const Literal last = std::ranges::max(literals);
      put(event_of(last), static_cast<uint32_t>(literals.size() - 1));
      for (Literal literal : literals)
        if (literal != last) put(event_of(last), event_of(literal));
    }
  });
}

void Batch::draw_worlds(Budget& budget) {
  Random random = random_;  // a local copy stays in registers
  for (uint32_t begin = 0, end; begin < core_.variables(); begin = end) {
    end = std::min(core_.variables(), begin + 1024);
    budget.spend(25 * (core_.first_event[end] - core_.first_event[begin]));
    for (uint32_t variable = begin; variable < end; ++variable) {
      WorldBits taken = {}, occurs;
      for (uint32_t event = core_.first_event[variable]; event < core_.first_event[variable + 1]; ++event) {
        random.bernoulli(plan_.threshold[event], occurs);
        occurs &= ~taken;
        taken |= occurs;
        holds(literal_of(event, true)).bits = ~occurs;
        holds(literal_of(event)).bits = occurs;
      }
    }
  }
  random_ = random;
}

// Redraws the proof's variables in one world, given that it holds.
void Batch::force(Row proof, uint32_t world, Budget& budget) {
  budget.spend(30 + 4 * proof.size());
  if (core_.monotone) {
    for (Literal literal : proof) holds(literal).set(world, true);
    return;
  }
  core_.for_each_condition(proof, [&](uint32_t variable, Row condition) {
    const uint32_t first = core_.first_event[variable], members = core_.members(variable);
    budget.spend(6 * members);
    uint32_t drawn = none;
    double left = members > 1 ? random_.uniform() * plan_.weights.chance(variable, condition) : 0;
    core_.for_each_outcome(variable, condition, [&](uint32_t outcome) {
      const double weight = plan_.weights.weight(variable, outcome);
      if (drawn == none || (left >= 0 && weight > 0)) drawn = outcome;
      left -= weight;
    });
    for (uint32_t member = 0; member < members; ++member) {
      holds(literal_of(first + member)).set(world, member == drawn);
      holds(literal_of(first + member, true)).set(world, member != drawn);
    }
  });
}

// Calls visit with the worlds in which each proof of a block holds, leaving out the many that hold in none.
template <class Visit>
void Batch::for_each_block(Side side, Budget& budget, Visit visit) {
  const Worlds* table = holds_.data();
  const uint32_t *starts = core_.proofs.starts.data(), *literals = core_.proofs.items.data(), shift = core_.monotone;
  Worlds* found = found_.data();
  for (uint32_t begin = side.begin, end; begin < side.end; begin = end) {
    end = std::min(side.end, begin + block);
    budget.spend(starts[end] - starts[begin] + 2 * block);
    size_t count = 0;
    for (uint32_t proof = begin, i = starts[begin]; proof < end; ++proof) {
      Worlds all = {table[literals[i++] >> shift].bits};
      for (const uint32_t last = starts[proof + 1]; i < last; ++i) all.bits &= table[literals[i] >> shift].bits;
      found[count].bits = all.bits;
      count += all.any();
    }
    visit(std::span(found, count));
  }
}

void Batch::keep_where_any_holds(Side side, Worlds& worlds, Budget& budget) {
  Worlds any;
  for_each_block(side, budget, [&](std::span<Worlds> found) {
    for (const Worlds& holds : found) any.bits |= holds.bits;
  });
  worlds.bits &= any.bits;
}

// Words are gathered without branching first, since which of them have a bit set cannot be predicted.
void Batch::count_holding(Side side, Budget& budget) {
  std::ranges::fill(holding_, 0);
  for_each_block(side, budget, [&](std::span<Worlds> found) {
    uint64_t words[block + 1];
    for (uint32_t i = 0; i < Worlds::words; ++i) {
      size_t count = 0;
      for (const Worlds& holds : found) {
        words[count] = holds.bits[i];
        count += holds.bits[i] != 0;
      }
      for (uint64_t word : std::span(words, count)) do
          ++holding_[64 * i + std::countr_zero(word)];
        while (word &= word - 1);
    }
  });
}

void Batch::draw_avoiding(Scores::Total& total, Budget& budget) {
  double avoided[Worlds::count];
  std::ranges::fill(avoided, 1);
  Random random = random_;
  Worlds* table = holds_.data();
  size_t fetched = 0;
  for (uint32_t event = 0; event < core_.events(); ++event) {
    const Row proofs = plan_.ending_at[event];
    budget.spend(25 + proofs.size());
    // Lengths are asked for as if they were events, which does no harm.
    const size_t ahead =
        std::min<size_t>(plan_.ending_at.starts[event + 1] + items_ahead, plan_.ending_at.items.size());
    for (; fetched < ahead && core_.events() > 1 << 15; ++fetched)
      __builtin_prefetch(table + plan_.ending_at.items[fetched]);
    Worlds completing;
    for (size_t i = 0; i < proofs.size();) {
      WorldBits all = ~WorldBits{};
      for (const size_t end = i + 1 + proofs[i]; ++i < end;) all &= table[proofs[i]].bits;
      completing.bits |= all;
    }
    random.bernoulli(plan_.threshold[event], table[event].bits);
    table[event].bits &= ~completing.bits;
    for (uint32_t word = 0; word < Worlds::words && completing.any(); ++word)
      for (uint64_t bits = completing.bits[word]; bits; bits &= bits - 1)
        avoided[64 * word + std::countr_zero(bits)] *= plan_.weights.rest[event];
  }
  for (double chance : avoided) {
    total.sum += 1 - chance;
    total.squares += (1 - chance) * (1 - chance);
  }
}

void Batch::draw(Random& random, Scores::Total& total, Budget& budget) {
  random_ = random;
  budget.spend(10'000);
  if (plan_.ending_at.size()) return draw_avoiding(total, budget);
  draw_worlds(budget);
  Worlds scoring{~WorldBits{}};
  if (plan_.cumulative.empty()) {
    keep_where_any_holds(plan_.forced, scoring, budget);
    std::ranges::fill(holding_, 1);
  } else {
    for (uint32_t world = 0; world < Worlds::count; ++world) {
      const size_t picked = pick(plan_.cumulative, random_.uniform());
      force(plan_.pairs.size() ? plan_.pairs[picked] : core_.proofs[plan_.forced.begin + picked], world, budget);
    }
    count_holding(plan_.forced, budget);
  }
  Vec<double> ways(holding_.begin(), holding_.end());
  if (plan_.pairs.size()) {
    count_holding(plan_.checked, budget);
    for (uint32_t world = 0; world < Worlds::count; ++world) ways[world] *= holding_[world];
  } else if (core_.has_evidence()) {
    keep_where_any_holds(plan_.checked, scoring, budget);
  }

  for (uint32_t world = 0; world < Worlds::count; ++world) {
    const double score = static_cast<double>(scoring.has(world)) / ways[world];
    total.sum += score;
    total.squares += score * score;
  }
}

class ListSampler : public Sampler {
 public:
  ListSampler(Task task, uint64_t seed, Budget& budget) : Sampler(seed, 1), plan_(task, budget) { scale = plan_.scale; }

 private:
  struct Own : Workspace, Batch {
    using Batch::Batch;
    void draw_batch(Random& random, Scores& scores, Budget& budget) override {
      with_wider_vectors([&] { draw(random, scores.totals[0], budget); });
      scores.count += Worlds::count;
    }
  };

  std::unique_ptr<Workspace> new_workspace(Budget&) const override { return std::make_unique<Own>(plan_); }

  Plan plan_;
};

}  // namespace

std::unique_ptr<Sampler> list_sampler(Task task, uint64_t seed, Budget& budget) {
  return std::make_unique<ListSampler>(task, seed, budget);
}

}  // namespace proofunion
