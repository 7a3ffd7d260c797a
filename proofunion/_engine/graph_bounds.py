"""Certain bounds on the outputs of a netlist: from pruned diagrams, and from restrictions that are solved exactly."""

from __future__ import annotations

import heapq
import math
from contextlib import closing, suppress
from dataclasses import dataclass, field

from .._base.native import kernel
from .._base.options import Method, Options
from . import tuning
from .crew import Crew
from .estimate import Number
from .race import Races

ROUNDING = 1e-9  # covers rounding each of a million events to a double

Goal = tuple[int, bool]  # the evidence with an output, or with its negation


@dataclass(order=True)
class _Restriction:
    """Ever broader tries at one bound on the chance of a goal."""

    work: int
    goal: Goal
    from_above: bool
    breadth: float = field(default=1, compare=False)
    allowance: float = field(default=tuning.FIRST_RESTRICTION_WORK, compare=False)
    # Of one that is compiled, to be a proposal. It widens where the latest proposal wastes its worlds.
    refutations: kernel.Refutations | None = field(default=None, compare=False)
    latest: kernel.Proposal | None = field(default=None, compare=False)


class GraphBounds:
    def __init__(self, reduction: kernel.Reduction, core: int, budget: kernel.Budget, options: Options) -> None:
        self._reduction, self._core, self.budget, self._options = reduction, core, budget, options
        self._outputs = range(reduction.output_count(core))
        self._signs = (False, True) if reduction.has_evidence(core) else (False,)
        self._waiting = [
            _Restriction(0, (output, negated), from_above)
            for output in self._outputs
            for negated in self._signs
            for from_above in (False, True)
        ]
        self._proposing: list[_Restriction] = []
        self._joint: dict[tuple[Goal, bool], Number] = {}
        self._proposals: dict[Goal, kernel.Proposal | None] = {}
        self._diagrams: kernel.PrunedDiagrams | None = None
        self._pruning = True
        self._spent = dict.fromkeys(tuning.BOUNDING_SHARES, 0)

    def ranges(self) -> list[tuple[Number, Number]]:
        ranges = [(self._bound(output, False), self._bound(output, True)) for output in self._outputs]
        if self._diagrams is None:
            return ranges
        return [(max(a[0], b[0]), min(a[1], b[1])) for a, b in zip(ranges, self._diagrams.ranges(), strict=True)]

    def joint(self, output: int, negated: bool) -> tuple[Number, Number]:
        goal = output, negated
        return self._joint.get((goal, False), Number(0)), self._joint.get((goal, True), Number(1))

    def _bound(self, output: int, from_above: bool) -> Number:
        holds = self.joint(output, False)[from_above]
        if len(self._signs) == 1:
            return holds
        either = holds + self.joint(output, True)[not from_above]
        return holds / either if either > 0 else Number(from_above)

    def focus_on(self, output: int, negated: bool) -> None:
        """From now on, some of the work goes into proposals for this goal."""
        self._proposals[output, negated] = None
        heapq.heappush(self._proposing, _Restriction(0, (output, negated), True, allowance=tuning.FIRST_PROPOSAL_WORK))
        if self._diagrams:
            self._diagrams.wish_for(output, negated)

    def proposal(self, output: int, negated: bool) -> kernel.Proposal | None:
        """The best so far."""
        return self._proposals[output, negated]

    def sampler(self, proposal: kernel.Proposal, stream: tuple[int, ...], budget: kernel.Budget) -> kernel.Sampler:
        return kernel.Sampler(self._reduction, self._core, self._seed(*stream), budget, proposal)

    def _seed(self, *stream: int) -> int:
        return hash((self._options.seed, self._core, *stream)) % 2**64

    def advance(self, work: int, /) -> bool:
        """No work at all asks for the first bounds of the first output."""
        while not work and self._waiting and self._waiting[0].work == self._waiting[0].goal[0] == 0:
            self._restrict(self._waiting)
        end = self.budget.work + work
        while (kinds := self._open_kinds()) and (before := self.budget.work) < end:
            kind = min(kinds, key=lambda kind: self._spent[kind] / tuning.BOUNDING_SHARES[kind])
            if kind == "pruning":
                self._prune(end - before)
            else:
                self._restrict(self._proposing if kind == "proposing" else self._waiting)
            self._spent[kind] += self.budget.work - before
        return bool(self._open_kinds())

    def _open_kinds(self) -> list[str]:
        is_open = {"restricting": self._waiting, "proposing": self._proposing, "pruning": self._pruning}
        return [kind for kind in is_open if is_open[kind]]

    def _prune(self, work: int) -> None:
        self._pruning = False
        with suppress(kernel.Declined, kernel.OutOfMemory):
            if self._diagrams is None:
                self._diagrams = kernel.PrunedDiagrams(self._reduction, self._core, self.budget)
                for goal in self._proposals:
                    self._diagrams.wish_for(*goal)
            self._pruning = self._diagrams.advance(work)
            for goal in self._proposals:
                self._consider(goal, self._diagrams.proposal(*goal))
            if not self._pruning:
                self._waiting.clear()
                self._proposing.clear()

    def _consider(self, goal: Goal, proposal: kernel.Proposal | None) -> None:
        if proposal is None:
            return
        self._note(goal, True, proposal.chance)
        if proposal.chance > 0 and ((best := self._proposals[goal]) is None or proposal.chance < best.chance):
            self._proposals[goal] = proposal

    def _note(self, goal: Goal, from_above: bool, value: Number) -> None:
        known = self.joint(*goal)[from_above]
        self._joint[goal, from_above] = (
            min(known, value * (1 + ROUNDING)) if from_above else max(known, value * (1 - ROUNDING))
        )

    def _restrict(self, heap: list[_Restriction]) -> None:
        task, goes_on = heap[0], False  # it stays in the heap until it is done, in case the time runs out
        before, budget = self.budget.work, self.budget.branch()
        with suppress(kernel.OutOfMemory):
            goes_on = self._propose(task, budget) if heap is self._proposing else self._broaden(task, budget)
        heapq.heappop(heap)
        task.work += self.budget.work - before + budget.work + tuning.SINGLE_OVERHEAD
        if goes_on:
            heapq.heappush(heap, task)
        self.budget.spend(budget.work + tuning.SINGLE_OVERHEAD)  # which looks at the clock

    def _broaden(self, task: _Restriction, budget: kernel.Budget) -> bool:
        smaller = kernel.Restricted(self._reduction, self._core, *task.goal, task.from_above, task.breadth, budget)
        reduction = smaller.reduce(True, budget)
        reduction.settle_small(*tuning.SMALL_WORK, budget)
        if not self._is_solved(task, "auto", reduction, budget):
            return task.allowance < math.inf
        self._note(task.goal, task.from_above, reduction.evaluate([])[0][0])
        task.breadth *= tuning.RESTRICTION_WIDENING
        return not smaller.is_whole

    def _propose(self, task: _Restriction, budget: kernel.Budget) -> bool:
        if task.refutations is None:
            task.refutations = kernel.Refutations(
                self._reduction, self._core, *task.goal, self._seed(*task.goal), self.budget
            )
        elif task.latest and not task.refutations.widen(task.latest, tuning.PROPOSAL_WIDENING):
            return False
        smaller, task.latest = task.refutations.restricted(budget), None
        reduction = smaller.reduce(False, budget)
        if not self._is_solved(task, "ddnnf", reduction, budget):
            return task.allowance <= tuning.MOST_PROPOSAL_WORK
        task.latest = smaller.proposal(reduction, budget)
        self._consider(task.goal, task.latest)
        return task.latest.chance > 0

    def _is_solved(
        self, task: _Restriction, method: Method, reduction: kernel.Reduction, budget: kernel.Budget
    ) -> bool:
        """If not, the next try is allowed more work: infinitely much if every solver has given up."""
        with closing(Crew(budget, self._options)) as alone, closing(Races(method, reduction, alone)) as races:
            races.run(task.allowance)
            if not races.won:
                task.allowance *= tuning.RESTRICTION_GROWTH if races.running else math.inf
            return races.won
