"""Tables of events, and mappings, which give the probabilities apart from the proofs."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from typing import Any, TypeAlias

from ..._base.errors import InputError
from ..numerals import parse_probability
from ..reading import Reading
from ..text import Warn, display_name, quote
from .cells import MAX_TITLE_ROWS, Table, find_header, is_number
from .columns import MEASURES, Columns, has_columns, is_spelled, missing_column
from .events import Events
from .grids import DELIMITERS, Frame, Grid, Text, clean
from .ignored import check_namesakes, report_ignored
from .labels import check_groups, check_labels
from .measures import Measure, check_rivals, find_measure, kind_of, second_column
from .names import split_negation, unmark
from .naming import Naming
from .sources import content_of

Supply: TypeAlias = Sequence[Grid] | Mapping[Any, Any]  # of probabilities; only a workbook has several grids

_ROLES = ("event", "group", *MEASURES)


def supply_in(source: Any, reading: Reading) -> Supply:
    if isinstance(source, Mapping):
        return source
    content = content_of(source, reading, of_events=True)
    return [Text(content, display_name(source))] if isinstance(content, str) else content


def grids_of(supplies: Sequence[Supply]) -> list[Grid]:
    return [grid for supply in supplies if not isinstance(supply, Mapping) for grid in supply]


def read_events(
    supplies: Sequence[Supply], naming: Naming, reading: Reading, spell: Callable[[Any], str] = str
) -> tuple[Events, list[Grid]]:
    """The events of all the supplies, and the grids that were read. `spell` gives the names for a mapping's keys."""
    mappings = [supply for supply in supplies if isinstance(supply, Mapping)]
    grids = [_sheet_of_events(supply, naming, reading.warn) for supply in supplies if not isinstance(supply, Mapping)]
    events = Events(" or ".join(dict.fromkeys([grid.name for grid in grids] + ["the probabilities"] * bool(mappings))))
    labelled: dict[str, Grid] = {}
    for grid in grids:
        _read_table(grid, events, naming, reading)
        for label in events.members(grid):
            if (first := labelled.setdefault(label, grid)) is not grid:
                cause = "if it is one group, list it in one table, and otherwise rename one"
                raise InputError(f"{first.name} and {grid.name} both have a group {quote(label)}; {cause}")
    try:
        for key, probability in (item for mapping in mappings for item in mapping.items()):
            event = clean(spell(key))
            events.state_probability(event, parse_probability(str(probability), event), None, 0)
    except ValueError as error:
        raise InputError(f"the probabilities: {error}") from None
    return events, grids


def is_table_of_events(grid: Grid, naming: Naming) -> bool:
    table = _find_headed(grid, naming)
    return table is not None and not has_columns(table.header, naming, "proof")


def first_of(grids: Sequence[Grid], warn: Warn) -> Grid:
    if len(grids) > 1:
        warn(f"read {grids[0].name}, and not {'; '.join(grid.name for grid in grids[1:])}")
    for assumption in grids[0].assumptions:
        warn(assumption)
    return grids[0]


def check_decimal_commas(table: Table, measure: Measure, events: Events) -> None:
    """Between commas, 0,85 is two cells; where an unfilled column follows, the row is not even too long."""
    if table.delimiter == "," and all(probability in (0, 1) for probability in events.p.values()):
        for line, cells in table:
            for column in measure.used():
                if re.fullmatch(r"0,\d+", number := ",".join(cells[column : column + 2])):
                    raise table.grid.error(line, f"{number} may have a decimal comma; quote it, or write 0.0 for zero")


def _sheet_of_events(grids: Sequence[Grid], naming: Naming, warn: Warn) -> Grid:
    fitting = [grid for grid in grids if len(grids) == 1 or is_table_of_events(grid, naming)]
    if not fitting:
        book = grids[0].name.rpartition(", sheet ")[0]
        mend = "to name them, pass --column event=HEADING --column probability=HEADING"
        raise InputError(f"no sheet of {book} has the columns event and probability, and no proofs; {mend}")
    return first_of(fitting, warn)


