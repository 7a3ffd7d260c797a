"""Keeps count of what one solver has spent."""

from __future__ import annotations

from time import perf_counter

from .._base.native import kernel


class Tally:
    """Adds up the work and time spent inside its `with` blocks."""

    def __init__(self, budget: kernel.Budget) -> None:
        self._budget = budget
        self.work = 0
        self.seconds = 0.0

    def __enter__(self) -> None:
        self._start = self._budget.work, perf_counter()

    def __exit__(self, *exception: object) -> None:
        self.work += self._budget.work - self._start[0]
        self.seconds += perf_counter() - self._start[1]
