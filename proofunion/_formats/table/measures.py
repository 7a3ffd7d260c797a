"""How the numbers of a table become probabilities."""

from __future__ import annotations

import math
import re
from typing import Any

from ..._base.errors import InputError
from ..._base.spelling import option
from ..numerals import parse_number, parse_probability
from ..text import quote
from .grids import Unsettled
from .headings import MEASURES, Columns, heading, is_percent, naming

_PLAIN_NUMBERS = re.compile(r"[0-9.eE+,-]*")
_MULTIPLE = re.compile(r"[%‰‱]|\b(?:pp[mb]|fits?|1?e[-−]\d+)\b|illion|[x×*/] ?10|10 ?\^", re.IGNORECASE)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([,.])\d{3}")
# What a title may say of the numbers below it.
_IN_PERCENT = re.compile(r"(?:\bin\b|[(\[]) ?(?:%|per ?cent)|\bpercentages\b", re.IGNORECASE)
_NOT_IN_HOURS = re.compile(
    r"(?:\b(?:per|in) |[/(\[] ?)(?:y|yr|year|month|week|day|min|minute|second|million|fit)s?\b|\bper 1|\bannual",
    re.IGNORECASE,
)
# Parts of the headings that may be rivals.
_PROBABILITIES = re.compile(r"prob(?!l?e)|unavail|unreliab")
_GROUPS = re.compile(r"group|^g[roup]{2,4}$|exclu|mutex")
_SCALES = re.compile(r"^units?$|scale|multipl|negat")
_REPAIRS = re.compile(
    r"repair|mttr|mdt|time|interval|mission|duration|exposure|test|demand|unit|^(?:mu|μ|t[fimr]?|tau|τ|q|gamma|γ)$"
)


def is_number(cell: object) -> bool:
    try:
        parse_number(str(cell))
    except ValueError:
        return False
    return True


