"""The limits of a call, and what to say when one is reached."""

from __future__ import annotations

from time import perf_counter

from .errors import LimitExceeded
from .native import kernel
from .options import Options


def cause_of(limit: Exception, options: Options) -> str:
    if isinstance(limit, kernel.OutOfTime):
        return f"the time limit of {options.seconds:g} s was reached"
    return f"the memory limit of {options.bytes:,} bytes was reached"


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
