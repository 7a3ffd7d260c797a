// The rows of a long CSV table.
#include <algorithm>
#include <cstdint>
#include <functional>
#include <string_view>
#include <vector>

#include "python/tidy.hpp"

namespace proofunion {
namespace {

namespace nb = nanobind;
using Cell = std::string_view;

constexpr size_t longest_cell = 100'000;  // within the limit of Python's csv module
constexpr size_t rows_in_batch = 32;      // whose slots are fetched from memory side by side
constexpr size_t rows_between_signal_checks = 1 << 14;

bool is_visible(char symbol) { return symbol > ' ' && symbol < 127; }
bool is_ascii(char symbol) { return static_cast<unsigned char>(symbol) < 128; }
bool is_digit(char symbol) { return symbol >= '0' && symbol <= '9'; }
bool is_letter(char symbol) { return (symbol | 32) >= 'a' && (symbol | 32) <= 'z'; }

// Numbers the distinct pairs of an owner and a cell, in order of appearance.
class Numbering {
 public:
  struct Key {
    uint32_t owner;
    Cell cell;
    bool operator==(const Key&) const = default;
  };

  const std::vector<Key>& keys() const { return keys_; }

  void prefetch(Key key) const { __builtin_prefetch(&slots_[hash_of(key) & (slots_.size() - 1)]); }

  uint32_t number(Key key) {
    if (last_ < keys_.size() && keys_[last_] == key) return last_;  // the rows of a proof tend to follow each other
    if (2 * keys_.size() >= slots_.size()) grow();
    const uint32_t hash = hash_of(key);
    size_t at = hash & (slots_.size() - 1);
    for (; slots_[at].number != empty; at = (at + 1) & (slots_.size() - 1))
      if (slots_[at].hash == hash && keys_[slots_[at].number] == key) return last_ = slots_[at].number;
    last_ = keys_.size();
    slots_[at] = {hash, last_};
    keys_.push_back(key);
    return last_;
  }

 private:
  static constexpr uint32_t empty = UINT32_MAX;
  struct Slot {
    uint32_t hash = 0, number = empty;
  };

  static uint32_t hash_of(Key key) { return std::hash<Cell>{}(key.cell) + key.owner * 0x9e3779b9u; }

  void grow() {
    std::vector<Slot> larger(4 * slots_.size());
    for (const Slot& slot : slots_) {
      if (slot.number == empty) continue;
      size_t at = slot.hash & (larger.size() - 1);
      while (larger[at].number != empty) at = (at + 1) & (larger.size() - 1);
      larger[at] = slot;
    }
    slots_.swap(larger);
  }

  std::vector<Slot> slots_ = std::vector<Slot>(64);
  std::vector<Key> keys_;
  uint32_t last_ = 0;
};

// Fills `cells` from the row at `next`, and returns the next row. The text ends in a line feed, which stops every loop.
const char* scan_row(const char* next, char delimiter, std::vector<Cell>& cells, size_t width) {
  for (size_t column = 0; column < width; ++column) {
    const bool quoted = *next == '"';
    const char* start = next += quoted;
    while (*next != '"' && *next != '\n' && (quoted || *next != delimiter)) ++next;
    cells[column] = {start, next};
    require(cells[column].size() <= longest_cell && (!quoted || *next++ == '"'));
    require(*next++ == (column + 1 < width ? delimiter : '\n'));
  }
  return next;
}

class Table {
 public:
  explicit Table(nb::handle reader) : reader_(reader), plain_numbers_(nb::cast<bool>(reader.attr("plain_numbers"))) {}

  void add(Cell query, Cell proof, Cell event, Cell number, Cell group) {
    pending_.push_back({{queries_.number({0, query}), proof}, {0, event}, {number, group}});
    proofs_.prefetch(pending_.back().proof);
    events_.prefetch(pending_.back().event);
    if (pending_.size() == rows_in_batch) number_pending();
  }

  nb::tuple result(bool has_numbers) {
    number_pending();
    nb::dict probabilities, groups;
    std::vector<nb::object> literals;
    for (size_t index = 0; index < facts_.size(); ++index) {
      const Cell cell = events_.keys()[index].cell;
      const nb::str text = name(cell);
      literals.push_back(is_letter(cell[0]) || is_digit(cell[0]) ? nb::object(text) : reader_.attr("literal")(text));
      probabilities[text] = has_numbers ? probability(facts_[index].number) : nb::float_(0.0);
      if (!facts_[index].group.empty()) groups[text] = name(facts_[index].group);
    }
    return nb::make_tuple(labelled_proofs(literals), probabilities, groups);
  }

