"""Keeps the digits of small numbers. ProbLog rounds every number to 15 decimals, which turns 1e-18 into 0.

To round nothing would change what programs mean: in ProbLog, 0.1 + 0.2 unifies with 0.3. So a small number that is
written in the program stays as written, and so does a computed one that equals it. The rest are rounded as ever.
"""

from __future__ import annotations

import contextlib
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from problog.logic import Constant
from problog.program import PrologFactory

_SMALL = 1e-3  # from here on, 15 decimals are at least 13 digits
_SAME = 1e-12
_NOTICEABLE = 1e-9


@contextlib.contextmanager
def small_numbers_kept() -> Iterator[None]:
    """Changes ProbLog's classes meanwhile, since it makes numbers everywhere, also in the files that it consults."""
    written: dict[float, set[float]] = defaultdict(set)  # by what ProbLog rounds them to
    initialise, build = Constant.__init__, PrologFactory.build_constant

    def build_written(factory: Any, value: object, location: object = None) -> Any:
        if type(value) is float and abs(value) < _SMALL:
            written[round(value, Constant.FLOAT_PRECISION)].add(value)
        return build(factory, value, location)

    def initialise_any(constant: Any, value: object, *args: Any, **options: Any) -> None:
        initialise(constant, value, *args, **options)
        if type(value) is float and abs(value) < _SMALL:
            size, alike = abs(value), written.get(abs(constant.functor), set())
            nearest = size if size in alike else min(alike, key=lambda other: abs(other - size), default=math.inf)
            if math.isclose(nearest, size, rel_tol=_SAME):
                constant.functor = math.copysign(nearest, value)
            elif not math.isclose(constant.functor, value, rel_tol=_NOTICEABLE):
                constant.unrounded = value

    Constant.__init__, PrologFactory.build_constant = initialise_any, build_written
    try:
        yield
    finally:
        Constant.__init__, PrologFactory.build_constant = initialise, build


def unrounded(term: Any) -> float | None:
    """What a computed number was before the rounding, if that cost it many digits."""
    return getattr(term, "unrounded", None)
