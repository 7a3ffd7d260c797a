"""A problem compiled for questions of the form "what if these literals were known?"."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from functools import cached_property
from itertools import chain

import numpy as np

from ..._base.errors import LimitExceeded
from ..._base.events import Event, decoded
from ..._base.limits import Limits
from ..._base.variables import Variables
from ..._circuit import Floats, build_circuit
from ..._problem import Problem
from .rows import Rows


class Query:
    """The circuit of P(proofs | given), over the events of a whole problem."""

    def __init__(self, proofs: Rows, given: Rows | None, variables: Variables, limits: Limits) -> None:
        self.proofs, self.given, self._variables, self._limits = proofs, given, variables, limits
        conclusion, evidence = _numbered(proofs, variables), None if given is None else _numbered(given, variables)
        options = limits.options._replace(seconds=limits.seconds_left)
        try:
            self._circuit = build_circuit(conclusion, variables.groups, evidence, options, shrink=False)
        except LimitExceeded:
            limits.check()  # names the caller's limit, not what was left of it
            raise
        self._columns = np.fromiter(limits.paced(self._circuit.events), np.intp)
        self._p = np.array(variables.p)

    def value(self) -> float:
        return float(self._circuit._evaluate(self._p[self._columns], log=False, with_gradient=False, precise=True)[0])

    def value_and_gradient(self, *, log: bool) -> tuple[float, Floats]:
        gradient = np.zeros_like(self._p)
        value, gradient[self._columns] = self._circuit._evaluate(self._p[self._columns], log=log, precise=True)
        return value, gradient

    def log_value_with(self, changes: dict[int, float]) -> float:
        """With some probabilities changed. Each call is a pass over the circuit, so it watches the time."""
        self._limits.check()
        p = self._p.copy()
        p[list(changes)] = list(changes.values())
        return float(self._circuit.probability(p[self._columns], log=True))

    @cached_property
    def uses(self) -> dict[int, tuple[set[int], list[int]]]:
        """By variable: its literals that occur, and the proofs that have them; those of the evidence come last."""
        uses: dict[int, tuple[set[int], list[int]]] = {}
        for index, proof in enumerate(chain(self.proofs, self.given or ())):
            for literal in proof:
                literals, proofs = uses.setdefault(self._variables.variable_of(literal >> 1), (set(), []))
                literals.add(literal)
                proofs.append(index)
        return uses


def _numbered(proofs: Rows, variables: Variables) -> list[tuple[Event, ...]]:
    numbers = list(range(len(variables.p)))
    return [decoded(proof, numbers) for proof in proofs]


class Model:
    def __init__(self, problem: Problem, limits: Limits) -> None:
        formula = problem._formula
        self.events, self.limits = problem.events, limits
        self.proofs = Rows(*formula.packed(False), limits)
        self.given = Rows(*formula.packed(True), limits) if formula.has_evidence else None
        self.variables = Variables(formula.probabilities(), formula.groups())
        self.conclusion = Query(self.proofs, self.given, self.variables, limits)
        self.value = self.conclusion.value()
        self.log_value, self.gradient = self.conclusion.value_and_gradient(log=True)

        self.evidence = None if self.given is None else Query(self.given, None, self.variables, limits)
        self.log_evidence, self.evidence_gradient = 0.0, np.zeros_like(self.gradient)
        if self.evidence:
            self.log_evidence, self.evidence_gradient = self.evidence.value_and_gradient(log=True)
        self._given_evidence: dict[frozenset[int], float] = {frozenset(): 0.0}

    def named(self, literals: Iterable[int]) -> tuple[Event, ...]:
        return decoded(literals, self.events)

    def touching_evidence(self, literals: Iterable[int]) -> frozenset[int]:
        uses = self.evidence.uses if self.evidence else {}
        return frozenset(x for x in literals if self.variables.variable_of(x >> 1) in uses)

    def log_probability(self, literals: Collection[int]) -> float:
        """Of distinct literals holding together, given the evidence."""
        part = self.touching_evidence(literals)
        if part not in self._given_evidence:
            self._given_evidence[part] = self._conditional(part)
        return self._given_evidence[part] + self.variables.log_probability(set(literals) - part)

    def _conditional(self, literals: frozenset[int]) -> float:
        assert self.evidence
        variables = self.variables
        if (prior := variables.log_probability(literals)) == -math.inf:
            return prior
        if len(self.evidence.proofs) == 1:  # only what it says of the same variables counts
            known = {x for literal in literals for x in self.evidence.uses[variables.variable_of(literal >> 1)][0]}
            return variables.log_probability(known | literals) - variables.log_probability(known)
        return min(0.0, prior + self.evidence.log_value_with(variables.conditioned(literals)) - self.log_evidence)
