"""Headers and columns of tables as spreadsheets save them, whatever the rows mean."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice, takewhile

from ..._base.errors import InputError
from ..numerals import parse_number
from ..text import Warn, quote
from .grids import DELIMITERS, Grid, Text
from .grids import Row as Row

MAX_TITLE_ROWS = 50

_PERCENT = re.compile(r"[(\[]?\s*(?:\bin\s*)?(?:%|\bpercent(?:age)?\b|\bpct\b)\s*[)\]]?")


def heading(cell: str) -> str:
    """A column's name without case, punctuation or a percent sign: "Basic_Event" is "basic event"."""
    return " ".join(re.findall(r"[^\W_]+", _PERCENT.sub(" ", cell.casefold().replace("_", " "))))


@dataclass(frozen=True)
class Table:
    """A grid whose header has been found. Iterating gives the rows below it, each as wide as the header."""

    grid: Grid
    delimiter: str
    line: int
    header: list[str]
    repeats: set[int] = field(default_factory=set)  # lines that repeat the header, as far as iteration has come

    @property
    def name(self) -> str:
        return self.grid.name

    def below(self) -> Iterator[Row]:
        """The rows below the header, as wide as they come."""
        return (row for row in self.grid.rows(self.delimiter) if row[0] > self.line and row[1] != self.header)

    def __iter__(self) -> Iterator[Row]:
        width = len(self.header)
        for line, cells in self.grid.rows(self.delimiter):
            if line <= self.line:
                continue
            if cells == self.header:  # as in joined exports
                self.repeats.add(line)
                continue
            if len(cells) != width or not self.header[-1]:
                cells = self._fit(line, cells)
            yield line, cells

    def skip_title(self, filled: Collection[int], probability: int | None, warn: Warn) -> None:
        """Report the rows above the header. Sorting a sheet can leave data there, which is refused."""
        last = 0
        for line, cells in takewhile(lambda row: row[0] < self.line, self.grid.rows(self.delimiter)):
            complete = all(index < len(cells) and cells[index] for index in filled)
            if complete and probability is not None and self._is_probability((line, cells), probability):
                raise self.grid.error(
                    line, f"data above the header on {self.grid.position(self.line)}; move the header up"
                )
            if not cells[0].startswith("sep="):
                last = line
        if last:
            warn(skipped_title(self.grid, last))

    def _is_probability(self, row: Row, column: int) -> bool:
        try:
            return 0 <= self.number(row, column) <= 1
        except (InputError, IndexError):
            return False

    def _fit(self, line: int, cells: list[str]) -> list[str]:
        width = len(self.header)
        split_number = self.delimiter == "," and re.search(r",0,\d+,*$", ",".join(cells))
        if any(cells[width:]) or (split_number and (len(cells) > width or (cells[-1] and not self.header[-1]))):
            hint = "; a comma inside a cell, such as a decimal comma, needs quotes" if self.delimiter == "," else ""
            raise self.grid.error(
                line, f"more cells than the header on {self.grid.position(self.line)} has names{hint}"
            )
        return cells[:width] + [""] * (width - len(cells))

    def columns(self, spellings: Mapping[str, Collection[str]]) -> dict[str, int]:
        """Where each of the wanted columns is, if it is there. A column's own name beats its other spellings."""
        headings = list(map(heading, self.header))
        found = {}
        for column, others in spellings.items():
            places = [i for i, text in enumerate(headings) if text == column]
            places = places or [i for i, text in enumerate(headings) if text in others]
            if len(places) > 1:
                first, second = (quote(self.header[i]) for i in places[:2])
                raise self.grid.error(self.line, f"two columns give the {column}: {first} and {second}")
            if places:
                found[column] = places[0]
        return found

    def number(self, row: Row, column: int) -> float:
        line, cells = row
        try:
            return parse_number(with_unit(cells[column], unit_of(self.header[column])))
        except ValueError as error:
            raise self.grid.error(line, f"column {quote(self.header[column])}: {error}") from None


def skipped_title(grid: Grid, last_line: int) -> str:
    return f"{grid.place(last_line)}: skipped as a title" + ", with all above it" * (last_line > 1)


def with_unit(cell: str, unit: str) -> str:
    return cell if not cell or cell.endswith(unit) else cell + unit


def unit_of(cell: str) -> str:
    """What a heading says should follow each number below it: "%" or nothing."""
    return "%" if _PERCENT.search(cell.casefold().replace("_", " ")) else ""


def is_number(cell: str) -> bool:
    try:
        parse_number(cell)
    except ValueError:
        return False
    return True


def find_header(grid: Grid, is_header: Callable[[list[str]], bool]) -> Table | None:
    """Find the delimiter and the header: the first row whose cells pass `is_header`. Above it is a title."""
    head = grid.head()
    tables = []
    for delimiter in grid.delimiters(DELIMITERS):
        try:
            for line, cells in islice(head.rows(delimiter), MAX_TITLE_ROWS + 1):
                if is_header(cells):
                    tables.append(Table(grid, delimiter, line, cells))
                    break
        except InputError:
            continue  # quotes make sense with the right delimiter only
    return min(tables, key=lambda table: (table.line, -len(table.header)), default=None)


def find_table(text: str, name: str, is_header: Callable[[list[str]], bool]) -> Table | None:
    """`find_header` in text, by the row's `heading`s."""
    return find_header(Text(text, name), lambda cells: is_header(list(map(heading, cells))))
