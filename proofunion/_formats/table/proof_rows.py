"""Tables in which a row is a whole proof. The events are known beforehand, which tells how to part them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from ..._base.errors import InputError
from ..._base.events import Event
from ..text import ONLY_QUERY, Warn, quote
from .body import Table
from .events import Queries
from .grids import SEPARATORS, Text, Unsettled
from .headings import Columns, kind_of, naming
from .labels import Labels, check_others
from .products import OPERATORS, Splitter

_OTHER_JOINS = re.compile(rf"[{''.join(OPERATORS)}&+(\[{{]| AND | and | \.")
_WHOLE_LINES = "\0"  # as a separator: no text holds it


def read_proof_rows(columns: Columns, splitter: Splitter, warn: Warn) -> Queries:
    """Below one heading or none, only the events show which separator is meant."""
    table, grid = columns.table, columns.table.grid
    if len(table.header) > 1 or not isinstance(grid, Text):
        return _read(columns, splitter, warn)
    separators = sorted(filter(grid.text.count, SEPARATORS), key=grid.text.count, reverse=True)
    are_words = not separators and not _OTHER_JOINS.search(grid.text) and " " not in "".join(splitter.events.p)
    readings, errors = [], []
    for separator in *separators, " " if are_words else _WHOLE_LINES:
        columns.table = Table(grid, separator, table.line, table.header)
        try:
            readings.append(_read(columns, splitter, warn))
        except InputError as error:
            errors.append(error)
        if readings and not any(separator in event for event in splitter.events.p):
            break
    if not readings:
        raise errors[0]
    if readings[0] != readings[-1]:
        raise InputError(f"{grid.name}: some names hold the separator; give the table a header, as in event 1,event 2")
    return readings[0]


def _read(columns: Columns, splitter: Splitter, warn: Warn) -> Queries:
    table, at = columns.table, columns.at
    if max(at["event"]) != len(table.header) - 1:  # the last heading stands for all the cells that follow
        table.check_width()
    if (group := columns.one("group")) is not None:
        mend = f"list groups with the events, or pass {naming('group', None)}"
        raise table.error(None, f"column {table.quoted(group)} cannot be used where a row is a proof; {mend}")
    cells = [table.column(index, lists=True) for index in at["event"]]
    rows: list[Sequence[Any]] = list(zip(*cells, strict=True))
    for row, more in table.beyond.items():
        rows[row] = (*rows[row], *more)
    queries = Labels(columns, warn).of("query") or [ONLY_QUERY] * len(rows)
    check_others(columns, ["event"], partial(_describes_proofs, columns, queries, rows, splitter))
    proofs, ends = _proofs(table, rows, splitter)
    if columns.named.get("proof") != [] and not _check_labels(columns, queries):
        _check_unlabelled(columns, queries, proofs)
    found: Queries = defaultdict(list)
    for query, proof in zip(queries, proofs, strict=True):
        found[query].append(proof)
    return {queries[0]: _sum_of_products(table, proofs, ends)} if ends else found


def _proofs(table: Table, rows: list[Sequence[Any]], splitter: Splitter) -> tuple[list[list[Event]], dict[int, str]]:
    """Each row's events; and by row, the signs that end those of a sum of products."""
    proofs, ends, known = [], {}, splitter.literals
    for row, cells in enumerate(rows):
        try:
            if not (proof := [known.get(cell) for cell in cells if cell]) or None in proof:
                proof, end = _proof(cells, splitter, may_end=len(table.header) == 1)
                if end:
                    ends[row] = end
        except InputError:
            raise
        except ValueError as error:
            is_title = row == table.line == 0 and not any(map(splitter.ways, map(str, cells)))
            hint = f"; if this is a title, start it with #; if a header, pass {naming('event', 'HEADING')}" * is_title
            raise table.error(row, f"{error}{hint}") from None
        proofs.append(proof)
    return proofs, ends


