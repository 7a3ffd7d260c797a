"""What each column of a table is for: what the caller says, and otherwise what its heading does."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from ..._base.errors import InputError
from ..text import Warn, quote
from .cells import Table, find_header, heading
from .grids import Grid
from .naming import Naming, advice, name_of

NO_PROOF = "(none)"  # in the proof column: the row only states an event
MEASURES = ("probability", "rate", "mttf")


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
_ROLES = (*SPELLINGS, "rate", "mttf")


def is_spelled(cell: str, role: str) -> bool:
    return (text := heading(cell)) == role or text in SPELLINGS.get(role, ())


def has_columns(cells: Sequence[str], naming: Naming, *roles: str) -> bool:
    named = naming.places(cells, _ROLES)
    taken = {index for places in named.values() for index in places}
    free = [cell for index, cell in enumerate(cells) if index not in taken]
    return all(named[role] if role in named else any(is_spelled(cell, role) for cell in free) for role in roles)


def missing_column(grid: Grid, naming: Naming, roles: Sequence[str]) -> str:
    """How to name the column that the likeliest header lacks."""
    table = find_header(grid, lambda cells: any(has_columns(cells, naming, role) for role in roles))
    if table is None:
        return "to name the columns, pass " + " ".join(f"--column {role}=HEADING" for role in roles)
    header = table.header
    role = next((role for role in roles if not has_columns(header, naming, role)), roles[0])
    names = (name_of(header, index) for index in range(len(header)))
    others = [name for name in names if not any(has_columns([name], naming, known) for known in _ROLES)]
    if not others:
        return f"no column is left for the {role}"
    return f"no heading is known for the {role}; if it is {quote(others[0])}, {advice(role, others[0])}"


class Columns:
    """The columns of one table, which has these `roles`.

    Once the caller has named one role from each of the `needs`, the other columns are no longer looked at.
    """

    def __init__(
        self, table: Table, naming: Naming, roles: Sequence[str], needs: Collection[Collection[str]], warn: Warn
    ) -> None:
        self.table, self.naming, self.warn = table, naming, warn
        self.named = naming.places(table.header, roles)
        self.has_names = any(self.named.values())
        self.is_complete = self.has_names and all(not self.named.keys().isdisjoint(need) for need in needs)
        self.at: dict[str, int] = {}  # by role
        self._doubted: set[int] = set()
        naming.note_use(table.header, roles)
        self._taken: dict[int, str] = {}
        for role, places in self.named.items():
            for index in places:
                if (other := self._taken.setdefault(index, role)) != role and {other, role} != {"proof", "event"}:
                    raise self.error(f"column {self.quoted(index)} is named as both the {other} and the {role}")

    def free(self) -> list[int]:
        """The columns that have no role so far."""
        taken = {*self._taken, *self.at.values()}
        return [index for index in range(len(self.table.header)) if index not in taken]

    def find(self, role: str) -> int | None:
        """A role's own name beats its other spellings."""
        header, places = self.table.header, self.named.get(role)
        if places is None:
            spelled = [index for index in self.free() if is_spelled(header[index], role)]
            places = [index for index in spelled if heading(header[index]) == role]
            if spelled and not places and self.is_complete and role not in MEASURES:
                cause = f"ignored the column {self.quoted(spelled[0])}; to use it, {self.advice(role, spelled[0])}"
                self.warn(f"{self.table.grid.place(self.table.line)}: {cause}")
            places = places or ([] if self.is_complete else spelled)
        return self.take(role, places)

    def take(self, role: str, places: Sequence[int]) -> int | None:
        """Gives the role to the only one of these columns."""
        if len(places) > 1:
            raise self.either(role, places[0], places[1])
        self.table.grid.require(places)
        self.at.update((role, index) for index in places)
        return self.at.get(role)

    def either(self, role: str, first: int, second: int, reason: str = "") -> InputError:
        is_twice = self.table.header[first] == self.table.header[second]
        mend = "rename one" if is_twice else f"to choose, {self.advice(role, second)} or the like"
        return self.error(
            f"two columns give the {role}: {self.quoted(first)} and {self.quoted(second)}{reason}; {mend}"
        )

    def doubt(self, line: int, column: int, cause: str) -> None:
        """About a column that is not in use. A caller who has named others has looked at the table, and is warned."""
        if not self.has_names:
            raise self.table.grid.error(line, cause)
        if not self.is_complete and column not in self._doubted:
            self._doubted.add(column)
            self.warn(f"{self.table.grid.place(line)}: {cause}")

    def line_of(self, role: str, cell: str) -> int:
        """Slow: for messages."""
        signed = re.compile(rf"[~\\+¬/' ]*{re.escape(cell)}")
        return next((line for line, cells in self.table if signed.fullmatch(cells[self.at[role]])), self.table.line)

    def quoted(self, index: int) -> str:
        return quote(name_of(self.table.header, index))

    def advice(self, role: str, index: int) -> str:
        return advice(role, name_of(self.table.header, index))

    def error(self, cause: str) -> InputError:
        return self.table.grid.error(self.table.line, cause)
