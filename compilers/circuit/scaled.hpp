// Numbers with an exponent of their own, like Wide, but without a branch, so that several go into one vector.
// Scaling by powers of two is exact: Scaled<double> gives the very bits that doubles give where they do not underflow.
#pragma once

#include <array>
#include <bit>

#include "support/number.hpp"

namespace proofunion {

inline double times(double x, double power_of_two) { return x * power_of_two; }
inline Precise times(Precise x, double power_of_two) { return {x.high * power_of_two, x.low * power_of_two}; }

// The operators let the digits drift from [1, 2), which does no harm for the length of one sum; `tidy` brings them
// back.
template <class Digits>
struct Scaled {
  Digits digits;
  int64_t exponent;

  Scaled() = default;
  Scaled(Digits digits, int64_t exponent) : digits(digits), exponent(exponent) {}
  Scaled(Digits x) {
    const int64_t shift = exponent_of(x) < 0 ? 64 : -64;  // clear of both ends of the range
    *this = tidy(Scaled(times(x, power_of_two(shift)), -shift));
  }
  explicit operator double() const {
    if (std::abs(exponent) < bias) return double(digits) * power_of_two(exponent);
    if (exponent < -2 * bias) return double(digits) * 0;
    return std::ldexp(double(digits), static_cast<int>(std::min(exponent, 2 * bias)));
  }

  friend Scaled tidy(Scaled x) {
    const int64_t excess = exponent_of(x.digits), if_zero = -int64_t{excess == -bias};
    return {times(x.digits, power_of_two(-excess)), (if_zero & exponent_of_zero) | (~if_zero & (x.exponent + excess))};
  }
  friend Scaled operator-(Scaled a) { return {-a.digits, a.exponent}; }
  friend Scaled operator-(Scaled a, Scaled b) { return a + -b; }
  friend Scaled operator*(Scaled a, Scaled b) { return {a.digits * b.digits, a.exponent + b.exponent}; }
  friend Scaled operator/(Scaled a, Scaled b) { return {a.digits / b.digits, a.exponent - b.exponent}; }
  friend Scaled operator+(Scaled a, Scaled b) {
    const int64_t top = larger(a.exponent, b.exponent);
    auto aligned = [&](Scaled x) { return times(x.digits, power_of_two(larger(x.exponent - top, -bias))); };
    return {aligned(a) + aligned(b), top};
  }

  friend double leading(Scaled x) { return double(x.digits); }
  friend double logarithm(Scaled x) {
    const Precise digits = x.digits;
    if (digits.high == 0) return -INFINITY;
    if (std::isnormal(double(x))) return std::log(double(x)) + digits.low / digits.high;
    return std::log(digits.high) + static_cast<double>(x.exponent) * std::numbers::ln2;
  }

 private:
  static constexpr int64_t bias = 1023, exponent_of_zero = INT64_MIN / 8;

  static int64_t larger(int64_t a, int64_t b) { return a > b ? a : b; }
  static int64_t exponent_of(Digits x) { return int64_t(std::bit_cast<uint64_t>(double(x)) >> 52 & 0x7FF) - bias; }
  // Up to `bias`; its negative gives 0.
  static double power_of_two(int64_t exponent) { return std::bit_cast<double>(uint64_t(exponent + bias) << 52); }
};

inline double tidy(double x) { return x; }
inline double leading(double x) { return x; }  // has the number's sign, and is zero only if the number is
inline double logarithm(double x) { return std::log(x); }

// One number for each of several rows, stored part by part, so that a loop over the lanes is vectorised.
template <class T, size_t Lanes>
struct Cell {
  std::array<T, Lanes> numbers;

  T operator[](size_t lane) const { return numbers[lane]; }
  void set(size_t lane, T x) { numbers[lane] = x; }
};

template <size_t Lanes>
struct Cell<Precise, Lanes> {
  std::array<double, Lanes> high, low;

  Precise operator[](size_t lane) const { return {high[lane], low[lane]}; }
  void set(size_t lane, Precise x) {
    high[lane] = x.high;
    low[lane] = x.low;
  }
};

template <class Digits, size_t Lanes>
struct Cell<Scaled<Digits>, Lanes> {
  Cell<Digits, Lanes> digits;
  std::array<int64_t, Lanes> exponents;

  Scaled<Digits> operator[](size_t lane) const { return {digits[lane], exponents[lane]}; }
  void set(size_t lane, Scaled<Digits> x) {
    digits.set(lane, x.digits);
    exponents[lane] = x.exponent;
  }
};

template <class T, size_t Lanes, class Compute>
void fill(Cell<T, Lanes>& cell, Compute compute) {
  for (size_t lane = 0; lane < Lanes; ++lane) cell.set(lane, compute(lane));
}

}  // namespace proofunion
