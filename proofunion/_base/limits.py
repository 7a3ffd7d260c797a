"""The limits of a call, and what to say when one is reached."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from time import perf_counter
from typing import TypeVar

from .errors import LimitExceeded
from .native import kernel
from .options import Options

T = TypeVar("T")

_ITEMS_BETWEEN_LOOKS = 1000


def reached(limit: Exception, options: Options) -> LimitExceeded:
    """The error for a kernel's `OutOfTime` or `OutOfMemory`."""
    if isinstance(limit, kernel.OutOfTime):
        return LimitExceeded(f"the time limit of {options.seconds:g} s was reached", cause="time")
    return LimitExceeded(f"the memory limit of {options.bytes:,} bytes was reached", cause="memory")


class Limits:
    """One time limit and one memory limit for several stages of work."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self._start = perf_counter()
        self._deadline = self._start + options.seconds

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._deadline - perf_counter())

    @property
    def seconds_spent(self) -> float:
        return perf_counter() - self._start

    def budget(self) -> kernel.Budget:
        """What is left, for a kernel."""
        return kernel.Budget(self.seconds_left, self.options.bytes, None)

    @contextmanager
    def stage(self, failure: str) -> Iterator[None]:
        """Any limit that stops this block becomes a `LimitExceeded`, whose message starts with `failure`."""
        try:
            yield
        except (kernel.OutOfTime, kernel.OutOfMemory) as limit:
            raise reached(limit, self.options)._prefixed(failure) from None
        except LimitExceeded as limit:
            raise limit._prefixed(failure) from None

    def paced(self, items: Iterable[T]) -> Iterator[T]:
        """The items of a long loop of short steps, with a check now and then."""
        is_short = type(items) is list and len(items) < _ITEMS_BETWEEN_LOOKS
        return iter(items) if is_short else self._in_parts(iter(items))

    def _in_parts(self, rest: Iterator[T]) -> Iterator[T]:
        while some := list(islice(rest, _ITEMS_BETWEEN_LOOKS)):
            yield from some
            if len(some) == _ITEMS_BETWEEN_LOOKS:
                self.check()

    def check(self) -> None:
        if not self.seconds_left:
            raise reached(kernel.OutOfTime(), self.options)
