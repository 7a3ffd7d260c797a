"""The real cause, where a row of proofs is refused because the file is in a layout that is not read."""

from __future__ import annotations

import re

from ..text import quote
from .cells import is_number
from .grids import Grid, Text
from .products import Splitter

_BLOCKS = re.compile(r"^(?:\^EOS|\* Version ?=)", re.MULTILINE)
_SUMMARY = re.compile(r"\bdisplaying \d+ .*cut ?sets", re.IGNORECASE)
_QUOTED = re.compile(r"'([^',]+)'")


def unread_layout(grid: Grid, cells: list[str], splitter: Splitter) -> str | None:
    if isinstance(grid, Text) and _BLOCKS.search(grid.text):
        return (
            "this is a file of blocks, as SAPHIRE exports them, which is not read; save the lines between = and ^EOS "
            "of each block as a file of their own"
        )
    if summary := next(filter(_SUMMARY.search, cells), None):
        return (
            f"{quote(summary)} is the summary row of a report, as SAPHIRE prints them, which is not read; remove such "
            "rows, and see that the header is not shifted: each heading must stand above its own column"
        )
    if name := next(filter(splitter.events.knows, _QUOTED.findall(",".join(cells))), None):
        return (
            f"the name {quote(name)} stands in single quotation marks, which are read as part of it; "
            "remove them, and any lines that hold no cut set"
        )
    return None


def columns_to_remove(cells: list[str], splitter: Splitter, *, is_first: bool) -> str:
    """For a row without a header that has numbers beside its events, or that may itself be a header."""
    others = {index: cell for index, cell in enumerate(cells, 1) if cell and not splitter.mentions_events(cell)}
    if len(others) == sum(map(bool, cells)):
        naming = "; if this row is a header, name its columns, as in --column proof=HEADING --column event=HEADING"
        return naming * is_first
    if not any(map(is_number, others.values())):
        return ""
    listed = ", ".join(f"{index} ({quote(cell)})" for index, cell in list(others.items())[:8])
    return f"; remove the columns that hold no events, on this row {listed}, or name them in a header"
