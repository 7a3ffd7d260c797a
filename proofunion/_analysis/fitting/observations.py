"""Observations as a table with one row for each that is distinct."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sized
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import is_frame, show
from ..._base.errors import InputError
from ..._base.limits import Limits
from ..model import AskedGraph

FAILS, HOLDS, UNSEEN = 0, 1, 2

Cells = NDArray[np.uint8]

_CODES = {False: FAILS, True: HOLDS, None: UNSEEN}  # 0 and 1 of any type hash as the first two


class Observations(NamedTuple):
    literals: list[int]  # by column
    cells: Cells
    counts: NDArray[np.int64]  # by row: how often it was given,
    places: NDArray[np.int64]  # and where first


def read_observations(source: Any, model: AskedGraph, limits: Limits) -> Observations:
    if is_frame(source) or isinstance(source, Mapping):
        literals, cells = _from_columns(list(_columns(source)), model, limits)
    elif isinstance(source, Iterable) and not isinstance(source, str | bytes):
        literals, cells = _from_rows(list(source), model, limits)
    else:
        raise InputError(f"observations is {show(source)}; it must be a list of mappings, or a data frame")
    is_used = (cells != UNSEEN).any(axis=0)
    if not is_used.any():
        raise InputError("there is nothing to fit to: no row of the observations says that anything holds or fails")
    cells = np.ascontiguousarray(cells[:, is_used])
    _, places, counts = np.unique(cells.view(f"V{cells.shape[1]}").ravel(), return_index=True, return_counts=True)
    order = np.argsort(places)
    return Observations(np.array(literals)[is_used].tolist(), cells[places[order]], counts[order], places[order])


def _from_rows(rows: list[Any], model: AskedGraph, limits: Limits) -> tuple[list[int], Cells]:
    columns: dict[Any, int] = {}
    literals: list[int] = []
    for index, row in enumerate(limits.paced(rows)):
        if not hasattr(row, "keys"):
            raise InputError(
                f"observations, row {index}: {show(row)} is not a mapping from lemmas or events to booleans"
            )
        for name in row.keys():  # noqa: SIM118 (a Series iterates over its values)
            if name not in columns:
                if (literal := model.literal(name)) is None:
                    raise InputError(f"observations, row {index}: {model.unknown(name)}")
                columns[name] = len(literals)
                literals.append(literal)
    cells = bytearray([UNSEEN]) * (len(rows) * len(columns))
    for index, row in enumerate(limits.paced(rows)):
        for name, value in row.items():
            cells[index * len(columns) + columns[name]] = _code(value, name, index)
    return literals, np.frombuffer(cells, np.uint8).reshape(len(rows), len(columns))


def _columns(source: Any) -> Iterator[tuple[Any, Any]]:
    if hasattr(source, "items"):  # a mapping or pandas, whose names need not be text
        is_padded = getattr(getattr(source, "columns", None), "nlevels", 1) > 1
        for name, column in source.items():
            while is_padded and name[-1:] and isinstance(name[-1], float) and np.isnan(name[-1]):
                name = name[:-1]  # pandas makes tuples equally long
            yield name, column
        return
    import narwhals

    try:
        frame = narwhals.from_native(source)
    except TypeError:
        raise InputError(f"observations is {show(source)}, a kind of data frame that cannot be read") from None
    for column in (frame.collect() if hasattr(frame, "collect") else frame).iter_columns():
        yield column.name, column.to_list() if column.null_count() else column.to_numpy()


def _from_columns(columns: list[tuple[Any, Any]], model: AskedGraph, limits: Limits) -> tuple[list[int], Cells]:
    literals, cells = [], []
    as_text: dict[str, list[Any]] = {}
    for name, column in columns:
        limits.check()
        if (literal := model.literal(name)) is None:  # Arrow, polars and CSV files have only text
            as_text = as_text or _by_text(model)
            if len(meant := as_text.get(name, [])) != 1 or (literal := model.literal(meant[0])) is None:
                raise InputError(f"observations, column {model.unknown(name)}")
        if not isinstance(column, Sized) or isinstance(column, str | Mapping) or getattr(column, "ndim", 1) != 1:
            raise InputError(
                f"observations has {show(column)} for {show(name)}, not a column; put a single observation in a list"
            )
        literals.append(literal)
        cells.append(_codes(column, name))
        if len(cells[-1]) != len(cells[0]):
            raise InputError(
                f"observations has {len(cells[0]):,} rows of {show(columns[0][0])} but {len(column):,} of {show(name)}"
            )
    return literals, np.array(cells, np.uint8).T if cells else np.empty((0, 0), np.uint8)


def _by_text(model: AskedGraph) -> dict[str, list[Any]]:
    names: dict[str, list[Any]] = {}
    for name in dict.fromkeys([*model.queries, *model.graph._names]):
        names.setdefault(str(name), []).append(name)
    return names


def _codes(column: Any, name: Any) -> Cells:
    if hasattr(column, "__array__") and not np.ma.isMaskedArray(column):
        column = np.asarray(column)
        if column.dtype.kind in "biuf" and ((column == 0) | (column == 1) | (column != column)).all():
            return np.where(column != column, UNSEEN, column).astype(np.uint8)
    values = column.tolist() if hasattr(column, "tolist") else column
    return np.array([_code(value, name, index) for index, value in enumerate(values)], np.uint8)


def _code(value: Any, name: Any, row: int) -> int:
    try:
        return _CODES[value]
    except (KeyError, TypeError):
        if type(value).__name__ == "NAType" or (isinstance(value, float | np.floating) and np.isnan(value)):
            return UNSEEN
    raise InputError(
        f"observations, row {row}: {show(name)} is {show(value)}; it must be True, False, or None if unobserved"
    )
