"""Tries the queries of a graph one by one, beside the race on all of them together.

Sharing usually pays, but one hard query would then cost all the others their answers, and thousands of easy ones can
be hard together. So each gets a little work of its own, and in each round more.
"""

from __future__ import annotations

from collections import deque
from time import perf_counter

from .._base.native import kernel
from .._base.options import Method, Options
from .._base.result import Record
from . import tuning
from .contest import Contest, solved_within
from .task import GraphTask, Value


class Singles:
    def __init__(
        self,
        method: Method,
        task: GraphTask | None,
        together: Contest,
        options: Options,
        budget: kernel.Budget,
    ) -> None:
        self._method, self._task, self._together, self._options = method, task, together, options
        self._budget = budget
        self.running = task is not None and len(task.queries) > 1 and method != "sample"
        self.won = False
        self.solved: dict[int, Value] = {}  # by position
        self.work = self._count = 0
        self._charged = self._seconds = 0.0
        self._round: deque[int] = deque()
        self._allowance = tuning.FIRST_SINGLE_WORK / tuning.SINGLE_GROWTH
        self._hopeless: set[int] = set()

    def is_due(self, work_together: float) -> bool:
        return self.running and self._charged < tuning.SINGLES_SHARE * (work_together - tuning.SINGLES_DELAY)

    def step(self) -> None:
        if not self._round:
            assert self._task
            self.solved |= self._together.solved()
            waiting = [position for position in range(len(self._task.queries)) if position not in self.solved]
            self._round.extend(position for position in waiting if position not in self._hopeless)
            self._allowance *= tuning.SINGLE_GROWTH
            self.running, self.won = bool(self._round), bool(self._count) and not waiting
            return
        position, start = self._round.popleft(), perf_counter()
        budget = self._budget.branch()
        try:
            self._solve(position, budget)
        except kernel.OutOfMemory:
            self._hopeless.add(position)
        finally:
            work = budget.work + tuning.SINGLE_OVERHEAD
            self.work += work
            self._charged += work * (tuning.SOLVED_SINGLE_CHARGE if position in self.solved else 1)
            self._seconds += perf_counter() - start
        self._budget.spend(work)  # which looks at the clock

    def _solve(self, position: int, budget: kernel.Budget) -> None:
        assert self._task
        if reduction := solved_within(self._task.only(position), self._method, budget, self._options, self._allowance):
            (self.solved[position],) = reduction.values()
            self._count += 1

    def records(self) -> list[Record]:
        return [("singly", f"queries solved: {self._count:,}", self.work, self._seconds)] if self.work else []
