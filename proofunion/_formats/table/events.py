"""Events in tables: how a cell spells one, and what the rows say of its probability and its group."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import islice
from typing import Any

from ..._base.errors import InputError
from ..numerals import parse_number, parse_probability
from ..queries import check_group_sum
from ..text import Path, Warn, display_name, error_at, quote, read_text
from .cells import DELIMITERS, MAX_TITLE_ROWS, Table, clean, find_table, heading, rows, with_unit

SPELLINGS = {
    "proof": {"proof id", "proofid", "proof no", "proofs", "cut set", "cutset", "cut set id", "cut set no", "mcs"},
    "event": {"event id", "eventid", "event name", "events", "basic event", "premise"},
    "probability": {"prob", "p", "probabilities", "event probability"},
    "query": {"query id", "query name", "queries"},
    "group": {"group id", "group name", "groups", "exclusive", "exclusive group"},
}
_NEGATING_HEADINGS = {"not", "negated", "negation", "negative", "sign", "polarity", "complement", "given", "evidence"}

SIGNS = "~\\¬/'"  # a cell that starts with none of these is just a name
_NEGATION = re.compile(r"(?:~|\\\+|¬)\s*")
_FOREIGN_NEGATION = re.compile(r"(?:not\s|[!-])\s*", re.IGNORECASE)
# Spreadsheets mark text with an apostrophe. It is ours only before a sign, so that the name 'a b' keeps its own.
_NEEDS_MARK = re.compile(r"'*(?:[=+\-@~¬/]|\\\+)")


def mark_as_text(name: str) -> str:
    """The cell for `name`, which neither a spreadsheet runs as a formula nor we read as a negation."""
    return f"'{name}" if _NEEDS_MARK.match(name) else name


def unmark(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _NEEDS_MARK.match(cell) else cell


def split_negation(cell: str) -> tuple[str, bool]:
    """The cell after any leading ~ or \\+, and whether it says that the event occurs."""
    occurs, start = True, 0
    while sign := _NEGATION.match(cell, start):
        occurs, start = not occurs, sign.end()
    return cell[start:], occurs


def find_columns(table: Table, wanted: Collection[str], warn: Warn) -> dict[str, int]:
    """Where the wanted columns are. Others are ignored, unless they look as if they would change the answer."""
    columns = table.columns({column: SPELLINGS[column] for column in wanted})
    ignored = [cell for index, cell in enumerate(table.header) if cell and index not in columns.values()]
    ignore_columns(table.name, table.line, ignored, {"query", "group"} - columns.keys(), warn)
    return columns


def ignore_columns(name: str, line: int, ignored: list[str], absent: Collection[str], warn: Warn) -> None:
    """Report these headings, or refuse one that negates or may stand for one of the `absent` columns."""
    from difflib import get_close_matches

    for cell in ignored:
        if heading(cell) in _NEGATING_HEADINGS:
            cause = "negate an event with a leading ~, and use JSON for evidence"
            raise error_at(name, line, f"column {quote(cell)} would be ignored; {cause}")
        if meant := get_close_matches(heading(cell), absent, cutoff=0.75):
            raise error_at(name, line, f"column {quote(cell)} cannot be used; is it {quote(meant[0])}?")
    if ignored:
        warn(f"{name}, line {line}: ignored the columns {', '.join(map(quote, ignored))}")


def check_foreign_negations(names: Collection[str], file: str, warn: Warn) -> None:
    """Beside `a`, the names `not a`, `!a` and `-a` may be meant to negate it."""
    for name in names:
        if name[:1] in "nN!-" and (sign := _FOREIGN_NEGATION.match(name)) and (rest := name[sign.end() :]) in names:
            warn(f"{file}: read {quote(name)} as an event of its own; for a negation, write {quote('~' + rest)}")
            return


class Events:
    """Probabilities and groups by event name, and where each was stated. Contradictions raise `ValueError`."""

    def __init__(self) -> None:
        self.source = ""  # of the probabilities that came apart from the proofs
        self.p: dict[str, float] = {}
        self._lines: dict[str, dict[str, int]] = defaultdict(dict)  # file -> event -> line
        self._parsed: dict[str, float] = {}  # most files spell few numbers
        self._groups: dict[str, tuple[str, str, int]] = {}  # event -> group, file, line

    def state_probability(self, event: str, cell: str, name: str, line: int) -> None:
        probability = self._parsed.get(cell)
        if probability is None:
            probability = self._parsed[cell] = parse_probability(cell, event)
        first = self.p.get(event)
        if first is None:
            self.p[event], self._lines[name][event] = probability, line
        elif first != probability:
            where = f"on line {self._lines[name][event]}" if event in self._lines[name] else f"in {self.source}"
            raise ValueError(f"event {quote(event)} has probability {probability} here and {first} {where}")

    def state_group(self, event: str, group: str, name: str, line: int) -> None:
        first, first_name, first_line = self._groups.setdefault(event, (group, name, line))
        if first != group:
            where = f"on line {first_line}" if first_name == name else f"in {first_name}"
            raise ValueError(f"event {quote(event)} is in two groups: {quote(group)} here and {quote(first)} {where}")

    def group_of(self) -> dict[str, list[str]]:
        """Each grouped event's group, checked."""
        members: dict[str, list[str]] = {}
        for event, (group, _, _) in self._groups.items():
            members.setdefault(group, []).append(event)
        for group, events in members.items():
            try:
                check_group_sum(events, self.p)
            except ValueError as error:
                raise error_at(*self._groups[events[0]][1:], f"group {quote(group)}: {error}") from None
        return {event: events for events in members.values() for event in events}

    def resolve(self, cell: str) -> tuple[str, bool]:
        """The event of known probability that `cell` spells, and whether it occurs."""
        rest, occurs = split_negation(cell)
        readings = [(unmark(rest), occurs)]
        if rest.startswith("/"):
            readings.append((unmark(rest[1:].lstrip()), not occurs))
        known = [reading for reading in readings if reading[0] in self.p]
        if len(known) > 1:
            raise ValueError(ambiguous_slash(rest))
        if not known:
            raise ValueError(f"event {quote(readings[0][0])} has no probability in {self.source}")
        return known[0]


