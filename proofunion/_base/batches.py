"""The probabilities that a circuit is evaluated under: a mapping, a vector, a batch of rows or a data frame."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import checks
from .errors import InputError
from .events import Event
from .native import kernel


def is_by_name(p: Any) -> bool:
    """Whether `p` is one set of probabilities, keyed by event."""
    return hasattr(p, "keys") and getattr(p, "ndim", 1) == 1


def as_array(p: Any, events: Sequence[Event]) -> NDArray[Any]:
    """`p` with shape (events,) or (batch, events), and its columns in the order of `events`."""
    if is_by_name(p):
        return np.array([checks.probability_of(p, event) for event in events])
    count = len(events)
    if type(p) in (list, tuple):
        if p and is_by_name(p[0]):
            p = [_labelled_row(row, index, events) for index, row in enumerate(p)]
    elif type(p) is not np.ndarray and checks.is_frame(p):
        p = _by_labels(p, events)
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


def _labelled_row(row: Any, index: int, events: Sequence[Event]) -> Any:
    if not is_by_name(row) or (checks.is_unlabelled(row.keys()) and hasattr(row, "iloc") and len(row) == len(events)):
        return row
    try:
        return [checks.probability_of(row, event) for event in events]
    except InputError as error:
        raise InputError(f"row {index}: {error}") from None


def _by_labels(frame: Any, events: Sequence[Event]) -> Any:
    """The frame's columns in the order of `events`. Only columns that were never named go by position."""
    if not (hasattr(frame, "__array__") or hasattr(frame, "ndim")):
        raise InputError("the probabilities are a query that has not run; collect it into a data frame first")
    is_arrow = hasattr(frame, "column_names")
    names = list(frame.column_names if is_arrow else frame.columns)
    known = set(names)
    wanted = [event if event in known else str(event) for event in events]  # Arrow and polars have only text
    if missing := [event for event, name in zip(events, wanted, strict=True) if name not in known]:
        if checks.is_unlabelled(names):
            return frame
        from difflib import get_close_matches

        unused = [str(name) for name in known.difference(wanted)]
        guesses = get_close_matches(str(missing[0]), sorted(unused), n=1, cutoff=0)
        hint = f"; is it {checks.show(guesses[0])}? To go by position, pass an array" if guesses else ""
        raise InputError(f"the data frame has no column for event {checks.show(missing[0])}{hint}")
    return frame.select(wanted) if is_arrow else frame[wanted]


def cotangent_by_position(cotangent: Any, queries: Sequence[Event] | None, p: Any) -> Any:
    """The weights of `queries` in their order, where they came with labels. A query that has none weighs 0."""
    is_frame = checks.is_frame(cotangent)
    labels_rows = hasattr(cotangent, "iloc") and (is_frame or queries is None)
    if labels_rows and checks.is_frame(p) and hasattr(p, "iloc") and not cotangent.index.equals(p.index):
        raise InputError("cotangent and the probabilities label their rows differently; align them, as with `reindex`")
    if queries is None:
        return cotangent
    if is_by_name(cotangent):
        _check_labels(list(cotangent.keys()), queries)
        return [cotangent.get(query, 0) for query in queries]
    if type(cotangent) in (list, tuple) and any(map(is_by_name, cotangent)):
        return [cotangent_by_position(row, queries, None) for row in cotangent]
    if not is_frame or not hasattr(cotangent, "__array__"):
        return cotangent
    names = list(cotangent.column_names if hasattr(cotangent, "column_names") else cotangent.columns)
    known, as_text = set(names), set(names).difference(queries)  # Arrow and polars have only text
    labels = [str(query) if query not in known and str(query) in as_text else query for query in queries]
    if checks.is_unlabelled(names) and not known.issubset(labels):
        return cotangent
    _check_labels(names, labels)
    return np.transpose([np.asarray(cotangent[label]) if label in known else [0] * len(cotangent) for label in labels])


def _check_labels(given: list[Any], queries: Sequence[Event]) -> None:
    left = set(queries)
    for label in given:
        if label not in left:
            fault = " twice" if label in queries else ", which is not a query of the circuit"
            raise InputError(f"cotangent has {checks.show(label)}{fault}")
        left.remove(label)


class Checker:
    """Checks arrays of probabilities for these events. `groups` list columns."""

    def __init__(self, events: Sequence[Event], groups: list[list[int]]) -> None:
        self._events, self._groups, self._screen = events, groups, kernel.Screen(groups)

    def rows(self, array: NDArray[Any]) -> NDArray[Any]:
        """The (batch, events) array that the kernel takes."""
        given = array if array.ndim == 2 else array[None]
        if given.dtype.kind == "O" or given.itemsize > 8:  # these might not survive the conversion
            self._check_range(given, array)
        rows = for_kernel(given)
        if self._screen.passes(rows, *_allowance(given.dtype)):
            return rows
        self._check_range(given, array)
        was_single = given.itemsize > 4 and np.array_equal(rows, rows.astype(np.float32))
        allowance = _allowance(np.dtype(np.float32) if was_single else given.dtype)
        if not self._screen.passes(rows, *allowance):
            self._check_groups(rows, *allowance, array)
        return rows

    def with_groups_shrunk(self, array: NDArray[Any], rounding: float) -> NDArray[Any]:
        """A copy, in which each group that sums to more than 1 by at most `rounding` is brought down to 1."""
        shrunk = array.copy()
        for group in self._groups:
            totals = array[..., group].sum(axis=-1, keepdims=True, dtype=np.float64)
            is_rounded = (totals > 1) & (totals <= 1 + rounding) & (array[..., group] <= 1).all(axis=-1, keepdims=True)
            shrunk[..., group] = array[..., group] / np.where(is_rounded, totals, 1)
        return shrunk

    def _check_range(self, rows: NDArray[Any], array: NDArray[Any]) -> None:
        if rows.dtype.kind == "O":
            suspects: Any = np.ndindex(rows.shape)
        else:
            suspects = np.argwhere(~((rows >= 0) & (rows <= 1)))[:1]
            if not len(suspects) and rows.itemsize > 8:  # a long double may be too small for a double
                suspects = np.argwhere((rows > 0) & (rows.astype(np.float64) == 0))[:1]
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


def for_kernel(array: NDArray[Any]) -> NDArray[Any]:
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
