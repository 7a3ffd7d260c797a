"""A whole proof in one cell, as reliability tools write cut sets: `GRID * DG-A`, `GRID,DG-A`, `GRID.DG-A`.

Names hold spaces, dots and commas too, so only a table of events can say where to split. Without one, this module can
only tell which cells are in doubt.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import cached_property

from ..._base.events import Event
from ..text import quote
from .events import Events
from .measures import is_number
from .names import split_negation

OPERATORS = ("*", "·", "⋅", "×", "∧")
_JOINS = (*OPERATORS, ",", ";", "&&", "&", " AND ", " and ", " ", ".")
_MOST_JOINS_IN_A_NAME = 32
_WORD = re.compile(r"[^\W\d_][a-zß-ÿа-я]{2,}")


class Splitter:
    """Reads cells as products of known events."""

    def __init__(self, events: Events) -> None:
        self.events = events
        self.literals: dict[str, Event] = {}  # of the cells with one event that were seen so far
        self._likeliest = _JOINS[0]

    def knows(self, cell: str) -> bool:
        return cell in self.literals or bool(self.events.readings(cell))

    def literal(self, cell: str) -> Event:
        if cell not in self.literals:
            self.literals[cell] = self.events.literal(cell)
        return self.literals[cell]

    def split(self, cell: str) -> list[Event]:
        """The cell's one event if it is known, or else its several. Raises `ValueError`."""
        ways = self.ways(cell)
        if len(ways) > 1:
            raise ValueError(f"{quote(cell)} can be split into events in more than one way; join them with *")
        # Without a way, this fails on the part that is likeliest to be at fault.
        parts = ways[0] if ways else max([[cell], *_splits(_unwrapped(cell))], key=lambda own: sum(map(self.knows, own)))
        if not ways and is_number(cell):
            parts = [cell]
        return [self.literals.get(part) or self.literal(part) for part in parts]

    def ways(self, cell: str) -> list[Sequence[str]]:
        """Some ways to spell the cell in known events, if there are any. Among numbered events, 0.5 is a number."""
        if cell in self.literals or cell in self.events.p or (self._likeliest not in cell and self.knows(cell)):
            return [[cell]]
        for text in dict.fromkeys((cell, _unwrapped(cell))):
            ways: list[Sequence[str]] = []
            for join in (self._likeliest, *_JOINS):
                if (join in text or join == " ") and not (join in ".," and is_number(text)):
                    parts = _parts(text, join)
                    if self._spans[join]:
                        ways += [way for way in self._regrouped(text, join) if way not in ways]
                    elif all(map(self.knows, parts)):  # no name holds this join, so there is no other way
                        self._likeliest = join
                        return [parts]
            if self.knows(text) or ways:
                return [[text]] if self.knows(text) else ways
        return []

    @cached_property
    def _spans(self) -> dict[str, int]:
        """For each join, the most times that a name holds it."""
        names = [*self.events.p, *self.events.faults]
        text = "\n".join(names)
        most = {join: max(name.count(join) for name in names) if join in text else 0 for join in _JOINS}
        return {join: min(count, _MOST_JOINS_IN_A_NAME) for join, count in most.items()}

    def _regrouped(self, text: str, join: str) -> list[list[str]]:
        """Where names hold the join too: no way, the only one, or it and a token of another."""
        pieces = text.split(None if join == " " else join)
        counts, starts = [1] + [0] * len(pieces), [0] * (len(pieces) + 1)  # of the ways to spell the first pieces
        for start in range(len(pieces)):
            for end in range(start + 1, min(start + self._spans[join] + 1, len(pieces)) + 1) if counts[start] else ():
                if self.knows(join.join(pieces[start:end]).strip()):
                    counts[end], starts[end] = min(2, counts[end] + counts[start]), start
        way, end = [], len(pieces)
        while end and counts[-1]:
            way.append(join.join(pieces[starts[end] : end]).strip())
            end = starts[end]
        return [way[::-1], []][: counts[-1]]


def _unwrapped(cell: str) -> str:
    return cell[1:-1].strip() if cell[:1] + cell[-1:] in ("()", "[]", "{}") else cell


def _parts(text: str, join: str) -> list[str]:
    return text.split() if join == " " else [part.strip() for part in text.split(join)]


def _splits(text: str) -> list[list[str]]:
    return [parts for join in _JOINS if join in text and all(parts := _parts(text, join))]


def like_products(names: Collection[str], *, one_row_each: bool, cut_sets: bool = False) -> list[str]:
    """The names that may be products. `one_row_each` says that no proof has a second row, as if each were in a cell.

    Without an operator, a name is in doubt only in such a table, and only if it shares a part with another: if none
    does, both readings give the same value. Even so `pump 2` is a name, and so is `pump A` unless these are `cut_sets`.
    """
    text = "\n".join(names)
    if not any(join in text for join in (_JOINS if one_row_each else OPERATORS)):
        return []
    factors = {name: _factors(name) for name in names}
    uses = Counter(part for _, parts in factors.values() for part in parts)
    doubtful = []
    for name, (join, parts) in factors.items():
        is_shared = len(parts) > 1 and any(uses[part] > 1 for part in parts)
        if join in OPERATORS:
            is_doubtful = one_row_each or is_shared
        else:
            has_words = join in " ." and any(map(_WORD.fullmatch, parts)) and not any(part in factors for part in parts)
            has_numbers = len({part.isdigit() for part in parts}) > 1 or any(":" in part for part in parts)
            is_doubtful = one_row_each and is_shared and not has_numbers and (cut_sets or not has_words)
        if is_doubtful:
            doubtful.append(name)
    return doubtful


def _factors(name: str) -> tuple[str, set[str]]:
    """The join and the events, were this a product. A join counts only outside brackets, so `edge(a,b)` is whole."""
    text = _unwrapped(name)
    for join in _JOINS:
        if join in text:
            parts = _parts(text, join)
            if all(parts) and all(sum(map(part.count, "([{")) == sum(map(part.count, ")]}")) for part in parts):
                return join, {split_negation(part)[0].removeprefix("/") for part in parts}
    return " ", {name}
