"""A table of two reports and an outcome, one round a row."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from typing import NamedTuple

from .._base.errors import InputError
from .numerals import parse_number, percent_hint
from .table.body import SURE, Table, find_header
from .table.grids import Text
from .table.headings import heading, is_percent
from .table.measures import is_number
from .text import Path, Warn, display_name, ignore, quote, read_text

_REPORT = "(?:p|report|forecast|prob|probability|confidence|source|model)"
_OUTCOME = "outcomes?|y|label|truth|result|observed|actual|occurred|correct"
_WORDS = {"true": 1, "yes": 1, "t": 1, "y": 1, "false": 0, "no": 0, "f": 0, "n": 0}
_NAME_THEM = "pass --columns FIRST SECOND OUTCOME"


class Forecasts(NamedTuple):
    name: str
    columns: list[str]  # the headers of the next three
    first: list[float]
    second: list[float]
    outcomes: list[float]
    lines: list[int]


def read_forecasts(
    path: Path, *, columns: Sequence[str] | None = None, encoding: str | None = None, warn: Warn = ignore
) -> Forecasts:
    """Read the rounds. `columns` names the two reports and the outcome, where the header does not make them plain."""
    grid = Text(read_text(path, encoding=encoding), display_name(path))
    table, used = _named(grid, columns) if columns else _recognised(grid)
    table.check_width()
    for line, cells in table.title():
        if len(cells) > max(used) and all(cells[index] for index in used) and is_number(cells[used[0]]):
            raise grid.error(line, f"data above the header on line {table.line}; move the header up")
    first, second = (_values(table, column, _report) for column in used[:2])
    outcomes = _values(table, used[2], _outcome)
    if not outcomes:
        raise InputError(f"{grid.name} has no rows below its header")
    if not columns and (further := _further_reports(table, used)):
        warn(
            f"{grid.place(table.line)}: the rules are ranked on two reports, so {', '.join(map(quote, further))} "
            f"went unused; to choose the two, {_NAME_THEM}"
        )
    return Forecasts(grid.name, [table.header[index] for index in used], first, second, outcomes, list(table.lines()))


def _further_reports(table: Table, used: Collection[int]) -> list[str]:
    """The other columns that are headed like a report, or hold probabilities."""

    def holds_probabilities(column: int) -> bool:
        try:
            return any(0 < value < 1 for value in [_report(table, column, c) for c in table.cells(column) if c])
        except ValueError:
            return False

    return [
        title
        for column, title in enumerate(table.header)
        if column not in used and (re.fullmatch(rf"{_REPORT}\d+", heading(title)) or holds_probabilities(column))
    ]


def _named(grid: Text, columns: Sequence[str]) -> tuple[Table, list[int]]:
    wanted = list(map(heading, columns))
    table = find_header(grid, lambda cells: SURE * set(wanted).issubset(map(heading, cells)))
    if table is None:
        raise InputError(f"{grid.name} has no header with the columns {', '.join(map(quote, columns))}")
    return table, [index for text in wanted for index in _column(table, re.escape(text))]


def _recognised(grid: Text) -> tuple[Table, list[int]]:
    def is_header(cells: list[str]) -> bool:  # a row of data can hold such a name too: "y" for yes
        has_outcome = any(re.fullmatch(_OUTCOME, heading(cell)) for cell in cells)
        return has_outcome and len(set(cells) - {""}) >= 3 and not any(map(is_number, cells))

    if (table := find_header(grid, is_header)) is None:
        return _three_columns(grid), [0, 1, 2]
    outcome = _column(table, "outcome") or _column(table, _OUTCOME)
    reports = _column(table, f"{_REPORT}1") + _column(table, f"{_REPORT}2")
    if len(reports) != 2:
        reports = [index for index, cell in enumerate(table.header) if cell and index not in outcome]
    if len(reports) != 2:
        raise table.error(None, f"which two columns are the reports? Call them p1 and p2, or {_NAME_THEM}")
    return table, reports + outcome


def _column(table: Table, pattern: str) -> list[int]:
    """The one with such a heading, or none."""
    places = [index for index, cell in enumerate(table.header) if re.fullmatch(pattern, heading(cell))]
    if len(places) > 1:
        raise table.error(None, f"two columns could be meant: {table.quoted(places[0])} and {table.quoted(places[1])}")
    return places


def _three_columns(grid: Text) -> Table:
    """Columns whose names say nothing, or that have none, are taken in order."""
    table = find_header(grid, lambda cells: sum(map(bool, cells)) >= 2)
    if table is None or len(table.header) != 3:
        raise InputError(f"{grid.name}: expected a table with the columns p1, p2 and outcome; or {_NAME_THEM}")
    if any(map(is_number, table.header)):
        return Table(grid, table.separator, table.line - 1, ["first", "second", "third"])
    return table


def _values(table: Table, column: int, parse: Callable[[Table, int, str], float]) -> list[float]:
    """Each distinct cell is parsed once."""
    cells, values = table.cells(column), {}
    for cell in dict.fromkeys(cells):
        try:
            values[cell] = parse(table, column, cell)
        except ValueError as error:
            raise table.error(cells.index(cell), f"column {table.quoted(column)} {error}") from None
    return list(map(values.__getitem__, cells))


def _report(table: Table, column: int, cell: str) -> float:
    try:
        value = parse_number(cell.removesuffix("%") + "%" if cell and is_percent(table.header[column]) else cell)
    except ValueError as error:
        raise ValueError(f"holds no report: {error}") from None
    if not 0 <= value <= 1:
        raise ValueError(f"holds {value:.16g}; a report must lie in [0, 1]{percent_hint(value)}")
    return value


def _outcome(table: Table, column: int, cell: str) -> float:
    value: float = _WORDS.get(cell.casefold(), -1)
    with suppress(ValueError):
        value = parse_number(cell)
    if value not in (0, 1):
        raise ValueError(f"holds {quote(cell)}; an outcome must be 0 or 1, or no or yes")
    return value
