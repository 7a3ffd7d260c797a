"""What a caller says about how to read a file, as one object that every reader can be handed."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from .._base.errors import InputError
from .._base.options import checked_options
from .text import Warn, ignore, quote

ROLES = ("proof", "event", "probability", "rate", "mttf", "query", "group")


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The keywords of `read`, and whom to tell what had to be assumed."""

    format: str | None = None
    probabilities: Any = None
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # headings by role; none, if it has no column
    encoding: str | None = None
    mission_time: float | None = None
    queries: tuple[str, ...] = ()  # if any, the only ones wanted; a reader may use that to save work
    time_limit: float | None = None  # for a reader that runs a program
    run_python: bool = False  # whether a ProbLog program may load Python modules of its own
    evidence_suffices: bool = False  # a program then needs no query
    warn: Warn = ignore
    included: list[str] = field(default_factory=list)  # a reader adds the path of each file that an input names

    def __post_init__(self) -> None:
        checked_options(time_limit=self.time_limit)
        if not isinstance(self.run_python, bool):  # the string "false" would allow it
            raise InputError(f"run_python is {quote(self.run_python)}; it must be True or False")
        time: object = self.mission_time
        if time is not None and (
            isinstance(time, bool) or not isinstance(time, Real) or not 0 <= float(time) < math.inf
        ):
            raise InputError(f"the mission time is {quote(time)}; it must be a finite number, at least 0")

    @property
    def supplies(self) -> list[Any]:
        """Each of the sources that `probabilities` gives."""
        if isinstance(self.probabilities, list | tuple):
            return list(self.probabilities)
        return [] if self.probabilities is None else [self.probabilities]

    def mission_time_is_unused(self, name: str) -> None:
        """For a reader that found nothing that depends on time."""
        if self.mission_time is not None:
            self.warn(f"{name} has no failure rates, so the mission time changes nothing")


def column_names(columns: object) -> dict[str, tuple[str, ...]]:
    """The `columns` of `read`, as `Reading` holds them."""
    if not isinstance(columns, Mapping | None):
        raise InputError(f"columns is {quote(columns)}; it must map roles to headings, as {{'event': 'Name'}} does")
    names = {}
    for role, given in (columns or {}).items():
        if role not in ROLES:
            raise InputError(
                f"a column cannot be the {quote(role)}; the roles are {', '.join(ROLES)}, as in event=Name"
            )
        headings = given if isinstance(given, list | tuple) else [] if given is None else [given]
        names[role] = tuple(filter(None, map(str, headings)))
    if names.get("event") == ():
        raise InputError("the column of the event needs a heading, as in event=Name")
    return names


def query_names(queries: object) -> tuple[str, ...]:
    """The `queries` of `read`, as `Reading` holds them."""
    if queries is None:
        return ()
    names = tuple(queries) if isinstance(queries, Iterable) and not isinstance(queries, str) else (queries,)
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"queries is {quote(queries)}; it must be one or more names, as strings, or None for all")
    return tuple(map(str, names))
