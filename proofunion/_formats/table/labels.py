"""What both shapes of proofs share: the labels of queries and proofs, and the columns that have no role."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Collection, Sequence
from functools import cached_property, partial
from itertools import groupby

from ..text import ONLY_QUERY, Warn, quote
from .grids import Text
from .headings import Columns, heading, naming
from .names import NO_PROOF, doubt_about, doubtful_labels, unescaped

_WRITTEN_HEADER = re.compile(r"(?:query[,\t])?proof[,\t]event[,\t]probability(?:[,\t]group)?\n")


class Labels:
    def __init__(self, columns: Columns, warn: Warn) -> None:
        self._columns, self._table, self._warn = columns, columns.table, warn
        self._has_warned = False

    def of(self, role: str) -> list[str]:
        """Each row's label, which several columns give together if the caller has named them."""
        if role not in self._columns.named:
            self._columns.one(role)
        parts = [self._checked(role, index) for index in self._columns.at[role]]
        if len(parts) == 1:
            return parts[0]
        # Quotes keep ("a, b", "c") apart from ("a", "b, c").
        parts = [
            [json.dumps(cell, ensure_ascii=False) if "," in cell or '"' in cell else cell for cell in own]
            for own in parts
        ]
        return list(map(", ".join, zip(*parts, strict=True)))

    def _checked(self, role: str, index: int) -> list[str]:
        cells = self._table.column(index)
        text = "".join(cells)
        for label in [""] * (not all(cells)) if text.isdigit() else doubtful_labels(cells):
            self.doubt(partial(cells.index, label), doubt_about(role, label))
        return list(map(self.name, cells)) if role == "query" and "'" in text else cells

    def name(self, cell: str) -> str:
        return unescaped(cell, signs_only=self._is_stored) if cell.startswith("'") else cell

    def doubt(self, row: Callable[[], int], cause: str | None) -> None:
        """Refuses a name that may be something else. In a file that `convert` may have written, it is a name."""
        if not self._is_stored:
            raise self._table.error(row(), cause)
        if not self._has_warned:
            place = self._table.grid.place(self._table.line_of(row()))
            self._warn(f"{place}: {cause}; read it as a name, since the file is laid out just as `convert` writes")
        self._has_warned = True

    @cached_property
    def _is_stored(self) -> bool:
        """Whether an earlier version, which escaped fewer names, could have written this very text."""
        table, at = self._table, self._columns.at
        if not (isinstance(table.grid, Text) and _WRITTEN_HEADER.match(table.grid.text) and at["probability"]):
            return False
        cells = dict(zip(table.header, map(table.cells, range(len(table.header))), strict=True))
        labels = zip(cells.get("query") or [ONLY_QUERY] * len(cells["proof"]), cells["proof"], strict=True)
        proofs = [key for key, _ in groupby(labels) if key[1] != NO_PROOF]
        counted = [(query, str(n)) for query, own in groupby(proofs, lambda key: key[0]) for n, _ in enumerate(own, 1)]
        return (
            proofs == counted
            and all(all(own) for role, own in cells.items() if role != "group")
            and all(re.fullmatch(r"[01]\.0|0\.\d*[1-9]|\d(?:\.\d*[1-9])?e-\d\d+", p) for p in set(cells["probability"]))
            and all(re.fullmatch(r"|g\d+", group) for group in set(cells.get("group", ())))
        )


def check_others(columns: Columns, needs: Collection[str], is_harmless: Callable[[int], bool]) -> None:
    """No look at its cells can show that a column does not part queries, proofs or events. The caller must say so."""
    table = columns.table
    for index in () if columns.are_named(needs) and "event" in columns.named else columns.others:
        if any(table.cells(index)) and not is_harmless(index):
            name = table.name_of(index)
            roles = {"query": "tells queries apart", "proof": "labels the proofs", "group": "labels exclusive groups"}
            if columns.at["event"] and "event" not in columns.named and not columns.at["proof"]:
                roles = {"event": "holds the events"} | roles
            absent = [role for role in roles if role == "event" or not columns.at[role]]
            raise table.error(
                None,
                f"column {table.quoted(index)} may change the value, and its heading is not known; "
                + "".join(f"if it {roles[role]}, pass {naming(role, name)}; " for role in absent[:3])
                + f"to ignore it, name the columns to use: {columns.all_named(needs)}",
            )


def check_sequence(columns: Columns, queries: Sequence[str], labels: Sequence[str]) -> None:
    """A column "sequence" may number the events of each proof, and then holds no queries."""
    name = columns.table.header[columns.at["query"][0]] if queries and "query" not in columns.named else ""
    is_numbered = heading(name).startswith("sequence") and "".join(queries).isdigit()
    if is_numbered and len(set(labels)) < len(set(zip(queries, labels, strict=True))) == len(labels):
        mend = f"pass {naming('query', name)}; if it orders a proof's events, pass {naming('query', None)}"
        raise columns.table.error(None, f"column {quote(name)} is ambiguous; if it tells queries apart, {mend}")
