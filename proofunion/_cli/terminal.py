"""All that the commands print.

Names come from input files, so no text is read as markup and no control character reaches the terminal. A number cut
short is another number, so a table that does not fit runs over the edge.
"""

from __future__ import annotations

import io
import json
import math
import sys
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from enum import IntEnum
from itertools import chain, starmap, zip_longest
from typing import TYPE_CHECKING, Any

from .._base.display import printable

if TYPE_CHECKING:
    from rich.console import Console

_GAP = "   "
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

    All output goes through `print`. Without a buffer Python overlooks a short write, but that of the line end fails.
    """
    stream = sys.stdout
    if stream is None:
        raise OSError("standard output is closed")
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="backslashreplace")  # an event's name may not fit the locale
    try:
        yield
    finally:
        try:
            stream.flush()
        except OSError:
            with suppress(OSError):
                stream.close()  # or Python would try again on its way out, and complain
            raise


def console(*, stderr: bool = False) -> Console:
    """A rich console that leaves text as it is."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def say(text: object = "", *, style: str | None = None) -> None:
    """Print one line; in a terminal, in a rich style such as "bold"."""
    if style and sys.stdout.isatty():
        console().print(printable(text), style=style, soft_wrap=True)
    else:
        print(printable(text))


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
    # Those of rich take seconds for thousands of queries, and longer to import than a small solve.
    cells = [[printable(cell) for cell in row] for row in [headers, *rows]]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    texts = set(text_columns)
    excess = sum(widths) + len(_GAP) * (len(widths) - 1) - console().width if sys.stdout.isatty() else 0
    for index in sorted(texts, key=widths.__getitem__, reverse=True):
        cut = max(0, min(excess, widths[index] - _NARROWEST_TEXT))
        widths[index], excess = widths[index] - cut, excess - cut

    def padded(index: int, cell: str) -> str:
        blanks = " " * (widths[index] - _width(cell))
        return cell + blanks if index in texts else blanks + cell

    def lines(row: list[str]) -> Iterator[str]:
        folded = [[x] if len(x) <= width else textwrap.wrap(x, width) for x, width in zip(row, widths, strict=True)]
        return (_GAP.join(starmap(padded, enumerate(line))).rstrip() for line in zip_longest(*folded, fillvalue=""))

    if title is not None:
        say(title, style="bold")
    for line in lines(cells[0]):
        say(line, style="bold")
    print("─" * (sum(widths) + len(_GAP) * (len(widths) - 1)), *chain.from_iterable(map(lines, cells[1:])), sep="\n")


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def print_csv(rows: Iterable[Sequence[object]]) -> None:
    """Print a table for programs, with every digit. What is missing or not finite is empty."""
    import csv

    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(
        [printable(cell) if isinstance(cell, str) else _finite(cell) for cell in row] for row in rows
    )
    print_file(text.getvalue())


def print_file(text: str, *, encoding: str | None = None) -> None:
    """Print lines, each of which has its end."""
    if encoding and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=encoding)
    print(text.removesuffix("\n"))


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
