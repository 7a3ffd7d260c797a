"""Where cells come from: delimited text, a sheet or a data frame. Every cell is a string, and rows count from 1."""

from __future__ import annotations

import csv
import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import TypeAlias

from ..._base.errors import InputError

Row: TypeAlias = tuple[int, list[str]]  # its line, and its cells without padding

DELIMITERS = ",;\t|"

_LINE = re.compile(r".*\n|.+")
_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"


def clean(cell: str) -> str:
    """Cells that look the same are the same."""
    return unicodedata.normalize("NFC", cell).strip().strip(_INVISIBLE).strip()


class Merged(str):
    """A cell of a sheet that is merged with the one above it."""

    __slots__ = ()


class Grid(ABC):
    """Cells that are already apart have one way to read them, under the delimiter ""."""

    name: str
    faults: Mapping[int, InputError] = MappingProxyType({})  # by column; they matter only if it is used
    assumptions: tuple[str, ...] = ()  # to report if the grid is used

    def require(self, columns: Iterable[int]) -> None:
        for column in filter(self.faults.__contains__, columns):
            raise self.faults[column]

    def delimiters(self, candidates: str) -> list[str]:
        return [""]

    @abstractmethod
    def rows(self, delimiter: str) -> Iterator[Row]:
        """The rows that are not blank."""

    def head(self) -> Grid:
        """Enough to find the header in."""
        return self

    def lines_below(self, line: int, delimiter: str) -> tuple[str, str]:
        """The rows below a line as text that ends in a line feed, and its delimiter. ValueError if there is no such."""
        raise ValueError

    def position(self, line: int) -> str:
        return f"row {line}"

    def place(self, line: int) -> str:
        return f"{self.name}, {self.position(line)}"

    def error(self, line: int, cause: object) -> InputError:
        return InputError(f"{self.place(line)}: {cause}")


class Text(Grid):
    def __init__(self, text: str, name: str) -> None:
        self.text, self.name = text, name

    def delimiters(self, candidates: str) -> list[str]:
        return list(candidates)

    def rows(self, delimiter: str) -> Iterator[Row]:
        text = self.text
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
            raise self.error(line, f"a quotation mark is unclosed or out of place ({error})") from None

    def head(self) -> Text:
        return Text(self.text[: 2**16], self.name)

    def lines_below(self, line: int, delimiter: str) -> tuple[str, str]:
        start = 0
        for _ in range(line):
            start = self.text.index("\n", start) + 1
        return self.text[start:].rstrip("\n") + "\n", delimiter

    def position(self, line: int) -> str:
        return f"line {line}"


class Sheet(Grid):
    def __init__(self, rows: list[Row], name: str) -> None:
        self._rows, self.name = rows, name

    def rows(self, delimiter: str) -> Iterator[Row]:
        return iter(self._rows)


class Frame(Grid):
    def __init__(self, header: list[str], columns: list[list[str]], name: str) -> None:
        self.header, self.columns, self.name = header, columns, name

    def rows(self, delimiter: str) -> Iterator[Row]:
        yield 1, list(map(clean, self.header))
        for line, raw in enumerate(zip(*self.columns, strict=True), 2):
            if any(cells := list(map(clean, raw))):
                yield line, cells

    def lines_below(self, line: int, delimiter: str) -> tuple[str, str]:
        text = "\n".join(map("\t".join, zip(*self.columns, strict=True))) + "\n"
        if line != 1 or '"' in text or text.count("\n") != len(self.columns[0]):
            raise ValueError
        return text, "\t"

    def position(self, line: int) -> str:
        return f"row {line - 2}" if line > 1 else "column names"
