"""Proofs in a table. In long form, a row is one event of one proof; `table_ragged` reads a proof a row."""

from __future__ import annotations

import csv
import io
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator, Mapping

from ..._base.errors import InputError
from ..._base.events import Event, Not, event_and_sign
from ..._problem import Problem
from ..queries import groups_for, shared_events
from ..reading import Reading
from ..text import ONLY_QUERY, Warn, error_at, quote
from .cells import Table, clean, find_table, with_unit
from .events import (
    SIGNS,
    SPELLINGS,
    Events,
    ambiguous_slash,
    check_decimal_commas,
    check_foreign_negations,
    find_columns,
    has_columns,
    mark_as_text,
    read_probabilities,
    split_negation,
    unmark,
)
from .ragged import read_ragged

NO_PROOF = "(none)"  # in the proof column: the row only states a member of a group


def find_long_table(text: str, name: str) -> Table | None:
    return find_table(text, name, _is_long_header)


def _is_long_header(headings: list[str]) -> bool:
    return has_columns(headings, "proof", "event")


def read_table(text: str, name: str, reading: Reading) -> dict[str, Problem]:
    probabilities, encoding, warn = reading.probabilities, reading.encoding, reading.warn
    reading.mission_time_is_unused(name)
    events = Events() if probabilities is None else read_probabilities(probabilities, encoding, warn)
    table = find_long_table(text, name)
    # "cut set, events" may head ragged rows, whose last heading stands for all the cells that follow.
    if table and not (events.source and [cell for cell in table.header if cell][-1].casefold().endswith("events")):
        queries = _LongForm(table, events, warn).read()
    elif events.source:
        queries = {ONLY_QUERY: read_ragged(text, name, events, warn)}
    else:
        raise InputError(
            f"{name} has no header with the columns proof, event and probability; "
            "if each row is a proof, name the file of probabilities (--probabilities)"
        )
    if not any(queries.values()):
        raise InputError(f"{name} has a header but no proofs")
    check_foreign_negations(events.p, events.source or name, warn)
    group_of = events.group_of()
    return {
        query: Problem(proofs, events.p, exclusive=groups_for(proofs, group_of, len(queries)))
        for query, proofs in queries.items()
    }


