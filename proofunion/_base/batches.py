"""The probabilities that a circuit is evaluated under: a mapping, a vector, a batch of rows or a data frame."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import checks
from .errors import InputError
from .events import Event


def is_by_name(p: Any) -> bool:
    """Whether `p` is one set of probabilities, keyed by event."""
    return hasattr(p, "keys") and getattr(p, "ndim", 1) == 1


def as_array(p: Any, events: Sequence[Event]) -> NDArray[Any]:
    """`p` with shape (events,) or (batch, events), and its columns in the order of `events`."""
    if is_by_name(p):
        return np.array([checks.probability_of(p, event) for event in events])
    count = len(events)
    if hasattr(p, "columns") and set(p.columns).issuperset(events):  # a data frame goes by its labels
        p = p[list(events)]
    if hasattr(p, "mask") and np.ma.is_masked(p):
        p = p.tolist()  # None for what is masked, which is then refused by name
    try:
        array = np.asarray(p)
    except ValueError:
        row = next((i for i, row in enumerate(p) if np.shape(np.asarray(row, dtype=object)) != (count,)), 0)
        raise InputError(f"row {row}: there must be one probability for each of the {count} events") from None
    if array.ndim not in (1, 2) or array.shape[-1] != count:
        raise InputError(
            f"the probabilities have shape {array.shape}; it must be ({count},) or (batch, {count}), "
            f"with one column for each of the events {checks.show(events)}"
        )
    return array if array.dtype.kind in "fiub" else np.asarray(p, dtype=object)


def checked_rows(array: NDArray[Any], events: Sequence[Event], groups: list[list[int]]) -> NDArray[np.float64]:
    """The (batch, events) array that the kernel takes. `groups` list columns."""
    rows = np.atleast_2d(array)
    if rows.dtype.kind == "O":
        suspects: Any = np.ndindex(rows.shape)
    else:
        in_range = rows.size == 0 or (rows.min() >= 0 and rows.max() <= 1)
        suspects = () if in_range else np.argwhere(~((rows >= 0) & (rows <= 1)))[:1]
        if in_range and rows.itemsize > 8:  # a long double may be too small for a double
            suspects = np.argwhere((rows > 0) & (rows.astype(np.float64) == 0))[:1]
    for row, column in suspects:
        try:
            checks.checked_probability(rows.item(row, column), events[column])
        except InputError as error:
            raise InputError(f"{place(array, row)}{error}") from None

    rounding = 4 * float(np.finfo(rows.dtype).eps) if rows.dtype.kind == "f" else 0
    rows = np.require(rows, np.float64, ["C", "A"])
    for group in groups:
        totals = rows[:, group].sum(axis=1)
        for row in np.flatnonzero(totals > 1 + max(rounding, checks.GROUP_TOLERANCE))[:1]:
            members = checks.show([events[member] for member in group])
            raise InputError(f"{place(array, row)}the group {members} sums to {totals[row]:.12g}; it must be at most 1")
    return rows


def place(array: NDArray[Any], row: int) -> str:
    """The start of a message about this row."""
    return f"row {row}: " if array.ndim == 2 else ""
