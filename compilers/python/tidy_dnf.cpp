// The lines of a weighted DNF file.
#include <string_view>

#include "python/tidy.hpp"

namespace proofunion {
namespace {

namespace nb = nanobind;

constexpr size_t exact_digits = 15;  // that a double always holds
constexpr size_t lines_between_signal_checks = 1 << 14;

uint64_t small_integer(std::string_view digits) {
  require(digits.size() <= exact_digits);
  uint64_t value = 0;
  for (char digit : digits) value = 10 * value + (digit - '0');
  return value;
}

// Rounds once.
double quotient(std::string_view numerator, std::string_view denominator) {
  if (numerator.size() <= exact_digits && denominator.size() <= exact_digits)
    return static_cast<double>(small_integer(numerator)) / static_cast<double>(small_integer(denominator));
  auto large_integer = [](std::string_view digits) { return nb::int_(nb::str(digits.data(), digits.size())); };
  return nb::cast<double>(large_integer(numerator) / large_integer(denominator));
}

// No rule takes a zero byte, so the one that ends every bytes object stops them all.
class Scanner {
 public:
  Scanner(const char* text, uint64_t events) : next_(text), events_(events) {}

  const char* position() const { return next_; }
  bool take(char symbol) { return *next_ == symbol && ++next_; }
  void expect(char symbol) { require(take(symbol)); }

  uint64_t event() {
    const uint64_t number = small_integer(digits());
    require(number >= 1 && number <= events_);
    expect(' ');
    return number;
  }

  nb::list proof() {
    nb::list literals;
    while (!take('0')) {
      const int64_t sign = take('-') ? -1 : 1;
      literals.append(sign * static_cast<int64_t>(event()));
    }
    return literals;
  }

  double weight() {
    const std::string_view first = digits();
    const double value = take('/') ? quotient(first, digits()) : decimal(first.data());
    require(value > 0 && value <= 1);  // a 0 may be an underflow
    return value;
  }

 private:
  std::string_view digits() {
    const char* start = next_;
    while (*next_ >= '0' && *next_ <= '9') ++next_;
    require(next_ > start);
    return {start, next_};
  }

  double decimal(const char* start) {
    const double value = PyOS_string_to_double(start, const_cast<char**>(&next_), nullptr);
    if (PyErr_Occurred()) throw nb::python_error();
    return value;
  }

  const char* next_;
  uint64_t events_;
};

}  // namespace

nb::tuple scan_tidy_dnf(nb::bytes lines, uint64_t events) {
  nb::list weights, proofs;
  for (uint64_t event = 0; event <= events; ++event) weights.append(nb::none());
  Scanner scanner(lines.c_str(), events);
  for (size_t line = 1; scanner.position() < lines.c_str() + lines.size(); ++line) {
    if (line % lines_between_signal_checks == 0 && PyErr_CheckSignals()) throw nb::python_error();
    if (scanner.take('w')) {
      scanner.expect(' ');
      const uint64_t event = scanner.event();
      require(weights[event].is_none());
      weights[event] = scanner.weight();
    } else {
      proofs.append(scanner.proof());
    }
    scanner.expect('\n');
  }
  return nb::make_tuple(weights, proofs);
}

}  // namespace proofunion
