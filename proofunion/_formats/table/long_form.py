"""Tables in which a row is one event of one proof."""

from __future__ import annotations

from bisect import bisect
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property, partial
from itertools import filterfalse, islice, repeat

from ..._base.errors import InputError
from ..._base.events import Event, Not
from ..._base.spelling import option
from ..reading import Reading
from ..text import ONLY_QUERY, quote
from .events import Events, Queries
from .headings import MEASURES, Columns, heading, is_cut_set, kind_of
from .labels import Labels, check_others, check_sequence
from .measures import Measure, no_measure
from .names import NO_PROOF, doubt_about, name_or_negation, seems_to_negate, split_negation, unusual
from .products import has_joins, like_products


class LongForm:
    def __init__(self, columns: Columns, events: Events, reading: Reading) -> None:
        self.columns, self.table, self.events, self.reading = columns, columns.table, events, reading
        self.labels = Labels(columns, reading.warn)
        self.cells: list[str] = self.table.column(columns.at["event"][0])
        self.has_measure = any(columns.at[role] for role in MEASURES)
        self.are_cut_sets = is_cut_set(self.table.header[columns.at["proof"][0]])

    def read(self) -> Queries:
        columns, table, events, cells = self.columns, self.table, self.events, self.cells
        table.check_width()
        if not self.has_measure and not events.source:
            raise no_measure(columns)
        queries, proofs = self.labels.of("query"), self.labels.of("proof")
        check_others(columns, ("proof", "event", *MEASURES), partial(self._is_harmless, queries, proofs))
        check_sequence(columns, queries, proofs)
        self._check_joined(queries, proofs)

        special = self._special_literals()
        literals: Sequence[Event] = list(map(special.get, cells, cells)) if special else cells
        named = {cell: str(own.event if isinstance(own, Not) else own) for cell, own in special.items()}
        names = list(map(named.get, cells, cells)) if special else cells
        listed = set(events.p)
        if self.has_measure:
            events.state_probabilities(table, Measure(columns, self.reading.mission_time), names)
        events.state_groups(columns, names)
        events.require(names)
        self._check_products(events.p.keys() - listed if listed else events.p, queries, proofs, names)
        return _gathered(queries, proofs, literals)

    def _check_products(
        self, unlisted: Collection[str], queries: list[str], proofs: list[str], names: list[str]
    ) -> None:
        """No table of events has vouched for these names."""
        if not has_joins(unlisted):
            return
        keys = [key for key in zip(queries or proofs, proofs, strict=True) if key[1] != NO_PROOF]
        doubtful = set(like_products(unlisted, one_row_each=len(set(keys)) == len(keys), cut_sets=self.are_cut_sets))
        doubtful.difference_update(name for label, name in zip(proofs, names, strict=True) if label == NO_PROOF)
        for name in islice(filter(doubtful.__contains__, names), 1):
            self.labels.doubt(
                partial(names.index, name),
                f"{quote(name)} looks like a product of events; to have it split, list them in a table of events "
                f"({option('probabilities')}); if it is one event, repeat its row with {NO_PROOF} as the proof",
            )

    def _special_literals(self) -> dict[str, Event]:
        """Of the cells that are not simply names."""
        cells = unusual(self.cells)
        if not self.has_measure:
            cells += dict.fromkeys(filterfalse(self.events.p.__contains__, self.cells))
        negated = {cell[1:].lstrip(): cell for cell in cells if cell.startswith("~")} if self.has_measure else {}
        slow = set(unusual(negated))  # the others are simply ~ and a name
        literals: dict[str, Event] = {cell: Not(name) for name, cell in negated.items() if name not in slow}
        for cell in filterfalse(literals.__contains__, cells):
            try:
                is_listed = not self.has_measure or (self.events.source and self.events.readings(cell))
                literals[cell] = self.events.literal(cell) if is_listed else self._unlisted(cell)
            except InputError:
                raise
            except ValueError as error:
                raise self.table.error(self.cells.index(cell), error) from None
        return literals

    def _unlisted(self, cell: str) -> Event:
        rest, occurs = split_negation(cell)
        if rest.startswith("/"):
            (plain, slashes_negate), after = self._slashes, rest[1:].lstrip()
            is_path, is_negation = "/" in after, after in plain or (slashes_negate and "/" not in after)
            if is_path == is_negation:
                raise ValueError(name_or_negation(rest, after))
            rest, occurs = (after, not occurs) if is_negation else (rest, occurs)
        if not rest:
            raise ValueError(doubt_about("event", rest))
        negated = seems_to_negate(rest)
        if doubt := doubt_about("event", rest) or (negated is not None and name_or_negation(rest, negated)):
            self.labels.doubt(partial(self.cells.index, cell), doubt)
        event = self.labels.name(rest)
        return event if occurs else Not(event)

    @cached_property
    def _slashes(self) -> tuple[set[str], bool]:
        """Cut sets negate with a slash, and paths start with one. The other names, and whether they show the first."""
        names = {split_negation(cell)[0] for cell in set(self.cells)}
        plain = {name for name in names if not name.startswith("/")}
        slashed = [name[1:].lstrip() for name in names - plain]
        is_shown = bool(plain) if self.are_cut_sets else not plain.isdisjoint(slashed)
        return plain, is_shown and not any("/" in name for name in slashed)

    def _is_harmless(self, queries: list[str], proofs: list[str], index: int) -> bool:
        """An index of the rows, or one that `explode` or `concat` has left. An "id" may be the event's."""
        cell, cells = self.table.header[index], self.table.cells(index)
        if heading(cell) != "id" and self.columns.counts_rows(index, queries):
            return True
        if cell or not "".join(map(str, cells)).isdigit():
            return kind_of(cell) == "result" and is_cut_set(cell)
        keys = list(zip(queries or proofs, proofs, strict=True))
        is_exploded = len(set(cells)) == len(set(keys)) == len(set(zip(cells, keys, strict=True)))
        return is_exploded or _keeps_proofs_whole(cells, keys)

    def _check_joined(self, queries: list[str], proofs: list[str]) -> None:
        """Exports that were joined may each number their proofs from 1."""
        repeats, parts = self.table.repeats, dict[tuple[str, str], int]()
        for row, key in enumerate(zip(queries or proofs, proofs, strict=True) if repeats else ()):
            if parts.setdefault(key, part := bisect(repeats, row)) != part and key[1] != NO_PROOF:
                mend = "if it is one proof, remove that header, and otherwise give each proof its own label"
                raise self.table.error(row, f"proof {quote(key[1])} is also above the repeated header; {mend}")


def _keeps_proofs_whole(index: list[str], proofs: list[tuple[str, str]]) -> bool:
    """Whether the index counts the rows of several parts, each from 0, and no proof lies in two of them."""
    starts: dict[tuple[str, str], int] = {}
    start = 0
    for row, (cell, proof) in enumerate(zip(index, proofs, strict=True)):
        start = row if cell == "0" else start
        if cell != str(row - start) or starts.setdefault(proof, start) != start:
            return False
    return True


def _gathered(queries: list[str], labels: list[str], literals: Sequence[Event]) -> Queries:
    """In the order of their first rows."""
    found: dict[str, dict[str, list[Event]]] = defaultdict(dict)
    last_query = last_label = None
    for query, label, literal in zip(queries or repeat(ONLY_QUERY), labels, literals, strict=False):
        if label != last_label or query != last_query:  # most rows go on with the proof above
            proofs, last_query, last_label = found[query], query, label
            proof = [] if label == NO_PROOF else proofs.setdefault(label, [])
        proof.append(literal)
    return {query: [*proofs.values()] for query, proofs in found.items() if proofs}
