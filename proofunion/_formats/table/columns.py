"""What each column of a table is for, and which of the others can be ignored without changing the answer."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from ..text import Warn, quote
from .cells import Table, heading, is_number
from .grids import Grid

NO_PROOF = "(none)"  # in the proof column: the row only states an event


def _labelled(*nouns: str) -> set[str]:
    return {noun + ending for noun in nouns for ending in ("", " id", " no", " number", " name")}


CUT_SET = _labelled("cut set", "cutset", "mcs", "minimal cut set", "minimal cutset") | {"cut sets", "cutsets"}
SPELLINGS = {
    "proof": CUT_SET | _labelled("proof") | {"proofid", "proofs"},
    "event": {"event id", "eventid", "event name", "events", "basic event", "basic events", "premise"},
    "probability": {"prob", "p", "probabilities", "event probability"},
    "query": _labelled("query", "top event", "top gate", "answer", "sequence") | {"queries", "topevent"},
    "group": {"group id", "group name", "groups", "exclusive", "exclusive group"},
}
_NEGATING_HEADINGS = {"not", "negated", "negation", "negative", "sign", "polarity", "complement", "given", "evidence"}
# Headings of what belongs to an event or a row, and so may differ within a proof.
_DESCRIBING = re.compile(
    r"^(?:basic )?event |^$|\b(?:desc|description|note|comment|remark|text|detail|label|type|kind|category|component"
    r"|source|reference|mode|position|pos|index|row|step|unnamed|importance|rate|lambda|mt[bt][fr])s?\b"
)


def has_columns(cells: Iterable[str], *columns: str) -> bool:
    headings = set(map(heading, cells))
    return all(column in headings or not headings.isdisjoint(SPELLINGS[column]) for column in columns)


def find_columns(table: Table, wanted: Collection[str]) -> dict[str, int]:
    return table.columns({column: SPELLINGS[column] for column in wanted})


def ignore_others(table: Table, columns: dict[str, int], warn: Warn) -> None:
    """Report the columns that are not in use, unless they look as if they would change the answer."""
    ignored = [cell for index, cell in enumerate(table.header) if cell and index not in columns.values()]
    ignore_columns(table.grid, table.line, ignored, {"query", "group"} - columns.keys(), warn)


def ignore_columns(grid: Grid, line: int, ignored: list[str], absent: Collection[str], warn: Warn) -> None:
    """Report these headings, or refuse one that negates or may stand for one of the `absent` columns."""
    if not ignored:
        return
    from difflib import get_close_matches

    for cell in ignored:
        if heading(cell) in _NEGATING_HEADINGS:
            cause = "negate an event with a leading ~, and use JSON for evidence"
            raise grid.error(line, f"column {quote(cell)} would be ignored; {cause}")
        if meant := get_close_matches(heading(cell), absent, cutoff=0.75):
            hint = "; remove it" if meant[0] == heading(cell) else f"; is it {quote(meant[0])}?"
            raise grid.error(line, f"column {quote(cell)} cannot be used{hint}")
    warn(f"{grid.place(line)}: ignored the columns {', '.join(map(quote, ignored))}")


def check_collisions(table: Table, columns: dict[str, int]) -> None:
    """Refuse a column, not in use, that tells apart rows with one label: each of its values may number its own proofs.

    It is harmless if its heading describes, if it holds measurements, or if each value belongs to a single event.
    """
    unknown = [
        index
        for index, cell in enumerate(table.header)
        if index not in columns.values() and not _DESCRIBING.search(heading(cell))
    ]
    proof_at, event_at, query_at = columns["proof"], columns["event"], columns.get("query")
    for index in unknown:
        first: dict[tuple[str, str], str] = {}
        events: dict[str, set[str]] = defaultdict(set)
        clash = None
        for line, cells in table:
            if (value := cells[index]) and (label := cells[proof_at]) != NO_PROOF:
                events[value].add(cells[event_at].lstrip("~/\\+¬ "))
                earlier = first.setdefault(("" if query_at is None else cells[query_at], label), value)
                if earlier != value and not clash:
                    clash = line, label, earlier, value
        names_events = len(first) > 1 and all(len(names) == 1 for names in events.values())
        if clash and not names_events and not _are_measurements(list(events)):
            raise table.grid.error(clash[0], collision(table.header[index], *clash[1:]))


def collision(column: str, label: str, earlier: str, value: str) -> str:
    return (
        f"proof {quote(label)} stands beside both {quote(earlier)} and {quote(value)} in column {quote(column)}; "
        "if that column tells queries apart, head it 'query', and otherwise remove it"
    )


def _are_measurements(values: Sequence[str]) -> bool:
    return all(map(is_number, values)) and any(re.match(r"-?0?[.,]\d|.*\d[eE]-", value) for value in values)
