"""What a heading says that its numbers are, and how they become probabilities."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import suppress

from ..._base.errors import InputError
from ..numerals import parse_number, parse_probability
from ..reading import Reading
from ..text import quote
from .cells import Table, heading, unit_of, with_unit
from .columns import MEASURES, Columns, is_spelled
from .grids import Merged
from .naming import option

_TIME = r"(?:h|hrs?|hours?|d|days?|y|yrs?|years?|a|annum|s|sec|seconds?|months?)\b"
_KINDS = {  # the first that matches a heading, in lower case and with spaces for underscores
    "other": r"\b(?:log\d*|ln|logit|logprob|odds|importance|repair|mttr|fits?|fpmh)\b",
    "life": r"\bmt[bt]f\b|\bmean time\b",
    "rate": rf"\brates?\b|failurerate|lambda|λ|\bintensity\b|\bpfh\b|(?:\bper |/ ?){_TIME}|\bh\^?[-⁻][1¹]",
    "success": r"(?<!un)(?:reliab|availab)|\b(?:surviv|uptime)|^1 ?[-−] ?[pq]|^r(?:\(t\))?$",
    "frequency": r"\bfreq",
}
_SCALED = re.compile(r"\d\d|\de|\be-?\d|[2-9]|million|billion|thousand|demand")
_MULTIPLE = re.compile(r"[‰‱]|\b(?:pp[mb]|per ?mille|per 10+|1?e[-−]\d+)\b|(?:\bx|[×*/]) ?10|\b10 ?\^")
_NOT_HOURS = re.compile(r"\b(?:days?|yrs?|years?|annum|annual|months?|sec|seconds?)\b|/ ?[dyas]\b")
_MORE_MODEL = re.compile(r"\b(?:time|repair|mttr|mission|interval|duration|exposure|mu|μ)\b")
_FAILURE = re.compile(r"unavailability|unreliability|failure prob(?:ability)?|prob(?:ability)? of failure")
_ANY_PROBABILITY = re.compile(r"prob(?!le|e)|unavailab|unreliab|^p$")
_NOT_THE_EVENTS = re.compile(  # a proof's probability, or the spread of an event's
    r"\b(?:cut ?set|cs|mcs|proof|product|total|top|sequence|answer|query|cum\w*|log\w*|dist\w*|low\w*|high|upper"
    r"|min|max|std|sd|error|\d+th|percentile|quantile)\b"
)


def kind_of(cell: str) -> str | None:
    """What the numbers under this heading are: "probability", a key of `_KINDS`, or None if it does not say."""
    if is_spelled(cell, "probability") or _FAILURE.fullmatch(heading(cell)):
        return "other" if "‰" in cell or "‱" in cell else "probability"
    text = _words(cell)
    kind = next((kind for kind, pattern in _KINDS.items() if re.search(pattern, text)), None)
    return kind or ("other" if _MULTIPLE.search(text) else None)


def _words(cell: str) -> str:
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|_", " ", cell).casefold()


class Measure:
    """Turns a row into its event's probability: that which it states, or that of a failure within the mission time."""

    def __init__(self, columns: Columns, reading: Reading) -> None:
        at, header = columns.at, columns.table.header
        self.probability_at, self.rate_at = at.get("probability"), at.get("rate", at.get("mttf"))
        self.time = reading.mission_time
        self._unit = "" if self.probability_at is None else unit_of(header[self.probability_at])
        self._is_life = "mttf" in at
        self._parsed: dict[str, float] = {}  # most files spell few numbers
        self._above = ""  # the event of the row above

    def used(self) -> list[int]:
        return [index for index in (self.probability_at, self.rate_at) if index is not None]

    def of(self, cells: list[str], event: str) -> float:
        stated = "" if self.probability_at is None else cells[self.probability_at]
        rate = "" if self.rate_at is None else cells[self.rate_at]
        if isinstance(stated or rate, Merged) and event != self._above:
            raise ValueError(
                f"events {quote(self._above)} and {quote(event)} share a merged cell, whose number may be their "
                "proof's; give each event its own"
            )
        self._above = event
        if rate or self.probability_at is None:
            if stated:
                mend = f"leave one empty, or pass {option('probability')} or {option('rate')} to do without a column"
                raise ValueError(f"event {quote(event)} has both a probability and a rate; {mend}")
            return self._from_rate(rate, event)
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


