"""The effects of all outcomes in a Bayesian network, from the way back down its junction tree. It needs no circuit."""

from __future__ import annotations

import math

import numpy as np

from ..._base.limits import Limits
from ..._base.native import kernel
from ..._circuit import Floats
from ..._engine.compiling import shared_budget
from ..._engine.task import GraphTask, Value
from ..goals import last_lemma
from .importance import Effects, Members

_ROUNDING = 4e-15  # so that what has no effect shows none


class ByTables:
    """Raises `Declined` if the tables grow too large once events of probability 0 count, or if the value is 0."""

    def __init__(self, task: GraphTask, value: Value, limits: Limits) -> None:
        self.value, self.log_value, _ = value
        evidence = kernel.evidence_of(task.graph)
        self.has_evidence = evidence is not None
        given = [] if evidence is None else [evidence]
        self._log_joint = _log_conditionals(task, task.queries + given, limits)
        self._log_fit = _log_conditionals(task, given, limits) if given else np.zeros_like(self._log_joint)

    def effects(self, members: Members, weights: Floats) -> Effects:
        outcomes = np.column_stack([2 * members, 2 * members[:, 0] + 1])
        log_fit = self._log_fit[outcomes]
        log_ratio = np.where(log_fit > -math.inf, self._log_joint[outcomes] - log_fit, math.nan)
        log_ratio[abs(log_ratio) < _ROUNDING] = 0
        return Effects(log_fit, log_ratio, np.expm1(log_ratio))


def _log_conditionals(task: GraphTask, literals: list[int], limits: Limits) -> Floats:
    graph = kernel.with_conjunction(task.graph, literals)
    return np.frombuffer(kernel.conditionals(graph, task.formula, last_lemma(graph), shared_budget(limits)))
