"""From what the caller passed to checked arrays, and back."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Mapping, Sequence, Set
from numbers import Number
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.errors import InputError

Array: TypeAlias = NDArray[np.float64]
Values: TypeAlias = Any  # a float if every input was a number, else an array of the inputs' broadcast shape
OnConflict: TypeAlias = Literal["raise", "half"]


def checked(name: str, value: ArrayLike, low: float = 0, high: float = 1, *, strict: bool = False) -> Array:
    """`value` as floats, all finite and from `low` to `high`; `strict` excludes both ends."""
    values = _floats(name, value)
    inside = (low < values) & (values < high) if strict else (low <= values) & (values <= high) & (values < np.inf)
    if not inside.all():
        interval = f"{'(' if strict else '['}{low:g}, {high:g}{')' if strict or high == np.inf else ']'}"
        raise InputError(f"{name} is {values[~inside][0]}{place(~inside)}; it must lie in {interval}")
    return values


def _floats(name: str, value: ArrayLike) -> Array:
    if isinstance(value, np.ma.MaskedArray) and value.mask.any():  # asarray would uncover what the mask hides
        raise InputError(f"{name} is masked{place(value.mask)}; leave out the missing values")
    try:
        values = np.asarray(value)
        if values.dtype.kind in "biuf" or (values.dtype == object and all(isinstance(v, Number) for v in values.flat)):
            return values.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} is {reprlib.repr(value)}; it must be a real number or an array of them")


def place(faulty: Any) -> str:
    """Where an array's first fault is; nothing for a single number."""
    return f" at index {', '.join(map(str, np.argwhere(faulty)[0]))}" if np.ndim(faulty) else ""


def broadcast(*arrays: Array) -> Sequence[Array]:
    try:
        return np.broadcast_arrays(*arrays)
    except ValueError:
        shapes = " and ".join(dict.fromkeys(str(array.shape) for array in arrays if array.ndim))
        raise InputError(f"the arrays have shapes {shapes}, which do not fit together") from None


def stacked(reports: Sequence[ArrayLike], low: float = 0) -> Array:
    """The checked reports, one a row."""
    if all(isinstance(report, float) and low <= report <= 1 for report in reports):
        return np.array(reports, dtype=float)  # there may be one for each of a million proofs
    return np.stack(broadcast(*(checked(f"report {i}", report, low) for i, report in enumerate(reports, 1))))


def checked_weights(weights: Iterable[ArrayLike] | None, count: int) -> list[Array]:
    """One weight for each of `count` reports; by default 1 / `count`."""
    if isinstance(weights, Mapping | Set) or hasattr(weights, "columns"):  # iterating gives keys, or no order
        raise InputError(f"weights is a {type(weights).__name__}; it must be a list, in the order of the reports")
    try:
        listed = [1 / count] * count if weights is None else list(weights)
    except TypeError:
        listed = []
    if len(listed) != count:
        raise InputError(f"weights is {reprlib.repr(weights)}; it must hold one for each of the {count} reports")
    return [checked(f"weight {i}", weight, 0, np.inf) for i, weight in enumerate(listed, 1)]


def shares(weights: Iterable[ArrayLike] | None, count: int) -> Array:
    """The weights, one a row, scaled to sum to 1."""
    rows = np.stack(broadcast(*checked_weights(weights, count)))
    largest = rows.max(axis=0)
    if not largest.all():
        raise InputError(f"the weights are all 0{place(largest == 0)}; at least one must be positive")
    rows /= largest  # so that the sum cannot overflow
    rows /= rows.sum(axis=0)
    return rows


def choice(name: str, value: str, *allowed: str) -> str:
    if value not in allowed:
        raise InputError(f"{name} is {value!r}; it must be {' or '.join(map(repr, allowed))}")
    return value


def resolved(values: Array, conflict: Any, on_conflict: OnConflict, neutral: float = 0.5) -> Values:
    """`values`, with each total conflict refused or replaced by the `neutral` value."""
    if choice("on_conflict", on_conflict, "raise", "half") == "raise" and np.any(conflict):
        raise InputError(
            f"total conflict{place(conflict)}: one report is certain of yes and another of no, so the rule is "
            "undefined; on_conflict='half' takes it as no information"
        )
    return unwrapped(np.where(conflict, neutral, values))


def unwrapped(values: Any) -> Values:
    return values if np.ndim(values) else float(values)