def find_measure(columns: Columns, reading: Reading, *, only_source: bool) -> Measure | None:
    """The columns that give the events' probabilities.

    A column of other numbers is passed over if the probabilities can come from elsewhere, and else refused.
    """
    header, named = columns.table.header, columns.named
    kinds = {index: kind_of(header[index]) for index in columns.free()} if only_source else {}
    if columns.is_complete:
        kinds = {index: kind for index, kind in kinds.items() if heading(header[index]) in MEASURES}

    def of_kind(*wanted: str) -> list[int]:
        return [index for index, kind in kinds.items() if kind in wanted]

    if columns.find("probability") is None and "probability" not in named:
        columns.take("probability", of_kind("probability"))
    elif not named.get("probability") and "probability" in columns.at:
        _check_probabilities(columns, columns.at["probability"])
    if "rate" in named or "mttf" in named:
        rates = [*named.get("rate", ()), *named.get("mttf", ())]
        columns.take("mttf" if named.get("mttf") else "rate", rates)
    else:
        rates = of_kind("rate", "life") if "probability" not in columns.at or reading.mission_time is not None else []
        columns.take("mttf" if len(rates) == 1 and kinds[rates[0]] == "life" else "rate", rates)
    if rates:
        _check_rates(columns, rates[0], reading)
    elif "probability" not in columns.at:
        for index in filter(kinds.get, kinds):
            _check_probabilities(columns, index)
        return None
    return Measure(columns, reading)


def second_column(columns: Columns, reading: Reading) -> Measure:
    """The measure of a table of two columns, whose heading may be anything."""
    table = columns.table
    cell = table.header[1]
    kind = kind_of(cell)
    if kind == "success":
        reading.warn(
            f"{table.grid.place(table.line)}: read {quote(cell)} as the probability that each event occurs; "
            "if the events are failures, as in cut sets, give 1 minus these numbers"
        )
    elif kind == "frequency" and "prob" in cell.casefold():
        reading.warn(f"{table.grid.place(table.line)}: read all under {quote(cell)} as probabilities, not frequencies")
    elif kind and (measure := find_measure(columns, reading, only_source=True)):
        return measure
    columns.take("probability", [1])
    return Measure(columns, reading)


def check_rivals(columns: Columns) -> None:
    """Refuse a second column that may give the probabilities, and gives others; and a rate that stands beside a 0."""
    table, chosen = columns.table, columns.at.get("probability")
    if chosen is None or "probability" in columns.named or columns.is_complete:
        return
    texts = {index: heading(_words(table.header[index])) for index in columns.free()}
    for index, text in texts.items():
        if _ANY_PROBABILITY.search(text) and not _NOT_THE_EVENTS.search(text):
            for line, own, other in _numbers(table, chosen, index):
                if not math.isclose(own, other):
                    raise columns.either("probability", chosen, index, f", which differ on {table.grid.position(line)}")
    for index in texts if columns.named.keys().isdisjoint(MEASURES) else ():
        if kind_of(table.header[index]) in ("rate", "life"):
            for line, own, other in _numbers(table, chosen, index):
                if other and not own:
                    raise table.grid.error(
                        line,
                        f"the probability is 0 beside a number in column {columns.quoted(index)}; to use that, leave "
                        "the probability empty and pass --mission-time; "
                        f"if not, {columns.advice('probability', chosen)}",
                    )


def _numbers(table: Table, first: int, second: int) -> Iterator[tuple[int, float, float]]:
    """With its line, each row's numbers in two columns, if it has both."""
    for row in table:
        with suppress(InputError):
            yield row[0], table.number(row, first), table.number(row, second)


def _check_probabilities(columns: Columns, index: int) -> None:
    if kind_of(columns.table.header[index]) != "probability":
        raise columns.error(f"{_not_probabilities(columns, index)}; {_if_they_are(columns, index)}")


def _not_probabilities(columns: Columns, index: int) -> str:
    return (
        f"by its heading, the numbers in column {columns.quoted(index)} are not the probabilities that the events occur"
    )


def _if_they_are(columns: Columns, index: int) -> str:
    return f"if they are the events' probabilities, {columns.advice('probability', index)}"


def _check_rates(columns: Columns, column: int, reading: Reading) -> None:
    table = columns.table
    cell, text = table.header[column], _words(table.header[column])
    is_named = column in (*columns.named.get("rate", ()), *columns.named.get("mttf", ()))
    if unit_of(cell) or _MULTIPLE.search(text) or (_SCALED.search(text) and not is_named):
        cause = f"column {quote(cell)} is not a plain rate per unit of time; convert it, and head it 'rate'"
        raise columns.error(f"{cause}; {_if_they_are(columns, column)}")
    if reading.mission_time is None:
        cause = f"column {quote(cell)} needs a time" if is_named else _not_probabilities(columns, column)
        mend = "pass a mission time (--mission-time), in the column's unit of time"
        raise columns.error(f"{cause}; {mend}; {_if_they_are(columns, column)}")
    for index in columns.free():
        if _MORE_MODEL.search(_words(table.header[index])):
            cause = "rates are taken over one mission time, with no repair; remove it, or give probabilities"
            columns.doubt(table.line, index, f"column {columns.quoted(index)} would be ignored: {cause}")
    if _NOT_HOURS.search(text):
        time = f"{float(reading.mission_time):g}"
        reading.warn(f"{table.grid.place(table.line)}: took the mission time, {time}, in the unit of {quote(cell)}")