class _LongForm:
    def __init__(self, table: Table, events: Events, warn: Warn) -> None:
        self.table, self.events, self.warn = table, events, warn
        self.columns = find_columns(table, SPELLINGS, warn)
        if "probability" not in self.columns and not events.source:
            raise error_at(table.name, table.line, "no probability column; add one, or pass --probabilities")
        table.skip_title((self.columns["proof"], self.columns["event"]), self.columns.get("probability"), warn)
        self.names: set[str] | None = None  # all that the event column holds, once a slash makes us look
        self.paths: set[str] = set()  # "docs", for /docs/a
        self.warned = False
        self.signed: dict[str, tuple[str, Event]] = {}  # cell -> event, literal

    def read(self) -> dict[str, list[list[Event]]]:
        name, events = self.table.name, self.events
        proof_at, event_at = self.columns["proof"], self.columns["event"]
        query_at, probability_at, group_at = map(self.columns.get, ("query", "probability", "group"))
        unit = "" if probability_at is None else self.table.unit(probability_at)
        queries: dict[str, dict[str, list[Event]]] = defaultdict(lambda: defaultdict(list))
        for line, cells in self.table:
            query, proof, cell = ONLY_QUERY if query_at is None else cells[query_at], cells[proof_at], cells[event_at]
            try:
                if not (query and proof and cell):
                    raise ValueError(f"the {'query' if not query else 'proof' if cell else 'event'} is empty")
                plain = cell[0] not in SIGNS and probability_at is not None
                event, literal = (cell, cell) if plain else self.signed.get(cell) or self._spelled(cell, line)
                if probability_at is not None:
                    events.state_probability(event, with_unit(cells[probability_at], unit), name, line)
                if group_at is not None and cells[group_at]:
                    events.state_group(event, cells[group_at], name, line)
            except InputError:
                raise
            except ValueError as error:
                negated = cell in self.signed and isinstance(self.signed[cell][1], Not)
                hint = " (the row of a negated event describes the event itself)" if negated else ""
                raise error_at(name, line, f"{error}{hint}") from None
            if proof != NO_PROOF:
                queries[query][proof].append(literal)
        if probability_at is not None:
            check_decimal_commas(self.table, probability_at, events)
        if self.table.repeats:
            self._check_joined(proof_at, query_at)
        return {unmark(query): list(proofs.values()) for query, proofs in queries.items()}

    def _check_joined(self, proof_at: int, query_at: int | None) -> None:
        """Exports that were joined may each number their proofs from 1."""
        parts: dict[tuple[str, str], int] = {}
        headers = sorted(self.table.repeats)
        for line, cells in self.table:
            label, part = cells[proof_at], bisect(headers, line)
            first = parts.setdefault(("" if query_at is None else cells[query_at], label), part)
            if first != part and label != NO_PROOF:
                cause = f"proof {quote(label)} is also above the repeated header; read all its rows as one proof"
                self.warn(f"{self.table.name}, line {line}: {cause}")
                return

    def _spelled(self, cell: str, line: int) -> tuple[str, Event]:
        rest, occurs = split_negation(cell)
        if not rest.strip("/"):
            raise ValueError("the event is empty")
        if "probability" not in self.columns:
            event, occurs = self.events.resolve(cell)
        elif rest.startswith("/") and self._slash_negates(rest, line):
            event, occurs = unmark(rest[1:].lstrip()), not occurs
        else:
            event = unmark(rest)
        self.signed[cell] = event, (event if occurs else Not(event))
        return self.signed[cell]

    def _slash_negates(self, cell: str, line: int) -> bool:
        """Cut sets negate with a slash, and paths start with one. The file's other events tell which this is."""
        if self.names is None:
            self.names = {split_negation(cells[self.columns["event"]])[0] for _, cells in self.table}
            self.paths = {name.split("/")[1] for name in self.names if name.startswith("/") and "/" in name[1:]}
        rest = cell[1:].lstrip()
        if "/" in rest or rest in self.paths:
            if rest in self.names:
                raise ValueError(ambiguous_slash(cell))
            return False
        if rest not in self.names:
            if self.paths:
                raise ValueError(ambiguous_slash(cell))
            if not self.warned:
                self.warn(f"{self.table.name}, line {line}: read {quote(cell)}, and any like it, as a negation")
            self.warned = True
        return True


def write_table(problems: Mapping[str, Problem], delimiter: str) -> Iterator[str]:
    """The text of a table in long form."""
    p, groups = shared_events(problems)
    group_of = {event: f"g{index}" for index, group in enumerate(groups, 1) for event in group}
    cells = {event: _cell(str(event)) for event in p}
    named = list(problems) != [ONLY_QUERY]
    kept = slice(0 if named else 1, 5 if groups else 4)
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter, lineterminator="\n")
    writer.writerow(["query", "proof", "event", "probability", "group"][kept])
    for query, problem in problems.items():
        query_cell = _cell(query)
        for proof, literals in _numbered_proofs(query, problem):
            for event, occurs in map(event_and_sign, literals):
                cell = cells[event] if occurs else f"~{cells[event]}"
                writer.writerow([query_cell, proof, cell, p[event], group_of.get(event)][kept])
    text = buffer.getvalue()
    if not text.isascii():
        yield "\ufeff"  # without the mark, Excel reads a Windows code page
    yield text


def _numbered_proofs(query: str, problem: Problem) -> list[tuple[object, tuple[Event, ...]]]:
    proofs = problem.proofs
    if problem.given is not None:
        raise InputError("a table would lose the evidence; use JSON")
    if not (proofs and all(proofs)):
        raise InputError(
            f"query {quote(query)} has {'an empty' if proofs else 'no'} proof, which no row can say; use JSON"
        )
    used = {event_and_sign(literal)[0] for proof in proofs for literal in proof} if problem.exclusive else set()
    unused = tuple(event for group in problem.exclusive for event in group if event not in used)
    return [*enumerate(proofs, 1), (NO_PROOF, unused)]


def _cell(name: str) -> str:
    if not name or name != clean(name) or len(name) > 100_000 or not name.replace("\n", "").isprintable():
        raise InputError(f"the name {quote(name)} would not come back unchanged from a table; use JSON")
    return mark_as_text(name)
