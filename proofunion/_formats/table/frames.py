"""Data frames, database results and Parquet files as grids. Narwhals hides which library a frame is from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from importlib import import_module
from typing import Any

from ..._base.errors import InputError
from ..text import MAX_LINES, quote
from .grids import Frame

_NAME = "the data frame"


def needed(module: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(f"{purpose} needs {module.partition('.')[0]}: pip install 'proofunion[tables]'") from None


def read_frame(source: Any, name: str = _NAME) -> Frame:
    """`source` is a frame, eager or lazy; a pandas Series; an Arrow stream; or a result or cursor of a database."""
    if hasattr(type(source), "fetchall"):
        header, columns = _fetched(source)
        name = "the query's result"
    else:
        frame = _as_narwhals(source)
        header, columns = frame.columns, [column.to_list() for column in frame.iter_columns()]
    header = list(map(str, header))
    return Frame(header, [_cells(values, title, name) for title, values in zip(header, columns, strict=True)], name)


def read_parquet(data: bytes, name: str) -> Frame:
    arrow, parquet = (needed(module, f"reading {name}, a Parquet file,") for module in ("pyarrow", "pyarrow.parquet"))
    try:
        file = parquet.ParquetFile(arrow.BufferReader(data))
        table = file.read(use_threads=False) if file.metadata.num_rows <= MAX_LINES else None
    except (arrow.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{name} is damaged or truncated, and cannot be read as Parquet: {error}") from None
    if table is None:
        raise InputError(f"{name} has more than {MAX_LINES:,} rows, which is the limit")
    return read_frame(table, name)


def _fetched(result: Any) -> tuple[list[Any], Sequence[Sequence[Any]]]:
    if not result.description:
        raise InputError("the cursor has no result; execute a query first")
    header = [column[0] for column in result.description]
    rows = [list(row.values()) if isinstance(row, Mapping) else row for row in result.fetchall()]
    return header, [[row[index] for row in rows] for index in range(len(header))]


def _as_narwhals(source: Any) -> Any:
    import narwhals.stable.v2 as nw
    from narwhals.exceptions import DuplicateError

    try:
        if hasattr(source, "reset_index") and hasattr(source, "iloc"):
            source = _with_index(source)
        frame = nw.from_native(source, pass_through=True)
        if frame is source and hasattr(source, "__arrow_c_stream__") and not hasattr(source, "dtype"):
            frame = nw.from_native(needed("pyarrow", "reading an Arrow stream").table(source))
    except DuplicateError:
        raise InputError(f"{_NAME} has two columns of one name") from None
    if isinstance(frame, nw.LazyFrame):
        return frame.collect()
    if not isinstance(frame, nw.DataFrame):
        raise InputError(f"expected the path of a file, an open file or a data frame, not {quote(source)}")
    return frame


def _with_index(frame: Any) -> Any:
    """A pandas index that was set or named holds data, such as the query; so does that of a Series."""
    if frame.ndim == 1:
        return frame.rename_axis("event").reset_index(name=frame.name or "probability")
    index = frame.index
    if index.nlevels == 1 and index.name is None:
        is_data = index.dtype.kind not in "iu" or (frame.shape[1] == 1 and frame.dtypes.iloc[0].kind == "f")
        return frame.rename_axis("key").reset_index(allow_duplicates=True) if is_data else frame
    return frame if set(index.names) <= set(frame.columns) else frame.reset_index(allow_duplicates=True)


def _cells(values: Sequence[Any], title: str, name: str) -> list[str]:
    kinds = set(map(type, values))
    if kinds <= {str}:
        return list(values)
    if kinds == {int}:
        return list(map(str, values))
    if any(issubclass(kind, Iterable) and not issubclass(kind, str) for kind in kinds):
        raise InputError(
            f"{name}: column {quote(title)} holds lists or other compound values; "
            "give each event a row (explode, unnest) and a name that is text or a number"
        )
    if kinds == {float}:
        spelled = {value: cell_of(value) for value in set(values)}
        return list(map(spelled.__getitem__, values))
    return list(map(cell_of, values))


def cell_of(value: Any) -> str:
    """Missing values are empty. Spreadsheets and pandas turn the label 7 into 7.0."""
    if isinstance(value, float):
        return "" if value != value else float.__repr__(value).removesuffix(".0")
    return "" if value is None or type(value).__name__ in ("NAType", "NaTType") else str(value)
