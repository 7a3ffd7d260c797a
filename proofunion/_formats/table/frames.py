"""Data frames, database results and Parquet files as grids. Narwhals hides which library a frame is from."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from numbers import Integral, Real
from typing import Any, TypeAlias

from ..._base.checks import is_frame
from ..._base.errors import InputError
from ..._base.events import Not
from ..text import MAX_LINES, quote
from .grids import Frame, Unsettled, clean, cleaned

_NAME = "the data frame"
_STORED_LEVEL = re.compile(r"__index_level_\d+__")  # a level of a pandas index without a name, in Arrow
_DOUBLE, _SINGLE, _HALF = 2**53, 2**24, 2**11  # from here on, such a float does not hold every integer
_TOO_FINE = "it holds times that may differ by less than a microsecond"

_Column: TypeAlias = tuple[str, Callable[[], list[Any]]]  # its heading, and what spells its cells


def needed(module: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(f"{purpose} needs {module.partition('.')[0]}: pip install 'proofunion[tables]'") from None


def read_frame(source: Any, name: str = _NAME) -> Frame:
    """`source` is a frame, eager or lazy; a pandas Series; an Arrow stream; or a result or cursor of a database."""
    try:
        if callable(getattr(type(source) if is_frame(source) else source, "fetchall", None)):
            name = "the query's result"
            count, columns = _of_result(source)
        else:
            count, columns = _of_frame(source)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # from a lazy plan, a database or a frame's library, with no common root
        raise InputError(f"{name} cannot be read ({type(error).__name__}: {error})") from error
    if not any(title for title, _ in columns):
        raise InputError(f"{name} has no columns")
    return Frame(name, [(title, partial(_spelled, title, spell, count)) for title, spell in columns])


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


def _spelled(title: str, spell: Callable[[], list[Any]], count: int) -> list[Any]:
    try:
        return spell()
    except MemoryError:
        raise
    except Exception as error:
        return [Unsettled("?", f"column {quote(title)} cannot be read ({error}); cast it to text")] * count


def _of_result(result: Any) -> tuple[int, list[_Column]]:
    """A cursor gives Python's values, which no longer show their precision. DuckDB can give Arrow's."""
    description = getattr(getattr(result, "cursor", None), "description", None) or getattr(result, "description", None)
    header = list(result.keys()) if hasattr(type(result), "keys") else [column[0] for column in description or ()]
    if not header:
        raise InputError("the cursor has no named columns; execute a query first, and ask for whole rows")
    as_arrow = getattr(result, "to_arrow_table", None) or getattr(result, "fetch_arrow_table", None)
    if as_arrow and find_spec("pyarrow"):
        with warnings.catch_warnings(action="ignore"):  # of a copy that a relation would have saved
            return _of_frame(as_arrow())
    types = {column[0]: str(column[1]) for column in description or ()}
    rows = [list(row.values()) if isinstance(row, Mapping) else row for row in result.fetchall()]

    def spell(index: int) -> list[Any]:
        if "_NS" in (kind := types.get(header[index], "")):
            raise ValueError(_TOO_FINE)
        return _cells([row[index] for row in rows], _DOUBLE if "DOUBLE" in kind else _SINGLE)

    return len(rows), [(str(title), partial(spell, index)) for index, title in enumerate(header)]


def _of_frame(source: Any) -> tuple[int, list[_Column]]:
    import narwhals.stable.v2 as nw
    from narwhals.exceptions import DuplicateError

    if hasattr(type(source), "iloc"):
        return _of_pandas(source.compute() if hasattr(type(source), "compute") else source)  # Dask's is lazy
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

    # Arrow puts a pandas index last, and a range of numbers in its metadata alone.
    columns = {column.name: partial(_typed_cells, column) for column in frame.iter_columns()}
    metadata = getattr(getattr(frame.to_native(), "schema", None), "pandas_metadata", None) or {}
    levels: list[_Column] = []
    for level in metadata.get("index_columns") or list(filter(_STORED_LEVEL.fullmatch, columns)):
        if isinstance(level, str) and level in columns:
            levels.append(("" if _STORED_LEVEL.fullmatch(level) else level, columns.pop(level)))
        elif isinstance(level, dict) and (title := cell_of(level["name"])) not in columns:
            numbers = range(level["start"], level["stop"], level["step"])
            if len(numbers) == len(frame) and (title or len(columns) == 1):
                levels.append((title, partial(_cells, numbers)))
    return len(frame), levels + list(columns.items())


def _of_pandas(frame: Any) -> tuple[int, list[_Column]]:
    """The index comes first, as in a CSV file. A mere count of rows is left out, unless it may hold the events."""
    index = frame.index
    if frame.ndim == 1:
        frame = frame.to_frame(frame.name or ("probability" if frame.dtype.kind == "f" else 0))
    columns = [(str(title), frame.iloc[:, place]) for place, title in enumerate(frame.columns)]
    is_count = list(index.names) == [None] and index.dtype.kind in "iu" and index.is_unique and len(columns) > 1
    levels = [
        ("" if title is None else str(title), index.get_level_values(place))
        for place, title in enumerate(index.names)
        if not is_count and (title is None or title not in list(frame.columns))
    ]
    return len(frame), [(title, partial(_pandas_cells, values)) for title, values in levels + columns]


def _pandas_cells(values: Any) -> list[Any]:
    return _cells(values.tolist(), _whole_up_to(getattr(values.dtype, "categories", values).dtype))


def _whole_up_to(dtype: object) -> int:
    name = str(dtype).lower()
    return _HALF if re.search("float16|halffloat", name) else _SINGLE if re.search(r"float(?!64)", name) else _DOUBLE


def _typed_cells(column: Any) -> list[Any]:
    import narwhals.stable.v2 as nw

    dtype = column.dtype
    if dtype == nw.Datetime and dtype.time_unit == "ns":
        return _moments(column, column.cast(nw.Int64))
    cells = _cells(column.to_list(), _whole_up_to(getattr(column.to_native(), "type", dtype)))
    if dtype.is_nested() and re.search("'ns'|Time", str(dtype)):
        raise ValueError(_TOO_FINE)
    if dtype.is_temporal() and len(set(cells)) < column.n_unique():
        raise ValueError(_TOO_FINE)
    return cells


def _moments(column: Any, counts: Any) -> list[str]:
    """Python's `datetime` stops at microseconds. These are spelled as pandas does."""
    rests = counts % 1000
    cells = []
    for moment, rest in zip((counts - rests).cast(column.dtype).to_list(), rests.to_list(), strict=True):
        text = moment.isoformat(" ", "microseconds") if rest else cell_of(moment)
        cells.append(f"{text[:26]}{rest:03}{text[26:]}" if rest else text)
    return cells