def _read_table(grid: Grid, events: Events, naming: Naming, reading: Reading) -> None:
    """It has events, probabilities or rates, and perhaps groups; without a header, two columns."""
    columns, measure = _layout(grid, naming, reading)
    event_at, group_at, own = columns.at["event"], columns.at.get("group"), Events()
    events.from_rates |= measure.rate_at is not None
    for line, cells in columns.table:
        try:
            cell, occurs = split_negation(cells[event_at])
            if not cell or not occurs:
                raise ValueError("the event is empty" if occurs else "list the event itself here, not its negation")
            event = unmark(cell)
            own.p[event] = measure.of(cells, event)
            events.state_probability(event, own.p[event], grid, line)
            if group_at is not None and cells[group_at]:
                events.state_group(event, cells[group_at], grid, line)
        except ValueError as error:
            raise grid.error(line, error) from None
    check_decimal_commas(columns.table, measure, own)
    check_labels(columns, "event", own.p)
    check_groups(columns, events.members(grid))


def _find_headed(grid: Grid, naming: Naming) -> Table | None:
    def is_header(cells: list[str]) -> bool:
        has_event = has_columns(cells, naming, "event")
        if any(naming.places(cells, MEASURES).values()):
            return has_event or len(cells) == 2
        return has_event and (any(map(kind_of, cells)) or (len(cells) == 2 and bool(naming.places(cells, ["event"]))))

    return find_header(grid, is_header)


def _layout(grid: Grid, naming: Naming, reading: Reading) -> tuple[Columns, Measure]:
    if table := _find_headed(grid, naming):
        columns = Columns(table, naming, _ROLES, [["event"], MEASURES], reading.warn)
        if not _is_name_and_number(columns):
            if columns.find("event") is None:  # beside a named measure
                columns.take("event", columns.free())
            columns.find("group")
            if measure := find_measure(columns, reading, only_source=True):
                check_rivals(columns)
                check_namesakes(columns)
                report_ignored(columns, columns.free(), {"query", "group"} - columns.at.keys())
                table.skip_title((), None, reading.warn)  # a skipped event that a proof needs is missed later, loudly
                return columns, measure
            if columns.at.get("event") != 0:
                raise _no_probabilities(grid, naming)
    columns = Columns(_two_columns(grid, naming), Naming({}), _ROLES, (), reading.warn)
    columns.take("event", [0])
    return columns, second_column(columns, reading)


def _is_name_and_number(columns: Columns) -> bool:
    """Whether this is the header of two columns, of which the second is not plainly the probability."""
    header = columns.table.header
    is_plain = any(is_spelled(cell, "probability") for cell in header) or not columns.named.keys().isdisjoint(MEASURES)
    return has_columns(header[:1], columns.naming, "event") and not any(header[2:]) and not is_plain


def _two_columns(grid: Grid, naming: Naming) -> Table:
    """The table that starts at the first row of a name and a number. An event skipped here is missed later, loudly."""
    for delimiter in grid.delimiters(DELIMITERS[::-1] + " "):  # the comma late: it may be a decimal comma
        above: list[list[str]] = []
        header_line = 0
        try:
            for line, cells in islice(grid.rows(delimiter), MAX_TITLE_ROWS + 1):
                is_data = line > 1 or (cells[0] and not isinstance(grid, Frame))  # pandas heads columns 0 and 1
                if is_data and len(cells) > 1 and not any(cells[2:]) and is_number(cells[1]):
                    table = Table(grid, delimiter, header_line, ["event", _second_heading(above, delimiter)])
                    if above and any(above[-1][2:]) and any(any(row[2:]) for _, row in table.below()):
                        break  # a wider table, under unknown headings
                    return table
                if not (is_data and any(cells[2:]) and is_number(cells[1])):  # an event with a remark is no heading
                    above.append(cells)
                header_line = line
        except InputError:
            continue
    raise _no_probabilities(grid, naming)


def _no_probabilities(grid: Grid, naming: Naming) -> InputError:
    mend = missing_column(grid, naming, ("event", "probability"))
    return InputError(f"{grid.name} holds no probabilities under the headings event and probability; {mend}")


def _second_heading(above: list[list[str]], delimiter: str) -> str:
    """All that stands above the numbers, such as a heading and its unit; failing that, a title that speaks of rates."""
    headings = [text for cells in above if (text := " ".join(cells[1:] if delimiter == " " else cells[1:2]))]
    if headings and kind_of(headings[-1]) == "probability":
        return headings[-1]
    titles = [cells[0] for cells in above if kind_of(cells[0]) in ("rate", "life")]
    return " ".join(headings[-2:] or titles) or "probability"
