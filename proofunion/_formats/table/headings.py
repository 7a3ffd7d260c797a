"""What each column is for: what the caller says, and otherwise what its heading does."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import TypeAlias

from ..._base.checks import is_unlabelled
from ..._base.errors import InputError
from ..._base.spelling import option
from ..text import quote
from .body import Table
from .grids import Frame, Grid, clean

Named: TypeAlias = Mapping[str, Sequence[str]]  # the caller's headings by role; none, if no column has it

MEASURES = ("probability", "rate", "mttf")

_ID = r"(?:id|no|nr|number|name|#)"
_CUT_SET = r"(?:(?:minimal)?cutset|mcs)"
_HOURS = r"(?:h|hrs?|hours?)"
_HOURLY = rf"(?:(?:per|1|in1)?{_HOURS}|h\^?−?1)"
# Over what `heading` leaves. The first that matches is a column's kind.
_KINDS = {
    "proof": rf"(?:{_CUT_SET}|proof)s?{_ID}?",
    "event": r"(?:basic)?events?(?:id|name|\d+)?|premises?|(?:premise|member|element|component)\d+",
    "probability": r"p|prob|(?:event|failure)?prob(?:ability|abilities)?|prob(?:ability)?offailure|chance"
    r"|unavailability|unreliability",
    "rate": rf"(?:failure)?rates?{_HOURLY}?|(?:lambda|λ){_HOURLY}?|(?:per|1){_HOURS}",
    "mttf": rf"mt[bt]f(?:(?:in)?{_HOURS})?",
    "query": rf"(?:query|topevent|topgate|answer|sequence){_ID}?|queries",
    "group": r"groups?|group(?:id|name)|exclusive(?:group)?",
    # These have no role. A remark is ignored, and so are the others where they cannot matter.
    "remark": r"(?:(?:basic)?event)?(?:desc|description|note|comment|remark|detail)s?",
    "counter": r"#|no|nr|number|id|index|row|rank|unnamed\d+|indexlevel\d+",
    "size": r"order|size|length",
    "result": rf"(?:{_CUT_SET}|computed)?(?:prob|probability|freq|frequency|probfreq)|(?:of)?total|contribution|mean",
}
_KIND = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _KINDS.items()))
_PUNCTUATION = re.compile(r"[\s_\-.:/()\[\]]+")
_PERCENT = re.compile(r"(?:in)?(?:%|percent(?:age)?|pct)")


def heading(cell: str) -> str:
    """A cell without case, spaces, punctuation or a percent sign: "Basic_Event" is "basicevent"."""
    text = _PERCENT.sub("", _PUNCTUATION.sub("", unicodedata.normalize("NFKC", cell).casefold()))
    return text.removeprefix("#") or text


def is_percent(cell: str) -> bool:
    return bool(_PERCENT.search(unicodedata.normalize("NFKC", cell).casefold()))


def is_cut_set(cell: str) -> bool:
    return bool(re.match(_CUT_SET, heading(cell)))


def may_hold_events(cell: str) -> bool:
    """The heading "cut set" may stand above the proofs themselves, and "cut set no" only above their labels."""
    return kind_of(cell) == "proof" and not re.search(f"{_ID}$", heading(cell))


@lru_cache(maxsize=256)
def kind_of(cell: str) -> str | None:
    match = _KIND.fullmatch(heading(cell))
    return match.lastgroup if match else None


def kinds_of(cells: Sequence[str], named: Named) -> list[str]:
    """The kinds of those cells that are headings, if this row is the header."""
    roles = {index: role for role, names in named.items() for index in _places(names, cells)}
    return [kind for index, cell in enumerate(cells) if (kind := roles.get(index) or kind_of(cell))]


def numbered_columns(grid: Grid, cells: Sequence[str]) -> range:
    """The columns that pandas or polars have numbered for want of names. In a file, only an index shows that."""
    start = next((index for index, cell in enumerate(cells) if cell), len(cells))
    is_numbered = (start or isinstance(grid, Frame)) and is_unlabelled(cells[start:])
    return range(start, len(cells)) if is_numbered else range(0)


def naming(role: str, name: str | None) -> str:
    """The option that gives a column its role, or says that none has it."""
    return option("columns", {role: name and name[:80]})


def _places(names: Iterable[str], header: Sequence[str]) -> list[int]:
    places = []
    for name in map(clean, names):
        exact = [index for index, cell in enumerate(header) if (cell or f"#{index + 1}") == name]
        plain = "" if exact or name.startswith("#") else heading(name)
        places += [index for index, cell in enumerate(header) if heading(cell) == plain] if plain else exact
    return list(dict.fromkeys(places))


class Columns:
    """The columns of a table by role, in `at`, and the `others`."""

    def __init__(self, table: Table, named: Named, roles: Collection[str]) -> None:
        self.table, self.roles, header = table, roles, table.header
        found = {role: _places(names, header) for role, names in named.items() if role in roles}
        self.named = {role: places for role, places in found.items() if places or not named[role]}
        self.at: dict[str, list[int]] = defaultdict(list, {role: list(own) for role, own in self.named.items()})
        self.others: list[int] = []
        taken: dict[int, str] = {}
        for role, places in self.named.items():
            for index in places:
                if (other := taken.setdefault(index, role)) != role and {other, role} != {"proof", "event"}:
                    raise table.error(None, f"column {table.quoted(index)} is named as both the {other} and the {role}")
        # A caller who has chosen among the columns of one role, or among those of numbers, has settled the rest.
        settled = {role for role, places in self.named.items() if role != "query" or not places}
        settled.update(MEASURES if any(map(self.named.get, MEASURES)) else ())
        for index, cell in enumerate(header):
            if index not in taken and (kind := kind_of(cell)) not in settled and kind != "remark":
                is_role = kind is not None and kind in roles and kind not in self.named
                (self.at[str(kind)] if is_role else self.others).append(index)

    def one(self, role: str) -> int | None:
        """The only column of the role, if it has any."""
        places = self.at[role]
        if len(places) > 1:
            first, second = map(self.table.name_of, places[:2])
            mend = "rename one" if first == second else f"to choose, pass {naming(role, second)} or the like"
            raise self.table.error(None, f"two columns give the {role}: {quote(first)} and {quote(second)}; {mend}")
        return places[0] if places else None

    def are_named(self, roles: Iterable[str]) -> bool:
        """Whether the caller has named each of these roles that the table has."""
        return all(role in self.named for role in roles if self.at[role])

    def all_named(self, roles: Iterable[str]) -> str:
        """The option that does so."""
        names = {role: list(map(self.table.name_of, self.at[role][:20])) for role in roles if self.at[role]}
        return option("columns", {role: own if own[1:] else own[0] for role, own in names.items()})

    def counts_rows(self, index: int, queries: Sequence[str] = ()) -> bool:
        """Whether the column is an index, which gives each row of a query its own integer."""
        if self.table.header[index] and kind_of(self.table.header[index]) != "counter":
            return False
        cells = self.table.cells(index)
        distinct = set(zip(queries, cells, strict=True)) if queries else set(cells)
        return len(distinct) == len(cells) and "" not in cells and "".join(map(str, cells)).isdigit()


def check_named(named: Named, tables: Sequence[Columns], grids: Sequence[Grid]) -> None:
    """Without a column that was meant, any other message would mislead."""
    for role, names in named.items():
        for name in names:
            if not any(role in own.roles and _places([name], own.table.header) for own in tables):
                raise InputError(
                    f"the {role} column is named as {quote(name)}, but no table that needs it has that heading"
                    + "".join(map(first_cells, grids))
                )


def first_cells(grid: Grid) -> str:
    """For a message about headings."""
    rows = (cells for separator in grid.separators() for _, cells in grid.head(separator) if cells[1:])
    cells = next(rows, [])
    return f"; {grid.name} starts with {', '.join(map(quote, cells[:12]))}" if cells else ""
