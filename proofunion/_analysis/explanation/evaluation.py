"""The value and gradient of one union under changing probabilities: by a circuit, or else by inclusion–exclusion."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Protocol

import numpy as np

from ..._base.errors import LimitExceeded
from ..._base.events import Event, decoded
from ..._base.limits import Limits, reached
from ..._base.native import kernel
from ..._circuit import Circuit, Floats
from ..._engine.compiling import TooMuchWork, shared_budget, won
from ..._engine.task import GraphTask, Task
from ..._model.problem import Problem

_ALWAYS_COMPILED = 12  # proofs
_MOST_LOOKED_AT = 10_000  # proofs, in the hope that all but a few are redundant
_WORK_PER_TERM = 5  # that a circuit is given first; about a sixth of what the sum's gradient takes


class Evaluation(Protocol):
    """Arrays are by the number of the event."""

    work: int  # about what the value takes
    value: float
    log_value: float
    gradient: Floats  # of the logarithm or, if the value is 0, of the value; NaN where it is not known

    def log_value_at(self, p: Floats) -> float:
        """With other probabilities, under which the same groups sum to 1."""


def evaluation_of_list(formula: kernel.Formula, limits: Limits) -> Evaluation:
    p, task = np.array(formula.probabilities()), kernel.without_probabilities(formula)
    proofs = kernel.summed_proofs(formula, shared_budget(limits)) if formula.proof_count <= _MOST_LOOKED_AT else 0
    if not _ALWAYS_COMPILED < proofs <= kernel.INCLUSION_EXCLUSION_BOUND:
        return ByCircuit(task, p, limits)
    with suppress(TooMuchWork, LimitExceeded):
        return ByCircuit(task, p, limits, _WORK_PER_TERM * 2**proofs)
    return BySum(formula, limits)


def evaluation_of_graph(task: GraphTask, limits: Limits) -> Evaluation:
    recorded = task._replace(formula=kernel.to_be_recorded(kernel.loosened(task.formula)))
    return ByCircuit(recorded, np.array(task.formula.probabilities()), limits)


class ByCircuit:
    def __init__(self, task: Task, p: Floats, limits: Limits, work: float = math.inf) -> None:
        reduction, budget, *_ = won(task, limits, work=work)
        groups = (task.formula if isinstance(task, GraphTask) else task).groups()
        self._circuit = Circuit(kernel.Evaluator(reduction, budget), tuple(range(len(p))), groups)
        self.work = budget.work
        del reduction
        self.value, self.gradient = self._circuit._evaluate(p, log=False, precise=True)
        if 1e-100 < self.value < 0.999:  # a second pass would add no digit
            self.log_value, self.gradient = math.log(self.value), self.gradient / self.value
            return
        self.log_value, of_logarithm = self._circuit._evaluate(p, log=True, precise=True)
        self.gradient = of_logarithm if self.log_value > -math.inf else self.gradient

    def log_value_at(self, p: Floats) -> float:
        return float(self._circuit.probability(p, log=True))


class BySum:
    """For a few wide proofs. Where the kernel has no derivative, the measures ask for each outcome's value."""

    def __init__(self, formula: kernel.Formula, limits: Limits) -> None:
        self._limits, self._groups = limits, formula.groups()
        p, evidence = np.array(formula.probabilities()), formula.evidence()
        self._proofs = _numbered(formula.proofs(), len(p))
        self._given = None if evidence is None else _numbered(evidence, len(p))
        if summed := kernel.summed_gradient(formula, budget := shared_budget(limits)):
            self.log_value, self.gradient = summed[0].log(), np.array(summed[1])
        else:
            self.log_value, self.gradient = self.log_value_at(p), np.full(len(p), math.nan)
        self.value, self.work = math.exp(self.log_value), budget.work // 16
        self.gradient *= self.log_value > -math.inf

    def log_value_at(self, p: Floats) -> float:
        problem = Problem(self._proofs, p, self._groups, self._given)
        result = problem.solve(time_limit=self._limits.seconds_left, memory_limit=self._limits.options.bytes)
        if not result.exact:
            raise reached(kernel.OutOfTime(), self._limits.options)
        return result.log_value


def _numbered(proofs: list[list[int]], events: int) -> list[tuple[Event, ...]]:
    return [decoded(proof, range(events)) for proof in proofs]
