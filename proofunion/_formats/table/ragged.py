"""Tables with one proof a row. The events are known beforehand, which tells the delimiter and the header."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice

from ..._base.checks import is_unlabelled
from ..._base.errors import InputError
from ..._base.events import Event
from ..text import ONLY_QUERY, Warn, quote
from .cells import MAX_TITLE_ROWS, Table, heading, is_number, skipped_title
from .columns import SPELLINGS, collision, find_columns, has_columns, ignore_columns
from .events import Events
from .grids import DELIMITERS, Frame, Grid, Row, Text
from .names import split_negation, unmark
from .products import OPERATOR, Splitter

_EVENT_HEADING = re.compile(r"(?:(?:basic )?events?|premises?|members?|elements?|components?) ?\d*")
_PROOF_HEADINGS = {"proof", "product", "products", "minimal cut sets", "minimal cutsets"} | SPELLINGS["proof"]
_LABEL_HEADINGS = {"id", "no", "nr", "number"} | _PROOF_HEADINGS
_OTHER_HEADINGS = {"", "order", "size", "probability"} | _LABEL_HEADINGS | SPELLINGS["probability"] | SPELLINGS["query"]
_BRACED_LINE = re.compile(r"^[{\[(][^,;\n]*+[,;].*+", re.MULTILINE)
_SAMPLE_ROWS = 100


def read_ragged(grid: Grid, events: Events, warn: Warn) -> dict[str, list[list[Event]]]:
    splitter = Splitter(events)
    words_only = not any(" " in event for event in events.p)
    delimiter = ""
    if isinstance(grid, Text):
        delimiter = max(DELIMITERS + " " * words_only, key=lambda delimiter: _fit(grid.text, delimiter, splitter))
        if (braced := _BRACED_LINE.search(grid.text)) and splitter.count(braced[0]) > 1:
            delimiter = "\0"  # no text holds it, so each line is one cell
    head = list(islice(grid.rows(delimiter), MAX_TITLE_ROWS + 2))
    last_skipped, other_columns = _preamble(head, splitter, words_only)
    if isinstance(grid, Frame) and (other_columns is None or last_skipped > 1):
        if not is_unlabelled(grid.header):
            raise grid.error(1, "name the columns proof and event; or, with a proof a row, event 1, event 2 and so on")
        last_skipped, other_columns = 1, set()
    skipped = [row for row in head if row[0] <= last_skipped]
    table = Table(grid, delimiter, *skipped.pop()) if other_columns is not None else None
    sides = _SideColumns(table, other_columns, splitter, warn) if table and other_columns else None
    if title := [line for line, cells in skipped if not cells[0].startswith("sep=")]:
        warn(skipped_title(grid, title[-1]))

    queries: dict[str, list[list[Event]]] = defaultdict(list)
    query, cells, line = ONLY_QUERY, [""], 0
    for line, cells in grid.rows(delimiter):
        if line <= last_skipped:
            continue
        try:
            if sides:
                query, cells = sides.take_apart(line, cells)
            proof = splitter.proof(cells)
        except ValueError as error:
            raise grid.error(line, f"{error}{'' if sides else _columns_to_remove(cells, splitter)}") from None
        if not proof:
            raise grid.error(line, "the proof has no events")
        queries[query].append(proof)
    if cells[-1].endswith("+") and not events.knows(cells[-1]):
        raise grid.error(line, "the last proof ends in +; the file may be truncated")
    if sides:
        sides.check_labels(proof for proofs in queries.values() for proof in proofs)
    elif _counts_rows(queries.get(ONLY_QUERY, [])) and not table:
        warn(f"{grid.name}: read the first column as events; if it numbers the rows, remove it")
    return queries


class _SideColumns:
    """The columns that a header says hold no events: a query, a label, and whatever else was exported."""

    def __init__(self, table: Table, columns: set[int], splitter: Splitter, warn: Warn) -> None:
        self.table, self.columns, self.splitter = table, columns, splitter
        self.query_at = find_columns(table, ["query"]).get("query")
        cells = {index: table.header[index] for index in sorted(columns) if index != self.query_at}
        self.label_at = next((i for i, cell in cells.items() if cell == "#" or heading(cell) in _LABEL_HEADINGS), None)
        self.unknown = [i for i, cell in cells.items() if heading(cell) not in _OTHER_HEADINGS - SPELLINGS["query"]]
        for index in self.unknown:
            if has_columns([cells[index]], "group"):
                cause = "it needs the long form, an event a row"
                raise table.grid.error(table.line, f"column {quote(cells[index])} would be ignored; {cause}")
        ignore_columns(table.grid, table.line, [cells[index] for index in self.unknown], (), warn)
        self.labelled: dict[tuple[str, str], list[str]] = {}
        self.repeat: tuple[int, str] | None = None
        self.numeric: list[int] | None = None  # the columns where the first row has numbers

    def take_apart(self, line: int, cells: list[str]) -> tuple[str, list[str]]:
        """The row's query, and its cells of events. Raises `ValueError`."""
        cells = cells + [""] * (len(self.table.header) - len(cells))
        query = ONLY_QUERY if self.query_at is None else cells[self.query_at]
        if not query:
            raise ValueError("the query is empty")
        for index in self.columns:
            if index != self.query_at and not cells[index].isdigit() and self.splitter.events.knows(cells[index]):
                raise ValueError(
                    f"event {quote(cells[index])} stands in a column whose heading is not that of an event"
                )
        own = [cell for index, cell in enumerate(cells) if index not in self.columns]
        if self.numeric is None:
            self.numeric = [index for index in self.columns if is_number(cells[index]) and index != self.query_at]
        if self.numeric and not any(cells[index] for index in self.numeric) and sum(map(bool, own)) == 1:
            raise ValueError(
                f"column {quote(self.table.header[min(self.numeric)])} is empty, as if the row went on with the proof "
                "above; give each proof one row, or each row its proof's label under the headings proof and event"
            )
        if self.label_at is not None and (label := cells[self.label_at]):
            first = self.labelled.setdefault((query, label), cells)
            if first is not cells:
                self.repeat = self.repeat or (line, label)
                for index in self.unknown:
                    if first[index] != cells[index] and not is_number(cells[index]):
                        raise ValueError(collision(self.table.header[index], label, first[index], cells[index]))
        return unmark(query), own

    def check_labels(self, proofs: Iterable[list[Event]]) -> None:
        """Rows of one event each, whose labels repeat, are the long form under other headings."""
        if self.repeat and all(len(proof) == 1 for proof in proofs):
            line, label = self.repeat
            cause = "if rows with one label are one proof, head the columns proof and event"
            raise self.table.grid.error(line, f"the label {quote(label)} has a second row; {cause}")


