"""Which of the columns that are not in use can be ignored without changing the answer."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from ..text import quote
from .cells import heading, is_number
from .columns import NO_PROOF, Columns, is_spelled
from .naming import option

_NEGATING_HEADINGS = {"not", "negated", "negation", "negative", "sign", "polarity", "complement", "given", "evidence"}
_UNNAMED = re.compile(r"|(?:unnamed|level|index level) \d+")  # as pandas heads an index that has no name
# Headings of what may differ within a proof, because it belongs to a row, or to an event.
_OF_A_ROW = re.compile(
    r"^(?:basic )?event |^$|\b(?:desc|description|note|comment|remark|text|detail|position|pos|row|step|unnamed)s?\b"
)
_OF_AN_EVENT = re.compile(
    r"\b(?:label|type|kind|category|component|source|reference|mode|index|importance|rate|lambda|mt[bt][fr])s?\b"
)
_MOST_SINGLE_ROWS = 1000  # a column that starts with so many different values is not one of queries


class _Cell(NamedTuple):
    """Of a column that is not in use, and what it stands beside."""

    line: int
    query: str
    label: str
    event: str
    value: str


def report_ignored(columns: Columns, ignored: Iterable[int], absent: Collection[str]) -> None:
    """Report these columns, or refuse one that negates or may stand for one of the `absent` roles."""
    table = columns.table
    denied = [role for role, places in columns.named.items() if not places]
    headed = [i for i in ignored if table.header[i] and not any(is_spelled(table.header[i], role) for role in denied)]
    if not headed:
        return
    from difflib import get_close_matches

    for index in headed:
        text, column = heading(table.header[index]), f"column {columns.quoted(index)}"
        if text in _NEGATING_HEADINGS:
            cause = "negate an event with a leading ~, and use JSON for evidence; or name the columns to use (--column)"
            columns.doubt(table.line, index, f"{column} would be ignored; {cause}")
        elif meant := get_close_matches(text, [role for role in absent if role not in columns.named], cutoff=0.75):
            mend = f"is it {quote(meant[0])}? Then {columns.advice(meant[0], index)}; if not, {option(meant[0])}"
            columns.doubt(table.line, index, f"{column} cannot be used; {mend}")
    if not columns.has_names:
        columns.warn(f"{table.grid.place(table.line)}: ignored the columns {', '.join(map(columns.quoted, headed))}")


def check_namesakes(columns: Columns) -> None:
    """Refuse a second column of events or of groups that tells apart what the one in use does not."""
    table = columns.table
    for role in () if columns.is_complete else sorted({"event", "group"} & columns.at.keys() - columns.named.keys()):
        for index in (index for index in columns.free() if is_spelled(table.header[index], role)):
            first = {"": ""}
            for line, cells in table:
                own, other = cells[columns.at[role]], cells[index]
                if other and first.setdefault(own, other) != other:
                    raise columns.either(
                        role, columns.at[role], index, f", which differ on {table.grid.position(line)}"
                    )


def index_columns(header: Sequence[str], first_event: int) -> list[int]:
    """The levels of a data frame's index that have no name, as it is or as it was saved."""
    return [i for i, cell in enumerate(header[:first_event]) if cell != "#" and _UNNAMED.fullmatch(heading(cell))]


def check_collisions(columns: Columns, ignored: Iterable[int]) -> None:
    """Refuse a column that may tell queries apart: each of its values may number its own proofs."""
    if columns.is_complete or columns.naming.denies("query"):
        return
    header = columns.table.header
    levels = index_columns(header, columns.at["event"])
    innermost = {header[index].rstrip("0123456789"): index for index in levels}  # a frame saved twice has two indices
    for index in ignored:
        if index in levels:
            _check_level(columns, index, is_innermost=index in innermost.values())
        elif "proof" in columns.at and not _OF_A_ROW.search(heading(header[index])):
            _check_column(columns, index)


def _check_level(columns: Columns, index: int, *, is_innermost: bool) -> None:
    """It is harmless if it numbers or names the rows, repeats another column, or has one value for each query."""
    if is_innermost and _numbers_rows(_cells(columns, index)):
        return
    cells, place = list(_cells(columns, index)), columns.table.grid.place(columns.table.line)
    if is_innermost and all(cell.value.isdigit() for cell in cells) and not _starts_again(columns, index):
        if (
            len({(cell.query, cell.value) for cell in cells}) < len(cells)
            and _clash(cells, by_label=True)
            and _comes_back(cells)
        ):
            cause = (
                "the index and the labels both start again, as in joined tables; read each label's rows as one proof"
            )
            columns.warn(f"{place}: {cause}")
        return
    if not (clash := _clash(cells, by_label=False)):
        return
    if is_innermost and (all(x.value == x.label for x in cells) or all(x.value == x.event for x in cells)):
        return
    if is_innermost and len({cell.value for cell in cells}) == len(cells):
        columns.warn(f"{place}: took column {columns.quoted(index)} for names of rows; {_mend(columns, index)}")
        return
    cause = f"column {columns.quoted(index)} has no name, and holds both {quote(clash[0].value)} and "
    columns.doubt(clash[1].line, index, f"{cause}{quote(clash[1].value)}; {_mend(columns, index)}")


