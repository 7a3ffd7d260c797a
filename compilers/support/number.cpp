// The rare paths of Wide, which would otherwise be compiled into every sum and product.
#include "support/number.hpp"

namespace proofunion {

Wide operator*(const Wide& a, const Wide& b) { return {a.digits_ * b.digits_, a.steps_ + b.steps_}; }
Wide operator/(const Wide& a, const Wide& b) { return {a.digits_ / b.digits_, a.steps_ - b.steps_}; }
Wide operator+(const Wide& a, const Wide& b) {
  return a.steps_ == b.steps_ ? Wide(a.digits_ + b.digits_, a.steps_) : Wide::unaligned_sum(a, b);
}

double Wide::log() const {
  if (is_zero()) return -INFINITY;
  const double plain = double(*this), correction = digits_.low / digits_.high;
  if (std::isnormal(plain)) return std::log(plain) + correction;
  return std::log(digits_.high) + static_cast<double>(steps_ * step_bits) * std::numbers::ln2;
}

Wide Wide::rescaled(Precise digits, int64_t steps) {
  Wide out;
  if (!std::isfinite(digits.high)) steps = 0;
  for (; std::abs(digits.high) < 1 / step; --steps) digits = times(digits, step);
  for (; std::abs(digits.high) >= step && std::isfinite(digits.high); ++steps) digits = times(digits, 1 / step);
  out.digits_ = digits;
  out.steps_ = steps;
  return out;
}

Wide Wide::unaligned_sum(Wide a, Wide b) {
  if (a.is_zero() || b.is_zero()) return a.is_zero() ? b : a;
  const Wide &large = a.steps_ > b.steps_ ? a : b, &small = a.steps_ > b.steps_ ? b : a;
  const int64_t gap = large.steps_ - small.steps_;
  if (gap > 2) return large;
  return {large.digits_ + times(small.digits_, gap == 1 ? 1 / step : 1 / step / step), large.steps_};
}

}  // namespace proofunion