def _columns_to_remove(cells: list[str], splitter: Splitter) -> str:
    """For a row without a header that has numbers beside its events."""
    others = {index: cell for index, cell in enumerate(cells, 1) if cell and not splitter.mentions_events(cell)}
    if len(others) == sum(map(bool, cells)) or not any(map(is_number, others.values())):
        return ""
    listed = ", ".join(f"{index} ({quote(cell)})" for index, cell in islice(others.items(), 8))
    return f"; remove the columns that hold no events, on this row {listed}, or name them in a header"


def _counts_rows(proofs: list[list[Event]]) -> bool:
    """Where events are numbers, a row's own number passes for one."""
    return len(proofs) > 3 and any(
        all(len(proof) > 1 and proof[0] == str(number) for number, proof in enumerate(proofs, start))
        for start in (0, 1)
    )


def _fit(text: str, delimiter: str, splitter: Splitter) -> int:
    """How many events the delimiter brings out. Sorted cut sets start with rows of one event, which tell nothing."""
    first = text.find(delimiter)
    if first < 0:
        return 0
    start = text.rfind("\n", 0, first) + 1
    score = 0
    with suppress(InputError):
        for _, cells in islice(Text(text[start : first + 2**16], "").rows(delimiter), _SAMPLE_ROWS):
            found = sum(map(splitter.count, cells)) if len(cells) > 1 else 0
            if found and delimiter == " " and any(_is_join(cell) and not splitter.count(cell) for cell in cells):
                return 0
            score += found
    return score


def _is_join(word: str) -> bool:
    return word in ("+", ".", "&", "&&", "AND", "and") or bool(OPERATOR.fullmatch(word))


def _preamble(head: list[Row], splitter: Splitter, words_only: bool) -> tuple[int, set[int] | None]:
    """The last line above the proofs; and, if it is a header, its columns that hold no events.

    A row of unknown names may be a proof whose probabilities were forgotten. So it is skipped only if it is a header,
    lies above one, or is a phrase in a file whose events are single words.
    """
    title, titles_only = 0, True
    for index, (line, cells) in enumerate(head[: MAX_TITLE_ROWS + 1]):
        if any(map(splitter.count, cells)):
            break
        below = head[index + 1][1] if index + 1 < len(head) else []
        if (other_columns := _as_header(cells, below, splitter)) is not None:
            return line, other_columns
        titles_only &= cells[0].startswith(("#", "sep=")) or (words_only and _is_phrase(cells[0], splitter))
        title = line if titles_only else title
    return title, None


def _as_header(cells: list[str], below: list[str], splitter: Splitter) -> set[int] | None:
    """The columns that hold no events, if the row is a header."""
    headings = {index: heading(cell) for index, cell in enumerate(cells) if cell}
    others = {index for index, text in headings.items() if not _EVENT_HEADING.fullmatch(text)}
    has_proofs = [index for index, text in headings.items() if text in _PROOF_HEADINGS]
    if not headings or any(map(splitter.count, cells)):
        return None
    if len(others) == len(headings):
        if len(others) == 1:  # "Cut set" alone heads all the cells, or is the title above a header
            return set() if has_proofs and _as_header(below, [], splitter) is None else None
        holding = [i for i in has_proofs if i < len(below) and not is_number(below[i])] or has_proofs
        if not holding:
            return None
        others.remove(holding[0])
    else:
        numbered = any(text[-1].isdigit() for index, text in headings.items() if index not in others)
        is_known = numbered or has_proofs or all(headings[index] in _OTHER_HEADINGS for index in others)
        if not is_known:
            return None
        if any(_EVENT_HEADING.fullmatch(heading(event)) for event in splitter.events.p):  # event3 may be one of them
            return None
    return others if cells[0] else others | {0}  # a data frame's index has no heading


def _is_phrase(cell: str, splitter: Splitter) -> bool:
    """Several words that are neither events, nor one event misspelt, as "Pump A" for pump_a, nor a product."""
    words = split_negation(cell)[0].split()
    misspelt = heading(cell) in map(heading, splitter.events.p)
    is_product = OPERATOR.search(cell.strip("* ")) or splitter.mentions_events(cell)
    return len(words) > 1 and not misspelt and not is_product
