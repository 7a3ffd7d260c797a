"""All that the commands print.

Names come from input files, so no text is read as markup and no control character reaches the terminal. A number cut
short is another number, so a table that does not fit runs over the edge.
"""

from __future__ import annotations

import io
import json
import math
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from enum import IntEnum
from typing import TYPE_CHECKING, Any

from .._base.display import printable

if TYPE_CHECKING:
    from rich.console import Console

_UNLIMITED = 1_000_000
_NARROWEST_TEXT = 20


class Exit(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    LIMIT = 3
    INTERRUPTED = 130
    BROKEN_PIPE = 141


@contextmanager
def whole_output() -> Iterator[None]:
    """Within this block, standard output is written whole, or an error is raised.

    Under `python -u` it has no buffer, and it is the buffer that goes on after a short write. A buffer of our own also
    spares us Python's, which would fail a second time on the way out.
    """
    stream = sys.stdout
    if stream is None:
        raise OSError("standard output is closed")
    if not isinstance(stream, io.TextIOWrapper):
        yield
        return
    stream.reconfigure(errors="backslashreplace")  # an event's name may not fit the locale
    if stream is not sys.__stdout__:
        try:
            yield
        finally:
            stream.flush()
        return
    stream.flush()
    by_line = stream.line_buffering or stream.write_through
    with (
        open(stream.fileno(), "w", 1 if by_line else -1, stream.encoding, stream.errors, closefd=False) as own,
        redirect_stdout(own),
    ):
        yield


def console(*, stderr: bool = False) -> Console:
    """A rich console that leaves text as it is."""
    from rich.console import Console

    class PlainConsole(Console):
        def on_broken_pipe(self) -> None:
            raise BrokenPipeError  # rich would exit by itself

    return PlainConsole(stderr=stderr, markup=False, emoji=False, highlight=False)


def say(text: object = "", *, style: str | None = None) -> None:
    """Print one line, in a rich style such as "bold"."""
    console().print(printable(text), style=style, soft_wrap=True)


def warn(text: object) -> None:
    """Print one line to standard error."""
    print(f"proofunion: {printable(text)}", file=sys.stderr)


def print_table(
    headers: Sequence[str],
    rows: Iterable[Sequence[object]],
    *,
    title: object = None,
    text_columns: Iterable[int] = (0,),
) -> None:
    """Print a table. `text_columns` fold in a narrow terminal; the others hold numbers, which stay whole."""
    from rich import box
    from rich.cells import cell_len
    from rich.table import Table

    out, folding = console(), set(text_columns)
    cells = [[printable(cell) for cell in row] for row in [headers, *rows]]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    excess = sum(widths) + 3 * (len(widths) - 1) - out.width if out.is_terminal else 0
    for index in sorted(folding, key=widths.__getitem__, reverse=True):
        cut = max(0, min(excess, widths[index] - _NARROWEST_TEXT))
        widths[index], excess = widths[index] - cut, excess - cut

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, header in enumerate(cells[0]):
        table.add_column(header, justify="left" if index in folding else "right", overflow="fold", width=widths[index])
    for row in cells[1:]:
        table.add_row(*row)
    if title is not None:
        say(title, style="bold")
    out.size = (_UNLIMITED, out.height)
    out.print(table, crop=False)


def print_csv(rows: Iterable[Sequence[object]]) -> None:
    """Print a table for programs, with every digit. What is missing or not finite is empty."""
    import csv

    csv.writer(sys.stdout, lineterminator="\n").writerows(
        [printable(cell) if isinstance(cell, str) else _finite(cell) for cell in row] for row in rows
    )


def print_json(data: object) -> None:
    """Print strict JSON, which has no infinity and no NaN: both become null."""
    print(json.dumps(_finite(data), indent=2, allow_nan=False))


def _finite(data: Any) -> Any:
    if isinstance(data, float):
        return data if math.isfinite(data) else None
    if isinstance(data, Mapping):
        return {key: _finite(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_finite(item) for item in data]
    return _finite(data.tolist()) if hasattr(data, "tolist") else data
