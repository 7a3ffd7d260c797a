// The lines of a weighted DNF file that come in millions: its proofs, and weights as programs write them.
#include "python/dnf_scanner.hpp"

#include <optional>
#include <string>
#include <string_view>

namespace proofunion {
namespace {

namespace nb = nanobind;

constexpr size_t most_digits = 18;   // of an event
constexpr size_t exact_digits = 15;  // that a double always holds
constexpr size_t lines_between_signal_checks = 1 << 14;

bool is_digit(char symbol) { return symbol >= '0' && symbol <= '9'; }
bool is_blank(char symbol) { return symbol <= ' ' && (symbol == ' ' || (symbol >= '\t' && symbol <= '\r')); }

// Takes the next word off the line. It is empty at the end.
std::string_view next_word(std::string_view& line) {
  const char *start = line.data(), *const stop = start + line.size();
  while (start < stop && is_blank(*start)) ++start;
  const char* end = start;
  while (end < stop && !is_blank(*end)) ++end;
  line = {end, stop};
  return {start, end};
}

std::optional<int64_t> natural(std::string_view digits, size_t most) {
  if (digits.empty() || digits.size() > most) return {};
  int64_t value = 0;
  for (char digit : digits) {
    if (!is_digit(digit)) return {};
    value = 10 * value + (digit - '0');
  }
  return value;
}

// A decimal or a short fraction, rounded once. Anything else gives 0. A blank or a line's end must follow the word.
double plain_number(std::string_view word) {
  if (word.empty() || !is_digit(word[0])) return 0;
  if (const size_t slash = word.find('/'); slash != word.npos) {
    const auto above = natural(word.substr(0, slash), exact_digits);
    const auto below = natural(word.substr(slash + 1), exact_digits);
    return above && below && *below ? static_cast<double>(*above) / static_cast<double>(*below) : 0;
  }
  char* end = nullptr;
  const double value = PyOS_string_to_double(word.data(), &end, nullptr);
  if (PyErr_Occurred()) throw nb::python_error();
  return end == word.data() + word.size() ? value : 0;
}

struct Scanner {
  nb::dict weights;
  nb::list proofs;
  int64_t events = -1;  // until the header is read
  bool negates = false;
  bool has_other_weights = false;  // than it took itself, which may be of negative literals

  // Whether the line was taken.
  bool weight(std::string_view line) {
    const int64_t event = natural(next_word(line), most_digits).value_or(0);
    const double value = plain_number(next_word(line));
    if (event < 1 || event > events || !(value > 0 && value <= 1) || !next_word(line).empty()) return false;
    if (has_other_weights && weights.contains(nb::int_(-event))) return false;
    const nb::float_ own(value);
    PyObject* const first = PyDict_SetDefault(weights.ptr(), nb::int_(event).ptr(), own.ptr());
    if (!first) throw nb::python_error();
    return first == own.ptr();
  }

  // What is wrong with the line, if anything.
  std::string proof(std::string_view line) {
    nb::list literals;
    for (std::string_view word = next_word(line); !word.empty(); word = next_word(line)) {
      const bool negative = word[0] == '-';
      const auto event = natural(word.substr(negative || word[0] == '+'), most_digits);
      if (!event) return "a proof holds only the numbers of events";
      if (*event > events)
        return "event " + std::to_string(*event) + " is not among the " + std::to_string(events) + " of the header";
      if (*event == 0) {
        proofs.append(literals);
        return next_word(line).empty() ? "" : "a 0 in the middle of a proof; each proof needs a line of its own";
      }
      literals.append(negative ? -*event : *event);
      negates |= negative;
    }
    return "a proof must end in 0; the file may be truncated";
  }
};

}  // namespace

nb::tuple scan_dnf(nb::bytes text, nb::dict weights, nb::callable other_line) {
  Scanner scanner{weights, {}};
  std::string_view rest(text.c_str(), text.size());
  for (size_t number = 1; !rest.empty(); ++number) {
    if (number % lines_between_signal_checks == 0 && PyErr_CheckSignals()) throw nb::python_error();
    const std::string_view line = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(rest.size(), line.size() + 1));
    std::string_view others = line;
    const std::string_view first = next_word(others);
    if (first.empty() || (first == "w" && scanner.weight(others))) continue;
    std::string fault;
    if (scanner.events >= 0 && (is_digit(first[0]) || first[0] == '-' || first[0] == '+')) {
      if ((fault = scanner.proof(line)).empty()) continue;
    }
    const size_t known = weights.size();
    scanner.events = nb::cast<int64_t>(other_line(number, nb::str(line.data(), line.size()), fault.c_str()));
    scanner.has_other_weights |= weights.size() > known;
  }
  return nb::make_tuple(scanner.proofs, scanner.negates);
}

}  // namespace proofunion
