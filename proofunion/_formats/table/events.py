"""What the rows of tables say of each event's probability and group."""

from __future__ import annotations

from collections import defaultdict

from ..queries import check_group_sum
from ..text import quote
from .grids import Grid
from .names import SIGNS, ambiguous_slash, foreign_negation, split_negation, unmark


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
            where = f"on {grid.position(lines[event])}" if grid and event in lines else f"in {self._source_of(event)}"
            raise ValueError(f"event {quote(event)} has probability {probability} here and {first} {where}")

    def _source_of(self, event: str) -> str:
        return next((grid.name for grid, lines in self._lines.items() if grid and event in lines), self.source)

    def state_group(self, event: str, group: str, grid: Grid, line: int) -> None:
        first, first_grid, first_line = self._groups.setdefault(event, (group, grid, line))
        if first != group:
            where = f"on {grid.position(first_line)}" if first_grid is grid else f"in {first_grid.name}"
            raise ValueError(f"event {quote(event)} is in two groups: {quote(group)} here and {quote(first)} {where}")

    def members(self, grid: Grid | None = None) -> dict[str, list[str]]:
        """By their group's label: all grouped events, or those that one grid has stated."""
        members: dict[str, list[str]] = {}
        for event, (group, source, _) in self._groups.items():
            if grid in (None, source):
                members.setdefault(group, []).append(event)
        return members

    def group_of(self) -> dict[str, list[str]]:
        """Each grouped event's group, checked."""
        members = self.members()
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
            event = readings[0][0]
            raise ValueError(
                f"event {quote(event)} has no probability in {self.source}{foreign_negation(event, self.p)}"
            )
        return known[0]
