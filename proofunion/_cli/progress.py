"""A line that shows the bounds closing in while a solve runs. Only a terminal gets it."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from .._base.display import format_bounds, printable
from .terminal import console


class Progress:
    """The solving thread writes it, and rich's thread draws it."""

    def __init__(self, queries: int) -> None:
        self._queries, self._position, self._query = queries, 0, ""
        self._start = time.monotonic()
        self._bounds = (0.0, 1.0)

    def begin(self, query: str) -> None:
        self._bounds = (0.0, 1.0)
        self._position, self._query = self._position + 1, query

    def update(self, lower: float, upper: float) -> None:
        self._bounds = (lower, upper)

    def line(self) -> str:
        seconds = time.monotonic() - self._start
        if seconds < 0.2:
            return ""  # a quick solve should not flicker
        count = f" ({self._position} of {self._queries})" if self._queries > 1 else ""
        return f"{seconds:.1f} s  {printable(self._query)}{count}: so far in {format_bounds(*self._bounds)}"


@contextmanager
def show_progress(queries: int) -> Iterator[Progress]:
    progress = Progress(queries)
    # The real streams decide: rich would take FORCE_COLOR for a terminal.
    if not (sys.stdout.isatty() and sys.stderr.isatty()):
        yield progress
        return

    from rich.live import Live

    from .._base.watch import watching

    live = Live(console=console(stderr=True), get_renderable=progress.line, refresh_per_second=10, transient=True)
    with live, watching(progress.update):
        yield progress
