"""The quick way through a long table, for large ones as programs write them.

The kernel gathers the rows, and asks here about each unusual cell once. Whatever either doubts raises `ValueError`, and
is read again row by row, which accepts more and is the only way to name a fault.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

from ..._base.events import Event, Not
from ..._base.native import kernel
from ..numerals import parse_probability
from ..text import ONLY_QUERY
from .cells import Table, unit_of, with_unit
from .events import Events
from .grids import clean
from .names import SIGNS, split_negation

Labelled: TypeAlias = dict[str, dict[str, Sequence[Event]]]  # query -> label -> proof


def read_tidy(table: Table, columns: dict[str, int], listed: Events) -> tuple[Labelled, Events]:
    """The proofs, and their events: those `listed` apart, or else those that the rows state."""
    states_events = not columns.keys().isdisjoint(("probability", "group"))
    if "rate" in columns or "mttf" in columns or not table.header[-1] or (states_events and listed.source):
        raise ValueError
    lines, delimiter = table.grid.lines_below(table.line, table.delimiter)
    cells = _Cells(unit_of(table.header[columns["probability"]]) if states_events else "", listed)
    queries, p, groups = kernel.scan_tidy_table(lines.encode(), delimiter.encode(), len(table.header), columns, cells)
    if table.header[columns["event"]] in p:  # the header may be repeated
        raise ValueError
    if not states_events:
        if not p.keys() - cells.signed.keys() <= listed.p.keys():
            raise ValueError
        return queries, listed

    for cell, event in cells.signed.items():
        probability = p.pop(cell)
        if p.setdefault(event, probability) != probability:
            raise ValueError
    events = Events()
    events.p = p
    for cell, group in groups.items():
        events.state_group(cells.signed.get(cell, cell), group, table.grid, table.line)
    events.group_of()
    return queries, events


class _Cells:
    """What the kernel asks."""

    only_query = ONLY_QUERY

    def __init__(self, unit: str, listed: Events) -> None:
        self.unit, self.plain_numbers, self.listed = unit, not unit, listed
        self.signed: dict[str, str] = {}  # cell -> event
        self._parsed: dict[str, float] = {}

    def is_clean(self, cell: str) -> bool:
        return clean(cell) == cell

    def probability(self, cell: str) -> float:
        if cell not in self._parsed:
            self._parsed[cell] = parse_probability(with_unit(clean(cell), self.unit), "")
        return self._parsed[cell]

    def literal(self, cell: str) -> Event:
        if cell[0] not in SIGNS:
            return cell
        event, occurs = self.listed.resolve(cell) if self.listed.source else split_negation(cell)
        if not self.listed.source and event[:1] in SIGNS:  # empty, marked, or with a slash that other rows must decide
            raise ValueError
        self.signed[cell] = event
        return event if occurs else Not(event)
