"""The options of a solve, and their defaults."""

from __future__ import annotations

import operator
import sys
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

from .cores import checked_threads
from .errors import InputError

Method: TypeAlias = Literal["auto", "inclusion-exclusion", "ddnnf", "sdd", "sample"]
Methods: TypeAlias = Method | Sequence[Method]

METHODS: tuple[Method, ...] = get_args(Method)
DEFAULT_SECONDS = 60.0
DEFAULT_BYTES = 4 << 30
DEFAULT_DELTA = 0.01


class Options(NamedTuple):
    methods: tuple[Method, ...] = ("auto",)
    seconds: float = DEFAULT_SECONDS
    bytes: int = DEFAULT_BYTES
    timed: bool = False  # the caller set the time limit, and takes the best there is by then
    epsilon: float | None = None
    delta: float = DEFAULT_DELTA
    seed: int = 0
    threads: int | None = None
    threshold: float | None = None
    top: int | None = None
    precise: bool = False  # a list is to keep enough digits for 1 minus its value

    @property
    def decides(self) -> bool:
        """The caller asks which queries pass a threshold or are the likeliest."""
        return self.threshold is not None or self.top is not None

    @property
    def may_stop_early(self) -> bool:
        return self.epsilon is not None or self.decides

    @property
    def needs_exact(self) -> bool:
        return not (self.timed or self.may_stop_early)


_DEFAULTS = Options()
_UNSET = "auto", None, None, None, DEFAULT_DELTA, 0, None, None, None


def checked_options(
    method: Methods = "auto",
    time_limit: float | None = None,
    memory_limit: float | None = None,
    epsilon: float | None = None,
    delta: float = DEFAULT_DELTA,
    seed: int = 0,
    threads: int | None = None,
    threshold: float | None = None,
    top: int | None = None,
) -> Options:
    if (method, time_limit, memory_limit, epsilon, delta, seed, threads, threshold, top) == _UNSET:
        return _DEFAULTS
    seconds, size = DEFAULT_SECONDS, DEFAULT_BYTES
    if time_limit is not None:
        seconds = _number("time_limit", time_limit, "a number of seconds, 0 or more", lambda x: x >= 0)
    if memory_limit is not None:
        size = int(min(_number("memory_limit", memory_limit, "a positive number of bytes", lambda x: x > 0), 2**60))
    if epsilon is not None:
        epsilon = _number("epsilon", epsilon, "a relative error in (0, 1)", lambda x: 0 < x < 1)
    delta = _number("delta", delta, "a probability in [0, 1)", lambda x: 0 <= x < 1)
    try:
        seed = operator.index(seed) % 2**64
    except TypeError:
        raise InputError(f"seed is {seed!r}; it must be an integer") from None

    if threshold is not None:
        threshold = _number("threshold", threshold, "a probability in [0, 1]", lambda x: 0 <= x <= 1)
    threads = None if threads is None else checked_threads(threads)
    if top is not None:
        if isinstance(top, bool) or not hasattr(top, "__index__") or top < 1:
            raise InputError(f"top is {top!r}; it must be a whole number, 1 or more")
        top = min(operator.index(top), sys.maxsize)
    timed = time_limit is not None
    options = Options(_methods(method), seconds, size, timed, epsilon, delta, seed, threads, threshold, top)
    if "sample" in options.methods and epsilon is None and not timed:
        raise InputError("method 'sample' is never exact, so it needs epsilon or time_limit")
    if "sample" in options.methods and delta == 0:
        raise InputError("method 'sample' needs a delta above 0; delta=0 allows no sampling")
    return options


def _methods(method: Methods) -> tuple[Method, ...]:
    methods = tuple(method) if isinstance(method, Sequence) and not isinstance(method, str) else (method,)
    if not methods or any(name not in METHODS for name in methods):
        names = ", ".join(map(repr, METHODS))
        raise InputError(f"method is {method!r}; it must be one of {names}, or a sequence of them")
    return methods


def _number(name: str, value: Any, expected: str, allowed: Callable[[float], bool]) -> float:
    if isinstance(value, bool) or not hasattr(value, "__float__") or not allowed(value):
        raise InputError(f"{name} is {value!r}; it must be {expected}")
    return float(min(value, 1e300))
