"""A circuit's columns by their labels: from mappings and data frames to positions, and back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import checks
from .errors import InputError
from .events import Event


def is_mapping(p: Any) -> bool:
    """A Series is one too."""
    return hasattr(p, "keys") and getattr(p, "ndim", 1) == 1


def by_event(p: Any, events: Sequence[Event]) -> Any:
    """Probabilities in the order of `events`, where they came with labels."""
    if type(p) is np.ndarray:
        return p
    if is_mapping(p):
        return [checks.probability_of(p, event) for event in events]
    if type(p) in (list, tuple) and p and is_mapping(p[0]):
        return [_row_by_event(row, index, events) for index, row in enumerate(p)]
    if not checks.is_frame(p):
        return p
    if not (hasattr(p, "__array__") or hasattr(p, "ndim")):
        raise InputError("the probabilities are a query that has not run; collect it into a data frame first")
    if (columns := _columns_of_events(p, events)) is None:
        return p
    return p.select(columns) if _is_arrow(p) else p[columns]


def by_query(cotangent: Any, queries: Sequence[Event] | None, p: Any) -> Any:
    """Weights in the order of `queries`, where they came with labels. A query that has none weighs 0."""
    is_frame = checks.is_frame(cotangent)
    labels_rows = _is_pandas(cotangent) and (is_frame or queries is None)
    if labels_rows and checks.is_frame(p) and _is_pandas(p) and not cotangent.index.equals(p.index):
        raise InputError("cotangent and the probabilities label their rows differently; align them, as with `reindex`")
    if queries is None:
        return cotangent
    if is_mapping(cotangent):
        _check_queries(list(cotangent.keys()), queries)
        return [cotangent.get(query, 0) for query in queries]
    if type(cotangent) in (list, tuple) and any(map(is_mapping, cotangent)):
        return [by_query(row, queries, None) for row in cotangent]
    if not is_frame or not hasattr(cotangent, "__array__"):
        return cotangent
    names = _column_names(cotangent)
    known, wanted = set(names), _spelt_as(names, queries)
    if checks.is_unlabelled(names) and not known.issubset(wanted):
        return cotangent
    _check_queries(names, wanted)
    return np.transpose([np.asarray(cotangent[name]) if name in known else [0] * len(cotangent) for name in wanted])


def like_frame(gradients: NDArray[Any], frame: Any, events: Sequence[Event]) -> Any:
    """A frame of the same kind, rows and columns. The derivative by a column that is no event is 0."""
    names = _column_names(frame)
    if (columns := _columns_of_events(frame, events)) is not None:
        position = {name: index for index, name in enumerate(columns)}
        gradients = np.pad(gradients, ((0, 0), (0, 1)))[:, [position.get(name, -1) for name in names]]
    if _is_pandas(frame):
        return type(frame)(gradients, index=frame.index, columns=frame.columns)
    if _is_arrow(frame):
        return type(frame).from_arrays(list(gradients.T), names=names)
    import narwhals

    return narwhals.from_numpy(gradients, names, backend=narwhals.get_native_namespace(frame)).to_native()


def _is_pandas(frame: Any) -> bool:
    return hasattr(type(frame), "iloc")


def _is_arrow(frame: Any) -> bool:
    return hasattr(type(frame), "column_names")


def _column_names(frame: Any) -> list[Any]:
    return list(frame.column_names if _is_arrow(frame) else frame.columns)


def _spelt_as(names: list[Any], labels: Sequence[Event]) -> list[Any]:
    """Arrow and polars name columns only by text, so "1" may stand for 1."""
    known, as_text = set(names), set(names).difference(labels)
    return [str(label) if label not in known and str(label) in as_text else label for label in labels]


def _columns_of_events(frame: Any, events: Sequence[Event]) -> list[Any] | None:
    """None if the columns were never named, and so go by position."""
    names = _column_names(frame)
    known, wanted = set(names), _spelt_as(names, events)
    if not (missing := [name for name in wanted if name not in known]):
        return wanted
    if checks.is_unlabelled(names):
        return None
    from difflib import get_close_matches

    guesses = get_close_matches(str(missing[0]), sorted(map(str, known.difference(wanted))), n=1, cutoff=0)
    hint = f"; is it {checks.show(guesses[0])}? To go by position, pass an array" if guesses else ""
    raise InputError(f"the data frame has no column for event {checks.show(missing[0])}{hint}")


def _row_by_event(row: Any, index: int, events: Sequence[Event]) -> Any:
    if _is_pandas(row) and checks.is_unlabelled(row.keys()) and len(row) == len(events):
        return row
    try:
        return by_event(row, events)
    except InputError as error:
        raise InputError(f"row {index}: {error}") from None


def _check_queries(given: list[Any], queries: Sequence[Event]) -> None:
    left = set(queries)
    for label in given:
        if label not in left:
            fault = " twice" if label in queries else ", which is not a query of the circuit"
            raise InputError(f"cotangent has {checks.show(label)}{fault}")
        left.remove(label)