def _check_column(columns: Columns, index: int) -> None:
    """It may differ within a proof if each value belongs to one event, or if it describes or measures the events."""
    describes = _OF_AN_EVENT.search(heading(columns.table.header[index]))
    if describes and not _starts_again(columns, index):
        return
    cells = list(_cells(columns, index))
    if not (clash := _clash(cells, by_label=True)):
        return
    events, values = defaultdict(set), defaultdict(set)
    for cell in cells:
        events[cell.value].add(cell.event.lstrip("~/\\+¬ "))
        values[cell.event].add(cell.value)
    if len({(cell.query, cell.label) for cell in cells}) > 1 and all(len(names) == 1 for names in events.values()):
        return
    is_harmless = all(len(own) == 1 for own in values.values()) or not (
        _starts_again(columns, index) and _repeats(cells)
    )
    if not (is_harmless and (describes or _are_measurements(list(events)))):
        columns.doubt(clash[1].line, index, collision(columns, index, clash[0].label, clash[0].value, clash[1].value))


def collision(columns: Columns, index: int, label: str, earlier: str, value: str) -> str:
    return (
        f"proof {quote(label)} stands beside both {quote(earlier)} and {quote(value)} in column "
        f"{columns.quoted(index)}; {_mend(columns, index)}"
    )


def _mend(columns: Columns, index: int) -> str:
    otherwise = "remove it, or name all the columns to use" if "query" in columns.at else f"pass {option('query')}"
    return f"if it tells queries apart, head it 'query' or {columns.advice('query', index)}; if not, {otherwise}"


def _cells(columns: Columns, index: int) -> Iterator[_Cell]:
    """Without a column of labels, each row is a proof."""
    places = [columns.at.get(role) for role in ("query", "proof", "event")]
    for line, cells in columns.table.below():
        query, label, event, value = (
            cells[at] if at is not None and at < len(cells) else "" for at in (*places, index)
        )
        if value and label != NO_PROOF:
            yield _Cell(line, query, label or f"row {line}", event, value)


def _clash(cells: Iterable[_Cell], *, by_label: bool) -> tuple[_Cell, _Cell] | None:
    """The first two different values within one query, or one proof."""
    first: dict[tuple[str, str], _Cell] = {}
    for cell in cells:
        if (earlier := first.setdefault((cell.query, cell.label * by_label), cell)).value != cell.value:
            return earlier, cell
    return None


def _numbers_rows(cells: Iterable[_Cell]) -> bool:
    """Saves reading all of a long table."""
    start = {cell.value for cell, _ in zip(cells, range(_MOST_SINGLE_ROWS), strict=False) if cell.value.isdigit()}
    return len(start) == _MOST_SINGLE_ROWS


def _starts_again(columns: Columns, index: int) -> bool:
    """Whether each value has one block of rows, and two blocks start with the same label, as in joined tables."""
    query_at, label_at = columns.at.get("query"), columns.at.get("proof")
    if label_at is None:
        return False
    blocks: dict[tuple[str, str], tuple[str, str]] = {}  # by query and value: the query and the first label
    above, has_several_rows, width = ("", ""), False, max(index, label_at, query_at or 0)
    for _, cells in columns.table.below():
        if len(cells) <= width or not cells[index] or cells[label_at] == NO_PROOF:
            continue
        if (block := ("" if query_at is None else cells[query_at], cells[index])) == above:
            has_several_rows = True
        elif block in blocks or (len(blocks) == _MOST_SINGLE_ROWS and not has_several_rows):
            return False
        else:
            blocks[above := block] = block[0], cells[label_at]
    return has_several_rows and len(set(blocks.values())) < len(blocks)


def _repeats(cells: Sequence[_Cell]) -> bool:
    """Whether a label comes back after another, or a proof lists an event twice."""
    return _comes_back(cells) or len({(cell.query, cell.label, cell.event) for cell in cells}) < len(cells)


def _comes_back(cells: Sequence[_Cell]) -> bool:
    runs = [label for label, _ in groupby(cells, lambda cell: (cell.query, cell.label))]
    return len(set(runs)) < len(runs)


def _are_measurements(values: Sequence[str]) -> bool:
    return all(map(is_number, values)) and any(re.match(r"-?0?[.,]\d|.*\d[eE]-", value) for value in values)