class Measure:
    """Gives each row's probability: that which it states, or that of a failure within the mission time."""

    def __init__(self, columns: Columns, mission_time: float | None) -> None:
        self._table, self._time = columns.table, mission_time
        self._at = {role: index for role in MEASURES if (index := columns.one(role)) is not None}
        self._cells = {role: self._table.cells(index) for role, index in self._at.items()}
        self._unit = (
            "%" if "probability" in self._at and is_percent(self._table.header[self._at["probability"]]) else ""
        )
        self.has_rates = any(role != "probability" for role in self._at)
        for role, index in self._at.items():
            if role != "probability" and _MULTIPLE.search(self._table.header[index]):
                cause = f"column {self._table.quoted(index)} is not a plain {role}; convert it, and head it {role!r}"
                raise self._table.error(None, cause)
            self._check_decimal_commas(index)
            if role not in columns.named:
                self._check_title(role, index)

    def of_all(self, events: list[str]) -> dict[str, float] | None:
        """The quick way, for probabilities that are all valid, and the same wherever an event recurs."""
        if self.has_rates or self._table.types(self._at["probability"]) != {str}:
            return None
        try:
            values = self._parsed(self._cells["probability"])
        except ValueError:
            return None
        p: dict[str, float] = {}
        return p if list(map(p.setdefault, events, values)) == values else None

    def of_row(self, row: int, event: str) -> float:
        """Raises `ValueError`."""
        given: dict[str, Any] = {role: cells[row] for role, cells in self._cells.items() if cells[row]}
        for cell in given.values():
            if type(cell) is not str:
                raise ValueError(cell.cause if isinstance(cell, Unsettled) else "a list stands in place of a number")
        if len(given) > 1:
            first, second, *_ = given
            mend = f"leave one empty, or choose, as with {naming(first, self._table.name_of(self._at[first]))}"
            raise ValueError(f"event {quote(event)} has both a {first} and a {second}; {mend}")
        role, cell = next(iter(given.items()), ("probability", ""))
        if role == "probability":
            return parse_probability(self._with_unit(cell), event)
        if self._time is None:
            mend = f"pass {option('mission_time')}, in the unit of time of column {self._table.quoted(self._at[role])}"
            raise ValueError(f"the {role} of event {quote(event)} needs a mission time; {mend}")
        if (mark := _THOUSANDS.fullmatch(cell)) and (mark[1] == "," or self._table.separator in (";", "\t")):
            whole, rest = cell.split(mark[1])
            raise ValueError(f"{cell} may have a mark for thousands; write {whole}{rest}, or else {cell}0")
        number, time = parse_number(cell), float(self._time)
        if number < 0 or (role == "mttf" and number == 0):
            raise ValueError(f"event {quote(event)} has the {role} {number:g}; it must be positive")
        return -math.expm1(-(time / number if role == "mttf" else time * number)) + 0.0

    def _parsed(self, cells: list[str]) -> list[float]:
        if not self._unit and _PLAIN_NUMBERS.fullmatch(text := "".join(cells)):
            values = list(map(float, [cell.replace(",", ".") for cell in cells] if "," in text else cells))
            if min(values) > 0 and max(values) <= 1:  # a zero may be a number that is too small
                return values
        parsed = {cell: parse_probability(self._with_unit(cell), "") for cell in set(cells)}
        return list(map(parsed.__getitem__, cells))

    def _with_unit(self, cell: str) -> str:
        return cell if not cell or cell.endswith(self._unit) else cell + self._unit

    def _check_title(self, role: str, index: int) -> None:
        """Only a heading gives a unit, so one that a title states would be lost."""
        if role == "probability" and (self._unit or any("%" in str(cell) for cell in self._cells[role][:9])):
            return
        for line, cells in self._table.title():
            if stated := (_IN_PERCENT if role == "probability" else _NOT_IN_HOURS).search(" ".join(cells)):
                named = naming(role, self._table.name_of(index))
                mend = f"pass {named}, and give the mission time in the unit of that column"
                if role == "probability":
                    mend = f"if the probabilities are percentages, add (%) to their heading; if not, pass {named}"
                raise self._table.grid.error(line, f"the title {quote(stated.string)} may state a unit; {mend}")

    def _check_decimal_commas(self, index: int) -> None:
        """Between commas, 0,85 is two cells; where an unfilled column follows, the row is not even too long."""
        table, cells = self._table, self._table.cells(index)
        if table.separator == "," and index + 1 < len(table.header) and all(c.isdigit() or not c for c in cells):
            for row, (whole, rest) in enumerate(zip(cells, table.cells(index + 1), strict=True)):
                if whole and rest.isdigit() and (whole == "0" or self._unit):
                    raise table.error(row, f"{whole},{rest} may have a decimal comma; quote it, or write {whole}.0")


def check_rivals(columns: Columns) -> None:
    """Other columns beside the events are ignored, unless they may change what is read."""
    table, at, needs = columns.table, columns.at, ("event", *MEASURES)
    rivals = [(_PROBABILITIES, "probability"), (_GROUPS, "group"), (_SCALES, "")]
    rivals += [(_REPAIRS, "")] if at["rate"] or at["mttf"] else []
    for pattern, role in () if columns.are_named(needs) else rivals:
        for index in () if role in columns.named else columns.others:
            if pattern.search(heading(table.header[index])) and any(table.cells(index)):
                cause = f"column {table.quoted(index)} may change the events' probabilities"
                cause += ", and rates are taken over one mission time, with no repair" * (pattern is _REPAIRS)
                cause += f"; if it gives the {role}, pass {naming(role, table.name_of(index))}" if role else ""
                raise table.error(None, f"{cause}; to ignore it, pass {columns.all_named(needs)}")


def no_measure(columns: Columns) -> InputError:
    """For a table that must give probabilities, and has no known heading for them."""
    table = columns.table
    for index in columns.others:
        if table.header[index] and any(map(is_number, table.cells(index)[:9])) and not columns.counts_rows(index):
            name = table.name_of(index)
            return table.error(
                None,
                f"the heading {quote(name)} does not say that its numbers are the probabilities that the events occur; "
                f"if they are, pass {naming('probability', name)}; if they are plain rates, pass "
                f"{naming('rate', name)} and {option('mission_time')} in their own unit of time; else convert them",
            )
    mend = f"; add one, or pass {option('probabilities')}" * ("proof" in columns.roles)
    return table.error(None, f"no probability column{mend}")
