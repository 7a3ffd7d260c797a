"""Tables in which a row is one event of one proof, or one whole proof under the same headings."""

from __future__ import annotations

from bisect import bisect
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from itertools import chain

from ..._base.errors import InputError
from ..._base.events import Event, Not
from ..reading import Reading
from ..text import ONLY_QUERY, quote
from .cells import Table, heading, is_number
from .columns import CUT_SET, MEASURES, NO_PROOF, Columns, missing_column
from .event_tables import check_decimal_commas
from .events import Events
from .grids import Frame
from .ignored import check_collisions, check_namesakes, report_ignored
from .labels import check_groups, check_labels
from .measures import check_rivals, find_measure
from .names import SIGNS, ambiguous_slash, split_negation, unmark
from .naming import Naming, option
from .products import Splitter, doubtful_names
from .tidy import Labelled, read_tidy

_LABELS = ("proof", "event", "query", "group")


class LongForm:
    def __init__(self, table: Table, events: Events, naming: Naming, reading: Reading) -> None:
        self.table, self.grid, self.events, self.warn = table, table.grid, events, reading.warn
        needs = [("proof",), ("event",), *([] if events.source else [MEASURES])]
        self.columns = Columns(table, naming, (*_LABELS, *MEASURES), needs, self.warn)
        for role in _LABELS:
            self.columns.find(role)
        self.at = self.columns.at
        self.measure = find_measure(self.columns, reading, only_source=not events.source)
        if not self.measure and not events.source:
            mend = missing_column(self.grid, naming, ("proof", "event", "probability"))
            raise self.columns.error(f"no probability column; add one, or pass --probabilities; {mend}")
        check_namesakes(self.columns)
        if not events.source:
            check_rivals(self.columns)
        self.listed = set(events.p)  # in the table of events
        self.names: set[str] | None = None  # all that the event column holds, once a slash makes us look
        self.paths: set[str] = set()  # "docs", for /docs/a
        self.warned = False
        self.signed: dict[str, tuple[str, Event]] = {}  # cell -> event, literal

    def read(self) -> tuple[dict[str, list[Sequence[Event]]], Events]:
        table, columns, at = self.table, self.columns, self.at
        queries = None
        with suppress(ValueError):
            queries, self.events = read_tidy(table, at, self.events)
        has_products = queries is None and self._has_products()
        if has_products:  # those numbers are the proofs', not the events'
            self.measure = None
            for role in at.keys() & MEASURES:
                del at[role]
        report_ignored(columns, columns.free(), {"query", "group"} - at.keys())
        table.skip_title((at["proof"], at["event"]), at.get("probability"), self.warn)
        if queries is None:
            queries = self._products_by_rows() if has_products else self._by_rows()

        declared = [literal for proofs in queries.values() for literal in proofs.pop(NO_PROOF, ())]
        self._check_labels(queries)
        if self.measure:
            self.events.from_rates |= self.measure.rate_at is not None
            check_decimal_commas(table, self.measure, self.events)
            self._check_names(queries, declared)
        check_collisions(columns, columns.free())
        self._check_positions(queries)
        if table.repeats:
            self._check_joined()
        return {unmark(query): list(proofs.values()) for query, proofs in queries.items() if proofs}, self.events

    def _by_rows(self) -> Labelled:
        grid, events, measure = self.grid, self.events, self.measure
        event_at, group_at = self.at["event"], self.at.get("group")
        queries: dict[str, dict[str, list[Event]]] = defaultdict(lambda: defaultdict(list))
        for line, cells in self.table:
            query, proof, cell = *self._labels(line, cells), cells[event_at]
            try:
                plain = measure and cell[0] not in SIGNS
                event, literal = (cell, cell) if plain else self.signed.get(cell) or self._spelled(cell, line)
                if measure:
                    events.state_probability(event, measure.of(cells, event), grid, line)
                if group_at is not None and cells[group_at]:
                    events.state_group(event, cells[group_at], grid, line)
            except InputError:
                raise
            except ValueError as error:
                negated = cell in self.signed and isinstance(self.signed[cell][1], Not)
                hint = " (the row of a negated event describes the event itself)" if negated else ""
                raise grid.error(line, f"{error}{hint}") from None
            queries[query][proof].append(literal)
        return {query: dict(proofs) for query, proofs in queries.items()}

    def _labels(self, line: int, cells: list[str]) -> tuple[str, str]:
        """The query and the proof of a row that has an event."""
        at = self.at
        query = cells[at["query"]] if "query" in at else ONLY_QUERY
        proof, cell = cells[at["proof"]], cells[at["event"]]
        if not (query and proof and cell):
            raise self.grid.error(line, f"the {'query' if not query else 'proof' if cell else 'event'} is empty")
        return query, proof

    def _has_products(self) -> bool:
        if not self.listed:
            return False
        splitter = Splitter(self.events)
        cells = {cells[self.at["event"]] for _, cells in self.table}
        return any(not self.events.knows(cell) and splitter.count(cell) for cell in cells)

    def _products_by_rows(self) -> Labelled:
        if "group" in self.at:
            raise self.grid.error(self.table.line, "a cell holds several events, so groups belong with the events")
        splitter = Splitter(self.events)
        queries: Labelled = defaultdict(dict)
        for line, cells in self.table:
            query, proof = self._labels(line, cells)
            if proof in queries[query]:
                check_collisions(self.columns, self.columns.free())
                cause = "where a cell holds a whole proof, each row needs a label of its own"
                raise self.grid.error(line, f"proof {quote(proof)} has a second row; {cause}")
            try:
                queries[query][proof] = splitter.literals(cells[self.at["event"]])
            except ValueError as error:
                raise self.grid.error(line, error) from None
        return queries

    def _check_labels(self, queries: Labelled) -> None:
        check_labels(self.columns, "proof", list(chain.from_iterable(queries.values())))
        if "query" in self.at:
            check_labels(self.columns, "query", queries)
        if self.measure:
            check_labels(self.columns, "event", self.events.p.keys() - self.listed if self.listed else self.events.p)
        check_groups(self.columns, self.events.members(self.grid))

    def _check_names(self, queries: Labelled, declared: Collection[Event]) -> None:
        """No table of events has vouched for these names, which may be products."""
        one_row_each = all(len(proof) == 1 for proofs in queries.values() for proof in proofs.values())
        cut_sets = heading(self.table.header[self.at["proof"]]) in CUT_SET
        doubts = doubtful_names(self.events.p, one_row_each=one_row_each, cut_sets=cut_sets)
        vouched = self.listed.union(declared)
        if isinstance(self.grid, Frame):  # where 1.5 is a float
            vouched.update(doubt.name for doubt in doubts if is_number(doubt.name))
        if not (doubts := [doubt for doubt in doubts if doubt.name not in vouched]):
            return
        name, likely = max(doubts, key=lambda doubt: doubt.likely)
        line = self.columns.line_of("event", name)
        mend = f"list each in {self.events.source}" if self.listed else "pass their table (--probabilities)"
        if likely:
            raise self.grid.error(
                line,
                f"{quote(name)} looks like a product of events; to have it split, {mend}; "
                f"if it is one event, repeat its row with {NO_PROOF} as the proof",
            )
        self.warn(f"{self.grid.place(line)}: read {quote(name)}, and any like it, as one event; for several, {mend}")

    def _check_positions(self, queries: Labelled) -> None:
        """A column "sequence" may number the events of each proof, and then holds no queries."""
        cell = self.table.header[self.at["query"]] if "query" in self.at and "query" not in self.columns.named else ""
        if heading(cell).startswith("sequence") and len(queries) > 1 and all(map(str.isdigit, queries)):
            proofs = [proof for labelled in queries.values() for proof in labelled.items()]
            if all(len(literals) == 1 for _, literals in proofs) and len(dict(proofs)) < len(proofs):
                cause = f"if it tells queries apart, {self.columns.advice('query', self.at['query'])}"
                cause += f"; if it orders a proof's events, pass {option('query')}"
                raise self.grid.error(self.table.line, f"column {quote(cell)} is ambiguous; {cause}")

    def _check_joined(self) -> None:
        """Exports that were joined may each number their proofs from 1."""
        parts: dict[tuple[str, str], int] = {}
        headers = sorted(self.table.repeats)
        for line, cells in self.table:
            (query, label), part = self._labels(line, cells), bisect(headers, line)
            if parts.setdefault((query, label), part) != part and label != NO_PROOF:
                cause = f"proof {quote(label)} is also above the repeated header; read all its rows as one proof"
                self.warn(f"{self.grid.place(line)}: {cause}")
                return

    def _spelled(self, cell: str, line: int) -> tuple[str, Event]:
        rest, occurs = split_negation(cell)
        if not rest.strip("/"):
            raise ValueError("the event is empty")
        if not self.measure:
            event, occurs = self.events.resolve(cell)
        elif rest.startswith("/") and self._slash_negates(rest, line):
            event, occurs = unmark(rest[1:].lstrip()), not occurs
        else:
            event = unmark(rest)
        self.signed[cell] = event, (event if occurs else Not(event))
        return self.signed[cell]

    def _slash_negates(self, cell: str, line: int) -> bool:
        """Cut sets negate with a slash, and paths start with one. The file's other events tell which this is."""
        if self.names is None:
            self.names = {split_negation(cells[self.at["event"]])[0] for _, cells in self.table}
            self.paths = {name.split("/")[1] for name in self.names if name.startswith("/") and "/" in name[1:]}
        rest = cell[1:].lstrip()
        if "/" in rest or rest in self.paths:
            if rest in self.names:
                raise ValueError(ambiguous_slash(cell))
            return False
        if rest not in self.names:
            if self.paths:
                raise ValueError(ambiguous_slash(cell))
            if not self.warned:
                self.warn(f"{self.grid.place(line)}: read {quote(cell)}, and any like it, as a negation")
            self.warned = True
        return True
