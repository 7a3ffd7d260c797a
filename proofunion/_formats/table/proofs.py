"""Proofs in a table: finds their events, and tells the long form from a proof a row."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..._base.errors import InputError
from ..._base.events import Event
from ..._model.problem import Problem
from ..queries import groups_for
from ..reading import Reading
from .cells import Table, find_header
from .columns import has_columns, missing_column
from .event_tables import first_of, grids_of, is_table_of_events, read_events, supply_in
from .grids import Grid, Text
from .long_form import LongForm
from .names import check_foreign_negations
from .naming import Naming
from .ragged import read_ragged
from .spelling import cell_of


def is_long_table(text: str) -> bool:
    return _find_long_table(Text(text, ""), Naming({})) is not None


def read_table(text: str, name: str, reading: Reading) -> dict[str, Problem]:
    return read_grids([Text(text, name)], reading)


def read_grids(grids: Sequence[Grid], reading: Reading) -> dict[str, Problem]:
    """Only a workbook has several."""
    naming, supplies = Naming(reading.columns), [supply_in(source, reading) for source in reading.supplies]
    naming.check_spelling([*grids, *grids_of(supplies)])
    events, read = read_events(supplies, naming, reading, str if isinstance(grids[0], Text) else cell_of)
    if len(grids) > 1:
        grids = [grid for grid in grids if all(grid.name != other.name for other in read)]
        grids.sort(
            key=lambda grid: (is_table_of_events(grid, naming), not (supplies or _find_long_table(grid, naming)))
        )
    grid = first_of(grids, reading.warn)
    table = _find_long_table(grid, naming)
    queries: Mapping[str, Sequence[Sequence[Event]]]
    if table and not (events.source and _has_a_proof_a_row(table.header, naming)):
        queries, events = LongForm(table, events, naming, reading).read()
    elif events.source:
        queries = read_ragged(grid, events, naming, reading.warn)
    else:
        raise InputError(
            f"{grid.name} has no header with the columns proof, event and probability; "
            f"{missing_column(grid, naming, ('proof', 'event', 'probability'))}; "
            "if each row is a proof, name the file of probabilities (--probabilities)"
        )
    naming.check_use([grid, *read])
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


def _find_long_table(grid: Grid, naming: Naming) -> Table | None:
    return find_header(grid, lambda cells: has_columns(cells, naming, "proof", "event"))


def _has_a_proof_a_row(header: list[str], naming: Naming) -> bool:
    """In "cut set, events", the last heading stands for all the cells that follow."""
    named = naming.places(header, ("proof", "event"))
    if "event" in named:
        return len(named["event"]) > 1 or named["event"] == named.get("proof")
    return "proof" not in named and [cell for cell in header if cell][-1].casefold().endswith("events")
