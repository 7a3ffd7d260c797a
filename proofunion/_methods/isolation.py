"""Runs a function in a child process, where native code that cannot be interrupted can still be killed."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from time import perf_counter
from typing import Any, TypeVar

from .._errors import LimitExceeded
from .._native import kernel
from .._options import Options
from .._search import cause_of
from .child import Child

T = TypeVar("T")

_WAIT = 0.01


class Limits:
    """One time limit and one memory limit for several stages of work."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self._deadline = perf_counter() + options.seconds

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._deadline - perf_counter())

    def check(self) -> None:
        if not self.seconds_left:
            raise LimitExceeded(cause_of(kernel.OutOfTime(), self.options))


def run_isolated(function: Callable[..., T], arguments: tuple[Any, ...], limits: Limits) -> T:
    """`function` must be importable. Raises `LimitExceeded`, or `ProofUnionError` if the process fails."""
    limits.check()
    try:
        with closing(Child(function, arguments, limits.options)) as child:
            while not child.wait(_WAIT):
                limits.check()
            reply: T = child.reply()
    except kernel.OutOfMemory as limit:
        raise LimitExceeded(cause_of(limit, limits.options)) from None
    return reply
