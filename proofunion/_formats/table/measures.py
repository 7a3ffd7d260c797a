"""What a heading says that its numbers are, and how they become probabilities."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

from ..numerals import parse_number, parse_probability
from ..reading import Reading
from ..text import quote
from .cells import Table, heading, unit_of, with_unit
from .columns import SPELLINGS

_TIME = r"(?:h|hrs?|hours?|d|days?|y|yrs?|years?|a|annum|s|sec|seconds?|months?)\b"
_KINDS = {  # the first that matches a heading, in lower case and with spaces for underscores
    "other": r"\b(?:log\d*|ln|logit|logprob|odds|importance|repair|mttr|fits?|fpmh)\b",
    "life": r"\bmt[bt]f\b|\bmean time\b",
    "rate": rf"\brates?\b|failurerate|lambda|λ|\bintensity\b|\bpfh\b|(?:\bper |/ ?){_TIME}|\bh\^?[-⁻][1¹]",
    "success": r"(?<!un)(?:reliab|availab)|\b(?:surviv|uptime)|^1 ?[-−] ?[pq]|^r(?:\(t\))?$",
    "frequency": r"\bfreq",
}
_SCALED = re.compile(r"\d\d|\de|\be-?\d|[2-9]|million|billion|thousand|demand")
_NOT_HOURS = re.compile(r"\b(?:days?|yrs?|years?|annum|annual|months?|sec|seconds?)\b|/ ?[dyas]\b")
_MORE_MODEL = re.compile(r"\b(?:time|repair|mttr|interval|duration|exposure|mu|μ)\b")
_FAILURE = re.compile(r"unavailability|unreliability|failure prob(?:ability)?|prob(?:ability)? of failure")
_RENAME = "if they are the events' probabilities, head the column 'probability'"


def kind_of(cell: str) -> str | None:
    """What the numbers under this heading are: "probability", a key of `_KINDS`, or None if it does not say."""
    if (plain := heading(cell)) == "probability" or plain in SPELLINGS["probability"] or _FAILURE.fullmatch(plain):
        return "probability"
    text = _words(cell)
    return next((kind for kind, pattern in _KINDS.items() if re.search(pattern, text)), None)


def _words(cell: str) -> str:
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|_", " ", cell).casefold()


class Measure:
    """Turns a row into its event's probability: that which it states, or that of a failure within the mission time."""

    def __init__(self, table: Table, reading: Reading, probability_at: int | None, rate_at: int | None) -> None:
        self.probability_at, self.rate_at, self.time = probability_at, rate_at, reading.mission_time
        self.columns = {"probability": probability_at, "rate": rate_at}
        self._unit = "" if probability_at is None else unit_of(table.header[probability_at])
        self._is_life = rate_at is not None and kind_of(table.header[rate_at]) == "life"
        self._parsed: dict[str, float] = {}  # most files spell few numbers

    def used(self) -> dict[str, int]:
        return {name: index for name, index in self.columns.items() if index is not None}

    def of(self, cells: list[str], event: str) -> float:
        stated = "" if self.probability_at is None else cells[self.probability_at]
        if self.rate_at is not None and (cells[self.rate_at] or self.probability_at is None):
            if stated:
                raise ValueError(f"event {quote(event)} has both a probability and a rate; leave one empty")
            return self._from_rate(cells[self.rate_at], event)
        if (probability := self._parsed.get(stated)) is None:
            probability = self._parsed[stated] = parse_probability(with_unit(stated, self._unit), event)
        return probability

    def _from_rate(self, cell: str, event: str) -> float:
        noun = "mean time to failure" if self._is_life else "rate"
        try:
            number = parse_number(cell)
        except ValueError as error:
            raise ValueError(f"{noun} of event {quote(event)}: {error}") from None
        if number < 0 or (self._is_life and number == 0):
            raise ValueError(f"event {quote(event)} has the {noun} {number:g}; it must be positive")
        time = float(self.time or 0)
        return -math.expm1(-(time / number if self._is_life else time * number)) + 0.0


def find_measure(table: Table, others: Iterable[int], reading: Reading, *, only_source: bool) -> Measure | None:
    """The columns, besides `others`, that give the events' probabilities.

    A column of other numbers is passed over if the probabilities can come from elsewhere, and else refused.
    """
    taken = set(others)
    kinds = {index: kind_of(cell) for index, cell in enumerate(table.header) if index not in taken}

    def only(*wanted: str) -> int | None:
        places = [index for index, kind in kinds.items() if kind in wanted]
        if len(places) > 1:
            first, second = (quote(table.header[index]) for index in places[:2])
            raise table.grid.error(table.line, f"two columns give the {wanted[0]}: {first} and {second}")
        return places[0] if places else None

    probability_at = table.columns({"probability": SPELLINGS["probability"]}).get("probability")
    if probability_at is None and only_source:
        probability_at = only("probability")
    rate_at = None
    if only_source and (probability_at is None or reading.mission_time is not None):
        rate_at = only("rate", "life")
    if rate_at is not None:
        _check_rates(table, rate_at, reading)
    elif probability_at is None:
        for index, kind in kinds.items():
            if kind and only_source:
                raise table.grid.error(table.line, f"{_not_probabilities(table.header[index])}; {_RENAME}")
        return None
    return Measure(table, reading, probability_at, rate_at)


def second_column(table: Table, reading: Reading) -> Measure:
    """The measure of a table of two columns, whose heading may be anything."""
    cell = table.header[1]
    kind = kind_of(cell)
    if kind == "success":
        reading.warn(
            f"{table.grid.place(table.line)}: read {quote(cell)} as the probability that each event occurs; "
            "if the events are failures, as in cut sets, give 1 minus these numbers"
        )
    elif kind == "frequency" and "prob" in cell.casefold():
        reading.warn(f"{table.grid.place(table.line)}: read all under {quote(cell)} as probabilities, not frequencies")
    elif kind and (measure := find_measure(table, [0], reading, only_source=True)):
        return measure
    return Measure(table, reading, 1, None)


def _not_probabilities(cell: str) -> str:
    return f"by its heading, the numbers in column {quote(cell)} are not the probabilities that the events occur"


def _check_rates(table: Table, column: int, reading: Reading) -> None:
    cell, text = table.header[column], _words(table.header[column])
    if unit_of(cell) or _SCALED.search(text):
        cause = f"column {quote(cell)} is not a plain rate per unit of time; convert it, and head it 'rate'"
        raise table.grid.error(table.line, f"{cause}; {_RENAME}")
    if reading.mission_time is None:
        cause = f"{_not_probabilities(cell)}; pass a mission time (--mission-time), in the column's unit of time"
        raise table.grid.error(table.line, f"{cause}; {_RENAME}")
    for index, other in enumerate(table.header):
        if index != column and _MORE_MODEL.search(_words(other)):
            cause = "rates are taken over one mission time, with no repair; remove it, or give probabilities"
            raise table.grid.error(table.line, f"column {quote(other)} would be ignored: {cause}")
    if _NOT_HOURS.search(text):
        time = f"{float(reading.mission_time):g}"
        reading.warn(f"{table.grid.place(table.line)}: took the mission time, {time}, in the unit of {quote(cell)}")
