#include "python/intake.hpp"

#include <array>

#include "python/event_table.hpp"
#include "support/sort.hpp"

namespace proofunion {
namespace {

constexpr size_t items_between_signal_checks = 1 << 14;

nb::object owned(PyObject* result) {
  if (!result) throw nb::python_error();
  return nb::steal(result);
}

void heed_signals(size_t count) {
  if (count % items_between_signal_checks == items_between_signal_checks - 1 && PyErr_CheckSignals())
    throw nb::python_error();
}

bool is_list_or_tuple(PyObject* object) { return PyList_CheckExact(object) || PyTuple_CheckExact(object); }

class Reader {
 public:
  Reader(nb::list events, nb::handle checks) : table_(std::move(events)), checks_(checks) {}

  EventTable& table() { return table_; }

  // `name` is that of the argument or, with `lemma`, of the mapping in which it is that key's value.
  void read_rows(nb::handle argument, const char* name, Family& into, nb::handle lemma = {}) {
    name_ = name;
    lemma_ = lemma;
    first_row_ = into.size();
    const nb::object rows =
        is_list_or_tuple(argument.ptr()) ? nb::borrow(argument) : checks_.attr("rows_of")(argument, place());
    if (!is_list_or_tuple(rows.ptr())) {
      for (nb::handle row : rows) read_row(row, into);
      return;
    }
    into.starts.reserve(first_row_ + PySequence_Fast_GET_SIZE(rows.ptr()) + 1);
    // A caller's __eq__ may change a list under us, so sizes are read afresh and items are held.
    for (Py_ssize_t i = 0; i < PySequence_Fast_GET_SIZE(rows.ptr()); ++i) {
      prefetch(rows.ptr(), i);
      read_row(nb::borrow(PySequence_Fast_GET_ITEM(rows.ptr(), i)), into);
    }
  }

 private:
  nb::object place() const { return lemma_ ? checks_.attr("place_of")(name_, lemma_) : nb::str(name_); }

  // A row, its array, its events and their slots each lie somewhere else, and are fetched in that order.
  void prefetch(PyObject* rows, Py_ssize_t i) const {
    if (i + 16 >= PySequence_Fast_GET_SIZE(rows)) return;
    auto first_items = [&](Py_ssize_t ahead) -> std::span<PyObject*> {
      PyObject* row = PySequence_Fast_GET_ITEM(rows, i + ahead);
      if (!is_list_or_tuple(row)) return {};
      return {PySequence_Fast_ITEMS(row), std::min<size_t>(PySequence_Fast_GET_SIZE(row), 6)};
    };
    __builtin_prefetch(PySequence_Fast_GET_ITEM(rows, i + 16));
    __builtin_prefetch(first_items(12).data());
    if (!table_.is_large()) return;
    for (PyObject* item : first_items(8)) __builtin_prefetch(item);
    for (PyObject* item : first_items(4)) table_.prefetch(item);
  }

  void read_row(nb::handle row, Family& into) {
    heed_signals(into.size());
    const uint32_t index = into.size() - first_row_;
    const bool unordered = PyAnySet_Check(row.ptr());
    const nb::object items = is_list_or_tuple(row.ptr()) ? nb::borrow(row)
                             : unordered
                                 ? in_repeatable_order(row)
                                 : owned(PySequence_Fast(checks_.attr("events_of")(row, place(), index).ptr(), ""));
    try {
      for (Py_ssize_t i = 0; i < PySequence_Fast_GET_SIZE(items.ptr()); ++i)
        into.items.push_back(literal(PySequence_Fast_GET_ITEM(items.ptr(), i)));
    } catch (nb::python_error& error) {
      if (error.matches(PyExc_TypeError)) checks_.attr("reject_unhashable")(items, place(), index);
      throw;
    }
    if (unordered) sort(into.open_row());
    into.end_row();
  }

  Literal literal(PyObject* item) {
    nb::object event = nb::borrow(item);
    bool negated = false;
    for (; is_not(event.ptr()); negated = !negated) event = event.attr("event");
    return literal_of(table_.number(event.ptr()), negated);
  }

  bool is_not(PyObject* item) {
    if (PyLong_CheckExact(item) || PyUnicode_CheckExact(item) || PyTuple_CheckExact(item)) return false;
    if (!not_type_) not_type_ = checks_.attr("Not");
    return PyObject_TypeCheck(item, reinterpret_cast<PyTypeObject*>(not_type_.ptr()));
  }

