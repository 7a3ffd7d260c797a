"""Rows and columns of CSV and TSV files as spreadsheets save them, whatever the rows mean."""

from __future__ import annotations

import csv
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice, takewhile
from typing import TypeAlias

from ..._base.errors import InputError
from ..numerals import parse_number
from ..text import Warn, error_at, quote

Row: TypeAlias = tuple[int, list[str]]  # its line, and its cells without padding

DELIMITERS = ",;\t|"
MAX_TITLE_ROWS = 50

_LINE = re.compile(r".*\n|.+")
_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"
_PERCENT = re.compile(r"[(\[]?\s*(?:\bin\s*)?(?:%|\bpercent(?:age)?\b|\bpct\b)\s*[)\]]?")


def rows(text: str, name: str, delimiter: str) -> Iterator[Row]:
    """The rows that are not blank."""
    if '" ' in text and delimiter != " ":  # the csv module allows no padding after a closing quote
        text = re.sub(rf'("[^"]*+")(?: ++(?=[{delimiter}\n]|\Z))?', r"\1", text)
    lines = map(re.Match.group, _LINE.finditer(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    trim = str.strip if text.isascii() else clean
    line = 1
    try:
        for raw in reader:
            cells = list(map(trim, raw))
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise error_at(name, line, f"a quotation mark is unclosed or out of place ({error})") from None


def clean(cell: str) -> str:
    """Cells that look the same are the same."""
    return unicodedata.normalize("NFC", cell).strip().strip(_INVISIBLE).strip()


def heading(cell: str) -> str:
    """A column's name without case, punctuation or a percent sign: "Basic_Event" is "basic event"."""
    return " ".join(re.findall(r"[^\W_]+", _PERCENT.sub(" ", cell.casefold().replace("_", " "))))


@dataclass(frozen=True)
class Table:
    """A file whose header has been found. Iterating gives the rows below it, each as wide as the header."""

    text: str
    name: str
    delimiter: str
    line: int
    header: list[str]
    repeats: set[int] = field(default_factory=set)  # lines that repeat the header, as far as iteration has come

    def __iter__(self) -> Iterator[Row]:
        width = len(self.header)
        for line, cells in rows(self.text, self.name, self.delimiter):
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
        for line, cells in takewhile(lambda row: row[0] < self.line, rows(self.text, self.name, self.delimiter)):
            complete = all(index < len(cells) and cells[index] for index in filled)
            if complete and probability is not None and self._is_probability((line, cells), probability):
                raise error_at(self.name, line, f"data above the header on line {self.line}; move the header up")
            if not cells[0].startswith("sep="):
                last = line
        if last:
            warn(skipped_title(self.name, last))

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
            raise error_at(self.name, line, f"more cells than the header on line {self.line} has names{hint}")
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
                raise error_at(self.name, self.line, f"two columns give the {column}: {first} and {second}")
            if places:
                found[column] = places[0]
        return found

    def unit(self, column: int) -> str:
        """What the header says should follow each number of the column: "%" or nothing."""
        return "%" if _PERCENT.search(self.header[column].casefold().replace("_", " ")) else ""

    def number(self, row: Row, column: int) -> float:
        line, cells = row
        try:
            return parse_number(with_unit(cells[column], self.unit(column)))
        except ValueError as error:
            raise error_at(self.name, line, f"column {quote(self.header[column])}: {error}") from None


def skipped_title(name: str, last_line: int) -> str:
    return f"{name}, line {last_line}: skipped as a title" + ", with all above it" * (last_line > 1)


def with_unit(cell: str, unit: str) -> str:
    return cell if not cell or cell.endswith(unit) else cell + unit


def find_table(text: str, name: str, is_header: Callable[[list[str]], bool]) -> Table | None:
    """Find the delimiter and the header: the first row whose `heading`s pass `is_header`. Above it is a title."""
    head = text[: 2**16]
    tables = []
    for delimiter in DELIMITERS:
        try:
            for line, cells in islice(rows(head, name, delimiter), MAX_TITLE_ROWS + 1):
                if is_header(list(map(heading, cells))):
                    tables.append(Table(text, name, delimiter, line, cells))
                    break
        except InputError:
            continue  # quotes make sense with the right delimiter only
    return min(tables, key=lambda table: (table.line, -len(table.header)), default=None)
