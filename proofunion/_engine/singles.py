"""Tries the queries of a graph one by one, beside the race on all of them together.

Sharing usually pays, but one hard query would then cost all the others their answers, and thousands of easy ones can
be hard together. So each gets a little work of its own, and in each round more.
"""

from __future__ import annotations

import math
from collections import deque
from itertools import islice
from time import perf_counter
from typing import NamedTuple

from .._base.native import kernel
from .._base.options import Method
from .._base.result import Record
from . import tuning
from .contest import Contest, solved_within
from .crew import Crew, Strand
from .task import GraphTask, Value


class _Outcome(NamedTuple):
    value: Value | None
    is_hopeless: bool
    work: int
    seconds: float


class _Try(Strand[_Outcome]):
    def __init__(self, task: GraphTask, position: int, method: Method, crew: Crew, allowance: float) -> None:
        self._task, self._method, self._crew, self._allowance = task, method, crew, allowance
        self.position = position

    def turn(self) -> _Outcome:
        start, value, is_hopeless = perf_counter(), None, False
        budget = self.budget = self._crew.budget.branch()
        alone = Crew(budget, self._crew.options)
        try:
            if reduction := solved_within(self._task.only(self.position), self._method, alone, self._allowance):
                (value,) = reduction.values()
        except kernel.OutOfMemory:
            is_hopeless = True
        finally:
            alone.close()
            self.budget = None
        return _Outcome(value, is_hopeless, budget.work + tuning.SINGLE_OVERHEAD, perf_counter() - start)


class Singles:
    def __init__(self, method: Method, task: GraphTask | None, together: Contest, crew: Crew) -> None:
        self._method, self._task, self._together, self._crew = method, task, together, crew
        self.running = task is not None and len(task.queries) > 1 and method != "sample"
        self.won = False
        self.solved: dict[int, Value] = {}  # by position
        self.work = self._count = 0
        self._charged = self._seconds = 0.0
        self._round: deque[_Try] = deque()
        self._allowance = tuning.FIRST_SINGLE_WORK / tuning.SINGLE_GROWTH
        self._hopeless: set[int] = set()
        self._is_succeeding = False
        crew.sources.insert(0, self._offer)

    def is_due(self, sooner: float = 1) -> bool:
        together = self._together.races.work if self._together.running else math.inf
        return self.running and self._charged < tuning.SINGLES_SHARE * (sooner * together - tuning.SINGLES_DELAY)

    def step(self) -> None:
        if not self._round:
            return self._begin_round()
        value, is_hopeless, work, seconds = self._crew.take(self._round[0])
        position = self._round.popleft().position
        self._is_succeeding = bool(value)
        if value:
            self.solved[position] = value
            self._count += 1
        elif is_hopeless:
            self._hopeless.add(position)
        self.work += work
        self._charged += work * (tuning.SOLVED_SINGLE_CHARGE if value else 1)
        self._seconds += seconds
        self._crew.budget.spend(work)  # which looks at the clock

    def _begin_round(self) -> None:
        assert self._task
        self.solved |= self._together.solved()
        self._allowance *= tuning.SINGLE_GROWTH
        waiting = [position for position in range(len(self._task.queries)) if position not in self.solved]
        for position in waiting:
            if position not in self._hopeless:
                self._round.append(_Try(self._task, position, self._method, self._crew, self._allowance))
        self.running, self.won = bool(self._round), bool(self._count) and not waiting

    def _offer(self, gamble: bool) -> _Try | None:
        """A run of successes goes before the race, which it may make needless."""
        is_likely = self.is_due(tuning.GAMBLE) and (gamble or self._is_succeeding)
        soon = islice(self._round, tuning.SINGLES_AHEAD if is_likely else 0)
        return next((it for it in soon if not (it.is_busy or it.ahead)), None)

    def close(self) -> None:
        self._crew.recall(self._round)
        self._round.clear()
        self.running = False

    def records(self) -> list[Record]:
        return [("singly", f"queries solved: {self._count:,}", self.work, self._seconds)] if self.work else []
