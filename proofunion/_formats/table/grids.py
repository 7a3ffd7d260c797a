"""Where cells come from: text with separators, a sheet or a data frame."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import count, dropwhile, islice
from typing import Any, TypeAlias

from ..._base.errors import InputError

Row: TypeAlias = tuple[int, list[str]]  # its line, and its cells
# What gives a column's cells; and the cells beyond the last column, by row. A frame gives a list as a tuple.
Body: TypeAlias = tuple[Callable[[int], list[Any]], dict[int, list[str]]]

SEPARATORS = ",;\t|"
_HEAD_ROWS = 51  # a header, below its title
_HEAD_LINES = re.compile(r"(?:.*+\n?){,1000}+")  # which hold those rows, and blank ones
_MOST_PADDING = 2_000_000
_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"
_MAY_PAD = '" \t\v\f\r\x1c\x1d\x1e\x1f'  # a line feed stands in a cell only between quotation marks
_FAULTY: list[str] = []  # in place of a row that the csv module refuses
# The csv module allows no padding after a quotation mark.
_PADDED_QUOTES = re.compile(rf'("[^"]*+")(?: ++(?=[{SEPARATORS}\n]|\Z))?')


def clean(cell: str) -> str:
    """Cells that look the same are the same."""
    return unicodedata.normalize("NFC", cell).strip().strip(_INVISIBLE).strip()


def cleaned(cells: Sequence[str]) -> list[str]:
    return list(map(_cleaner("".join(cells)), cells))


def _cleaner(text: str) -> Callable[[str], str]:
    """The quickest way to `clean` the cells of this text."""
    is_plain = text.isascii() or (unicodedata.is_normalized("NFC", text) and not any(c in text for c in _INVISIBLE))
    return str.strip if is_plain else clean


def check_padding(name: str, empty: int, cells: int) -> None:
    """Cells that a file leaves out cost it nothing, so a small file could fill the memory with them."""
    if empty > max(_MOST_PADDING, 0.98 * cells):
        raise InputError(f"{name} has more than {_MOST_PADDING:,} empty cells and few others, which is the limit")


class Unsettled(str):
    """A cell whose source does not settle its value. It is an error only where it is used."""

    cause: str
    is_label: bool  # the doubt is only about the number that it stands for

    def __new__(cls, text: str, cause: str, *, is_label: bool = False) -> Unsettled:
        cell = super().__new__(cls, text)
        cell.cause, cell.is_label = cause, is_label
        return cell


class Grid:
    """The rows of a sheet. The other sources are grids too."""

    hidden_lines: Sequence[int] = ()

    def __init__(self, name: str, rows: Sequence[Row] = ()) -> None:
        self.name, self._rows = name, rows

    def separators(self) -> Sequence[str]:
        """Those that may part the cells."""
        return [""]

    def head(self, separator: str) -> Iterator[Row]:
        """The first rows that are not blank."""
        return islice(self._rows, _HEAD_ROWS)

    def body(self, separator: str, line: int, width: int) -> Body:
        """The rows below a line, as so many columns."""
        return self._columns((cells for _, cells in dropwhile(lambda row: row[0] <= line, self._rows)), width)

    def lines(self, separator: str, line: int) -> Iterable[int]:
        """Where each row of `body` starts."""
        return (own for own, _ in self._rows if own > line)

    def position(self, line: int) -> str:
        return f"row {line}"

    def place(self, line: int) -> str:
        return f"{self.name}, {self.position(line)}"

    def error(self, line: int, cause: object) -> InputError:
        return InputError(f"{self.place(line)}: {cause}")

    def _columns(self, rows: Iterable[list[str]], width: int) -> Body:
        cells: list[str] = []  # one list for all rows: a list for each would keep the garbage collector busy
        beyond, padding = {}, 0
        for row in rows:
            if len(row) == width:
                cells += row
            elif len(row) > width:
                beyond[len(cells) // width] = row[width:]
                cells += row[:width]
            else:
                cells += row + [""] * (width - len(row))
                if (padding := padding + width - len(row)) > _MOST_PADDING:
                    check_padding(self.name, padding, len(cells))
        return lambda index: cells[index::width], beyond


class Text(Grid):
    def __init__(self, text: str, name: str) -> None:
        super().__init__(name)
        self.text = _PADDED_QUOTES.sub(r"\1", text) if '"' in text and '" ' in text else text
        self._head = self.text[: head.end()] if (head := _HEAD_LINES.match(self.text)) else ""

    def separators(self) -> Sequence[str]:
        return [separator for separator in SEPARATORS + " " if separator in self._head or separator == ","]

    def head(self, separator: str) -> Iterator[Row]:
        rows = ((line, cleaned(cells)) for line, cells in self._numbered(self._head, separator))
        return islice((row for row in rows if any(row[1])), _HEAD_ROWS)

    def body(self, separator: str, line: int, width: int) -> Body:
        column, beyond = self._split(separator, line, width) or self._parsed(separator, line, width)
        trim = _cleaner(self.text)
        if self.text.isascii() and not any(blank in self.text for blank in _MAY_PAD.replace(separator, "")):
            return column, beyond
        return lambda index: list(map(trim, column(index))), {row: list(map(trim, own)) for row, own in beyond.items()}

    def _split(self, separator: str, line: int, width: int) -> Body | None:
        """Without quotation marks, and with all rows equally wide, this takes half the time of the csv module."""
        if '"' in self.text or separator == " " or (width == 1 and separator in self.text):
            return None
        text = "".join(self.text.split("\n", line)[line:]).rstrip("\n")
        cells = text.replace("\n", f"{separator}\n{separator}").split(separator)
        ends = cells[width :: width + 1]
        is_even = len(cells) % (width + 1) == width and ends.count("\n") == len(ends) == text.count("\n")
        return (lambda index: cells[index :: width + 1], {}) if is_even else None

    def _parsed(self, separator: str, line: int, width: int) -> Body:
        reader = _reader(self.text, separator)
        while reader.line_num < line:
            with suppress(csv.Error):  # in a title
                next(reader)
        try:
            return self._columns(reader, width)
        except csv.Error as error:
            start = next(own for own, cells in self._numbered(self.text, separator) if own > line and cells is _FAULTY)
            cause = f"a quotation mark is unclosed or out of place ({error})"
            if "field limit" in str(error):
                cause = f"a cell has more than {csv.field_size_limit():,} characters, which is the limit"
                cause += "; a quotation mark may be unclosed" * ('"' in self.text)
            raise self.error(start, cause) from None

    def lines(self, separator: str, line: int) -> Iterable[int]:
        return (own for own, _ in self._numbered(self.text, separator) if own > line)

    def position(self, line: int) -> str:
        return f"line {line}"

    @staticmethod
    def _numbered(text: str, separator: str) -> Iterator[Row]:
        reader = _reader(text, separator)
        while True:
            line = reader.line_num + 1
            try:
                yield line, next(reader)
            except csv.Error:  # quotation marks make sense under the right separator only, and not in every title
                yield line, _FAULTY
            except StopIteration:
                return


def _reader(text: str, separator: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)


class Frame(Grid):
    """Its names are line 1, and its rows count from 0. A column is spelled only when it is needed."""

    def __init__(self, name: str, columns: Sequence[tuple[str, Callable[[], list[Any]]]]) -> None:
        super().__init__(name, [(1, [clean(title) for title, _ in columns])])
        self._spellers = [spell for _, spell in columns]

    def body(self, separator: str, line: int, width: int) -> Body:
        return lambda index: self._spellers[index](), {}

    def lines(self, separator: str, line: int) -> Iterable[int]:
        return count(2)

    def position(self, line: int) -> str:
        return f"row {line - 2}" if line > 1 else "column names"
