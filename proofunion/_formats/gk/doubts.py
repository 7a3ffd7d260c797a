"""A problem whose proofs are not all sure, and the bounds that still hold.

A proof that may be blocked, or has a step that could not be replayed, may be no proof at all: it is left out of the
lower bound. An instance that keeps a variable stands for one event per value, and any of them will do. One value gives
a lower bound; with enough values some instance is all but sure to occur, so the upper bound takes it for granted.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

from ..._base.errors import LimitExceeded
from ..._base.result import Result
from ..._problem import Problem
from .support import Support

_DEFAULT_MAXPROOFS = 16


class DoubtfulProblem(Problem):
    """The proofs as they stand, between a problem that is surely no likelier and one that is surely no less likely."""

    _notes: tuple[str, ...]
    _bounding: tuple[Problem, ...]  # those two, or none if the doubts cannot move the value

    def solve(self, **options: Any) -> Result:
        if self._bounding and type(options.get("time_limit")) in (int, float) and options["time_limit"] > 0:
            options["time_limit"] /= 3
        try:
            result = super().solve(**options)
        except LimitExceeded as error:
            error.result = error.result and self._qualify(error.result, options)
            raise
        return self._qualify(result, options)

    def _qualify(self, result: Result, options: Mapping[str, Any]) -> Result:
        result = dataclasses.replace(result, notes=tuple(dict.fromkeys(result.notes + self._notes)))
        if not self._bounding:
            return result
        least, most = self._bounding
        lower, upper = min(_bounds(least, options)[0], result.value), max(_bounds(most, options)[1], result.value)
        return dataclasses.replace(result, exact=False, lower=lower, upper=upper, interval=(lower, upper))


def _bounds(problem: Problem, options: Mapping[str, Any]) -> tuple[float, float]:
    try:
        result: Result | None = problem.solve(**options)
    except LimitExceeded as error:
        result = error.result
    return (0.0, 1.0) if result is None else (result.lower, result.upper)


def problem_of(supports: Sequence[Support], p: Mapping[str, float], notes: tuple[str, ...] = ()) -> Problem:
    """The union of the proofs; a plain `Problem` if there is nothing to say about them."""
    proofs = [support.events for support in supports]
    notes += _caveats(supports)
    if not notes:
        return Problem(proofs, p)
    sure = [support.events for support in supports if not support.blocked and not support.unreplayed]
    sure_sets = set(map(frozenset, sure))
    settled = all(s.needed in sure_sets or any(proof <= s.needed for proof in sure_sets) for s in supports)
    bounding = () if settled else (Problem(sure, p), Problem([sorted(s.needed) for s in supports], p))
    problem = DoubtfulProblem(proofs, p)
    problem._notes, problem._bounding = notes, bounding
    return problem


def _caveats(supports: Sequence[Support]) -> tuple[str, ...]:
    numbered = list(enumerate(supports, 1))
    notes = []
    if blocked := [number for number, support in numbered if support.blocked]:
        notes.append(
            f"{_some(blocked)}: rests on a $block exception, which -rawproofs does not check; "
            "run gk without -rawproofs to see whether it blocks"
        )
    if failed := [number for number, support in numbered if support.unreplayed]:
        step = supports[failed[0] - 1].unreplayed[0]
        notes.append(f"{_some(failed)}: step {step} cannot be replayed, so the proof is left out of the lower bound")
    if free := [number for number, support in numbered if support.non_ground and not support.unreplayed]:
        instance = supports[free[0] - 1].non_ground[0]
        notes.append(
            f"{_some(free)}: the instance '{instance}' stays non-ground, and the value counts one ground instance "
            "of it; bind the variable in the clause's body to count them all"
        )
    if len(supports) == _DEFAULT_MAXPROOFS:
        notes.append(f"there are {_DEFAULT_MAXPROOFS} proofs, where GK stops by default; -maxproofs 1000 may find more")
    return tuple(notes)


def _some(numbers: Sequence[int]) -> str:
    return f"proof {numbers[0]}" + (f" (and {len(numbers) - 1} more)" if len(numbers) > 1 else "")
