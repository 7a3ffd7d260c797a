"""Arrays pair their values by position, and whoever passes pandas objects expects them paired by label.

Where the two would differ, the call is refused. Aligning would not help: the result is an array, whose order the next
call could no longer check.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from .._base.errors import InputError

P = ParamSpec("P")
T = TypeVar("T")


def label_checked(function: Callable[P, T]) -> Callable[P, T]:
    """For a function that pairs all its arguments, and the items of its `weights`."""

    @wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> T:
        if "pandas" in sys.modules:
            paired = [value for name, value in kwargs.items() if name != "weights" or isinstance(value, list | tuple)]
            check_labels(*args, *paired)
        return function(*args, **kwargs)

    return checked


def check_labels(*values: object) -> None:
    """Axes are matched from the last, as in broadcasting."""
    if (pandas := sys.modules.get("pandas")) is None:
        return
    first: dict[int, Any] = {}
    for labelled in _within(values, (pandas.Series, pandas.DataFrame)):
        for place, labels in enumerate(reversed(labelled.axes)):
            if not labels.equals(known := first.setdefault(place, labels)):
                fault = "the same labels in different orders" if set(labels) == set(known) else "different labels"
                raise InputError(
                    f"two Series or frames have {fault}, and values are paired by position; "
                    "align them first, as with b.reindex_like(a), or pass b.to_numpy() if position is meant"
                )


def _within(values: Iterable[object], kinds: tuple[type, ...]) -> Iterator[Any]:
    for value in values:
        if isinstance(value, kinds):
            yield value
        elif isinstance(value, list | tuple):  # weights, or the parameters of a Beta
            yield from (item for item in value if isinstance(item, kinds))
