"""Tables with one proof a row. The events are known beforehand, which tells the delimiter and the header."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice, takewhile

from ..._base.errors import InputError
from ..._base.events import Event, Not
from ..text import Warn, error_at, quote
from .cells import DELIMITERS, MAX_TITLE_ROWS, Row, heading, rows, skipped_title
from .events import SPELLINGS, Events, has_columns, ignore_columns, split_negation, unmark

_EVENT_HEADING = re.compile(r"(?:(?:basic )?events?|premises?|members?|elements?|components?) ?\d*")
_OTHER_HEADINGS = (
    {"", "id", "no", "proof", "order", "size", "probability"} | SPELLINGS["proof"] | SPELLINGS["probability"]
)
_SAMPLE_ROWS = 100


def read_ragged(text: str, name: str, events: Events, warn: Warn) -> list[list[Event]]:
    words_only = not any(" " in event for event in events.p)
    delimiter = max(DELIMITERS + " " * words_only, key=lambda delimiter: _fit(text, delimiter, events))
    last_skipped, other_columns = _preamble(islice(rows(text, name, delimiter), MAX_TITLE_ROWS + 1), events, words_only)
    skipped = list(takewhile(lambda row: row[0] <= last_skipped, rows(text, name, delimiter)))
    if other_columns is not None:
        _check_header(name, skipped.pop(), other_columns, warn)
    if title := [line for line, cells in skipped if not cells[0].startswith("sep=")]:
        warn(skipped_title(name, title[-1]))

    literals: dict[str, Event] = {}
    proofs = []
    for line, cells in rows(text, name, delimiter):
        if line <= last_skipped:
            continue
        try:
            if other_columns:
                cells = _without(cells, other_columns, events)
            for cell in cells:
                if cell and cell not in literals:
                    event, occurs = events.resolve(cell)
                    literals[cell] = event if occurs else Not(event)
        except ValueError as error:
            raise error_at(name, line, error) from None
        if not any(cells):
            raise error_at(name, line, "the proof has no events")
        proofs.append([literals[cell] for cell in cells if cell])
    return proofs


def _check_header(name: str, header: Row, other_columns: set[int], warn: Warn) -> None:
    line, cells = header
    unknown = [cells[index] for index in sorted(other_columns) if heading(cells[index]) not in _OTHER_HEADINGS]
    for cell in unknown:
        if any(has_columns([heading(cell)], column) for column in ("query", "group")):
            raise error_at(name, line, f"column {quote(cell)} would be ignored; it needs the long form, an event a row")
    ignore_columns(name, line, unknown, (), warn)


def _without(cells: list[str], columns: set[int], events: Events) -> list[str]:
    for index in columns:
        if index < len(cells) and not cells[index].isdigit() and _is_event(cells[index], events):
            raise ValueError(f"event {quote(cells[index])} stands in a column whose heading is not that of an event")
    return [cell for index, cell in enumerate(cells) if index not in columns]


def _is_event(cell: str, events: Events) -> bool:
    rest = split_negation(cell)[0]
    return unmark(rest) in events.p or unmark(rest.removeprefix("/").lstrip()) in events.p


def _fit(text: str, delimiter: str, events: Events) -> int:
    """How many events the delimiter brings out. Sorted cut sets start with rows of one event, which tell nothing."""
    first = text.find(delimiter)
    if first < 0:
        return 0
    start = text.rfind("\n", 0, first) + 1
    score = 0
    with suppress(InputError):
        for _, cells in islice(rows(text[start : first + 2**16], "", delimiter), _SAMPLE_ROWS):
            score += len(cells) > 1 and sum(_is_event(cell, events) for cell in cells)
    return score


def _preamble(head: Iterable[Row], events: Events, words_only: bool) -> tuple[int, set[int] | None]:
    """The last line above the proofs; and, if it is a header, its columns that hold no events.

    A row of unknown names may be a proof whose probabilities were forgotten. So it is skipped only if it is a header,
    lies above one, or is a phrase in a file whose events are single words.
    """
    title, titles_only = 0, True
    for line, cells in head:
        if any(_is_event(cell, events) for cell in cells):
            break
        if (other_columns := _as_header(cells, events)) is not None:
            return line, other_columns
        titles_only &= cells[0].startswith(("#", "sep=")) or (words_only and _is_phrase(cells[0], events))
        title = line if titles_only else title
    return title, None


def _as_header(cells: list[str], events: Events) -> set[int] | None:
    """The columns that hold no events, if the row is a header."""
    headings = {index: heading(cell) for index, cell in enumerate(cells) if cell}
    others = {index for index, text in headings.items() if not _EVENT_HEADING.fullmatch(text)}
    if len(others) == len(headings):  # "Cut set" alone heads all the cells
        return set() if has_columns([headings[min(others)]], "proof") and len(others) == 1 else None
    numbered = any(text[-1].isdigit() for index, text in headings.items() if index not in others)
    if not numbered and any(headings[index] not in _OTHER_HEADINGS for index in others):
        return None
    if any(_EVENT_HEADING.fullmatch(heading(event)) for event in events.p):  # event3 may be one of them
        return None
    return others if cells[0] else others | {0}  # a data frame's index has no heading


def _is_phrase(cell: str, events: Events) -> bool:
    """Several words that are neither events nor one event misspelt, as "Pump A" for pump_a."""
    words = split_negation(cell)[0].split()
    misspelt = heading(cell) in map(heading, events.p)
    return len(words) > 1 and not misspelt and not all(_is_event(word, events) for word in words)
