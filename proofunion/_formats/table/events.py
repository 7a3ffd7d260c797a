"""What tables and mappings say of each event's probability and group."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial

from ..._base.errors import InputError
from ..._base.events import Event, Not
from ..._model.problem import Problem
from ..._model.proof_graph import ProofGraph
from ..queries import add_lemma, check_group_sum, groups_of_lists
from ..text import quote
from .body import Table
from .headings import Columns, naming
from .measures import Measure
from .names import doubt_about, may_mean_no_group, name_or_negation, seems_to_negate, split_negation, unescaped

Queries = dict[str, list[list[Event]]]  # the proofs of each


class Events:
    """Probabilities and groups by event. What is wrong with an event is an error only once it is required."""

    def __init__(self, source: str = "") -> None:
        self.source = source  # of the probabilities that came apart from the proofs
        self.p: dict[str, float] = {}
        self.faults: dict[str, Callable[[], InputError]] = {}
        self.from_rates = False
        self._groups: dict[str, list[str]] = {}  # by label
        self._label_of: dict[str, str] = {}

    def __contains__(self, event: object) -> bool:
        return event in self.p or event in self.faults

    def require(self, events: Iterable[str]) -> None:
        for event in filter(self.faults.__contains__, events if self.faults else ()):
            raise self.faults[event]()

    def groups(self) -> list[list[str]]:
        valid = ([event for event in group if event not in self.faults] for group in self._groups.values())
        return list(filter(None, valid))

    def problems(self, queries: Queries) -> dict[str, Problem]:
        """Once all the events have been stated."""
        groups = self.groups()
        if (copies := groups_of_lists(queries, groups)) is not None:
            return {query: Problem(proofs, self.p, copies[query]) for query, proofs in queries.items()}
        lemmas: Queries = {}
        asked = {query: add_lemma(lemmas, query, proofs, self) for query, proofs in queries.items()}
        problems = ProofGraph(lemmas, groups).problems(self.p, lemmas)
        return {query: problems[lemma] for query, lemma in asked.items()}

    def state_probabilities(self, table: Table, measure: Measure, events: list[str]) -> None:
        """`events` has the event of each row."""
        self.from_rates |= measure.has_rates
        p = measure.of_all(events)
        if p is not None and not (self.p and any(self.p.get(event, value) != value for event, value in p.items())):
            self.p = self.p | p if self.p else p
            return
        first_rows: dict[str, int] = {}
        for row, event in enumerate(events):
            try:
                probability = measure.of_row(row, event)
            except ValueError as error:
                self.faults.setdefault(event, partial(table.error, row, str(error)))
                continue
            if event not in self.p:
                self.p[event], first_rows[event] = probability, row
            elif self.p[event] != probability:
                fault = partial(self._contradiction, table, event, probability, row, first_rows.get(event))
                self.faults.setdefault(event, fault)

    def _contradiction(self, table: Table, event: str, probability: float, row: int, first: int | None) -> InputError:
        where = f"in {self.source}" if first is None else f"on {table.grid.position(table.line_of(first))}"
        hint = "; the row of a negated event describes the event itself" * (abs(probability + self.p[event] - 1) < 1e-9)
        cause = f"event {quote(event)} has probability {probability} here and {self.p[event]} {where}"
        return table.error(row, cause + hint)

    def state_groups(self, columns: Columns, events: list[str]) -> None:
        table, index = columns.table, columns.one("group")
        earlier, rows = set(self._groups), dict[str, int]()
        for row, label in enumerate(() if index is None else table.column(index)):
            if not label or self._label_of.get(event := events[row]) == label:
                continue
            if label in earlier:
                mend = "if it is one group, list it in one table, and otherwise rename one"
                raise table.error(row, f"another table has a group {quote(label)} too; {mend}")
            if (first := self._label_of.setdefault(event, label)) != label:
                cause = f"event {quote(event)} is in two groups: {quote(first)} and {quote(label)}"
                self.faults.setdefault(event, partial(table.error, row, cause))
            self._groups.setdefault(label, []).append(event)
            rows.setdefault(label, row)
        for label, row in rows.items():
            if fault := self._fault_of_group(label):
                for event in self._groups[label]:
                    self.faults.setdefault(event, partial(table.error, row, fault))

    def _fault_of_group(self, label: str) -> str | None:
        if len(members := self._groups[label]) == 1:
            return None
        if may_mean_no_group(label):
            return (
                f"the group {quote(label)} may be a flag, or mean no group; leave such cells empty, "
                f"or pass {naming('group', None)} for no groups at all; if it is a group, rename it"
            )
        try:
            check_group_sum([event for event in members if event in self.p], self.p)
        except ValueError as error:
            return f"group {quote(label)}: {error}"
        return doubt_about("group", label)

    def readings(self, cell: str) -> list[tuple[str, bool]]:
        """Each known event that the cell may spell, and whether it occurs. Cut sets negate with a slash."""
        rest, occurs = split_negation(cell)
        readings = [(unescaped(rest), occurs)]
        if rest.startswith("/"):
            readings.append((unescaped(rest[1:].lstrip()), not occurs))
        return [reading for reading in readings if reading[0] in self]

    def literal(self, cell: str) -> Event:
        """The known event or negation that the cell spells. Raises `ValueError`."""
        rest, readings = split_negation(cell)[0], self.readings(cell)
        negated = rest[1:] if len(readings) > 1 else seems_to_negate(rest)
        if negated is not None and (negated in self or len(readings) > 1):
            raise ValueError(name_or_negation(rest, negated))
        if doubt := doubt_about("event", rest):
            raise ValueError(doubt)
        if not readings:
            raise ValueError(f"event {quote(unescaped(rest))} has no probability in {self.source}")
        event, occurs = readings[0]
        self.require([event])
        return event if occurs else Not(event)
