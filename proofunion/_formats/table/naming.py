"""The columns that the caller has named, in either table."""

from __future__ import annotations

import shlex
from collections.abc import Iterable, Mapping, Sequence

from ..._base.errors import InputError
from ..text import quote
from .cells import find_header, heading
from .grids import Grid, clean


class Naming:
    def __init__(self, headings: Mapping[str, Sequence[str]]) -> None:
        self._headings = {role: list(map(clean, names)) for role, names in headings.items()}
        self._unused = dict.fromkeys((role, name) for role, names in self._headings.items() for name in names)

    def denies(self, role: str) -> bool:
        """Whether the caller says that no column has this role."""
        return self._headings.get(role) == []

    def places(self, header: Sequence[str], roles: Iterable[str]) -> dict[str, list[int]]:
        """For each role that is denied, or has a named heading in this row."""
        return {
            role: places
            for role in roles
            if role in self._headings
            if (places := sorted({i for name in self._headings[role] for i in _places(name, header)}))
            or self.denies(role)
        }

    def note_use(self, header: Sequence[str], roles: Iterable[str]) -> None:
        for role in roles:
            for name in self._headings.get(role, ()):
                if _places(name, header):
                    self._unused.pop((role, name), None)

    def check_spelling(self, grids: Sequence[Grid]) -> None:
        """Before reading, since without a column that was meant, any other message would mislead."""
        for role, name in self._unused:
            if not any(_mentions(grid, name) for grid in grids):
                raise _unknown(role, name, grids)

    def check_use(self, grids: Sequence[Grid]) -> None:
        for role, name in self._unused:
            raise _unknown(role, name, grids)


def name_of(header: Sequence[str], index: int) -> str:
    """What the caller calls a column. One without a heading goes by its position."""
    return header[index] or f"#{index + 1}"


def option(role: str, name: str | None = None) -> str:
    """How to name a column, or to say that there is none."""
    return f"--column {role}={shlex.quote(name[:80]) if name else ''}"


def advice(role: str, name: str) -> str:
    return f"pass {option(role, name)} (in Python, columns={{{role!r}: {quote(name)}}})"


def _places(name: str, header: Sequence[str]) -> list[int]:
    exact = [index for index in range(len(header)) if name_of(header, index) == name]
    plain = "" if exact or name.startswith("#") else heading(name)
    return [index for index, cell in enumerate(header) if heading(cell) == plain] if plain else exact


def _mentions(grid: Grid, name: str) -> bool:
    return find_header(grid, lambda cells: bool(_places(name, cells))) is not None


def _unknown(role: str, name: str, grids: Sequence[Grid]) -> InputError:
    tables = filter(None, (find_header(grid, lambda cells: sum(map(bool, cells)) > 1) for grid in grids))
    known = "".join(f"; {table.name} starts with {', '.join(map(quote, table.header[:12]))}" for table in tables)
    return InputError(
        f"the {role} column is named as {quote(name)}, but no table that needs it has that heading{known}"
    )
