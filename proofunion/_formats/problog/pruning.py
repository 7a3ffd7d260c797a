"""Grounds goals, and lets the evidence prune the grounding where that saves nearly all of the work.

Pruning may be all that ends a recursion. But it hides the answers and the proofs that the evidence rules out, so it is
only tried now and then, with a small share of the steps taken so far. Steps are counted, so a run repeats.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any

from problog.engine import DefaultEngine
from problog.errors import ProbLogError

from .formula import Formula

_FIRST_TRY = 4000  # steps
_GROWTH = 4
_SHARE = 16


class _Stop(BaseException):
    """Passes the handlers in ProbLog's built-ins."""

    formula: Any = None


class _CountingEngine(DefaultEngine):  # type: ignore[misc]
    """A step is a result of a goal, which is where evidence can prune. `subquery` makes one without arguments."""

    def __init__(self, steps: int = 0, on_reaching: Callable[[int], None] = lambda steps: None) -> None:
        super().__init__()
        self._taken, self._next, self._on_reaching = 0, steps, on_reaching

    def propagate_evidence(self, *args: Any) -> Any:
        self._taken += 1
        if self._taken == self._next:
            self._next *= _GROWTH
            self._on_reaching(self._taken)
        return super().propagate_evidence(*args)


def ground_goals(database: Any, goals: list[Any], evidence: list[Any], *, may_repeat: bool, is_datalog: bool) -> Any:
    """A formula in which each goal's answers are labelled with its number.

    `may_repeat` says that grounding has no effects on which its outcome depends.
    """
    prepared = database.engine

    def ground(engine: Any, *, prunes: bool = False) -> Any:
        engine.unknown, engine.functions = prepared.unknown, prepared.functions  # as directives have left them
        formula = Formula.new(keeps_contradictions=is_datalog)
        if prunes:
            engine.ground_evidence(database, formula, evidence, propagate_evidence=True)
        engine.ground_queries(database, formula, enumerate(goals))
        if not prunes:
            engine.ground_evidence(database, formula, evidence)
        return formula

    def give_up(steps: int) -> None:
        raise _Stop

    def try_pruning(steps: int) -> None:
        done = _Stop()
        with contextlib.suppress(_Stop, ProbLogError):
            done.formula = ground(_CountingEngine(steps // _SHARE, give_up), prunes=True)
        if done.formula is not None:
            raise done

    try:
        return ground(_CountingEngine(_FIRST_TRY, try_pruning) if evidence and may_repeat else prepared)
    except _Stop as stop:
        return stop.formula
