"""A whole proof in one cell, as reliability tools write cut sets: `GRID * DG-A`, `GRID,DG-A`, `GRID.DG-A`.

Names hold spaces, dots and commas too, so only a table of events can say where to split. Without one, this module can
only tell which cells are in doubt.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple, TypeAlias

from ..._base.events import Event, Not
from ..text import quote
from .cells import is_number
from .events import Events
from .names import foreign_negation, split_negation

OPERATOR = re.compile(r"\s*[*·⋅×∧]\s*")
_OPEN_END = re.compile(r"[*·⋅×∧][^\S\n]*+$", re.MULTILINE)
_JOINS = (OPERATOR, *map(re.compile, (r"\s*,\s*", r"\s*;\s*", r"\s*&&?\s*", r"\s+(?:AND|and)\s+", r"\s+", r"\.")))
_ANY_JOIN = re.compile(r"[*·⋅×∧,;&. \t\r\u00a0]")
_WRAPPED = re.compile(r"\{(.*)\}|\[(.*)\]|\((.*)\)", re.DOTALL)
_BRACKETS = re.compile(r"\([^()]*+\)|\[[^\[\]]*+\]|\{[^{}]*+\}")
_MOMENT = re.compile(r"(?:\d{4}-\d\d-\d\d[ T])?\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[-+][\d:]+| UTC)?")
_WORD = re.compile(r"[^\W\d_][a-zß-ÿа-я]{2,}")

_Way: TypeAlias = "tuple[_Way, str] | None"  # all parts but the last, and the last


class Splitter:
    """Reads cells as products of known events."""

    def __init__(self, events: Events) -> None:
        self.events = events
        self._longest = max(map(len, events.p), default=0) + 8  # with its signs
        self._singles: dict[str, Event] = {}  # cell -> literal

    def proof(self, cells: list[str]) -> list[Event]:
        """The literals of all the cells."""
        try:
            return [self._singles[cell] for cell in cells if cell]
        except KeyError:
            return [literal for cell in cells if cell for literal in self.literals(cell)]

    def literals(self, cell: str) -> list[Event]:
        """The cell's one event if it is known, or else its several. Raises `ValueError`."""
        if cell in self._singles:
            return [self._singles[cell]]
        if self.events.knows(cell) or not (ways := self._ways(cell)):
            self._refuse_unknown_factor(cell)
            event, occurs = self.events.resolve(cell)
            return [self._singles.setdefault(cell, event if occurs else Not(event))]
        if len(ways) > 1:
            first, second = (quote(" * ".join(way)) for way in ways[:2])
            raise ValueError(f"{quote(cell)} may be {first} or {second}; join its events with *")
        return [literal for part in ways[0] for literal in self.literals(part)]

    def count(self, cell: str) -> int:
        """How many known events the cell is made of; 0 if it has anything else."""
        return 1 if self.events.knows(cell) else max(map(len, self._ways(cell)), default=0)

    def mentions_events(self, cell: str) -> bool:
        """Whether at least half the parts of the cell are known events."""
        parts = factors(cell)
        return 2 * sum(map(self.events.knows, parts)) >= len(parts) or self.count(cell) > 0

    def goes_on(self, line: str) -> bool:
        """Whether the line ends in a known event and an operator."""
        if not _OPEN_END.search(line):
            return False
        tail = line.rstrip()[-self._longest - 2 :]
        ends = [tail[start:] for start in range(len(tail)) if not start or not tail[start - 1].isalnum()]
        return not any(map(self.events.knows, ends)) and any(self.events.knows(end[:-1].rstrip()) for end in ends)

    def _refuse_unknown_factor(self, cell: str) -> None:
        if not self.events.knows(cell) and self.mentions_events(cell) and not is_number(cell):
            for part in factors(cell):
                if not self.events.knows(part):
                    cause = f"has no probability in {self.events.source}{foreign_negation(part, self.events.p)}"
                    raise ValueError(f"event {quote(part)} of {quote(cell)} {cause}")

    def _ways(self, cell: str) -> list[tuple[str, ...]]:
        """Up to two ways for each kind of join. Among numbered events, 0.5 is still a number."""
        if is_number(cell):
            return []
        for text in dict.fromkeys((cell, _unwrapped(cell))):
            if self.events.knows(text):
                return [(text,)]
            ways = dict.fromkeys(way for join in _JOINS if join.search(text) for way in self._split(text, join))
            if ways:
                return list(ways)
        return []

    def _split(self, text: str, join: re.Pattern[str]) -> list[tuple[str, ...]]:
        cuts = [match.span() for match in join.finditer(text)]
        starts, ends = [0, *(end for _, end in cuts)], [*(start for start, _ in cuts), len(text)]
        ways: list[list[_Way]] = [[None], *([] for _ in ends)]  # to split what comes before each start
        for first, start in enumerate(starts):
            for last in range(first, len(ends) if ways[first] else first):
                if ends[last] - start > self._longest:
                    break
                if self.events.knows(part := text[start : ends[last]]):
                    ways[last + 1] = (ways[last + 1] + [(way, part) for way in ways[first]])[:2]
        return list(map(_parts_of, ways[-1]))


