"""The value and gradient of one union under changing probabilities: by a circuit, or else by inclusion–exclusion."""

from __future__ import annotations

import math
from typing import Protocol

import numpy as np

from ..._base.errors import LimitExceeded
from ..._base.events import Event, decoded
from ..._base.limits import Limits, cause_of
from ..._base.native import kernel
from ..._circuit import Floats, circuit_by_number
from ..._engine.task import GraphTask
from ..._model.problem import Problem

_ALWAYS_COMPILED = 12  # proofs
_MOST_LOOKED_AT = 10_000  # proofs, in the hope that all but a few are redundant
_COMPILING_PER_TERM = 2e-8  # seconds that a circuit is given first; about a sixth of what the sum takes


class Evaluation(Protocol):
    """Arrays are by the number of the event."""

    cost: float  # of one `log_value`, in gates
    has_few_digits: bool  # some derivatives are NaN, so their measures are differences of plain values

    def value(self) -> float: ...
    def value_and_gradient(self, *, log: bool) -> tuple[float, Floats]: ...
    def log_value(self, p: Floats) -> float: ...


def evaluation_of(formula: kernel.Formula, limits: Limits) -> Evaluation:
    """Of a list of proofs with probabilities."""
    p, task = np.array(formula.probabilities()), kernel.without_probabilities(formula)
    try:
        budget = kernel.Budget(limits.seconds_left, limits.options.bytes, None)
        proofs = kernel.summed_proofs(formula, budget) if formula.proof_count <= _MOST_LOOKED_AT else 0
        if not _ALWAYS_COMPILED < proofs <= kernel.INCLUSION_EXCLUSION_BOUND:
            return ByCircuit(task, p, limits)
        seconds = min(_COMPILING_PER_TERM * 2**proofs, limits.seconds_left / 2)
        try:
            return ByCircuit(task, p, Limits(limits.options._replace(seconds=seconds)))
        except LimitExceeded:
            return BySum(formula, limits)
    except (kernel.OutOfTime, kernel.OutOfMemory) as limit:
        raise LimitExceeded(cause_of(limit, limits.options)) from None


class ByCircuit:
    has_few_digits = False

    def __init__(self, task: kernel.Formula | GraphTask, p: Floats, limits: Limits) -> None:
        try:
            self._circuit = circuit_by_number(task, len(p), limits)
        except LimitExceeded:
            limits.check()  # the caller asked for no circuit, so the time limit is named alone
            raise
        self._p = p
        self.cost: float = self._circuit._evaluator.gate_count + len(p)

    def value(self) -> float:
        return float(self._circuit._evaluate(self._p, log=False, with_gradient=False, precise=True)[0])

    def value_and_gradient(self, *, log: bool) -> tuple[float, Floats]:
        return self._circuit._evaluate(self._p, log=log, precise=True)

    def log_value(self, p: Floats) -> float:
        return float(self._circuit.probability(p, log=True))


class BySum:
    """For a few wide proofs. Where the kernel has no derivative, the measures ask for each outcome's value."""

    def __init__(self, formula: kernel.Formula, limits: Limits) -> None:
        self._limits, self._groups = limits, formula.groups()
        p, evidence = np.array(formula.probabilities()), formula.evidence()
        self._proofs = _numbered(formula.proofs(), len(p))
        self._given = None if evidence is None else _numbered(evidence, len(p))
        budget = kernel.Budget(limits.seconds_left, limits.options.bytes, None)
        if summed := kernel.summed_gradient(formula, budget):
            self._log_value, self._gradient = summed[0].log(), np.array(summed[1])
        else:
            self._log_value, self._gradient = self.log_value(p), np.full(len(p), math.nan)
        self.has_few_digits = bool(np.isnan(self._gradient).any())
        self.cost: float = 2 ** kernel.summed_proofs(formula, budget)

    def value(self) -> float:
        return math.exp(self._log_value)

    def value_and_gradient(self, *, log: bool) -> tuple[float, Floats]:
        return (self._log_value, self._gradient) if log else (self.value(), self._gradient * self.value())

    def log_value(self, p: Floats) -> float:
        problem = Problem(self._proofs, p, self._groups, self._given)
        result = problem.solve(time_limit=self._limits.seconds_left, memory_limit=self._limits.options.bytes)
        if not result.exact:
            raise LimitExceeded(cause_of(kernel.OutOfTime(), self._limits.options))
        return result.log_value


def _numbered(proofs: list[list[int]], events: int) -> list[tuple[Event, ...]]:
    return [decoded(proof, range(events)) for proof in proofs]