  // A set of strings is ordered differently in each process. Numbering its events that way would make samples differ.
  nb::object in_repeatable_order(nb::handle set) {
    nb::object items = owned(PySequence_List(set.ptr()));
    int fresh = 0;
    for (Py_ssize_t i = 0; i < PyList_GET_SIZE(items.ptr()) && fresh < 2; ++i) {
      PyObject* item = PyList_GET_ITEM(items.ptr(), i);
      fresh += is_not(item) || table_.look_up(item) == none;
    }
    if (fresh < 2 || PyList_Sort(items.ptr()) == 0) return items;
    if (!PyErr_ExceptionMatches(PyExc_Exception)) throw nb::python_error();
    PyErr_Clear();
    items.attr("sort")(nb::arg("key") = nb::builtins()["repr"]);
    return items;
  }

  EventTable table_;
  nb::handle checks_;
  nb::object not_type_;
  const char* name_ = nullptr;
  nb::handle lemma_;
  uint32_t first_row_ = 0;
};

void add_groups(Formula& formula, const Family& listed, nb::list events, nb::handle checks) {
  if (listed.size()) formula.group_of_event.assign(formula.event_count, none);
  for (uint32_t group = 0; group < listed.size(); ++group) {
    for (Literal member : listed[group]) {
      uint32_t& owner = formula.group_of_event[event_of(member)];
      if (is_negated(member)) checks.attr("reject_negated_member")(events[event_of(member)], group);
      if (owner == group) continue;
      if (owner != none) checks.attr("reject_second_group")(events[event_of(member)], owner, group);
      owner = group;
      formula.groups.items.push_back(event_of(member));
    }
    formula.groups.end_row();
  }
}

// Null unless the container is a plain one and has the event.
PyObject* look_up(PyObject* probabilities, PyObject* event) {
  if (PyDict_CheckExact(probabilities)) {
    PyObject* value = PyDict_GetItemWithError(probabilities, event);
    if (!value && PyErr_Occurred()) throw nb::python_error();
    return value;
  }
  if (!is_list_or_tuple(probabilities) || !PyLong_CheckExact(event)) return nullptr;
  int overflow;
  const long index = PyLong_AsLongAndOverflow(event, &overflow);
  return index >= 0 && index < PySequence_Fast_GET_SIZE(probabilities) ? PySequence_Fast_GET_ITEM(probabilities, index)
                                                                       : nullptr;
}

constexpr double unread = -1;

double as_probability(PyObject* value) {
  const double number = value && PyFloat_Check(value) ? PyFloat_AS_DOUBLE(value) : unread;
  return number >= 0 && number <= 1 ? number : unread;
}

// Going through a large dict in its own order is several times faster than looking each event up in it.
void read_whole_dict(PyObject* probabilities, EventTable& table, Vec<double>& into) {
  constexpr size_t batch = 64;
  std::array<std::pair<nb::object, double>, batch> items;
  std::array<uint32_t, batch> numbers;
  Py_ssize_t position = 0;
  for (size_t count = batch, batches = 0; count == batch; heed_signals(++batches)) {
    PyObject *event, *value;
    for (count = 0; count < batch && PyDict_Next(probabilities, &position, &event, &value); ++count) {
      items[count] = {nb::borrow(event), as_probability(value)};
      table.prefetch(items[count].first.ptr());
    }
    for (size_t i = 0; i < count; ++i) numbers[i] = table.look_up(items[i].first.ptr());
    for (size_t i = 0; i < count; ++i)
      if (numbers[i] != none) into[numbers[i]] = items[i].second;
  }
}

void fit_groups(Formula& formula, nb::handle checks) {
  for (uint32_t group = 0; group < formula.groups.size(); ++group) {
    double total = 0;
    for (uint32_t member : formula.groups[group]) total += formula.probability[member];
    if (total <= 1 + 1e-12) continue;
    nb::list values;
    for (uint32_t member : formula.groups[group]) values.append(formula.probability[member]);
    const double divisor = nb::cast<double>(checks.attr("group_divisor")(values));
    for (uint32_t member : formula.groups[group]) formula.probability[member] /= divisor;
  }
}

void add_probabilities(Formula& formula, nb::handle given, nb::list events, EventTable* table, nb::handle checks) {
  const bool is_dict = PyDict_CheckExact(given.ptr());
  const nb::object probabilities =
      is_dict ? nb::borrow(given) : checks.attr("plain_probabilities")(given, formula.event_count);
  formula.weighted = true;
  formula.probability.assign(formula.event_count, unread);
  if (is_dict && table && table->is_large() && nb::len(given) < 4 * size_t{table->size()})
    read_whole_dict(given.ptr(), *table, formula.probability);
  for (uint32_t number = 0; number < formula.event_count; ++number) {
    heed_signals(number);
    double& value = formula.probability[number];
    const nb::handle event = PyList_GET_ITEM(events.ptr(), number);
    if (value == unread) value = as_probability(look_up(probabilities.ptr(), event.ptr()));
    if (value == unread) value = nb::cast<double>(checks.attr("probability_of")(probabilities, event));
  }
  fit_groups(formula, checks);
}

// Lists of True and False, as a Boolean matrix's tolist() gives them.
bool are_flags(const Family& rows, nb::list events) {
  if (rows.items.size() < 2 || events.size() == 0 || events.size() > 2) return false;
  return PyBool_Check(PyList_GET_ITEM(events.ptr(), 0)) &&
         PyBool_Check(PyList_GET_ITEM(events.ptr(), events.size() - 1));
}

}  // namespace

Formula read_formula(nb::handle proofs, nb::handle groups, nb::handle evidence, nb::list events, nb::handle checks,
                     nb::handle probabilities) {
  Formula formula;
  Reader reader(events, checks);
  reader.read_rows(proofs, "proofs", formula.proofs);
  if (are_flags(formula.proofs, events)) checks.attr("reject_matrix")("proofs");
  if ((formula.has_evidence = !evidence.is_none())) reader.read_rows(evidence, "given", formula.evidence);
  Family listed;
  if (!groups.is_none()) reader.read_rows(groups, "exclusive", listed);
  formula.event_count = reader.table().size();
  if (formula.event_count >= 1 << 27) throw OutOfMemory();
  add_groups(formula, listed, events, checks);
  if (probabilities) add_probabilities(formula, probabilities, events, &reader.table(), checks);
  return formula;
}

// The lemmas are numbered first, so that every later name is an event, and then change places with the events.
ReadGraph read_graph(nb::list lemmas, nb::list definitions, nb::handle groups, nb::handle evidence, nb::list events,
                     nb::handle checks) {
  ReadGraph graph;
  nb::list names;
  Reader reader(names, checks);
  for (nb::handle lemma : lemmas) reader.table().number(lemma.ptr());
  const uint32_t lemma_count = reader.table().size();
  if (lemma_count != definitions.size()) throw nb::value_error("two lemmas have one name");
  for (nb::handle event : events) reader.table().number(event.ptr());
  const nb::object vote = checks.attr("AtLeast");
  auto read_lemma = [&](nb::handle definition, const char* name, nb::handle lemma) {
    const bool is_vote = !is_list_or_tuple(definition.ptr()) && nb::isinstance(definition, vote);
    reader.read_rows(is_vote ? nb::object(definition.attr("proofs")) : definition, name, graph.proofs, lemma);
    const size_t beyond = graph.proofs.size() - graph.first_proof.back() + 1;
    graph.end_lemma(is_vote ? nb::cast<uint32_t>(nb::builtins()["min"](definition.attr("count"), beyond)) : 1);
  };
  for (uint32_t lemma = 0; lemma < lemma_count; ++lemma) read_lemma(definitions[lemma], "lemmas", lemmas[lemma]);
  if ((graph.has_evidence = !evidence.is_none())) read_lemma(evidence, "given", {});
  Family listed;
  if (!groups.is_none()) reader.read_rows(groups, "exclusive", listed);
  if (reader.table().size() >= 1 << 27) throw OutOfMemory();

  graph.event_count = graph.events.event_count = reader.table().size() - lemma_count;
  for (size_t name = lemma_count + events.size(); name < names.size(); ++name) events.append(names[name]);
  for (uint32_t group = 0; group < listed.size(); ++group)
    for (Literal member : listed[group])
      if (event_of(member) < lemma_count) checks.attr("reject_grouped_lemma")(names[event_of(member)], group);
  for (Family* rows : {&graph.proofs, &listed})
    for (Literal& literal : std::span(rows->items.data(), rows->items.size()))
      literal = event_of(literal) < lemma_count ? literal + 2 * graph.event_count : literal - 2 * lemma_count;
  add_groups(graph.events, listed, events, checks);
  return graph;
}

Formula events_alone(const Formula& formula) {
  Formula events;
  events.event_count = formula.event_count;
  events.group_of_event = formula.group_of_event;
  for (uint32_t group = 0; group < formula.groups.size(); ++group) events.groups.add(formula.groups[group]);
  return events;
}

Formula with_probabilities(const Formula& unweighted, nb::handle probabilities, nb::list events, nb::handle checks) {
  Formula formula = events_alone(unweighted);
  add_probabilities(formula, probabilities, events, nullptr, checks);
  return formula;
}

}  // namespace proofunion
