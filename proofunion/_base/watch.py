"""Lets a caller further up follow the solves on its thread, and stop them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter

Callback = Callable[[float, float], None]

watcher: ContextVar[Callback | None] = ContextVar("watcher", default=None)


@contextmanager
def watching(callback: Callback) -> Iterator[None]:
    """Long solves call `callback(lower, upper)` about ten times a second. It ends them by raising."""
    token = watcher.set(callback)
    try:
        yield
    finally:
        watcher.reset(token)


class Progress:
    """The poll of a watched solve: passes on its latest bounds."""

    _PAUSE = 0.07

    def __init__(self, callback: Callback) -> None:
        self.bounds = (0.0, 1.0)
        self._callback = callback
        self._due = 0.0

    def __call__(self) -> None:
        if perf_counter() >= self._due:
            self._callback(*self.bounds)
            self._due = perf_counter() + self._PAUSE
