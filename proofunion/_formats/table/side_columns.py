"""In a table with a proof a row, the columns that hold no events: a query, a label, and whatever else was exported."""

from __future__ import annotations

from collections.abc import Collection

from ..._base.events import Event
from ..text import ONLY_QUERY, Warn, quote
from .cells import Table, heading, is_number
from .columns import SPELLINGS, Columns, is_spelled
from .grids import Merged
from .ignored import check_collisions, collision, index_columns, report_ignored
from .labels import check_labels
from .names import unmark
from .naming import Naming, option
from .products import Splitter

PROOF_HEADINGS = {"proof", "product", "products", "minimal cut sets", "minimal cutsets"} | SPELLINGS["proof"]
_LABEL_HEADINGS = {"id", "no", "nr", "number"} | PROOF_HEADINGS
HARMLESS_HEADINGS = {"", "order", "size", "probability"} | _LABEL_HEADINGS | SPELLINGS["probability"]


class SideColumns:
    def __init__(self, table: Table, sides: Collection[int], naming: Naming, splitter: Splitter, warn: Warn) -> None:
        self.table, self.sides, self.splitter = table, sides, splitter
        self.columns = columns = Columns(table, naming, ("proof", "event", "query"), [["event"]], warn)
        header = table.header
        self.event_places = [index for index in range(len(header)) if index not in sides]
        columns.at["event"] = self.event_places[0]
        self.query_at = columns.find("query")
        self.ignored = [index for index in sorted(sides) if index in columns.free()]
        self.rows_are_proofs = naming.denies("proof")
        self.label_at = None if self.rows_are_proofs else self._label_column()
        self.levels = levels = index_columns(header, self.event_places[0])
        self.index_at = levels[-1] if levels and self.label_at is None and not self.rows_are_proofs else None
        self.unknown = [i for i in self.ignored if heading(header[i]) not in HARMLESS_HEADINGS and i not in levels]
        for index in self.unknown:
            if is_spelled(header[index], "group") and not naming.denies("group"):
                cause = "it needs the long form, an event a row"
                columns.doubt(table.line, index, f"column {columns.quoted(index)} would be ignored; {cause}")
        report_ignored(columns, self.unknown, ())
        self.labelled: dict[tuple[str, str], list[str]] = {}
        self.repeat: tuple[int, str] | None = None
        self.numeric: list[int] | None = None  # the columns where the first row has numbers
        self.like_events = set(self.unknown)  # the columns of numbers that are all events too

    def _label_column(self) -> int | None:
        if named := [index for index in self.columns.named.get("proof", ()) if index in self.sides]:
            return self.columns.take("proof", named)
        header = self.table.header
        return next((i for i in self.ignored if header[i] == "#" or heading(header[i]) in _LABEL_HEADINGS), None)

    def take_apart(self, line: int, cells: list[str]) -> tuple[str, list[str]]:
        """The row's query, and its cells of events. Raises `ValueError`."""
        width = len(self.table.header)
        if "event" in self.columns.named and width - 1 in self.sides and any(cells[width:]):
            raise ValueError("more cells than the header has names")
        cells = cells + [""] * (width - len(cells))
        query = ONLY_QUERY if self.query_at is None else cells[self.query_at]
        if not query:
            raise ValueError("the query is empty")
        for index in self.ignored:
            if not self.splitter.events.knows(cells[index]):
                self.like_events.discard(index)
            elif not cells[index].isdigit():
                cause = f"event {quote(cells[index])} stands in a column whose heading is not that of an event"
                self.columns.doubt(line, index, f"{cause}; to read it, {self.columns.advice('event', index)}")
        own = [cell for index, cell in enumerate(cells) if index not in self.sides]
        if not self.rows_are_proofs:
            self._check_continuation(cells, own)
        at = self.index_at if self.label_at is None else self.label_at
        if at is not None and (label := cells[at]):
            first = self.labelled.setdefault((query, label), cells)
            if first is not cells:
                self.repeat = self.repeat or (line, label)
                for index in self.unknown if at == self.label_at and not self.columns.naming.denies("query") else ():
                    if first[index] != cells[index] and not is_number(cells[index]):
                        self.columns.doubt(
                            line, index, collision(self.columns, index, label, first[index], cells[index])
                        )
        return unmark(query), own

    def _check_continuation(self, cells: list[str], own: list[str]) -> None:
        if self.numeric is None:
            self.numeric = [index for index in self.sides if is_number(cells[index]) and index != self.query_at]
        has_own_numbers = any(cells[index] and not isinstance(cells[index], Merged) for index in self.numeric)
        if self.numeric and not has_own_numbers and sum(map(bool, own)) == 1:
            raise ValueError(
                f"column {self.columns.quoted(min(self.numeric))} is empty, as if the row went on with the proof "
                "above; give each proof one row, or each row its proof's label under the headings proof and event; "
                f"if each row is a proof, pass {option('proof')}"
            )

    def check(self, queries: dict[str, list[list[Event]]]) -> None:
        """Rows of one event each may be the long form under other headings."""
        columns, grid = self.columns, self.table.grid
        if self.query_at is not None:
            check_labels(columns, "query", queries)
        check_collisions(columns, self.levels[:-1])
        are_single = all(len(proof) == 1 for proofs in queries.values() for proof in proofs)
        at = self.index_at if self.label_at is None else self.label_at
        each_row = f"if each row is a proof, pass {option('proof')}"
        if self.repeat and at is not None:
            line, label = self.repeat
            second = f"the label {quote(label)} has a second row"
            if are_single:
                mend = f"head the columns proof and event, or {columns.advice('proof', at)}"
                raise grid.error(line, f"{second}; if rows with one label are one proof, {mend}; {each_row}")
            if self.label_at is not None and not columns.is_complete:
                columns.warn(f"{grid.place(line)}: {second}, which was read as a proof of its own")
        check_collisions(columns, self.levels[-1:])
        if not are_single or self.rows_are_proofs or len(self.event_places) > 1:
            return
        if heading(self.table.header[self.event_places[0]]) in PROOF_HEADINGS and "event" not in columns.named:
            for index in self.like_events:
                cause = f"column {columns.quoted(index)} may hold the events; {columns.advice('event', index)}"
                columns.doubt(self.table.line, index, f"{cause}, or name the column that does")
        elif self.label_at is None and any(len(proofs) > 1 for proofs in queries.values()):
            columns.warn(
                f"{grid.place(self.table.line)}: no column labels the proofs, so each event is a proof of its own; "
                f"if one does, pass {option('proof', 'HEADING')}; {each_row}"
            )
