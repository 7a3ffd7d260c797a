"""Proofs in a table: finds their events, their sheet, their header and their shape."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from itertools import filterfalse, takewhile

from ..._base.collector import without_collections
from ..._base.errors import InputError
from ..._base.spelling import option
from ..._model.problem import Problem
from ..reading import ROLES, Reading
from ..text import quote
from .body import SURE, Table, find_header
from .event_tables import is_table_of_events, read_events, supply_in
from .events import Events
from .frames import cell_of
from .grids import Frame, Grid, Text
from .headings import (
    MEASURES,
    Columns,
    Named,
    check_named,
    first_cells,
    heading,
    kinds_of,
    may_hold_events,
    naming,
    numbered_columns,
)
from .long_form import LongForm
from .measures import is_number
from .products import Splitter
from .proof_rows import read_proof_rows

_COMMENT = re.compile(r"#(?!\d)|sep=")


def is_long_table(text: str) -> bool:
    table = _find_header(Text(text, ""), {}, Splitter(Events()))
    return table is not None and {"proof", "event"} <= set(kinds_of(table.header, {}))


def read_table(text: str, name: str, reading: Reading) -> dict[str, Problem]:
    return read_grids([Text(text, name)], reading)


@without_collections()
def read_grids(grids: Sequence[Grid], reading: Reading) -> dict[str, Problem]:
    """Only a workbook has several."""
    supplies = [supply_in(source, reading) for source in reading.supplies]
    events, tables = read_events(supplies, reading, grids, str if isinstance(grids[0], Text) else cell_of)
    splitter, read = Splitter(events), [columns.table.grid for columns in tables]
    sheets = [grid for grid in grids if len(grids) == 1 or not is_table_of_events(grid, reading.columns)]
    grid = max(sheets or grids, key=partial(_likelihood, reading.columns, splitter)) if grids[1:] else grids[0]

    table = _find_header(grid, reading.columns, splitter) or _without_header(grid)
    if len(table.header) == 1 and not isinstance(grid, Frame) and not kinds_of(table.header, reading.columns):
        table.header = ["cut set"]  # for a title that speaks of them
    columns = Columns(table, reading.columns, ROLES)
    check_named(reading.columns, [columns, *tables], [grid, *read])
    _find_events(columns, events)
    _check_nothing_is_left_out(columns, [sheet for sheet in sheets if sheet is not grid], reading.columns, splitter)
    is_long = _is_long(columns, splitter)
    problems = events.problems(
        LongForm(columns, events, reading).read() if is_long else read_proof_rows(columns, splitter, reading.warn)
    )
    if not problems:
        raise InputError(f"{grid.name} has a header but no proofs")
    if unread := [own.name for own in grids if own is not grid and all(own.name != other.name for other in read)]:
        reading.warn(f"found no proofs in {'; '.join(unread)}")
    if not events.from_rates:
        reading.mission_time_is_unused(events.source or grid.name)
    return problems


def _find_header(grid: Grid, named: Named, splitter: Splitter) -> Table | None:
    def score(cells: list[str]) -> int:
        if isinstance(grid, Frame) or numbered_columns(grid, cells):
            return SURE
        kinds = kinds_of(cells, named)
        if "event" not in kinds and "proof" not in kinds:  # a title that speaks of cut sets can head them
            return not any(cells[1:]) and "cutsets" in heading(cells[0]) and not splitter.ways(cells[0])
        # Events may be called event1 and event2. A row that has one of those is a proof, and so is one of event3.
        headings = [cell for cell in cells if kinds_of([cell], named)] if splitter.events.source else []
        if headings and (
            all(map(splitter.ways, headings)) or any(_is_numbered_event(cell, splitter) for cell in headings)
        ):
            return 0
        return SURE if kinds[1:] else 2

    return find_header(grid, score)


def _is_numbered_event(cell: str, splitter: Splitter) -> bool:
    first, count = re.subn(r"\d+", "1", cell)
    return count > 0 and bool(splitter.ways(cell) or splitter.ways(first))


def _without_header(grid: Grid) -> Table:
    """A first row of unknown names may be a proof whose probabilities were forgotten, so only a comment is skipped."""
    separator = grid.separators()[0]
    comments = [line for line, _ in takewhile(lambda row: _COMMENT.match(row[1][0]), grid.head(separator))]
    return Table(grid, separator, max(comments, default=0), ["cut set"])


def _find_events(columns: Columns, events: Events) -> None:
    """Without a heading of their own, the events stand under that of the proofs."""
    table, at = columns.table, columns.at
    if not at["event"]:
        at["event"] = sorted(set(numbered_columns(table.grid, table.header)).intersection(columns.others))
        columns.others = sorted(set(columns.others).difference(at["event"]))
    if not at["event"] and events.source:
        at["event"] = [i for i in at["proof"] if "proof" in columns.named or may_hold_events(table.header[i])][-1:]
    at["proof"] = [index for index in at["proof"] if index not in at["event"]]
    if at["event"] and (events.source or (at["proof"] and columns.one("event") is not None)):
        return
    others = [table.name_of(index) for index in columns.others if table.header[index]]
    may_be_lineage = events.source and len(others) == 1 and others[0] not in events  # or else the header is a proof
    absent = [role for role in (["event"] if may_be_lineage else ["proof", "event"]) if not at[role]]
    if len(absent) == 1 and others:
        cause = (
            f"no heading is known for the {absent[0]}; if it is {quote(others[0])}, pass {naming(absent[0], others[0])}"
        )
    else:
        names = option("columns", dict.fromkeys(("proof", "event", "probability"), "HEADING"))
        cause = f"no header has the columns proof, event and probability; to name them, pass {names}"
    hint = f"; if each row is a proof, pass a table of the events ({option('probabilities')})" * (not events.source)
    raise InputError(f"{table.grid.name}: {cause}{hint}{first_cells(table.grid)}")


def _is_long(columns: Columns, splitter: Splitter) -> bool:
    """Whether each row holds one event of a labelled proof."""
    table, at = columns.table, columns.at
    if "event" not in columns.named and not all(heading(table.header[i])[-1:].isdigit() for i in at["event"]):
        columns.one("event")  # only numbered headings can be several
    if not at["proof"] or len(at["event"]) > 1:
        return False
    cells, has_lists = table.cells(at["event"][0]), tuple in table.types(at["event"][0])
    if not splitter.events.source:
        if has_lists:
            raise table.error(None, f"where a row lists a proof's events, pass their table ({option('probabilities')})")
        return True
    if has_lists or (table.beyond and heading(table.header[-1]).endswith("events")):
        return False
    unknown = set(filterfalse(splitter.events.p.__contains__, cells))
    return not any(splitter.ways(cell) for cell in unknown if not splitter.knows(cell))


def _likelihood(named: Named, splitter: Splitter, sheet: Grid) -> int:
    """That a sheet holds proofs: by its header, or else by its events."""
    table = _find_header(sheet, named, splitter)
    if table and len(kinds_of(table.header, named)) > 1:
        return 2
    return any(splitter.ways(cell) for _, cells in sheet.head("") for cell in cells if cell)


def _check_nothing_is_left_out(columns: Columns, sheets: list[Grid], named: Named, splitter: Splitter) -> None:
    """Rows that may be proofs, and are not read or not shown."""
    table, at = columns.table, columns.at
    numbers = [index for role in MEASURES for index in at[role]]

    def is_data(cells: list[str]) -> bool:
        cells = cells + [""] * (len(table.header) - len(cells))
        own = [cells[index] for index in at["event"] if cells[index]]
        return any(map(splitter.ways, own)) or (bool(own) and any(_may_be_a_measure(cells[index]) for index in numbers))

    for line, cells in table.title():
        if is_data(cells):
            raise table.grid.error(
                line, f"data above the header on {table.grid.position(table.line)}; move the header up"
            )
    for line in table.grid.hidden_lines:
        if line > table.line:
            raise table.grid.error(line, "the row is hidden or filtered out; show it if it counts, or else delete it")
    for sheet in sheets:
        if _likelihood(named, splitter, sheet) or any(is_data(cells) for _, cells in sheet.head("")):
            mend = "put all the proofs on one sheet, or hide the sheets that do not count"
            raise InputError(f"both {table.grid.name} and {sheet.name} may hold proofs; {mend}")


def _may_be_a_measure(cell: str) -> bool:
    """A title may hold a number too, such as a year."""
    return is_number(cell) and not (cell.isdigit() and len(cell) > 2)
