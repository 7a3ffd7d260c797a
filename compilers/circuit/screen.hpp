// A quick look at a batch of probabilities. NumPy would take longer over hundreds of groups than the circuit does, so
// it is left to find the fault, if there is one.
#pragma once

#include <bit>

#include "support/family.hpp"

namespace proofunion {

class Screen {
 public:
  explicit Screen(const std::vector<std::vector<uint32_t>>& groups) {
    for (const auto& group : groups) groups_.add(group);
    for (uint32_t member : groups_.items) columns_ = std::max<size_t>(columns_, member + size_t{1});
  }

  size_t columns() const { return columns_; }

  // Whether all lie in [0, 1], and no group sums to more than both `most` and 1 plus `each` for each member.
  template <class Real>
  bool passes(std::span<const Real> row, double most, double each) const {
    // As whole numbers, those from 0 to 1 are the smallest, and that comparison is vectorised. -0 fails here.
    using Bits = std::conditional_t<sizeof(Real) == 4, uint32_t, uint64_t>;
    Bits signs = 0;
    for (Real p : row) signs |= std::bit_cast<Bits>(p) | (std::bit_cast<Bits>(Real{1}) - std::bit_cast<Bits>(p));
    bool fits = std::countl_zero(signs) > 0;
    for (uint32_t group = 0; group < groups_.size(); ++group) {
      double sum = 0;
      for (uint32_t member : groups_[group]) sum += row[member];
      fits &= sum <= std::max(most, 1 + each * static_cast<double>(groups_[group].size()));
    }
    return fits;
  }

 private:
  Family groups_;
  size_t columns_ = 0;
};

}  // namespace proofunion
