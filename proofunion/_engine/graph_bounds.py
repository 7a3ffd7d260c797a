"""Certain bounds on the outputs of a wiring: from pruned diagrams, and from restrictions that are solved exactly."""

from __future__ import annotations

import heapq
from contextlib import closing, suppress
from dataclasses import dataclass, field

from .._base.native import kernel
from .._base.options import Options
from . import tuning
from .estimate import Number
from .race import Races

_ROUNDING = 1e-9  # covers rounding each of a million events to a double


@dataclass(order=True)
class _Restriction:
    """Ever broader tries at one bound on P(output and evidence), or on that with the output negated."""

    work: int
    output: int
    negated: bool
    from_above: bool
    breadth: float = field(default=1, compare=False)
    allowance: float = field(default=tuning.FIRST_RESTRICTION_WORK, compare=False)


class GraphBounds:
    def __init__(self, reduction: kernel.Reduction, core: int, budget: kernel.Budget, options: Options) -> None:
        self._reduction, self._core, self._budget, self._options = reduction, core, budget, options
        self._outputs = range(reduction.output_count(core))
        self._signs = (False, True) if reduction.has_evidence(core) else (False,)
        self._waiting = [
            _Restriction(0, output, negated, from_above)
            for output in self._outputs
            for negated in self._signs
            for from_above in (False, True)
        ]
        self._joint: dict[tuple[int, bool, bool], Number] = {}
        self._diagrams: kernel.PrunedDiagrams | None = None
        self._pruning = True
        self._pruned = self._restricted = 0

    def ranges(self) -> list[tuple[Number, Number]]:
        ranges = [(self._bound(output, False), self._bound(output, True)) for output in self._outputs]
        if self._diagrams is None:
            return ranges
        return [(max(a[0], b[0]), min(a[1], b[1])) for a, b in zip(ranges, self._diagrams.ranges(), strict=True)]

    def _bound(self, output: int, from_above: bool) -> Number:
        holds = self._joint.get((output, False, from_above), Number(from_above))
        if len(self._signs) == 1:
            return holds
        either = holds + self._joint.get((output, True, not from_above), Number(not from_above))
        return holds / either if either > 0 else Number(from_above)

    def advance(self, work: int, /) -> bool:
        """No work at all asks for the first bounds of the first output."""
        while not work and self._waiting and self._waiting[0].work == self._waiting[0].output == 0:
            self._restrict()
        end = self._budget.work + work
        while (self._pruning or self._waiting) and (before := self._budget.work) < end:
            if self._waiting and (not self._pruning or self._restricted <= tuning.RESTRICTING_SHARE * self._pruned):
                self._restrict()
                self._restricted += self._budget.work - before
            else:
                self._prune(end - before)
                self._pruned += self._budget.work - before
        return self._pruning or bool(self._waiting)

    def _prune(self, work: int) -> None:
        self._pruning = False
        with suppress(kernel.Declined, kernel.OutOfMemory):
            self._diagrams = self._diagrams or kernel.PrunedDiagrams(self._reduction, self._core, self._budget)
            self._pruning = self._diagrams.advance(work)
            if not self._pruning:
                self._waiting.clear()

    def _restrict(self) -> None:
        task, goes_on = self._waiting[0], False  # it stays in the heap until it is done, in case the time runs out
        budget, key = self._budget.branch(), (task.output, task.negated, task.from_above)
        with suppress(kernel.OutOfMemory):
            smaller = kernel.Restricted(self._reduction, self._core, *key, task.breadth, budget)
            reduction = smaller.reduce(budget)
            reduction.settle_small(tuning.SMALL_CORE, tuning.SMALL_WIRING_WORK, budget)
            with closing(Races("auto", reduction, budget, self._options)) as races:
                races.run(task.allowance)
                goes_on = not smaller.is_whole if races.won else races.running
            if races.won:
                value = reduction.evaluate([])[0][0] * (1 + _ROUNDING if task.from_above else 1 - _ROUNDING)
                known = self._joint.get(key, Number(task.from_above))
                self._joint[key] = min(known, value) if task.from_above else max(known, value)
                task.breadth *= tuning.RESTRICTION_WIDENING
            else:
                task.allowance *= tuning.RESTRICTION_GROWTH
        heapq.heappop(self._waiting)
        task.work += budget.work + tuning.SINGLE_OVERHEAD
        if goes_on:
            heapq.heappush(self._waiting, task)
        self._budget.spend(budget.work + tuning.SINGLE_OVERHEAD)
