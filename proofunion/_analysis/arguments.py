"""Counts and limits, as `fit` and `sample` take them."""

from __future__ import annotations

import operator
from typing import Any

from .._base.errors import InputError
from .._base.limits import Limits


def checked_count(name: str, value: Any) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < 0:
        advice = ", given as an int" if isinstance(value, float) and value.is_integer() else ""
        raise InputError(f"{name} is {value!r}; it must be a whole number, 0 or more{advice}")
    return operator.index(value)


def within(limits: Limits, most_bytes: int) -> Limits:
    """For an attempt that has an alternative. A limit on its time would not take the same path twice."""
    return Limits(limits.options._replace(seconds=limits.seconds_left, bytes=min(limits.options.bytes, most_bytes)))