def joined_lines(text: str, splitter: Splitter) -> str:
    """A line that ends in an event and an operator goes on in the next. Blank lines keep the count of lines."""
    if not _OPEN_END.search(text):
        return text
    lines: list[str] = []
    pending: list[str] = []
    for line in text.split("\n"):
        pending.append(line)
        if not (splitter.goes_on(line) or (len(pending) > 1 and not line.strip())):
            space = " " * pending[0].rstrip()[-2:-1].isspace()  # on both sides of the operator, or on neither
            lines += [space.join(map(str.strip, pending)) if pending[1:] else line] + [""] * (len(pending) - 1)
            pending = []
    return "\n".join(lines + pending)


def _parts_of(way: _Way) -> tuple[str, ...]:
    parts = []
    while way:
        way, part = way
        parts.append(part)
    return tuple(reversed(parts))


def _unwrapped(cell: str) -> str:
    """Without the + or the full stop that ends a term of a sum, and without brackets around the whole."""
    text = cell[:-1].rstrip() if cell.endswith(("+", ".")) else cell
    return match[match.lastindex or 0].strip() if (match := _WRAPPED.fullmatch(text)) else text


def factors(cell: str) -> list[str]:
    """The parts of the cell, were it a product. Brackets keep `edge(a,b)` whole."""
    text = masked = _unwrapped(cell)
    for _ in range(8):  # levels of brackets
        masked, found = _BRACKETS.subn(lambda match: "_" * len(match[0]), masked)
        if not found:
            break
    for join in _JOINS:
        cuts = [0, *(end for match in join.finditer(masked) for end in match.span()), len(text)]
        parts = [text[start:end] for start, end in zip(cuts[::2], cuts[1::2], strict=True)]
        if len(parts) > 1 and all(parts):
            return parts
    return [cell]


class Doubt(NamedTuple):
    name: str
    likely: bool  # to be a product; otherwise it reads like a phrase or a file's name


def doubtful_names(names: Collection[str], *, one_row_each: bool, cut_sets: bool) -> list[Doubt]:
    """The names that may be products. `one_row_each` says that no proof has a second row, as if each were in a cell.

    A space, dot or comma counts only in such a table, and only if names have a part in common: if they have none,
    both readings give the same value.
    """
    joined = "".join(names)
    has_operator = any(sign in joined for sign in "*·⋅×∧")
    if not (has_operator or (one_row_each and _ANY_JOIN.search(joined))):
        return []
    parts = {name: {split_negation(part)[0].removeprefix("/") for part in factors(name)} for name in names}
    uses = Counter(part for own in parts.values() for part in own)
    doubts = []
    for name, own in parts.items():
        if len(own - {"not", "NOT", "Not"}) < 2 or _MOMENT.fullmatch(name):
            continue
        shares = any(uses[part] > 1 for part in own)
        join = _join_of(name)
        if OPERATOR.fullmatch(join):
            if one_row_each or shares:
                doubts.append(Doubt(name, True))
        elif one_row_each and shares and len({part.isdigit() for part in own}) == 1:  # "pump 2" is a name
            is_phrase = any(map(_WORD.fullmatch, own)) and not any(part in parts for part in own)
            doubts.append(Doubt(name, cut_sets or not is_phrase or join.strip() in (",", ";")))
    return doubts


def _join_of(name: str) -> str:
    """What stands between the first two factors."""
    first, second = factors(name)[:2]
    start = name.index(first) + len(first)
    return name[start : name.index(second, start)]
