"""The sheets of an .xlsx workbook as grids, whose cells hold what a spreadsheet would show.

openpyxl's public ways either pad each row to its last cell, or skip formulas, merged ranges and hidden rows. The parser
behind them gives all of that in one pass.
"""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from bisect import bisect
from collections.abc import Iterable
from contextlib import closing
from decimal import Decimal
from functools import lru_cache
from importlib import import_module
from typing import Any

from ..._base.errors import InputError
from ..text import MAX_BYTES, quote
from .frames import cell_of, needed
from .grids import Grid, Unsettled, check_padding, clean

_STALE = re.compile(rb"""\b(?:fullCalcOnLoad=["'](?:1|true)|calcOnSave=["'](?:0|false))""")
_WHOLE_UP_TO = 10**15  # spreadsheets keep 15 digits
_MOST_MERGED_CELLS = 2**21
# In a number format: a literal text; or else what only lays the number out.
_TOKEN = re.compile(
    r'"([^"]*)"|\\(.)|[_*].|\[[^\]<>=]*\]|General|[eE][-+]|[0#?.]|,(?=[0#?])|/(?=[?\d])\d*|[ @]|(.)', re.I
)


def read_workbook(data: bytes, name: str) -> list[Grid]:
    """The visible sheets that are not empty."""
    openpyxl = needed("openpyxl", f"reading {name}, a workbook,")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(f"{name} holds more than {MAX_BYTES // 2**20} MiB of text, which is the limit")
            is_stale = bool(_STALE.search(archive.read("xl/workbook.xml")))
        with (
            warnings.catch_warnings(action="ignore"),  # of each style and extension that it could not write back
            closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False)) as book,
        ):
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            grids = [_read_sheet(sheet, f"{name}, sheet {quote(sheet.title)}", is_stale) for sheet in visible]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # from the zip, the XML or openpyxl's checks, with no common root
        raise InputError(f"{name} is damaged or truncated, and cannot be read as a workbook: {error}") from None
    if not any(grids):
        raise InputError(f"{name} is empty")
    return [grid for grid in grids if grid]


def _read_sheet(sheet: Any, name: str, is_stale: bool) -> Grid | None:
    """`is_stale` says that the workbook's writer did not calculate, or may not have."""
    reader, book = import_module("openpyxl.worksheet._reader"), sheet.parent
    cell_type = import_module("openpyxl.cell.read_only").ReadOnlyCell
    rows: dict[int, dict[int, str]] = {}
    with sheet._get_source() as source:
        dates = {"epoch": book.epoch, "date_formats": book._date_formats, "timedelta_formats": book._timedelta_formats}
        parser = reader.WorkSheetParser(source, sheet._shared_strings, data_only=True, **dates)
        parse_cell = parser.parse_cell

        def note_cell(element: Any) -> None:
            cell, is_formula = cell_type(sheet, **parse_cell(element)), element.find(reader.FORMULA_TAG) is not None
            if is_formula and (is_stale or (cell.value is None and cell.data_type == "n")):
                cause = (
                    "a formula without a sure value; open the workbook in a spreadsheet, recalculate it, and save it"
                )
                text: str = Unsettled("=", f"cell {cell.coordinate} has {cause}")
            else:
                text = _shown(cell)
            if text:
                rows.setdefault(cell.row, {})[cell.column] = text

        parser.parse_cell = note_cell
        for _ in parser.parse():
            pass
    _spread(rows, parser.merged_cells.mergeCell if parser.merged_cells else (), name)
    places = {column: place for place, column in enumerate(sorted({column for row in rows.values() for column in row}))}
    size = sum(places[max(row)] + 1 for row in rows.values())
    check_padding(name, size - sum(map(len, rows.values())), size)
    dense = []
    for line, row in sorted(rows.items()):
        dense.append((line, cells := [""] * (places[max(row)] + 1)))
        for column, text in row.items():
            cells[places[column]] = text
    grid = Grid(name, dense)
    hidden = (int(line) for line, own in parser.row_dimensions.items() if own.get("hidden") in ("1", "true"))
    grid.hidden_lines = [line for line in hidden if line in rows]
    return grid if rows else None


def _shown(cell: Any) -> str:
    """A number keeps the percent sign that it is shown with. A heading "(%)" does not divide it again."""
    value = cell.value
    if cell.data_type == "e":
        return Unsettled(str(value), f"cell {cell.coordinate} has the error {value}; mend or clear it")
    if type(value) not in (int, float):
        return clean(cell_of(value))
    text = cell_of(float(value), _WHOLE_UP_TO)
    is_scaled, unit = _unit_of(cell.number_format or "")
    if unit == "%":
        return f"{Decimal(repr(value)).scaleb(2 if is_scaled else 0):f}%"
    if unit:
        cause = (
            f"cell {cell.coordinate} is shown with {quote(unit)}; give it a plain number, in a format without a unit"
        )
        return Unsettled(text, cause, is_label=True)
    return text


@lru_cache(maxsize=64)
def _unit_of(number_format: str) -> tuple[bool, str]:
    """Whether the format shows a hundred times a positive number; and all that it adds to the digits."""
    is_scaled, unit = False, ""
    for quoted, escaped, bare in _TOKEN.findall(number_format[:255]):
        if bare == ";":
            break
        is_scaled, unit = is_scaled or bare == "%", unit + quoted + escaped + bare
    return is_scaled, unit.strip()


def _spread(rows: dict[int, dict[int, str]], ranges: Iterable[Any], name: str) -> None:
    """Only the first cell of a merged range has its value. It stands for each row, but not for each column."""
    lines, size = sorted(rows), 0
    for merged in ranges:
        text = rows.get(merged.min_row, {}).get(merged.min_col, "")
        below = lines[bisect(lines, merged.min_row) : bisect(lines, merged.max_row)] if text else []
        if (size := size + len(below)) > _MOST_MERGED_CELLS:
            raise InputError(f"{name} has more than {_MOST_MERGED_CELLS:,} merged cells, which is the limit")
        cause = f"the cells {merged.coord} are merged, so their number may be a proof's; give each event its own"
        for line in below:
            rows[line][merged.min_col] = text if isinstance(text, Unsettled) else Unsettled(text, cause, is_label=True)
