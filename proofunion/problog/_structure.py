"""A ground formula as a proof graph, whose events and lemmas are the formula's keys."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterable, Mapping
from itertools import chain
from time import perf_counter
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from problog.constraint import ConstraintAD

from .._base.errors import InputError, LimitExceeded
from .._base.result import Result
from .._formats.problog.ground_program import Goal, Key, groups_of, nodes_below, translated
from .._model.proof_graph import ProofGraph

if TYPE_CHECKING:
    from .._circuit import Circuit  # which imports NumPy

Conjunction: TypeAlias = tuple[Key, ...]

_QUESTIONS_KEPT = 16
_FIRST_TRY = 0.1  # seconds that compiling may take before anything is known of its worth
_PATIENCE = 3  # later tries may take so many times what solving has cost so far


class Unserved(Exception):
    """What was asked is no matter of probabilities on a proof graph. ProbLog's own compilers get it."""


class Answer(NamedTuple):
    value: float  # or its logarithm, if that was asked for
    inexact: Result | None = None


class Structure:
    """The part of a formula that the roots depend on."""

    def __init__(self, formula: Any, roots: Iterable[Key]) -> None:
        clauses = [
            tuple(clause)
            for constraint in formula.constraints()
            if not isinstance(constraint, ConstraintAD)
            for clause in constraint.as_clauses()
        ]
        # Each becomes a goal that must hold, under a key that the formula has not used.
        self.constraints = {key: Goal(None, False, clause) for key, clause in enumerate(clauses, len(formula) + 1)}
        self.atoms, self.goals = nodes_below(formula, chain(set(roots).difference(self.constraints), *clauses))
        self.goals |= self.constraints
        self.groups = groups_of(self.atoms)
        self._questions: dict[tuple[tuple[Conjunction, ...], Conjunction], Question] = {}

    def __contains__(self, key: Key) -> bool:
        return not key or abs(key) in self.atoms or abs(key) in self.goals

    def graph(self, goals: Iterable[Conjunction], evidence: Conjunction) -> ProofGraph:
        """Each goal is a lemma."""
        try:
            return translated(self.goals, self.groups, evidence, {goal: goal for goal in goals})
        except InputError as error:  # a cycle through negation
            raise Unserved from error

    def question(self, goals: tuple[Conjunction, ...], evidence: Conjunction) -> Question:
        question = self._questions.pop((goals, evidence), None) or Question(self.graph(goals, evidence), goals)
        self._questions[goals, evidence] = question
        if len(self._questions) > _QUESTIONS_KEPT:
            del self._questions[next(iter(self._questions))]
        return question


class Question:
    """Some goals under some evidence. It is solved anew for each set of weights, until a circuit pays."""

    def __init__(self, graph: ProofGraph, goals: tuple[Conjunction, ...]) -> None:
        self._graph, self._goals = graph, goals
        self._circuit: Circuit | None = None
        self._seconds_solving = self._seconds_tried = 0.0

    def answers(self, p: Mapping[int, float], options: Mapping[str, Any], *, log: bool, recurs: bool) -> list[Answer]:
        """`recurs` says that other weights are likely to follow. Impossible evidence is an `InputError`."""
        if self._circuit is None and (recurs or self._seconds_solving):
            self._try_to_compile(options)
        if self._circuit is not None:
            row = [p[event] for event in self._circuit.events]  # type: ignore[index]
            return list(map(Answer, self._circuit.probability(row, log=log).tolist()))
        start = perf_counter()
        results = self._graph.solve(p, list(self._goals), **options)
        self._seconds_solving += perf_counter() - start
        return [
            Answer(result.log_value if log else result.value, None if result.exact else result)
            for result in map(results.__getitem__, self._goals)
        ]

    def _try_to_compile(self, options: Mapping[str, Any]) -> None:
        """Each try gets at least twice the time of the last, so those that fail cost a fixed share of the whole."""
        seconds = min(_FIRST_TRY + _PATIENCE * self._seconds_solving, options.get("time_limit", math.inf) / 2)
        if seconds > 2 * self._seconds_tried:
            self._seconds_tried = seconds
            with contextlib.suppress(LimitExceeded):
                limit = options.get("memory_limit")
                self._circuit = self._graph.compile(list(self._goals), time_limit=seconds, memory_limit=limit)
