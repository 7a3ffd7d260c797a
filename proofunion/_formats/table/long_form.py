"""Tables in which a row is one event of one proof."""

from __future__ import annotations

from bisect import bisect
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import partial

from ..._base.events import Event, Not, event_and_sign
from ..._base.spelling import option
from ..reading import Reading
from ..text import ONLY_QUERY, quote
from .events import Events
from .headings import MEASURES, Columns, is_cut_set, kind_of
from .labels import Labels, check_others, check_sequence
from .measures import Measure, no_measure
from .names import NO_PROOF, doubt_about, name_or_negation, seems_to_negate, split_negation, unusual
from .products import like_products


class LongForm:
    def __init__(self, columns: Columns, events: Events, reading: Reading) -> None:
        self.columns, self.table, self.events, self.reading = columns, columns.table, events, reading
        self.labels = Labels(columns, reading.warn)
        self.cells: list[str] = self.table.column(columns.at["event"][0])
        self.distinct = dict.fromkeys(self.cells)
        self.has_measure = any(columns.at[role] for role in MEASURES)
        self.are_cut_sets = is_cut_set(self.table.header[columns.at["proof"][0]])

    def read(self) -> dict[str, list[list[Event]]]:
        columns, table, events, cells = self.columns, self.table, self.events, self.cells
        table.check_width()
        if not self.has_measure and not events.source:
            raise no_measure(columns)
        queries, proofs = self.labels.of("query"), self.labels.of("proof")
        check_others(columns, ("proof", "event", *MEASURES), partial(self._is_index, queries, proofs))
        check_sequence(columns, queries, proofs)
        self._check_joined(queries, proofs)

        special = self._special_literals()
        literals: Sequence[Event] = list(map(special.get, cells, cells)) if special else cells
        spelled = {cell: str(event_and_sign(literal)[0]) for cell, literal in special.items()}
        names = list(map(spelled.get, cells, cells)) if special else cells
        own = self.distinct.keys() - spelled.keys() | set(spelled.values()) if special else self.distinct.keys()
        unlisted = [name for name in own if name not in events] if events.source else own
        if self.has_measure:
            events.state_probabilities(table, Measure(columns, self.reading.mission_time), names)
        events.state_groups(columns, names)
        events.require(names)

        found = _gathered(queries, proofs, literals)
        stated = {event for labelled in found.values() if NO_PROOF in labelled for event in labelled.pop(NO_PROOF)}
        one_row_each = all(len(proof) == 1 for labelled in found.values() for proof in labelled.values())
        for name in like_products(unlisted, one_row_each=one_row_each, cut_sets=self.are_cut_sets):
            if name not in stated:
                mend = f"list each in {events.source}" if events.source else f"pass their table ({option('probabilities')})"
                self.labels.doubt(
                    partial(names.index, name),
                    f"{quote(name)} looks like a product of events; to have it split, {mend}; "
                    f"if it is one event, repeat its row with {NO_PROOF} as the proof",
                )
        return {query: list(labelled.values()) for query, labelled in found.items() if labelled}

    def _special_literals(self) -> dict[str, Event]:
        """Of the cells that are not simply names."""
        cells = unusual(self.distinct)
        if not self.has_measure:
            cells += [cell for cell in self.distinct if cell not in self.events.p]
        plain = {split_negation(cell)[0] for cell in self.distinct} if any("/" in cell for cell in cells) else set()
        slash_negates = self.are_cut_sets and not all(name.startswith("/") for name in plain)
        literals = {}
        for cell in cells:
            try:
                is_listed = not self.has_measure or self.events.readings(cell)
                literals[cell] = self.events.literal(cell) if is_listed else self._own(cell, plain, slash_negates)
            except ValueError as error:
                raise (error if type(error) is not ValueError else self.table.error(self.cells.index(cell), error)) from None
        return literals

    def _own(self, cell: str, plain: Collection[str], slash_negates: bool) -> Event:
        """No table of events says what the cell is. Cut sets negate with a slash, and paths start with one."""
        rest, occurs = split_negation(cell)
        if rest.startswith("/"):
            after = rest[1:].lstrip()
            is_path, is_negation = "/" in after, after in plain or (slash_negates and "/" not in after)
            if is_path == is_negation:
                raise ValueError(name_or_negation(rest, after))
            rest, occurs = (after, not occurs) if is_negation else (rest, occurs)
        negated = seems_to_negate(rest)
        if doubt := doubt_about("event", rest) or (negated is not None and name_or_negation(rest, negated)):
            self.labels.doubt(partial(self.cells.index, cell), doubt)
        event = self.labels.name(rest)
        return event if occurs else Not(event)

    def _is_index(self, queries: list[str], proofs: list[str], index: int) -> bool:
        """Whether the column numbers the rows; or the proofs, as `explode` leaves it. An "id" may be the event's."""
        cell, cells = self.table.header[index], self.table.cells(index)
        if cell:
            return cell.casefold() != "id" and self.columns.counts_rows(index) or kind_of(cell) == "result" and is_cut_set(cell)
        keys = list(zip(queries or proofs, proofs, strict=True))
        numbers_proofs = len(set(cells)) == len(set(keys)) == len(set(zip(cells, keys, strict=True)))
        return self.columns.counts_rows(index) or (numbers_proofs and "".join(map(str, cells)).isdigit())

    def _check_joined(self, queries: list[str], proofs: list[str]) -> None:
        """Exports that were joined may each number their proofs from 1."""
        repeats, parts = self.table.repeats, dict[tuple[str, str], int]()
        for row, key in enumerate(zip(queries or proofs, proofs, strict=True) if repeats else ()):
            if parts.setdefault(key, part := bisect(repeats, row)) != part and key[1] != NO_PROOF:
                mend = "if it is one proof, remove that header, and otherwise give each proof its own label"
                raise self.table.error(row, f"proof {quote(key[1])} is also above the repeated header; {mend}")


def _gathered(queries: list[str], proofs: list[str], literals: Sequence[Event]) -> dict[str, dict[str, list[Event]]]:
    """By query and label."""
    found: dict[str, dict[str, list[Event]]] = defaultdict(partial(defaultdict, list))
    if queries:
        for query, label, literal in zip(queries, proofs, literals, strict=True):
            found[query][label].append(literal)
    else:
        labelled = found[ONLY_QUERY]
        for label, literal in zip(proofs, literals, strict=True):
            labelled[label].append(literal)
    return found
