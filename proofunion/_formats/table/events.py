"""What the rows of tables say of each event's probability and group."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from itertools import islice
from typing import Any

from ..._base.errors import InputError
from ..numerals import parse_probability
from ..queries import check_group_sum
from ..reading import Reading
from ..text import quote
from .cells import MAX_TITLE_ROWS, Table, find_header, is_number
from .columns import find_columns, has_columns, ignore_others
from .grids import DELIMITERS, Frame, Grid, clean
from .measures import Measure, find_measure, kind_of, second_column
from .names import SIGNS, ambiguous_slash, split_negation, unmark


class Events:
    """Probabilities and groups by event name, and where each was stated. Contradictions raise `ValueError`."""

    def __init__(self, source: str = "") -> None:
        self.source = source  # of the probabilities that came apart from the proofs
        self.p: dict[str, float] = {}
        self.from_rates = False
        self._lines: dict[Grid | None, dict[str, int]] = defaultdict(dict)  # grid -> event -> line
        self._groups: dict[str, tuple[str, Grid, int]] = {}  # event -> group, grid, line

    def state_probability(self, event: str, probability: float, grid: Grid | None, line: int) -> None:
        first = self.p.get(event)
        if first is None:
            self.p[event], self._lines[grid][event] = probability, line
        elif first != probability:
            lines = self._lines[grid]
            where = f"on {grid.position(lines[event])}" if grid and event in lines else f"in {self.source}"
            raise ValueError(f"event {quote(event)} has probability {probability} here and {first} {where}")

    def state_group(self, event: str, group: str, grid: Grid, line: int) -> None:
        first, first_grid, first_line = self._groups.setdefault(event, (group, grid, line))
        if first != group:
            where = f"on {grid.position(first_line)}" if first_grid is grid else f"in {first_grid.name}"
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
                _, grid, line = self._groups[events[0]]
                raise grid.error(line, f"group {quote(group)}: {error}") from None
        return {event: events for events in members.values() for event in events}

    def knows(self, cell: str) -> bool:
        """Whether `cell` spells an event of known probability, or its negation."""
        if cell[:1] not in SIGNS:
            return cell in self.p
        rest = split_negation(cell)[0]
        return unmark(rest) in self.p or unmark(rest.removeprefix("/").lstrip()) in self.p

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


def is_table_of_events(grid: Grid) -> bool:
    table = _find_headed(grid)
    return table is not None and not has_columns(table.header, "proof")


def events_in_mapping(probabilities: Mapping[Any, Any]) -> Events:
    events = Events("the probabilities")
    try:
        for key, probability in probabilities.items():
            event = clean(str(key))
            events.state_probability(event, parse_probability(str(probability), event), None, 0)
    except ValueError as error:
        raise InputError(f"{events.source}: {error}") from None
    return events


def read_events(grid: Grid, reading: Reading) -> Events:
    """Read a table of events, probabilities or rates, and perhaps groups; without a header, of two columns."""
    events = Events(grid.name)
    table, columns, measure = _layout(grid, reading)
    events.from_rates = measure.rate_at is not None
    for line, cells in table:
        try:
            cell, occurs = split_negation(cells[columns["event"]])
            if not cell or not occurs:
                raise ValueError("the event is empty" if occurs else "list the event itself here, not its negation")
            event = unmark(cell)
            events.state_probability(event, measure.of(cells, event), grid, line)
            if "group" in columns and (group := cells[columns["group"]]):
                events.state_group(event, group, grid, line)
        except ValueError as error:
            raise grid.error(line, error) from None
    check_decimal_commas(table, measure, events)
    return events


def check_decimal_commas(table: Table, measure: Measure, events: Events) -> None:
    """Between commas, 0,85 is two cells; where an unfilled column follows, the row is not even too long."""
    if table.delimiter == "," and all(probability in (0, 1) for probability in events.p.values()):
        for line, cells in table:
            for column in measure.used().values():
                if re.fullmatch(r"0,\d+", number := ",".join(cells[column : column + 2])):
                    raise table.grid.error(line, f"{number} may have a decimal comma; quote it, or write 0.0 for zero")


def _find_headed(grid: Grid) -> Table | None:
    return find_header(grid, lambda cells: has_columns(cells, "event") and any(map(kind_of, cells)))


def _layout(grid: Grid, reading: Reading) -> tuple[Table, dict[str, int], Measure]:
    table = _find_headed(grid)
    if table and not _is_name_and_number(table.header):
        columns = find_columns(table, ("event", "group"))
        if measure := find_measure(table, columns.values(), reading, only_source=True):
            ignore_others(table, columns | measure.used(), reading.warn)
            table.skip_title((), None, reading.warn)  # a skipped event that a proof needs is missed later, loudly
            return table, columns, measure
    table = _two_columns(grid)
    return table, {"event": 0}, second_column(table, reading)


def _is_name_and_number(header: list[str]) -> bool:
    """Whether this is the header of two columns, of which the second is not plainly the probability."""
    return has_columns(header[:1], "event") and not any(header[2:]) and not has_columns(header, "probability")


def _two_columns(grid: Grid) -> Table:
    """The table that starts at the first row of a name and a number. An event skipped here is missed later, loudly."""
    for delimiter in grid.delimiters(DELIMITERS[::-1] + " "):  # the comma late: it may be a decimal comma
        above: list[list[str]] = []
        header_line = 0
        try:
            for line, cells in islice(grid.rows(delimiter), MAX_TITLE_ROWS + 1):
                is_data = line > 1 or not isinstance(grid, Frame)  # a frame's columns may be named 0 and 1
                if is_data and len(cells) > 1 and not any(cells[2:]) and is_number(cells[1]):
                    return Table(grid, delimiter, header_line, ["event", _second_heading(above, delimiter)])
                above.append(cells)
                header_line = line
        except InputError:
            continue
    raise InputError(f"{grid.name} holds no probabilities; it needs the columns event and probability")


def _second_heading(above: list[list[str]], delimiter: str) -> str:
    """All that stands above the numbers, such as a heading and its unit; failing that, a title that speaks of rates."""
    headings = [text for cells in above if (text := " ".join(cells[1:] if delimiter == " " else cells[1:2]))]
    if headings and kind_of(headings[-1]) == "probability":
        return headings[-1]
    titles = [cells[0] for cells in above if kind_of(cells[0]) in ("rate", "life")]
    return " ".join(headings[-2:] or titles) or "probability"
