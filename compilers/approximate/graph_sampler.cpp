#include "approximate/graph_sampler.hpp"

#include <bit>

#include "support/platform.hpp"

namespace proofunion {
namespace {

uint32_t count(const Worlds& worlds) {
  uint32_t sum = 0;
  for (uint32_t word = 0; word < Worlds::words; ++word) sum += std::popcount(worlds.bits[word]);
  return sum;
}

// A score is 1 in each of the `allowed` worlds in which an output holds.
template <class Holding>
void add_scores(Scores& scores, const Worlds& allowed, bool counts_all, Holding holding, Budget& budget) {
  budget.spend(50 + 8 * scores.totals.size());
  with_wider_vectors([&] {
    scores.count += counts_all ? Worlds::count : count(allowed);
    for (size_t output = 0; output < scores.totals.size(); ++output)
      scores.totals[output].squares = scores.totals[output].sum += count({allowed.bits & holding(output).bits});
  });
}

class GraphSampler : public Sampler {
 public:
  GraphSampler(Task task, std::shared_ptr<const Proposal> proposal, uint64_t seed)
      : Sampler(seed, proposal ? 1 : task.core.outputs()),
        core_(task.core),
        threshold_(thresholds(Numbers<double>(task))),
        proposal_(std::move(proposal)) {
    if (proposal_) scale = proposal_->draw.chance();
  }

 private:
  struct Own : Workspace {
    Own(const GraphSampler& sampler, Budget& budget)
        : outputs(sampler.proposal_ ? Row(sampler.proposal_->goal).last(1) : Row(sampler.core_.netlist->outputs)),
          scores_all(sampler.proposal_),
          worlds(sampler.core_, sampler.threshold_, sampler.proposal_.get(), budget) {}

    void draw_batch(Random& random, Scores& scores, Budget& budget) override {
      auto holding = [&](size_t output) -> const Worlds& { return worlds[outputs[output]]; };
      add_scores(scores, worlds.draw(random, budget), scores_all, holding, budget);
    }

    Row outputs;
    bool scores_all;
    RandomWorlds worlds;
  };

  std::unique_ptr<Workspace> new_workspace(Budget& budget) const override {
    return std::make_unique<Own>(*this, budget);
  }

  const Core& core_;
  Vec<uint64_t> threshold_;
  std::shared_ptr<const Proposal> proposal_;
};

class ConditionedSampler : public Sampler {
 public:
  ConditionedSampler(const Graph& graph, const Formula& formula, Row queries, Draw condition, uint64_t seed)
      : Sampler(seed, queries.size()),
        graph_(graph),
        formula_(formula),
        queries_(queries),
        condition_(std::move(condition)) {}

 private:
  struct Own : Workspace {
    Own(const ConditionedSampler& it, Budget& budget)
        : source(it.graph_, it.formula_, it.queries_, it.condition_, 0, budget) {}

    void draw_batch(Random& random, Scores& scores, Budget& budget) override {
      auto holding = [&](size_t output) -> const Worlds& { return source.holding(output); };
      add_scores(scores, source.draw(&random, budget), false, holding, budget);
    }

    WorldSource source;
  };

  std::unique_ptr<Workspace> new_workspace(Budget& budget) const override {
    return std::make_unique<Own>(*this, budget);
  }

  const Graph& graph_;
  const Formula& formula_;
  const Vec<Literal> queries_;
  const Draw condition_;
};

}  // namespace

RandomWorlds::RandomWorlds(const Core& core, const Vec<uint64_t>& thresholds, const Proposal* proposal, Budget& budget)
    : NetlistWorlds(*core.netlist, budget), core_(core), threshold_(thresholds), proposal_(proposal) {
  if (!proposal) return;
  draw_.emplace(proposal->draw);
  fixed_ = filled(core.variables(), Worlds{}, budget);
  forced_ = filled(core.events(), Worlds{}, budget);
}

void RandomWorlds::take_fixed(Random& random, Budget& budget) {
  for (uint32_t word = 0; word < Worlds::words; ++word) {
    const auto fixed = draw_->draw(64, random, budget);
    budget.spend(2 * fixed.size());
    for (const auto [world, drawn] : fixed) {
      const Literal literal = proposal_->events.literal(drawn);
      fixed_[core_.variable_of[event_of(literal)]].bits[word] |= uint64_t{1} << world;
      forced_[event_of(literal)].bits[word] |= uint64_t{!is_negated(literal)} << world;
    }
  }
}

const Worlds& RandomWorlds::draw(Random& stream, Budget& budget) {
  if (proposal_) take_fixed(stream, budget);
  return *with_wider_vectors([&] {
    Random random = stream;  // a local copy stays in registers
    for (uint32_t variable = 0; variable < core_.variables(); ++variable) {
      WorldBits taken = proposal_ ? std::exchange(fixed_[variable], {}).bits : WorldBits{}, drawn;
      for (uint32_t event = core_.first_event[variable]; event < core_.first_event[variable + 1]; ++event) {
        budget.spend(25);
        random.bernoulli(threshold_[event], drawn);
        set(event, (drawn & ~taken) | (proposal_ ? std::exchange(forced_[event], {}).bits : WorldBits{}));
        taken |= drawn;
      }
    }
    stream = random;
    return &evaluate(core_.events(), budget);
  });
}

std::unique_ptr<Sampler> graph_sampler(Task task, uint64_t seed, std::shared_ptr<const Proposal> proposal) {
  return std::make_unique<GraphSampler>(task, std::move(proposal), seed);
}

std::unique_ptr<Sampler> conditioned_sampler(const Graph& graph, const Formula& formula, Row queries, Draw condition,
                                             uint64_t seed) {
  return std::make_unique<ConditionedSampler>(graph, formula, queries, std::move(condition), seed);
}

}  // namespace proofunion
