// Numbers for where a double is not enough. A million roundings can add up to 1e-10, and one proof of 2,000 events
// underflows. `long double` would cure both only in part, and only on x86.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numbers>

namespace proofunion {

// A result in doubles is accepted if it is above `smallest_safe`, so that underflow on the way did no harm, and went
// through at most `most_roundings`, which keeps its relative error under 1e-12.
constexpr double smallest_safe = 1e-280;
constexpr double most_roundings = 8000;

// The unevaluated sum of two doubles, good for about 31 digits (Dekker, 1971).
struct Precise {
  double high, low;

  Precise() = default;
  constexpr Precise(double high, double low = 0) : high(high), low(low) {}
  explicit operator double() const { return high; }

  friend Precise operator-(Precise a) { return {-a.high, -a.low}; }
  friend Precise operator-(Precise a, Precise b) { return a + -b; }
  friend Precise operator+(Precise a, Precise b) {
    const double sum = a.high + b.high, part = sum - a.high;
    return tidy(sum, (a.high - (sum - part)) + (b.high - part) + (a.low + b.low));
  }
  friend Precise operator*(Precise a, Precise b) {
    const double product = a.high * b.high;
    const Precise x = halves(a.high), y = halves(b.high);
    const double error = ((x.high * y.high - product) + x.high * y.low + x.low * y.high) + x.low * y.low;
    return tidy(product, error + (a.high * b.low + a.low * b.high));
  }
  friend Precise operator/(Precise a, Precise b) {
    const double quotient = a.high / b.high;
    return tidy(quotient, (a - b * quotient).high / b.high);
  }

 private:
  static Precise tidy(double large, double small) { return {large + small, small - ((large + small) - large)}; }
  static Precise halves(double x) {
    const double spread = x * (0x1p27 + 1), top = spread - (spread - x);
    return {top, x - top};
  }
};

// A Precise with an exponent of its own, so that it never underflows.
class Wide {
 public:
  Wide() = default;
  Wide(double x) : Wide(Precise(x), 0) {}
  Wide(Precise x) : Wide(x, 0) {}
  static Wide from_parts(Precise mantissa, int64_t exponent) {
    return Wide(times(mantissa, std::ldexp(1, static_cast<int>(exponent % step_bits))), exponent / step_bits);
  }

  explicit operator double() const { return steps_ ? scaled(digits_.high) : digits_.high; }
  explicit operator Precise() const { return {scaled(digits_.high), scaled(digits_.low)}; }
  bool is_zero() const { return digits_.high == 0; }
  double log() const;

  friend Wide operator-(Wide a) { return a.digits_ = -a.digits_, a; }
  friend Wide operator-(const Wide& a, const Wide& b) { return a + -b; }
  // These are long, and each solver has many, so they are compiled once.
  friend Wide operator*(const Wide& a, const Wide& b);
  friend Wide operator/(const Wide& a, const Wide& b);
  friend Wide operator+(const Wide& a, const Wide& b);
  friend bool operator<(const Wide& a, const Wide& b) { return (a - b).digits_.high < 0; }

 private:
  static constexpr int step_bits = 256;
  static constexpr double step = 0x1p256;

  Wide(Precise digits, int64_t steps) : digits_(digits), steps_(steps) {
    const double size = std::abs(digits.high);
    if (size < 1 / step || size >= step) [[unlikely]] {
      if (size == 0) steps_ = 0;
      else *this = rescaled(digits, steps);
    }
  }
  static Wide rescaled(Precise digits, int64_t steps);
  static Wide unaligned_sum(Wide a, Wide b);
  static Precise times(Precise x, double power_of_two) { return {x.high * power_of_two, x.low * power_of_two}; }
  double scaled(double x) const {
    return std::ldexp(x, static_cast<int>(std::clamp<int64_t>(steps_, -9, 9)) * step_bits);
  }

  Precise digits_;
  int64_t steps_;
};

// The union of two independent events. Written as a sum, it keeps its relative accuracy however rare they are.
template <class T>
T either(const T& a, const T& b) {
  return a + b * (T(1) - a);
}

}  // namespace proofunion
