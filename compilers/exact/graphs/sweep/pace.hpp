// Guesses how far a solver has come, from the work that its latest steps took.
#pragma once

#include <algorithm>
#include <cstddef>

namespace proofunion {

class Pace {
 public:
  // `steps` were finished in this work, perhaps none.
  void note(size_t steps, double work) {
    total_ += work;
    stalled_ += work;
    per_step_ = steps ? stalled_ / static_cast<double>(steps) : std::max(per_step_, stalled_);
    if (steps) stalled_ = 0;
  }

  double work() const { return total_; }
  double share_done(double steps_left) const { return (total_ + 1) / (total_ + 1 + per_step_ * steps_left); }

 private:
  double total_ = 0, stalled_ = 0, per_step_ = 0;
};

}  // namespace proofunion
