// Draws independent scores in [0, 1] whose means, times `scale`, are the values of a core's outputs.
#pragma once

#include "exact/algebra.hpp"
#include "support/random.hpp"

namespace proofunion {

// By event: its chance if no earlier member of its group occurs, in units of 2^-64.
Vec<uint64_t> thresholds(const Numbers<double>& weights);

struct Scores {
  struct Total {
    double sum = 0, squares = 0;
  };

  uint64_t count = 0;  // of the worlds that were scored
  Vec<Total> totals;   // by output
};

class Sampler {
 public:
  virtual ~Sampler() = default;

  // Each batch of 256 worlds has a random stream of its own, so it does not matter which thread draws it. The scores
  // stay valid if this throws.
  void draw(uint64_t batches, Budget& budget);

  Wide scale = 1;
  Scores scores;

 protected:
  // What one thread needs.
  struct Workspace {
    virtual ~Workspace() = default;
    virtual void draw_batch(Random& random, Scores& scores, Budget& budget) = 0;
  };

  Sampler(uint64_t seed, size_t outputs) : scores{0, Vec<Scores::Total>(outputs)}, seed_(scramble(seed + 1)) {}
  virtual std::unique_ptr<Workspace> new_workspace(Budget& budget) const = 0;

 private:
  uint64_t seed_, batches_ = 0, work_ = 0;
  Vec<std::unique_ptr<Workspace>> workspaces_;
};

std::unique_ptr<Sampler> list_sampler(Task task, uint64_t seed, Budget& budget);

}  // namespace proofunion
