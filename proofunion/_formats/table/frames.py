"""Data frames, database results and Parquet files as grids. Narwhals hides which library a frame is from."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from importlib import import_module
from typing import Any, TypeAlias

from ..._base.checks import is_frame
from ..._base.errors import InputError
from ..text import MAX_LINES, quote
from .grids import Frame
from .spelling import DOUBLE_INTEGERS, SINGLE_INTEGERS, cell_of

_NAME = "the data frame"
_STORED_LEVEL = re.compile(r"__index_level_\d+__")  # a level of a pandas index without a name, in Arrow

_Column: TypeAlias = tuple[str, Callable[[], list[str]]]  # its heading, and what spells its cells


class _Unusable(Exception):
    """A column's values cannot be names or numbers."""


def needed(module: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(f"{purpose} needs {module.partition('.')[0]}: pip install 'proofunion[tables]'") from None


def read_frame(source: Any, name: str = _NAME, *, of_events: bool = False) -> Frame:
    """`source` is a frame, eager or lazy; a pandas Series; an Arrow stream; or a result or cursor of a database."""
    try:
        if callable(getattr(type(source) if is_frame(source) else source, "fetchall", None)):
            name = "the query's result"
            columns = _fetched(source)
        else:
            columns = _of_frame(source, of_events)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # from a lazy plan, a database or a frame's library, with no common root
        raise InputError(f"{name} cannot be read ({type(error).__name__}: {error})") from error
    if not columns:
        raise InputError(f"{name} has no columns")
    return _grid(columns, name)


def read_parquet(data: bytes, name: str, *, of_events: bool = False) -> Frame:
    arrow, parquet = (needed(module, f"reading {name}, a Parquet file,") for module in ("pyarrow", "pyarrow.parquet"))
    try:
        file = parquet.ParquetFile(arrow.BufferReader(data))
        table = file.read(use_threads=False) if file.metadata.num_rows <= MAX_LINES else None
    except (arrow.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{name} is damaged or truncated, and cannot be read as Parquet: {error}") from None
    if table is None:
        raise InputError(f"{name} has more than {MAX_LINES:,} rows, which is the limit")
    return read_frame(table, name, of_events=of_events)


def _grid(columns: Sequence[_Column], name: str) -> Frame:
    """A column that cannot be spelled is left empty, and is an error only where it is used."""
    spelled, faults = {}, {}
    for index, (title, spell) in enumerate(columns):
        try:
            spelled[index] = spell()
        except MemoryError:
            raise
        except Exception as error:
            cause = error if isinstance(error, _Unusable) else f"cannot be read ({error}); cast it to text"
            faults[index] = InputError(f"{name}: column {quote(title)} {cause}")
    blank = [""] * max(map(len, spelled.values()), default=0)
    frame = Frame([title for title, _ in columns], [spelled.get(i, blank) for i in range(len(columns))], name)
    frame.faults = faults
    return frame


def _fetched(result: Any) -> list[_Column]:
    if hasattr(result, "description"):
        header = [column[0] for column in result.description or ()]
    else:  # SQLAlchemy's
        header = list(result.keys())
    if not header:
        raise InputError("the cursor has no result; execute a query first")
    rows = [list(row.values()) if isinstance(row, Mapping) else row for row in result.fetchall()]
    return [(str(title), partial(_cells, [row[index] for row in rows])) for index, title in enumerate(header)]


def _of_frame(source: Any, of_events: bool) -> list[_Column]:
    import narwhals.stable.v2 as nw
    from narwhals.exceptions import DuplicateError

    if hasattr(type(source), "iloc") and hasattr(type(source), "compute"):  # Dask's
        source = source.compute()
    if hasattr(type(source), "iloc"):
        return _of_pandas(source, of_events)
    try:
        frame = nw.from_native(source, pass_through=True)
        if frame is source and hasattr(source, "__arrow_c_stream__") and not hasattr(source, "dtype"):
            frame = nw.from_native(needed("pyarrow", "reading an Arrow stream").table(source))
    except DuplicateError:
        raise InputError(f"{_NAME} has two columns of one name") from None
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, nw.DataFrame):
        raise InputError(f"expected the path of a file, an open file or a data frame, not {quote(source)}")
    return _of_narwhals(frame, of_events)


def _of_pandas(frame: Any, of_events: bool) -> list[_Column]:
    """The index comes first, as in a CSV file, unless it only numbers the rows or repeats columns."""
    index = frame.index
    if frame.ndim == 1:
        holds_events = not of_events and frame.dtype.kind != "f"
        frame = frame.to_frame(frame.name or ("event" if holds_events else "probability"))
    columns = [(str(title), frame.iloc[:, place]) for place, title in enumerate(frame.columns)]
    levels = [
        ("" if title is None else str(title), index.get_level_values(place))
        for place, title in enumerate(index.names)
        if title is None or title not in list(frame.columns)
    ]
    is_counter = list(index.names) == [None] and index.dtype.kind in "iu"
    if is_counter and not _counter_matters(len(columns), index.is_unique, of_events):
        levels = []
    return [(title, partial(_pandas_cells, values)) for title, values in levels + columns]


def _of_narwhals(frame: Any, of_events: bool) -> list[_Column]:
    """Arrow puts a pandas index last, and a range of numbers in its metadata alone."""
    columns = {column.name: partial(_typed_cells, column) for column in frame.iter_columns()}
    metadata = getattr(getattr(frame.to_native(), "schema", None), "pandas_metadata", None) or {}
    levels: list[_Column] = []
    stored = metadata.get("index_columns") or list(filter(_STORED_LEVEL.fullmatch, columns))
    for level in stored:
        if isinstance(level, str) and level in columns:
            spell, is_unnamed = columns.pop(level), bool(_STORED_LEVEL.fullmatch(level))
            is_counter = is_unnamed and len(stored) == 1 and frame[level].dtype.is_integer()
            if not is_counter or _counter_matters(len(columns), frame[level].n_unique() == len(frame), of_events):
                levels.append(("" if is_unnamed else level, spell))
        elif isinstance(level, dict) and (title := cell_of(level["name"])) not in columns:
            numbers = range(level["start"], level["stop"], level["step"])
            if len(numbers) == len(frame) and (title or _counter_matters(len(columns), True, of_events)):
                levels.append((title, partial(_cells, numbers)))
    return levels + list(columns.items())


def _counter_matters(width: int, is_unique: bool, of_events: bool) -> bool:
    """Beside probabilities alone, an index of integers holds their events. One that repeats may label proofs."""
    return width == 1 if of_events else not is_unique


def _pandas_cells(values: Any) -> list[str]:
    return _cells(values.tolist(), SINGLE_INTEGERS if "float32" in str(values.dtype).lower() else DOUBLE_INTEGERS)


def _typed_cells(column: Any) -> list[str]:
    import narwhals.stable.v2 as nw

    dtype = column.dtype
    if dtype == nw.Datetime and dtype.time_unit == "ns":
        return _moments(column, column.cast(nw.Int64))
    cells = _cells(column.to_list(), SINGLE_INTEGERS if dtype == nw.Float32 else DOUBLE_INTEGERS)
    if dtype.is_temporal() and len(set(cells)) < column.n_unique():
        raise _Unusable("holds times that differ by less than a microsecond; cast it to integers or text")
    return cells


def _moments(column: Any, counts: Any) -> list[str]:
    """Python's `datetime` stops at microseconds. These are spelled as pandas does."""
    rests = counts % 1000
    cells = []
    for moment, rest in zip((counts - rests).cast(column.dtype).to_list(), rests.to_list(), strict=True):
        text = moment.isoformat(" ", "microseconds") if rest else cell_of(moment)
        cells.append(f"{text[:26]}{rest:03}{text[26:]}" if rest else text)
    return cells


def _cells(values: Sequence[Any], integers: int = DOUBLE_INTEGERS) -> list[str]:
    kinds = set(map(type, values))
    if kinds <= {str}:
        return list(values)
    if kinds == {int}:
        return list(map(str, values))
    if any(issubclass(kind, Iterable) and not issubclass(kind, str) for kind in kinds):
        raise _Unusable(
            "holds lists or other compound values; label each proof in a column 'proof', then give each event a row "
            "(explode, unnest) and a name that is text or a number"
        )
    if kinds == {float}:
        spelled = {value: cell_of(value, integers) for value in set(values)}
        return list(map(spelled.__getitem__, values))
    return [cell_of(value, integers) for value in values]
