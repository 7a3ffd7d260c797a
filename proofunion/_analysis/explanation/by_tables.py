"""The effects of all outcomes in a Bayesian network, from the way back down its junction tree. It needs no circuit."""

from __future__ import annotations

import math

import numpy as np

from ..._base.limits import Limits
from ..._base.native import kernel
from ..._circuit import Floats
from ..._engine.compiling import Won, shared_budget
from ..._engine.task import GraphTask, last_lemma
from .importance import Effects, Members

_ROUNDING = 4e-15  # so that what has no effect shows none
_LEAST_WORK, _WORK_PER_WORK = 5e7, 50  # the way down and wider numbers take up to 40 times as long


class ByTables:
    """Raises `Declined` if the value is 0, or if the tables as written, zeros and all, take far more than it did."""

    def __init__(self, task: GraphTask, solved: Won, limits: Limits) -> None:
        self.value, self.log_value, _ = solved.reduction.values()[0]
        work = int(_LEAST_WORK + _WORK_PER_WORK * solved.budget.work)
        evidence = kernel.evidence_of(task.graph)
        self.has_evidence = evidence is not None
        given = [] if evidence is None else [evidence]
        self._log_joint = _log_conditionals(task, task.queries + given, work, limits)
        self._log_fit = _log_conditionals(task, given, work, limits) if given else np.zeros_like(self._log_joint)

    def effects(self, members: Members, weights: Floats) -> Effects:
        outcomes = np.column_stack([2 * members, 2 * members[:, 0] + 1])
        log_fit = self._log_fit[outcomes]
        log_ratio = np.where(log_fit > -math.inf, self._log_joint[outcomes] - log_fit, math.nan)
        log_ratio[abs(log_ratio) < _ROUNDING] = 0
        return Effects(log_fit, log_ratio, np.expm1(log_ratio))


def _log_conditionals(task: GraphTask, literals: list[int], work: int, limits: Limits) -> Floats:
    graph = kernel.with_conjunction(task.graph, literals)
    return np.frombuffer(kernel.conditionals(graph, task.formula, last_lemma(graph), work, shared_budget(limits)))
