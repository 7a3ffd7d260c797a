"""The probability of a set of premises, given the evidence."""

from __future__ import annotations

import math
from collections.abc import Collection

from ..._base.limits import Limits
from ..._base.native import kernel
from ..._base.variables import Variables
from ..._engine.compiling import won
from ..._engine.task import GraphTask

_WORK_PER_SOLVE = 150_000  # in Python


class Evidence:
    """Raises `ImpossibleEvidence` if it is.

    What it says outright about events becomes their probabilities, in `formula` and `variables`. What is left of it is
    `literal`, which is None if the query has no event in common with that.
    """

    def __init__(self, task: GraphTask, variables: Variables, literal: int | None, limits: Limits) -> None:
        self._graph, self.formula, self._limits = task.graph, task.formula, limits
        self.variables = variables
        self.literal: int | None = None
        self.log_chance, self.work = 0.0, 0
        self._touched: set[int] = set()  # the variables that `literal` depends on
        self._known: dict[frozenset[int], float] = {frozenset(): 0.0}
        if literal is None or not (rest := self._take_outright(literal)):
            return
        self.literal, self._touched = literal, self._variables_below(rest)
        self.log_chance = self._log_chance_under(self.formula)
        if self.log_chance == -math.inf:
            raise kernel.ImpossibleEvidence
        if self._touched.isdisjoint(self._variables_below(task.queries)):
            self.literal, self._touched, self.log_chance = None, set(), 0.0

    def _take_outright(self, literal: int) -> list[int]:
        """Returns the literals that are left."""
        needed, proofs = self._graph.definition(literal >> 1)
        if not needed == len(proofs) == 1:
            return [literal]
        events = len(self.variables.p)
        outright = {x for x in proofs[0] if x >> 1 < events}
        if self.variables.log_probability(outright) == -math.inf:
            raise kernel.ImpossibleEvidence
        if outright:
            self.formula = kernel.reweighed(self.formula, list(self.variables.conditioned(outright).items()))
            self.variables = Variables(self.formula.probabilities(), self.formula.groups())
        return [x for x in proofs[0] if x not in outright]

    def _variables_below(self, literals: list[int]) -> set[int]:
        events, nodes = len(self.variables.p), self._limits.paced(self._graph.cone(literals))
        return {self.variables.variable_of(node) for node in nodes if node < events}

    def _log_chance_under(self, formula: kernel.Formula) -> float:
        assert self.literal is not None
        reduction, budget, *_ = won(GraphTask(self._graph, formula, [self.literal]), self._limits, "auto")
        self.work += budget.work + _WORK_PER_SOLVE
        return reduction.values()[0][1]

    def touching(self, premises: Collection[int]) -> frozenset[int]:
        """Those that it has a bearing on."""
        if not self._touched:
            return frozenset()
        return frozenset(x for x in premises if self.variables.variable_of(x >> 1) in self._touched)

    def log_probability(self, premises: Collection[int]) -> float:
        """Of premises that can hold together. It takes a solve unless the evidence has no bearing on them."""
        variables, part = self.variables, self.touching(premises)
        if part not in self._known:
            formula = kernel.reweighed(self.formula, list(variables.conditioned(part).items()))
            fit = self._log_chance_under(formula) - self.log_chance
            self._known[part] = min(0.0, variables.log_probability(part) + fit)
        return self._known[part] + variables.log_probability(set(premises) - part)
