"""Tables of events, and mappings, which give the probabilities apart from the proofs."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

from ..._base.errors import InputError
from ..._base.spelling import option
from ..numerals import parse_probability
from ..reading import Reading
from ..text import display_name, quote
from .body import SURE, Table, find_header
from .events import Events
from .grids import Frame, Grid, Text, clean
from .headings import MEASURES, Columns, Named, check_named, first_cells, kinds_of, naming, numbered_columns
from .measures import Measure, check_rivals, is_number, no_measure
from .names import doubt_about, split_negation, unescaped, unusual
from .sources import content_of

Supply: TypeAlias = Sequence[Grid] | Mapping[Any, Any]  # of probabilities; only a workbook has several grids

_ROLES = ("event", "group", *MEASURES)
_OTHER_NUMBERS = re.compile(  # in a title, where there is no heading
    r"\b(?:rates?|lambda|mt[bt]f|per|percent\w*|fits?|odds|log|freq\w*|reliabilit\w+|availabilit\w+|success)\b|[%λ]",
    re.I,
)


def supply_in(source: Any, reading: Reading) -> Supply:
    if isinstance(source, Mapping):
        return source
    content = content_of(source, reading)
    return [Text(content, display_name(source))] if isinstance(content, str) else content


def read_events(
    supplies: Sequence[Supply], reading: Reading, proofs: Sequence[Grid] = (), spell: Callable[[Any], str] = str
) -> tuple[Events, list[Columns]]:
    """The events of all the supplies, and the tables that were read. `spell` gives the names for a mapping's keys.

    A column that the caller has named must be in one of these tables, unless there are `proofs` to have it.
    """
    mappings = [supply for supply in supplies if isinstance(supply, Mapping)]
    books = [supply for supply in supplies if not isinstance(supply, Mapping)]
    tables = [table for book in books for table in _tables_in(book, reading.columns)]
    grids = [columns.table.grid for columns in tables]
    if not proofs:
        check_named(reading.columns, tables, grids)
    events = Events(" or ".join(dict.fromkeys([grid.name for grid in grids] + ["the probabilities"] * bool(mappings))))
    for key, value in (item for mapping in mappings for item in mapping.items()):
        event = clean(spell(key))
        try:
            probability = value if type(value) is float and 0 < value <= 1 else parse_probability(str(value), event)
            if (first := events.p.setdefault(event, probability)) != probability:
                raise ValueError(f"event {quote(event)} has both {first} and {probability}")
        except ValueError as error:
            events.faults[event] = partial(InputError, f"the probabilities: {error}")
    for columns in tables:
        _read_table(columns, events, reading)
    return events, tables


def is_table_of_events(grid: Grid, named: Named) -> bool:
    table = find_header(grid, partial(_score, grid, named))
    kinds = kinds_of(table.header, named) if table else []
    return kinds.count("event") < 2 and "proof" not in kinds and not set(MEASURES).isdisjoint(kinds)


def _tables_in(grids: Sequence[Grid], named: Named) -> list[Columns]:
    fitting = [grid for grid in grids if len(grids) == 1 or is_table_of_events(grid, named)]
    if not fitting:
        raise _no_probabilities(grids[0], f"no sheet of {grids[0].name.rpartition(', sheet ')[0]} has")
    tables = (find_header(grid, partial(_score, grid, named)) or _without_header(grid) for grid in fitting)
    return [Columns(table, named, _ROLES) for table in tables]


def _score(grid: Grid, named: Named, cells: list[str]) -> int:
    if isinstance(grid, Frame) or numbered_columns(grid, cells):
        return SURE
    kinds = kinds_of(cells, named)
    has_event, has_measure = "event" in kinds, not set(MEASURES).isdisjoint(kinds)
    if has_event and has_measure:
        return SURE
    return (2 if has_measure else has_event) if any(cells[1:]) and not any(map(is_number, cells)) else 0


def _without_header(grid: Grid) -> Table:
    """A name and a number a row. Above them may be a title, unless it says that these are no probabilities."""
    for separator in sorted(grid.separators(), key=lambda own: (own == " ", own == ",")):  # it may be a decimal comma
        above = 0
        for line, cells in grid.head(separator):
            is_cut_in_number = re.search({" ": ",", ",": r"[;\t|] *\d+\Z"}.get(separator, "\0"), cells[0])
            if cells[1:] and not any(cells[2:]) and is_number(cells[1]) and not is_cut_in_number:
                return Table(grid, separator, above, ["event", "probability"])
            if any(cells[1:]) or _OTHER_NUMBERS.search(cells[0]):
                break
            above = line
    raise _no_probabilities(grid, f"{grid.name} lacks")


def _no_probabilities(grid: Grid, subject: str) -> InputError:
    mend = f"to name them, pass {option('columns', {'event': 'HEADING', 'probability': 'HEADING'})}"
    return InputError(f"{subject} the columns event and probability; {mend}{first_cells(grid)}")


def _read_table(columns: Columns, events: Events, reading: Reading) -> None:
    table, at, others = columns.table, columns.at, columns.others
    table.check_width()
    if 0 < len(numbered := numbered_columns(table.grid, table.header)) <= 2 and numbered[-1] in others:
        at["probability"].append(others.pop())
    if not any(at[role] for role in MEASURES):
        raise no_measure(columns)
    if columns.one("event") is None:  # the only column that is left
        left = [index for index in others if table.header[index] or not columns.counts_rows(index)] or others
        if len(left) != 1:
            mend = naming("event", table.name_of(left[0]) if left else "HEADING")
            raise table.error(None, f"no heading is known for the event; name its column, as in {mend}")
        at["event"].append(others.pop(others.index(left[0])))
    check_rivals(columns)
    names = table.column(at["event"][0])
    if special := unusual(names):
        for cell in special:
            if not cell or not split_negation(cell)[1]:
                cause = "list the event itself here, not its negation" if cell else doubt_about("event", cell)
                raise table.error(names.index(cell), cause)
        names = list(map(unescaped, names))
    events.state_probabilities(table, Measure(columns, reading.mission_time), names)
    events.state_groups(columns, names)
