"""The probabilities that a circuit is evaluated under, and the weights of its queries, as the kernel's arrays."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import checks, labels
from .errors import InputError
from .events import Event
from .native import kernel


def as_array(p: Any, events: Sequence[Event]) -> NDArray[Any]:
    """`p` with shape (events,) or (batch, events), and its columns in the order of `events`."""
    p, count = labels.by_event(p, events), len(events)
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


def as_weights(cotangent: Any, shape: tuple[int, ...]) -> NDArray[Any]:
    """`shape` is that of the values."""
    try:
        weights = np.asarray(cotangent)
        if weights.dtype.kind not in "fiub":  # NumPy itself would take None, text and complex numbers
            weights = np.array([math.fsum([x]) for x in weights.ravel().tolist()]).reshape(weights.shape)
        return _for_kernel(weights if weights.shape == shape else np.broadcast_to(weights, shape))
    except (TypeError, ValueError):
        raise InputError(f"cotangent must be numbers in the shape of the values, {shape}") from None


class Checker:
    """Checks arrays of probabilities for these events. `groups` list columns."""

    def __init__(self, events: Sequence[Event], groups: list[list[int]]) -> None:
        self._events, self._groups, self._screen = events, groups, kernel.Screen(groups)

    def rows(self, array: NDArray[Any]) -> NDArray[Any]:
        """The (batch, events) array that the kernel takes."""
        given = array if array.ndim == 2 else array[None]
        if given.dtype.kind == "O" or given.itemsize > 8:  # these might not survive the conversion
            self._check_range(given, array)
        rows = _for_kernel(given)
        if self._screen.passes(rows, *_allowance(given.dtype)):
            return rows
        self._check_range(given, array)
        was_single = given.itemsize > 4 and np.array_equal(rows, rows.astype(np.float32))
        allowance = _allowance(np.dtype(np.float32) if was_single else given.dtype)
        if not self._screen.passes(rows, *allowance):
            self._check_groups(rows, *allowance, array)
        return rows

    def _check_range(self, rows: NDArray[Any], array: NDArray[Any]) -> None:
        if rows.dtype.kind == "O":
            suspects: Any = np.ndindex(rows.shape)
        else:
            vanishes = (rows > 0) & (rows.astype(np.float64) == 0)  # a long double may be too small for a double
            suspects = np.argwhere(~((rows >= 0) & (rows <= 1)) | vanishes)[:1]
        for row, column in suspects:
            try:
                checks.checked_probability(rows.item(row, column), self._events[column])
            except InputError as error:
                raise InputError(f"{place(array, row)}{error}") from None

    def _check_groups(self, rows: NDArray[Any], most: float, each: float, array: NDArray[Any]) -> None:
        for group in self._groups:
            totals = rows[:, group].sum(axis=1, dtype=np.float64)
            for row in np.flatnonzero(totals > max(most, 1 + each * len(group))).tolist():
                if checks.overflows(rows[row, group].tolist()):
                    members = checks.show([self._events[member] for member in group])
                    raise InputError(
                        f"{place(array, row)}the group {members} sums to {totals[row]:.12g}; it must be at most 1"
                    )


def _for_kernel(array: NDArray[Any]) -> NDArray[Any]:
    """The kernel reads single and double precision in place."""
    array = np.ascontiguousarray(array, np.float32 if array.dtype == np.float32 else np.float64)
    return array if array.flags.aligned else array.copy()


def _allowance(dtype: np.dtype[Any]) -> tuple[float, float]:
    """The most that a group of this type may sum to, and for a large one, how far each member may take it past 1."""
    if dtype.kind != "f" or dtype.itemsize > 4:
        return 1 + checks.GROUP_TOLERANCE, 0
    return 1 + 4 * float(np.finfo(dtype).eps), checks.SINGLE_TOLERANCE_EACH


def place(array: NDArray[Any], row: int) -> str:
    """The start of a message about this row."""
    return f"row {row}: " if array.ndim == 2 else ""