def ambiguous_slash(cell: str) -> str:
    name, negation = quote(mark_as_text(cell))[1:-1], quote(f"~{cell[1:]}")[1:-1]
    return f"{quote(cell)} may be a name or a negation; write {name} for the name, or {negation} for the negation"


def read_probabilities(source: Path | Mapping[str, Any], encoding: str | None, warn: Warn) -> Events:
    """Read a table of events, probabilities and perhaps groups; without a header, of two columns."""
    events = Events()
    if isinstance(source, Mapping):
        events.source = "the probabilities"
        try:
            for event, probability in source.items():
                events.state_probability(clean(str(event)), str(probability), events.source, 0)
        except ValueError as error:
            raise InputError(f"{events.source}: {error}") from None
        return events

    events.source = name = display_name(source)
    text = read_text(source, encoding=encoding, warn=warn)
    headed = find_table(text, name, lambda row: has_columns(row, "event", "probability"))
    table = headed or _two_columns(text, name)
    columns = find_columns(table, ("event", "probability", "group"), warn)
    if headed:
        table.skip_title((), None, warn)  # a skipped event that a proof needs is missed later, loudly
    unit = table.unit(columns["probability"])
    for line, cells in table:
        try:
            event, occurs = split_negation(cells[columns["event"]])
            if not event or not occurs:
                raise ValueError("the event is empty" if occurs else "list the event itself here, not its negation")
            events.state_probability(unmark(event), with_unit(cells[columns["probability"]], unit), name, line)
            if "group" in columns and (group := cells[columns["group"]]):
                events.state_group(unmark(event), group, name, line)
        except ValueError as error:
            raise error_at(name, line, error) from None
    check_decimal_commas(table, columns["probability"], events)
    return events


def check_decimal_commas(table: Table, column: int, events: Events) -> None:
    """Between commas, 0,85 is two cells; where an unfilled column follows, the row is not even too long."""
    if table.delimiter == "," and set(events.p.values()) <= {0, 1}:
        for line, cells in table:
            if re.fullmatch(r"0,\d+", number := ",".join(cells[column : column + 2])):
                raise error_at(table.name, line, f"{number} may have a decimal comma; quote it, or write 0.0 for zero")


def has_columns(headings: list[str], *columns: str) -> bool:
    return all(any(text == column or text in SPELLINGS[column] for text in headings) for column in columns)


def _two_columns(text: str, name: str) -> Table:
    """The table that starts at the first row of a name and a number. An event skipped here is missed later, loudly."""
    for delimiter in DELIMITERS[::-1] + " ":  # the comma late: it may be a decimal comma
        above: list[str] = []
        try:
            for line, cells in islice(rows(text, name, delimiter), MAX_TITLE_ROWS + 1):
                if len(cells) > 1 and not any(cells[2:]) and _is_number(cells[1]):
                    unit = " %" if len(above) > 1 and "%" in above[1] else ""
                    return Table(text, name, delimiter, line - 1, ["event", f"probability{unit}"])
                above = cells
        except InputError:
            continue
    raise InputError(f"{name} holds no probabilities; it needs the columns event and probability")


def _is_number(cell: str) -> bool:
    try:
        parse_number(cell)
    except ValueError:
        return False
    return True
