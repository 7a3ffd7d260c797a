"""What the maker of a problem knows beyond its proofs, and what that does to a result."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

from .._base.errors import LimitExceeded
from .._base.options import Options
from .._base.result import Result
from .._engine.listing import MOST_PROOFS

_BEFORE_NEGATING = "before negating: "


class Caveats(NamedTuple):
    """Stored problems hold these fields by name."""

    notes: tuple[str, ...] = ()  # for each result
    bounding: tuple[Any, ...] = ()  # if the proofs are in doubt: a problem surely no likelier, and one no less likely
    title: str | None = None  # for a query that has no name
    if_impossible: str | None = None  # what to say of evidence that turns out to be
    most_proofs: int = MOST_PROOFS  # that are listed
    route: tuple[Any, ...] | None = None  # the fields of a `Route`, if the proofs are its simple paths
    lists_all_evidence: bool = True  # otherwise only the observations on which the query depends
    knows_other_events: bool = True  # the probabilities of those in its graph on which it does not depend
    initiating_frequency: float | None = None
    if_joint: str | None = None  # why its graph is right for each query alone, but not for worlds of them all

    def negated(self) -> Caveats:
        was_negated = all(note.startswith(_BEFORE_NEGATING) for note in self.notes)
        notes = (note.removeprefix(_BEFORE_NEGATING) if was_negated else _BEFORE_NEGATING + note for note in self.notes)
        return self._replace(notes=tuple(notes), bounding=tuple(bound.negated() for bound in reversed(self.bounding)))


NO_CAVEATS = Caveats()


def solve_with_caveats(solve: Callable[[Options], Result], caveats: Caveats, options: Options) -> Result:
    """`solve` takes the proofs as they stand."""
    notes, bounding = caveats.notes, caveats.bounding
    if bounding:  # its interval will be the doubt, which no early stop can narrow
        options = options._replace(seconds=options.seconds / (3 if options.timed else 1), threshold=None, top=None)

    def qualified(result: Result) -> Result:
        result = dataclasses.replace(result, notes=tuple(dict.fromkeys(result.notes + notes)))
        if not bounding:
            return result
        lower = min(_bounds(bounding[0]._solve, options)[0], result.value)
        upper = max(_bounds(bounding[1]._solve, options)[1], result.value)
        return dataclasses.replace(result, exact=False, lower=lower, upper=upper, interval=(lower, upper))

    try:
        result = solve(options)
    except LimitExceeded as error:
        reached = error.result and qualified(error.result)
        raise LimitExceeded(error.reason, reached, error.cause, error.advice) from None
    return qualified(result)


def _bounds(solve: Callable[[Options], Result], options: Options) -> tuple[float, float]:
    try:
        result: Result | None = solve(options)
    except LimitExceeded as error:
        result = error.result
    return (0.0, 1.0) if result is None else (result.lower, result.upper)
