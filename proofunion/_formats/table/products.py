"""A whole proof in one cell, as reliability tools write cut sets: `GRID * DG-A`, `GRID,DG-A`, `GRID.DG-A`.

Names hold spaces, dots and commas too, so only a table of events can say where to split. Without one, this module can
only tell which cells are in doubt.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection
from functools import cached_property

from ..._base.events import Event
from ..text import quote
from .events import Events
from .measures import is_number
from .names import SIGNS, split_negation, unusual

OPERATORS = ("*", "·", "⋅", "×", "∧")
_JOINS = (*OPERATORS, ", ", ",", ";", "&&", "&", " AND ", " and ", " ", ".")
_WORD = re.compile(r"[^\W\d_][a-zß-ÿа-я]{2,}")


class Splitter:
    """Reads cells as products of known events."""

    def __init__(self, events: Events) -> None:
        self.events = events
        self.literals: dict[str, Event] = dict(zip(events.p, events.p, strict=True))  # by cell; others join as seen
        for name in *unusual(events.p), *events.faults:
            self.literals.pop(name, None)

    def knows(self, cell: str) -> bool:
        return cell in self.literals or bool(self.events.readings(cell) if cell[:1] in SIGNS else cell in self.events)

    def literal(self, cell: str) -> Event:
        if cell not in self.literals:
            self.literals[cell] = self.events.literal(cell)
        return self.literals[cell]

    def ways(self, cell: str) -> dict[str, list[str]]:
        """By their join, the ways to spell the cell in known events. Among numbered events, 0.5 is still a number."""
        for text in cell, _unwrapped(cell):
            if self.knows(text):
                return {"": [text]}
        ways = {join: parts for join, parts in _splits(cell) if all(map(self.knows, parts))}
        return {} if ("." in ways or "," in ways) and is_number(cell) else ways

    def split(self, cell: str) -> list[Event]:
        """The cell's one event if it is known, or else its several. Raises `ValueError`."""
        ways = self.ways(cell)
        if not ways:  # this fails on the part that is likeliest to be at fault
            splits = [parts for _, parts in _splits(cell) if all(parts) and any(map(self.knows, parts))]
            return list(map(self.literal, splits[0] if splits and not is_number(cell) else [cell]))
        (join, parts), *others = ways.items()
        if any(other != parts for _, other in others) or (len(parts) > 2 and join in self._joins_in_names):
            raise ValueError(f"{quote(cell)} may be split into events in more than one way; give each event a cell")
        return [self.literals.get(part) or self.literal(part) for part in parts]

    @cached_property
    def _joins_in_names(self) -> set[str]:
        """Those of the names that are products themselves, as `a b` is beside `a` and `b`."""
        names = (*self.events.p, *self.events.faults)
        return {join for name in names for join, parts in _splits(name) if all(map(self.knows, parts))}


def _unwrapped(cell: str) -> str:
    return cell[1:-1].strip() if cell[:1] + cell[-1:] in ("()", "[]", "{}") else cell


def _splits(cell: str) -> list[tuple[str, list[str]]]:
    """Each join that the cell holds, with the parts between."""
    text = _unwrapped(cell).replace("\t", " ")
    splits = [(join, text.split(None if join == " " else join)) for join in _JOINS if join in text]
    return [(join, list(map(str.strip, parts))) for join, parts in splits]


def has_joins(names: Collection[str], joins: Collection[str] = _JOINS) -> bool:
    text = "".join(names)
    return any(join in text for join in joins if len(join) == 1)  # each longer one holds one of these


def like_products(names: Collection[str], *, one_row_each: bool, cut_sets: bool = False) -> list[str]:
    """The names that may be products. `one_row_each` says that no proof has a second row, as if each were in a cell.

    Without an operator, a name is in doubt only in such a table, and only if it shares a part with another: if none
    does, both readings give the same value. Even so `pump 2` is a name, and so is `pump A` unless these are `cut_sets`.
    """
    if not has_joins(names, _JOINS if one_row_each else OPERATORS):
        return []
    factors = {name: _factors(name) for name in names}
    uses = Counter(part for _, parts in factors.values() for part in parts)
    doubtful = []
    for name, (join, parts) in factors.items():
        is_shared = len(parts) > 1 and any(uses[part] > 1 for part in parts)
        if join in OPERATORS:
            is_doubtful = one_row_each or is_shared
        else:
            has_words = (
                join in (" ", ".") and any(map(_WORD.fullmatch, parts)) and not any(part in factors for part in parts)
            )
            has_numbers = len({part.isdigit() for part in parts}) > 1 or any(":" in part for part in parts)
            is_doubtful = one_row_each and is_shared and not has_numbers and (cut_sets or not has_words)
        if is_doubtful:
            doubtful.append(name)
    return doubtful


def _factors(name: str) -> tuple[str, set[str]]:
    """The join and the events, were this a product. A join counts only outside brackets, so `edge(a,b)` is whole."""
    for join, parts in _splits(name):
        if all(part and sum(map(part.count, "([{")) == sum(map(part.count, ")]}")) for part in parts):
            return join, {split_negation(part)[0].removeprefix("/") for part in parts}
    return " ", {name}