def _proof(cells: Sequence[Any], splitter: Splitter, *, may_end: bool) -> tuple[list[Event], str]:
    proof: list[Event] = []
    *others, last = [cell for cell in cells if cell] or [""]
    end = last[-1] if may_end and isinstance(last, str) and last.endswith(("+", ".", *OPERATORS)) else ""
    end = "" if end and splitter.ways(last) else end
    for cell in *others, last[:-1].rstrip() if end else last:
        if isinstance(cell, Unsettled) and not cell.is_label:
            raise ValueError(cell.cause)
        proof += map(splitter.literal, cell) if isinstance(cell, tuple) else splitter.split(cell)
    if others and len(proof) > len(others) + 1 and not any(isinstance(cell, tuple) for cell in cells):  # as a & b | c
        raise ValueError("the row parts its events in two ways, so it may hold several proofs; give each proof a row")
    return proof, end


def _sum_of_products(table: Table, rows: list[list[Event]], ends: dict[int, str]) -> list[list[Event]]:
    """A row that ends in an operator goes on in the next. If a proof ends in +, all but the last must."""
    proofs: list[list[Event]] = []
    is_sum, last = "+" in ends.values(), len(rows) - 1
    if ends.get(last, ".") != ".":
        raise table.error(last, f"the last proof ends in {ends[last]}; the file may be truncated")
    for row, literals in enumerate(rows):
        if is_sum and row < last and ends.get(row, ".") == ".":
            mend = "end it in + if it is a whole proof, or in * if it goes on; give each sum a file of its own"
            raise table.error(row, f"other proofs end in +, and this line does not; {mend}")
        if ends.get(row - 1) in OPERATORS:
            proofs[-1] += literals
        else:
            proofs.append(literals)
    return proofs


def _describes_proofs(
    columns: Columns, queries: list[str], rows: list[Sequence[Any]], splitter: Splitter, index: int
) -> bool:
    """Whether the column gives each proof a number, its probability or its size."""
    cell = columns.table.header[index]
    if kind_of(cell) == "size":
        sizes = (len(_proof(cells, splitter, may_end=False)[0]) for cells in rows)
        with suppress(ValueError):
            return columns.table.cells(index) == list(map(str, sizes))
    return kind_of(cell) in ("counter", "result", "size") or columns.counts_rows(index, queries)


def _check_labels(columns: Columns, queries: list[str]) -> bool:
    """Rows may be the long form under other headings, or go on with the proof above. Says if labels rule that out."""
    table, at = columns.table, columns.at
    kinds = {index: kind_of(table.header[index] or "#") for index in columns.others if any(table.cells(index))}
    labels = at["proof"] or [index for index, kind in kinds.items() if kind == "counter"]
    for index in labels + at["probability"] + [index for index, kind in kinds.items() if kind == "result"]:
        for row, cell in enumerate(table.cells(index) if any(table.cells(index)) else ()):
            if not cell or (isinstance(cell, Unsettled) and cell.is_label):
                cause = f"column {table.quoted(index)} is empty or merged, as if the row went on with the proof above"
                raise table.error(row, f"{cause}; give each proof one row, or use the long form; {_each_row()}")
    rows: dict[tuple[Any, ...], int] = {}
    for row, key in enumerate(zip(queries, *map(table.cells, labels), strict=True) if labels else ()):
        if rows.setdefault(key, row) != row:
            mend = (
                f"if such rows are one proof, give each one event and pass {naming('proof', table.name_of(labels[0]))}"
            )
            raise table.error(row, f"the label {quote(key[1])} has a second row; {mend}; {_each_row()}")
    return any(table.header[index] for index in labels)


def _check_unlabelled(columns: Columns, queries: list[str], proofs: list[list[Event]]) -> None:
    """A single column of single events may lack its labels. A column that has no heading may be them."""
    table, (first, *others) = columns.table, columns.at["event"]
    title = table.header[first]
    is_of_proofs = others or kind_of(title) == "proof" or tuple in table.types(first)
    if not is_of_proofs and all(len(proof) == 1 for proof in proofs) and len(set(queries)) < len(proofs):
        mend = f"if one does, pass {naming('proof', 'HEADING')}; {_each_row()}"
        raise table.error(None, f"no column labels the proofs; {mend}")
    starts = [proof[0] for proof in proofs] if not table.line and all(proof[1:] for proof in proofs) else []
    if len(starts) > 3 and any(starts == list(map(str, range(start, start + len(starts)))) for start in (0, 1)):
        mend = "if it does, remove it; if it holds events, add the header 'cut set'"
        raise table.error(0, f"the first column may number the rows; {mend}")


def _each_row() -> str:
    return f"if each row is a proof, pass {naming('proof', None)}"
