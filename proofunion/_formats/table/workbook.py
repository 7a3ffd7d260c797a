"""The sheets of an .xlsx workbook as grids, whose cells hold what a spreadsheet would show.

openpyxl streams the cells, and tells an empty one from an error or a formula that was never calculated. When it
streams, it skips merged ranges and hidden rows, so those are looked up in the XML.
"""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from bisect import bisect
from contextlib import closing
from decimal import Decimal
from functools import lru_cache
from importlib import import_module
from typing import Any

from ..._base.errors import InputError
from ..text import MAX_BYTES, MAX_LINES, quote
from .frames import needed
from .grids import Grid, Merged, Sheet, clean
from .spelling import DOUBLE_INTEGERS, cell_of

_STALE = re.compile(rb"""\b(?:fullCalcOnLoad=["'](?:1|true)|calcOnSave=["'](?:0|false))""")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s[^>]*?\bhidden=["'](?:1|true)""")
# In a number format:
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]')
_UNIT = re.compile(r"[%‰‱]|\bpp[mb]\b|\b[eE][-+]?\d+|[x×*·] ?10\S*")
_RECALCULATE = "open the workbook in a spreadsheet, recalculate it, and save it"


def read_workbook(data: bytes, name: str) -> list[Grid]:
    """The visible sheets that are not empty."""
    openpyxl = needed("openpyxl", f"reading {name}, a workbook,")

    def opened(*, data_only: bool) -> Any:
        return closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False))

    sheets: list[Grid] = []
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(f"{name} holds more than {MAX_BYTES // 2**20} MiB of text, which is the limit")
            is_stale = bool(_STALE.search(archive.read("xl/workbook.xml")))
        # openpyxl warns of each style and extension that it could not write back.
        with (
            warnings.catch_warnings(action="ignore"),
            opened(data_only=False) as book,
            opened(data_only=True) as values,
        ):
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    reader = _SheetReader(f"{name}, sheet {quote(sheet.title)}", is_stale)
                    sheets += reader.read(sheet, values[sheet.title])
    except (InputError, MemoryError):
        raise
    except Exception as error:  # from the zip, the XML or openpyxl's checks, with no common root
        raise InputError(f"{name} is damaged or truncated, and cannot be read as a workbook: {error}") from None
    if not sheets:
        raise InputError(f"{name} is empty")
    return sheets


class _SheetReader:
    """`is_stale` says that the workbook's writer did not calculate, or may not have."""

    def __init__(self, name: str, is_stale: bool) -> None:
        self._name, self._is_stale = name, is_stale
        self._rows: dict[int, list[str]] = {}  # those that are not blank
        self._formulas: set[tuple[int, int]] = set()
        self._faults: dict[int, InputError] = {}  # the first of each column
        self._assumptions: dict[str, str] = {}

    def read(self, sheet: Any, calculated: Any) -> list[Sheet]:
        self._fill(sheet)
        if self._formulas:
            self._fill(calculated)
        if not self._rows:
            return []
        with sheet._get_source() as source:
            xml = source.read()
        self._spread([match[1].decode() for match in _MERGED.finditer(xml)])
        if b"hidden=" in xml and _HIDDEN_ROW.search(xml):
            self._assumptions["hidden"] = f"{self._name}: read the rows that are hidden or filtered out too"
        margin = min(next(i for i, cell in enumerate(cells) if cell) for cells in self._rows.values())
        grid = Sheet([(line, cells[margin:]) for line, cells in self._rows.items()], self._name)
        grid.faults = {column - margin: fault for column, fault in self._faults.items()}
        grid.assumptions = tuple(self._assumptions.values())
        return [grid]

    def _fill(self, sheet: Any) -> None:
        sheet.reset_dimensions()  # some writers state them wrongly
        self._rows, size = {}, 0
        for line, row in enumerate(sheet.iter_rows(), 1):
            if (size := size + len(row) + 1) > MAX_LINES:
                raise InputError(f"{self._name} has more than {MAX_LINES:,} cells, which is the limit")
            cells = [self._text(cell, line, column) for column, cell in enumerate(row)]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                self._rows[line] = cells

    def _text(self, cell: Any, line: int, column: int) -> str:
        value, cause = cell.value, ""
        if cell.data_type == "f":
            self._formulas.add((line, column))
        elif cell.data_type == "e":
            cause = f"the error {value}; mend or clear it"
        elif (line, column) in self._formulas:
            if (value is None and cell.data_type == "n") or (self._is_stale and not value):  # XlsxWriter stores 0
                value, cause = 0, f"a formula that has no stored value; {_RECALCULATE}"
            elif self._is_stale:
                self._assumptions["stale"] = f"{self._name}: its formulas' values may be out of date; {_RECALCULATE}"
        if cause and column not in self._faults:
            self._faults[column] = InputError(f"{self._name}, cell {cell.coordinate}: {cause}")
        return _number(value, cell.number_format or "") if type(value) in (int, float) else clean(cell_of(value))

    def _spread(self, ranges: list[str]) -> None:
        """Only the first cell of a merged range has its value. It stands for each row, but not for each column."""
        range_boundaries = import_module("openpyxl.utils").range_boundaries
        lines, size = list(self._rows), 0
        for column, top, _, bottom in map(range_boundaries, ranges):
            value = "".join(self._rows.get(top, [])[column - 1 : column])
            for line in lines[bisect(lines, top) : bisect(lines, bottom)] if value else ():
                cells = self._rows[line]
                if (size := size + 1 + max(0, column - len(cells))) > MAX_LINES:
                    raise InputError(f"{self._name} has more than {MAX_LINES:,} merged cells, which is the limit")
                cells += [""] * (column - len(cells))
                cells[column - 1] = Merged(value)


def _number(value: float, number_format: str) -> str:
    """A number keeps the unit that it is shown with. A heading "(%)" does not divide such a percentage again."""
    is_percentage, unit = _shown(number_format)
    if is_percentage:
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    text = cell_of(float(value) if abs(value) >= DOUBLE_INTEGERS else value)  # a workbook's numbers are all floats
    return f"{Decimal(text):f}{unit}" if unit else text


@lru_cache(maxsize=64)
def _shown(number_format: str) -> tuple[bool, str]:
    """Whether the format shows a hundred times the number; and a unit that it merely writes after it."""
    _, digit, after = _LITERAL.sub(lambda match: match[1] or match[2] or "", number_format).partition("0")
    unit = _UNIT.search(after.lstrip("0#.,")) if _LITERAL.search(number_format) and digit else None
    return "%" in _LITERAL.sub("", number_format), unit[0] if unit else ""