def _cells(values: Sequence[Any], whole_up_to: int = _DOUBLE) -> list[Any]:
    kinds = set(map(type, values))
    if kinds <= {str}:
        return cleaned(values)
    if kinds in ({int}, {float}):  # most columns spell few numbers
        spell: Callable[[Any], str] = str if int in kinds else partial(cell_of, whole_up_to=whole_up_to)
        spelled = {value: spell(value) for value in set(values)}
        return list(map(spelled.__getitem__, values))
    if any(issubclass(kind, Mapping | bytes | bytearray | memoryview) for kind in kinds):
        raise ValueError("it holds bytes or records")
    if not any(issubclass(kind, Iterable) and not issubclass(kind, str) for kind in kinds):
        return cleaned([cell_of(value, whole_up_to) for value in values])
    return [_list_cell(value, whole_up_to) for value in values]


def _list_cell(value: Any, whole_up_to: int) -> str | tuple[str, ...]:
    if isinstance(value, str) or not isinstance(value, Iterable):
        return clean(cell_of(value, whole_up_to))
    return tuple([clean(item if type(item) is str else cell_of(item, whole_up_to)) for item in value])


def cell_of(value: Any, whole_up_to: int = _DOUBLE) -> str:
    """A value as text. Different values stay different, missing ones are empty, and the label 7.0 is 7."""
    if isinstance(value, float):
        if abs(value) >= whole_up_to:
            return f"{value:.16e}"  # which is refused as a label
        return "" if value != value else float.__repr__(value).removesuffix(".0")
    if isinstance(value, Not):
        return f"~{cell_of(value.event, whole_up_to)}"
    if isinstance(value, Decimal):
        text = "" if value.is_nan() else str(value)
        return text.rstrip("0").removesuffix(".") if "." in text and "E" not in text else text
    if isinstance(value, Real) and not isinstance(value, Integral) and hasattr(value, "dtype"):  # NumPy's other floats
        return cell_of(float(value), _whole_up_to(value.dtype)) if value != value or value % 1 == 0 else str(value)
    return "" if value is None or type(value).__name__ in ("NAType", "NaTType") else str(value)
