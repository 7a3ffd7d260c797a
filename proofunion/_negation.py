"""That none of a list of proofs holds."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

from ._base.errors import InputError, LimitExceeded
from ._base.events import Event, Not
from ._base.limits import Limits
from ._base.options import Options, checked_options
from ._base.result import Result, Steps, exact_result, outwards
from ._engine.planner import solve
from ._graph import ProofGraph
from ._lemma_problem import LemmaProblem, Weighted
from ._problem import Problem

_PICKLE_VERSION = 1
_LEAST_BY_SUBTRACTION = 1e-9  # of which 24 digits of the union leave more than twelve
_MOST_CHOICES = 1e9  # many of them repeat or contain others
_WIDE = 0.1  # an interval, as a share of its upper end, that is worth a second try


class _Union:
    """A name that no event can have."""

    def __repr__(self) -> str:
        return "any proof"


class NegatedList(LemmaProblem):
    """Subtracts where that leaves enough digits, since the solvers for lists are the best at a list.

    Otherwise, and for all but solving, it is the negation of a lemma, which is summed by itself.
    """

    def __init__(self, union: Problem) -> None:
        graph = ProofGraph({(lemma := _Union()): union.proofs}, union.exclusive, union.given)
        super().__init__(Weighted(graph, graph._weighted(dict(union.probabilities))), Not(lemma))
        self._union, self._notes = union, _restated_notes(union._notes)

    def negated(self) -> Problem:
        return self._union

    def solve(self, **asked: Any) -> Result:
        limits = Limits(options := checked_options(**asked))
        if options.timed:
            asked["time_limit"] = options.seconds / 2
        try:
            union = self._union.solve(**asked)
        except LimitExceeded as limit:
            raise _restated(limit) from None
        first, options = _complement(union), options._replace(seconds=limits.seconds_left)
        if self._is_enough(union, first, options.epsilon):
            return first
        try:
            if union.exact and first.value > _LEAST_BY_SUBTRACTION and "sdd" not in options.methods:
                second = _complement(solve(self._union._formula, options._replace(precise=True)), is_precise=True)
            else:
                second = self._by_itself(options)
        except LimitExceeded as limit:
            if options.timed:
                return first
            raise LimitExceeded(f"the negation is too small to get by subtraction: {_cause(limit)}", first) from None
        best = second if second.exact or _width(second) < _width(first) else first
        if not (best.exact or options.timed or _is_within(best, options.epsilon)):
            raise LimitExceeded("the negation is too small to get by subtraction, and out of reach by itself", best)
        return dataclasses.replace(best, steps=Steps([*first.steps, *second.steps]), notes=first.notes)

    def _by_itself(self, options: Options) -> Result:
        """Inclusion–exclusion would list the refutations, about as many as the choices of one premise a proof."""
        if math.fsum(math.log(len(proof) or 1) for proof in self._union.proofs) > math.log(_MOST_CHOICES):
            if not (others := tuple(method for method in options.methods if method != "inclusion-exclusion")):
                raise LimitExceeded("its proofs are too many for inclusion-exclusion; try method 'auto'")
            options = options._replace(methods=others)
        (outcome,) = self._weighted.solve([self._literal], options)
        if isinstance(outcome, LimitExceeded):
            raise outcome
        return outcome

    def _is_enough(self, union: Result, complement: Result, epsilon: float | None) -> bool:
        if complement.exact or getattr(self._union, "_bounding", None):  # doubtful proofs are never exact
            return True
        if epsilon is not None:
            return _is_within(complement, epsilon)
        return not union.exact and _width(complement) < _WIDE * complement.interval[1]

    @property
    def events(self) -> tuple[Event, ...]:
        return self._union.events

    @property
    def probabilities(self) -> Mapping[Event, float]:
        return self._union.probabilities

    def __repr__(self) -> str:
        return f"<Problem: the negation of {repr(self._union).removeprefix('<Problem: ')}"

    def __getstate__(self) -> tuple[Any, ...]:
        return _PICKLE_VERSION, self._union

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        if state[0] != _PICKLE_VERSION:
            raise InputError(f"this Problem was pickled in format {state[0]}, by a later proofunion")
        NegatedList.__init__(self, state[1])


def _complement(union: Result, *, is_precise: bool = False) -> Result:
    """Exact only where the subtraction loses no digit."""
    value = abs(math.expm1(union.log_value))
    log_value = math.log1p(-union.value) if union.value < 0.5 else math.log(value) if value else -math.inf
    notes = _restated_notes(union.notes)
    if union.exact and (is_precise or union.value <= 0.5 or union.lower == 1):
        exact = exact_result(value, log_value, union.upper == 0, union.method, union.steps)
        return dataclasses.replace(exact, notes=notes)
    lower, upper = outwards(1 - union.upper, 1 - union.lower, 0)
    interval = outwards(1 - union.interval[1], 1 - union.interval[0], 0)
    method = "bounds" if union.exact else union.method
    return Result(value, log_value, False, lower, upper, interval, method, union.steps, notes)


def _restated_notes(notes: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(f"before negating: {note}" for note in notes)


def _width(result: Result) -> float:
    return result.interval[1] - result.interval[0]


def _is_within(result: Result, epsilon: float | None) -> bool:
    low, high = result.interval
    return epsilon is not None and high * (1 - epsilon) <= result.value <= low * (1 + epsilon)


def _cause(limit: LimitExceeded) -> str:
    return str(limit).partition("; the value lies in")[0]


def _restated(limit: LimitExceeded) -> LimitExceeded:
    if limit.result is None:
        return limit
    result = _complement(limit.result)
    bounds, advice = f"[{result.lower!r}, {result.upper!r}]", str(limit).rpartition("]")[2]
    return LimitExceeded(f"{_cause(limit)}; the value lies in {bounds}{advice}", result)
