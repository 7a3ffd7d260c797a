"""A table of two reports and an outcome, one round a row."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from .._base.errors import InputError
from .numerals import parse_number, percent_hint
from .table.cells import Row, Table, find_table, heading
from .text import Path, Warn, display_name, error_at, ignore, quote, read_text

_REPORT_NAMES = ("p", "report", "forecast", "prob", "probability", "confidence", "source", "model")
_REPORTS = {
    f"{ordinal} report": {f"{name}{space}{number}" for name in _REPORT_NAMES for space in ("", " ")}
    for number, ordinal in ((1, "first"), (2, "second"))
}
_ANY_REPORT = re.compile(rf"(?:{'|'.join(_REPORT_NAMES)}) ?\d+")
_OUTCOME = {"outcome": {"outcomes", "y", "label", "truth", "result", "observed", "actual", "occurred", "correct"}}
_WORDS = {"true": 1, "yes": 1, "t": 1, "y": 1, "false": 0, "no": 0, "f": 0, "n": 0}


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
    text, name = read_text(path, encoding=encoding), display_name(path)
    table, (first, second, outcome) = _named(text, name, columns) if columns else _recognised(text, name)
    table.skip_title((first, second, outcome), first, warn)
    rounds = [(_report(table, r, first), _report(table, r, second), _outcome(table, r, outcome), r[0]) for r in table]
    if not rounds:
        raise InputError(f"{name} has no rows below its header")
    if not columns and (further := _further_reports(table, (first, second, outcome))):
        warn(
            f"{name}, line {table.line}: the rules are ranked on two reports, so {', '.join(map(quote, further))} "
            "went unused; choose the two with --columns FIRST SECOND OUTCOME"
        )
    return Forecasts(name, [table.header[i] for i in (first, second, outcome)], *map(list, zip(*rounds, strict=True)))


def _further_reports(table: Table, used: Collection[int]) -> list[str]:
    """The other columns that are headed like a report, or hold probabilities."""
    return [
        title
        for column, title in enumerate(table.header)
        if column not in used and (_ANY_REPORT.fullmatch(heading(title)) or _holds_probabilities(table, column))
    ]


def _holds_probabilities(table: Table, column: int) -> bool:
    try:
        return any(0 < value < 1 for value in [_report(table, row, column) for row in table if row[1][column]])
    except InputError:
        return False


def _named(text: str, name: str, columns: Sequence[str]) -> tuple[Table, list[int]]:
    wanted = list(map(heading, columns))
    table = find_table(text, name, set(wanted).issubset)
    if table is None:
        raise InputError(f"{name} has no header with the columns {', '.join(map(quote, columns))}")
    found = table.columns(dict.fromkeys(wanted, ()))
    return table, [found[column] for column in wanted]


def _recognised(text: str, name: str) -> tuple[Table, list[int]]:
    outcome_names = {"outcome", *_OUTCOME["outcome"]}
    table = find_table(text, name, lambda row: len(set(row) - {""}) >= 3 and _is_header(row, outcome_names))
    if table is None:
        return _three_columns(text, name), [0, 1, 2]
    outcome = table.columns(_OUTCOME)["outcome"]
    reports = [i for i, cell in enumerate(table.header) if cell and i != outcome]
    if len(named := table.columns(_REPORTS)) == 2:
        reports = list(named.values())
    if len(reports) != 2:
        cause = "which two columns are the reports? Call them p1 and p2, or pass --columns FIRST SECOND OUTCOME"
        raise error_at(name, table.line, cause)
    return table, [*reports, outcome]


def _is_header(row: list[str], outcome_names: set[str]) -> bool:
    """A row of data can hold such a name too: "y" for yes."""
    return not outcome_names.isdisjoint(row) and not any(map(_is_numeric, row))


def _is_numeric(text: str) -> bool:
    return bool(re.fullmatch(r"\d[\d e]*", text))  # as `heading` leaves a number


def _three_columns(text: str, name: str) -> Table:
    """Columns whose names say nothing, or that have none, are taken in order."""
    table = find_table(text, name, lambda row: sum(map(bool, row)) >= 2)
    if table is None or len(table.header) != 3:
        raise InputError(
            f"{name}: expected a table with the columns p1, p2 and outcome; "
            "if they have other names, pass --columns FIRST SECOND OUTCOME"
        )
    if any(_is_numeric(heading(cell)) for cell in table.header):
        return replace(table, line=table.line - 1, header=["first", "second", "third"])
    return table


def _report(table: Table, row: Row, column: int) -> float:
    value = table.number(row, column)
    if not 0 <= value <= 1:
        cause = f"column {quote(table.header[column])} holds {value:.16g}; a report must lie in [0, 1]"
        raise error_at(table.name, row[0], cause + percent_hint(value))
    return value


def _outcome(table: Table, row: Row, column: int) -> float:
    line, cell = row[0], row[1][column]
    if cell.casefold() in _WORDS:
        return _WORDS[cell.casefold()]
    with suppress(ValueError):
        if (value := parse_number(cell)) in (0, 1):
            return value
    cause = f"column {quote(table.header[column])} holds {quote(cell)}; an outcome must be 0 or 1, or no or yes"
    raise error_at(table.name, line, cause)