 private:
  struct Facts {
    Cell number, group;
  };
  struct Row {
    uint32_t proof, event;
  };
  struct Pending {
    Numbering::Key proof, event;
    Facts facts;
  };

  void number_pending() {
    for (const auto& [proof, event, facts] : pending_) {
      const uint32_t index = events_.number(event);
      if (index == facts_.size()) facts_.push_back(facts);
      require(facts_[index].number == facts.number && facts_[index].group == facts.group);
      rows_.push_back({proofs_.number(proof), index});
    }
    pending_.clear();
  }

  nb::str name(Cell cell) const {
    require(!cell.empty());
    nb::str text(cell.data(), cell.size());
    if (!is_visible(cell.front()) || !is_visible(cell.back()) || !std::ranges::all_of(cell, is_ascii))
      require(nb::cast<bool>(reader_.attr("is_clean")(text)));
    return text;
  }

  nb::object probability(Cell cell) const {
    if (plain_numbers_ && !cell.empty() && is_digit(cell[0])) {
      char* end;
      const double value = PyOS_string_to_double(cell.data(), &end, nullptr);
      if (PyErr_Occurred()) throw nb::python_error();
      if (end == cell.data() + cell.size() && value > 0 && value <= 1) return nb::float_(value);  // 0 may be underflow
    }
    return reader_.attr("probability")(nb::str(cell.data(), cell.size()));
  }

  // Tuples, since the garbage collector soon stops visiting those that hold only strings.
  nb::dict labelled_proofs(const std::vector<nb::object>& literals) const {
    std::vector<uint32_t> ends(proofs_.keys().size() + 1), sorted(rows_.size());
    for (const Row& row : rows_) ++ends[row.proof + 1];
    for (size_t proof = 1; proof < ends.size(); ++proof) ends[proof] += ends[proof - 1];
    for (const Row& row : rows_) sorted[ends[row.proof]++] = row.event;

    nb::dict queries;
    std::vector<nb::dict> proofs_of(queries_.keys().size());
    for (size_t query = 0; query < proofs_of.size(); ++query)
      queries[name(queries_.keys()[query].cell)] = proofs_of[query];
    for (size_t proof = 0, start = 0; proof < proofs_.keys().size(); start = ends[proof++]) {
      const nb::object events = nb::steal(PyTuple_New(ends[proof] - start));
      if (!events) throw nb::python_error();
      for (size_t row = start; row < ends[proof]; ++row)
        PyTuple_SET_ITEM(events.ptr(), row - start, literals[sorted[row]].inc_ref().ptr());
      proofs_of[proofs_.keys()[proof].owner][name(proofs_.keys()[proof].cell)] = events;
    }
    return queries;
  }

  nb::handle reader_;
  bool plain_numbers_;
  Numbering queries_, proofs_, events_;
  std::vector<Facts> facts_;
  std::vector<Row> rows_;
  std::vector<Pending> pending_;
};

}  // namespace

nb::tuple scan_tidy_table(nb::bytes lines, nb::bytes delimiter, size_t width, nb::dict columns, nb::handle reader) {
  const char *next = lines.c_str(), *end = next + lines.size();
  require(next < end && end[-1] == '\n' && lines.size() < UINT32_MAX);
  const nb::str only_query(reader.attr("only_query"));
  std::vector<Cell> cells(width + 2);  // the last two stand in for absent columns
  cells[width + 1] = only_query.c_str();
  auto column = [&](const char* name, size_t absent) -> const Cell& {
    return cells.at(columns.contains(name) ? nb::cast<size_t>(columns[name]) : absent);
  };
  const Cell &query = column("query", width + 1), &proof = column("proof", width), &event = column("event", width);
  const Cell &number = column("probability", width), &group = column("group", width);

  Table table(reader);
  for (size_t row = 1; next < end; ++row) {
    if (row % rows_between_signal_checks == 0 && PyErr_CheckSignals()) throw nb::python_error();
    next = scan_row(next, delimiter.c_str()[0], cells, width);
    table.add(query, proof, event, number, group);
  }
  return table.result(columns.contains("probability"));
}

}  // namespace proofunion
