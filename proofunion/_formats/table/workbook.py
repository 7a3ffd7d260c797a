"""The sheets of an .xlsx workbook as grids.

openpyxl streams the cells, and tells an empty one from an error or a formula that was never calculated.
"""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from contextlib import closing
from decimal import Decimal
from typing import Any

from ..._base.errors import InputError
from ..text import MAX_BYTES, MAX_LINES, quote
from .frames import cell_of, needed
from .grids import Grid, Row, Sheet, clean

_LITERAL = re.compile(r'"[^"]*"|\\.')  # in a number format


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
        # openpyxl warns of each style and extension that it could not write back.
        with (
            warnings.catch_warnings(action="ignore"),
            opened(data_only=False) as book,
            opened(data_only=True) as values,
        ):
            for sheet in book.worksheets:
                title = f"{name}, sheet {quote(sheet.title)}"
                if sheet.sheet_state == "visible" and (rows := _rows(sheet, values[sheet.title], title)):
                    sheets.append(Sheet(rows, title))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # from the zip, the XML or openpyxl's checks, with no common root
        raise InputError(f"{name} is damaged or truncated, and cannot be read as a workbook: {error}") from None
    if not sheets:
        raise InputError(f"{name} is empty")
    return sheets


def _rows(sheet: Any, calculated: Any, name: str) -> list[Row]:
    rows, formulas = _filled(sheet, name)
    if formulas:
        rows, _ = _filled(calculated, name, formulas)
    margin = min((next(i for i, cell in enumerate(cells) if cell) for _, cells in rows), default=0)
    return [(line, cells[margin:]) for line, cells in rows]


def _filled(
    sheet: Any, name: str, expected: set[tuple[int, int]] | None = None
) -> tuple[list[Row], set[tuple[int, int]]]:
    """The rows that are not blank, and where there are formulas. The cells in `expected` must have a value."""
    sheet.reset_dimensions()  # some writers state them wrongly
    rows, formulas, size = [], set(), 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        if (size := size + len(row) + 1) > MAX_LINES:
            raise InputError(f"{name} has more than {MAX_LINES:,} cells, which is the limit")
        for column, cell in enumerate(row):
            if cell.data_type == "f":
                formulas.add((line, column))
            elif cell.data_type == "e":
                raise InputError(f"{name}, cell {cell.coordinate}: the error {cell.value}; mend or clear it")
            elif expected and cell.value is None and cell.data_type == "n" and (line, column) in expected:
                cause = "a formula that has no stored value; open the workbook in a spreadsheet, and save it"
                raise InputError(f"{name}, cell {cell.coordinate}: {cause}")
        cells = list(map(_text, row))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((line, cells))
    return rows, formulas


def _text(cell: Any) -> str:
    """A number shown as a percentage keeps its sign, or a heading "(%)" would divide it again."""
    if type(cell.value) in (int, float) and "%" in _LITERAL.sub("", cell.number_format or ""):
        return f"{Decimal(repr(cell.value)).scaleb(2):f}%"
    return clean(cell_of(cell.value))
