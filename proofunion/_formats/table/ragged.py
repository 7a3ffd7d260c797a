"""Tables with one proof a row. The events are known beforehand, which tells the delimiter and the header."""

from __future__ import annotations

import re
from collections import defaultdict
from contextlib import suppress
from itertools import islice, takewhile

from ..._base.checks import is_unlabelled
from ..._base.errors import InputError
from ..._base.events import Event
from ..text import ONLY_QUERY, Warn
from .cells import MAX_TITLE_ROWS, Table, find_header, heading, is_number, skipped_title
from .columns import SPELLINGS
from .events import Events
from .grids import DELIMITERS, Frame, Grid, Row, Text
from .ignored import index_columns
from .names import split_negation
from .naming import Naming
from .products import OPERATOR, Splitter, joined_lines
from .refusals import columns_to_remove, unread_layout
from .side_columns import HARMLESS_HEADINGS, PROOF_HEADINGS, SideColumns

_EVENT_HEADING = re.compile(r"(?:(?:basic )?events?|premises?|members?|elements?|components?) ?\d*")
_OTHER_HEADINGS = HARMLESS_HEADINGS | SPELLINGS["query"]
_BRACED_LINE = re.compile(r"^[{\[(][^,;\n]*+[,;].*+", re.MULTILINE)
_SAMPLE_ROWS = 100


def read_ragged(grid: Grid, events: Events, naming: Naming, warn: Warn) -> dict[str, list[list[Event]]]:
    splitter = Splitter(events)
    if isinstance(grid, Text):
        grid = Text(joined_lines(grid.text, splitter), grid.name)
    table, other_columns = _layout(grid, splitter, naming, warn)
    grid.require(grid.faults.keys() - other_columns)
    sides = SideColumns(table, other_columns, naming, splitter, warn) if other_columns else None
    naming.note_use(table.header, ("proof", "event"))

    queries: dict[str, list[list[Event]]] = defaultdict(list)
    query, sums = ONLY_QUERY, _SumOfProducts(grid, splitter)
    for line, row in grid.rows(table.delimiter):
        if line <= table.line:
            continue
        try:
            query, cells = sides.take_apart(line, row) if sides else (query, row)
            if not (proof := splitter.proof(cells)):
                raise ValueError("the proof has no events")
        except InputError:
            raise
        except ValueError as error:
            if splitter.goes_on(row[-1]):
                raise grid.error(line, "the proof ends in an operator; the file may be truncated") from None
            hint = "" if sides else columns_to_remove(row, splitter, is_first=not queries)
            raise grid.error(line, unread_layout(grid, row, splitter) or f"{error}{hint}") from None
        queries[query].append(proof)
        sums.note(line, query, cells[-1])
    sums.check()
    if sides:
        sides.check(queries)
    elif _counts_rows(queries.get(ONLY_QUERY, [])) and not table.header:
        warn(f"{grid.name}: read the first column as events; if it numbers the rows, remove it")
    return queries


class _SumOfProducts:
    """Where proofs end in +, all but the last must: a row that does not may go on in the next, or end another sum."""

    def __init__(self, grid: Grid, splitter: Splitter) -> None:
        self._grid, self._knows = grid, splitter.events.knows
        self._last_plus = self._line = 0
        self._ends: dict[str, int] = {}  # by query, its first row without a +
        self._early_end = 0

    def note(self, line: int, query: str, cell: str) -> None:
        self._line, self._early_end = line, self._early_end or self._ends.get(query, 0)
        if cell.endswith("+") and not self._knows(cell):
            self._last_plus = line
        elif not self._early_end:
            self._ends[query] = line

    def check(self) -> None:
        if self._last_plus and self._last_plus == self._line:
            raise self._grid.error(self._line, "the last proof ends in +; the file may be truncated")
        if self._last_plus and self._early_end:
            cause = "end it in + if it is a whole proof, or in * if it goes on; give each sum a file of its own"
            raise self._grid.error(self._early_end, f"other proofs end in +, and this line does not; {cause}")


def _layout(grid: Grid, splitter: Splitter, naming: Naming, warn: Warn) -> tuple[Table, set[int]]:
    """The table below any title, perhaps with no header; and its columns that hold no events."""
    if table := find_header(grid, lambda cells: bool(naming.places(cells, ["event"]).get("event"))):
        table.skip_title((), None, warn)
        return table, set(range(len(table.header))).difference(naming.places(table.header, ["event"])["event"])
    words_only = not any(" " in event for event in splitter.events.p)
    delimiter = ""
    if isinstance(grid, Text):
        delimiter = max(DELIMITERS + " " * words_only, key=lambda delimiter: _fit(grid.text, delimiter, splitter))
        if (braced := _BRACED_LINE.search(grid.text)) and splitter.count(braced[0]) > 1:
            delimiter = "\0"  # no text holds it, so each line is one cell
    head = list(islice(grid.rows(delimiter), MAX_TITLE_ROWS + 2))
    last_skipped, other_columns = _preamble([_renamed(row, naming) for row in head], splitter, words_only)
    first = head[0][1] if head else []
    levels = len(list(takewhile(lambda cell: not cell, first)))
    if first and (isinstance(grid, Frame) or 0 < levels < len(first) - 1) and is_unlabelled(first[levels:]):
        last_skipped, other_columns = head[0][0], set(range(levels))
    elif isinstance(grid, Frame) and (other_columns is None or last_skipped > 1):
        mend = "name the columns proof and event; or, with a proof a row, event 1, event 2 and so on"
        raise grid.error(1, f"{mend}; or pass their names, as in columns={{'proof': HEADING, 'event': HEADING}}")
    skipped = [row for row in head if row[0] <= last_skipped]
    header = [] if other_columns is None else skipped.pop()[1]
    if title := [line for line, cells in skipped if not cells[0].startswith("sep=")]:
        warn(skipped_title(grid, title[-1]))
    return Table(grid, delimiter, last_skipped, header), other_columns or set()


def _renamed(row: Row, naming: Naming) -> Row:
    """With each named heading replaced by its role."""
    roles = {index: role for role, places in naming.places(row[1], ("proof", "query")).items() for index in places}
    return row[0], [roles.get(index, cell) for index, cell in enumerate(row[1])]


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
    has_proofs = [index for index, text in headings.items() if text in PROOF_HEADINGS]
    if not headings or any(map(splitter.count, cells)):
        return None
    if len(others) == len(headings):
        if len(others) == 1:  # "Cut set" alone heads all the cells, or is the title above a header
            is_header = has_proofs and _as_header(below, [], splitter) is None
            return set(index_columns(cells, has_proofs[0])) if is_header else None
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
    return others.union(index_columns(cells, min(headings.keys() - others)))


def _is_phrase(cell: str, splitter: Splitter) -> bool:
    """Several words that are neither events, nor one event misspelt, as "Pump A" for pump_a, nor a product."""
    words = split_negation(cell)[0].split()
    misspelt = heading(cell) in map(heading, splitter.events.p)
    is_product = OPERATOR.search(cell.strip("* ")) or splitter.mentions_events(cell)
    return len(words) > 1 and not misspelt and not is_product
