"""Proofs in a table: finds their events, and tells the long form from a proof a row."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..._base.errors import InputError
from ..._base.events import Event
from ..._problem import Problem
from ..queries import groups_for
from ..reading import Reading
from ..text import Warn, display_name
from .cells import Table, find_header
from .columns import has_columns
from .events import Events, events_in_mapping, is_table_of_events, read_events
from .grids import Grid, Text
from .long_form import LongForm
from .names import check_foreign_negations
from .ragged import read_ragged
from .sources import grids_in


def find_long_table(grid: Grid) -> Table | None:
    return find_header(grid, lambda cells: has_columns(cells, "proof", "event"))


def is_long_table(text: str) -> bool:
    return find_long_table(Text(text, "")) is not None


def read_table(text: str, name: str, reading: Reading) -> dict[str, Problem]:
    return read_grids([Text(text, name)], reading)


def read_grids(grids: Sequence[Grid], reading: Reading) -> dict[str, Problem]:
    """Only a workbook has several."""
    events = _events(reading)
    if len(grids) > 1:
        grids = sorted((grid for grid in grids if grid.name != events.source), key=is_table_of_events)
    grid = _first(grids, reading.warn)
    table = find_long_table(grid)
    queries: Mapping[str, Sequence[Sequence[Event]]]
    # "cut set, events" may head ragged rows, whose last heading stands for all the cells that follow.
    if table and not (events.source and [cell for cell in table.header if cell][-1].casefold().endswith("events")):
        queries, events = LongForm(table, events, reading).read()
    elif events.source:
        queries = read_ragged(grid, events, reading.warn)
    else:
        raise InputError(
            f"{grid.name} has no header with the columns proof, event and probability; "
            "if each row is a proof, name the file of probabilities (--probabilities)"
        )
    if not queries:
        raise InputError(f"{grid.name} has a header but no proofs")
    if not events.from_rates:
        reading.mission_time_is_unused(events.source or grid.name)
    check_foreign_negations(events.p, events.source or grid.name, reading.warn)
    group_of = events.group_of()
    return {
        query: Problem(proofs, events.p, exclusive=groups_for(proofs, group_of, len(queries)))
        for query, proofs in queries.items()
    }


def _events(reading: Reading) -> Events:
    source = reading.probabilities
    if source is None:
        return Events()
    if isinstance(source, Mapping):
        return events_in_mapping(source)
    grids = grids_in(source, reading)
    if len(grids) > 1 and not (grids := list(filter(is_table_of_events, grids))):
        raise InputError(f"no sheet of {display_name(source)} has the columns event and probability, and no proofs")
    return read_events(_first(grids, reading.warn), reading)


def _first(grids: Sequence[Grid], warn: Warn) -> Grid:
    if len(grids) > 1:
        warn(f"read {grids[0].name}, and not {'; '.join(grid.name for grid in grids[1:])}")
    return grids[0]
