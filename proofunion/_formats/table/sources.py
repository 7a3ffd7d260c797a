"""Turns whatever can hold a table into grids."""

from __future__ import annotations

from typing import Any

from ..reading import Reading
from ..text import display_name, is_file, read_bytes, text_of
from .grids import Grid


def content_of(source: Any, reading: Reading) -> str | list[Grid]:
    """The text of a file, or the grids of a data frame, a Parquet file or a workbook."""
    if not is_file(source):
        from .frames import read_frame

        return [read_frame(source)]
    name = display_name(source)
    data, encoding = read_bytes(source, name)
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data):
        from .frames import read_parquet

        return [read_parquet(data, name)]
    if data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data:
        from .workbook import read_workbook

        return read_workbook(data, name)
    return text_of(data, name, encoding or reading.encoding)
