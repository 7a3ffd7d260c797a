"""Checks a count, as `fit` and `sample` take one."""

from __future__ import annotations

import operator
from typing import Any

from .._base.errors import InputError


def checked_count(name: str, value: Any) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < 0:
        advice = ", given as an int" if isinstance(value, float) and value.is_integer() else ""
        raise InputError(f"{name} is {value!r}; it must be a whole number, 0 or more{advice}")
    return operator.index(value)
