"""A table's header, and the columns below it, whatever they mean."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import islice, takewhile
from typing import Any

from ..._base.errors import InputError
from ..text import quote
from .grids import Body, Frame, Grid, Row, Text, Unsettled

MAX_COLUMNS = 16_384  # as in a spreadsheet
SURE = 3  # the highest score of a header


class Table:
    """A grid with its header, which is on `line`. Rows count from 0, without blank rows and repeats of the header."""

    def __init__(self, grid: Grid, separator: str, line: int, header: list[str]) -> None:
        self.grid, self.separator, self.line, self.header = grid, separator, line, list(header)
        while not self.header[-1] and not isinstance(grid, Frame):
            self.header.pop()
        if len(self.header) > MAX_COLUMNS:
            raise grid.error(line, f"more than {MAX_COLUMNS:,} columns, which is the limit")
        self._cells: dict[int, list[Any]] = {}
        self._types: dict[int, set[type]] = {}

    def title(self) -> list[Row]:
        return list(takewhile(lambda row: row[0] < self.line, self.grid.head(self.separator)))

    def cells(self, index: int) -> list[Any]:
        """A column as its source gave it: a cell may be `Unsettled`, or the tuple of a list."""
        cells, kept = self._with_blanks(index), self._kept[0]
        return cells if kept is None else [cells[row] for row in kept]

    def types(self, index: int) -> set[type]:
        """Those of a column's cells."""
        if index not in self._types:
            self._types[index] = {str} if isinstance(self.grid, Text) else set(map(type, self.cells(index)))
        return self._types[index]

    def column(self, index: int, *, lists: bool = False) -> list[Any]:
        """A column of labels or names."""
        cells = self.cells(index)
        if self.types(index) != {str}:
            for row, cell in enumerate(cells):
                if isinstance(cell, tuple) and not lists:
                    raise self.error(row, f"column {self.quoted(index)} holds lists, as only that of the events may")
                if isinstance(cell, Unsettled) and not cell.is_label:
                    raise self.error(row, cell.cause)
        return cells

    @cached_property
    def beyond(self) -> dict[int, list[str]]:
        """The cells that have no heading above or after them, for each row that has any."""
        beyond, kept = self._body[1], self._kept[0]
        if beyond and kept is not None:
            beyond = {row: beyond[own] for row, own in enumerate(kept) if own in beyond}
        return beyond if all(map(any, beyond.values())) else {row: own for row, own in beyond.items() if any(own)}

    @property
    def repeats(self) -> list[int]:
        """The rows above which the header stands again, as in joined exports."""
        return self._kept[1]

    def check_width(self) -> None:
        for row in self.beyond:
            hint = "; a comma inside a cell, such as a decimal comma, needs quotes" * (self.separator == ",")
            raise self.error(row, f"more cells than the table has columns{hint}")

    def name_of(self, index: int) -> str:
        """What the caller calls a column. One without a heading goes by its position."""
        return self.header[index] or f"#{index + 1}"

    def quoted(self, index: int) -> str:
        return quote(self.name_of(index))

    def lines(self) -> Iterator[int]:
        """Where each row starts. This reads the source again, so it is for messages."""
        kept = None if self._kept[0] is None else set(self._kept[0])
        lines = enumerate(self.grid.lines(self.separator, self.line))
        return (line for row, line in lines if kept is None or row in kept)

    def line_of(self, row: int) -> int:
        return next(islice(self.lines(), row, None))

    def error(self, row: int | None, cause: object) -> InputError:
        """About a row, or about the header."""
        return self.grid.error(self.line if row is None else self.line_of(row), cause)

    @cached_property
    def _body(self) -> Body:
        return self.grid.body(self.separator, self.line, len(self.header))

    def _with_blanks(self, index: int) -> list[Any]:
        if index not in self._cells:
            self._cells[index] = self._body[0](index)
        return self._cells[index]

    @cached_property
    def _kept(self) -> tuple[list[int] | None, list[int]]:
        """The rows that count, unless all do; and `repeats`."""
        blank = self._rows_like([""] * len(self.header))
        repeated = set() if self.header[-1].isdigit() else self._rows_like(self.header)  # numbers may be events too
        if not blank and not repeated:
            return None, []
        dropped = blank | repeated
        repeats = [row - before for before, row in enumerate(sorted(dropped)) if row in repeated]
        return [row for row in range(len(self._with_blanks(0))) if row not in dropped], repeats

    def _rows_like(self, cells: Sequence[str]) -> set[int]:
        """An index, which stands before the first heading, does not count."""
        first = next(index for index, cell in enumerate(self.header) if cell)
        rows: Sequence[int] = range(len(self._with_blanks(first))) if cells[first] in self._with_blanks(first) else ()
        for index in range(first, len(cells)):
            column = self._with_blanks(index) if rows else []
            rows = [row for row in rows if column[row] == cells[index]]
        return {row for row in rows if not any(self._body[1].get(row, ()))}


def find_header(grid: Grid, score: Callable[[list[str]], int]) -> Table | None:
    """The first of the rows with the best score above 0, under the separator that parts it into the most cells.

    Titles have spaces too, so those separate only a `SURE` header, and only if there is no other.
    """
    found: list[tuple[tuple[int, int, int], str, int, list[str]]] = []
    for separator in grid.separators():
        sure_lines = [-rank[1] for rank, *_ in found if rank[0] == SURE]
        for line, cells in grid.head(separator):
            if sure_lines and (separator == " " or line > min(sure_lines)):
                break
            if (points := score(cells[:MAX_COLUMNS])) >= (SURE if separator == " " else 1):
                found.append(((points, -line, len(cells)), separator, line, cells))
            if points == SURE:
                break
    return Table(grid, *max(found, key=lambda one: one[0])[1:]) if found else None
