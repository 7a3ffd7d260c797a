"""Races the exact solvers on each core. No one of them wins everywhere, and only some can tell their cost in advance.

They take turns in growing slices of work, not of time, so that the same input always takes the same path.
"""

from __future__ import annotations

import math
from collections import Counter, deque

from .._base.errors import ChildFailed
from .._base.native import kernel
from .._base.options import Method, Options
from .._base.result import Record
from .solvers import Attempt, Solver, solvers_for
from .tally import Tally
from .tuning import FULL_COMPRESSION, HEDGE, LEAST_PROMISE, LEAST_SLICE, LITERALS_PER_WIRE, RACES_AT_ONCE


class _Entrant:
    def __init__(self, solver: Solver, budget: kernel.Budget) -> None:
        self.solver = solver
        self.tally = Tally(budget)
        self.attempt: Attempt | None = None
        self.remaining: float | None = None
        self.promise = 1.0

    def due(self) -> float:
        return max(self.tally.work, self.solver.set_up) / (self.solver.share * self.promise)

    def take_stock(self, attempt: Attempt) -> None:
        self.remaining = attempt.remaining()
        if (compression := attempt.compression()) is not None:
            self.promise = min(1.0, (compression / FULL_COMPRESSION) ** 2)
        if (progress := attempt.progress()) is not None:
            self.promise = max(LEAST_PROMISE, progress)


class Races:
    """The races on all the open cores of a reduction, smallest first."""

    def __init__(self, method: Method, reduction: kernel.Reduction, budget: kernel.Budget, options: Options) -> None:
        self._method, self._reduction, self._budget, self._options = method, reduction, budget, options
        shapes = {core: reduction.shape(core) for core in reduction.open_cores()}
        self._waiting = deque(sorted(shapes.items(), key=lambda item: item[1]) if method != "sample" else ())
        self._live: deque[tuple[int, list[_Entrant], list[_Entrant]]] = deque()  # core, entrants left, all of them
        self._open = len(shapes)
        self._spent: dict[str, Tally] = {}
        self._outcomes: dict[str, Counter[str]] = {}
        self.literals = sum(
            shape[2] * (1 if reduction.is_list(core) else LITERALS_PER_WIRE) for core, shape in shapes.items()
        )
        self.work = 0
        self.failure = ""

    @property
    def won(self) -> bool:
        return self._open == 0

    @property
    def running(self) -> bool:
        return bool(self._live or self._waiting)

    def certain_cost(self) -> float | None:
        """The work that is left, if there is one race and all its solvers know theirs."""
        if self._waiting or len(self._live) != 1:
            return None
        costs = [entrant.remaining for entrant in self._live[0][1]]
        return None if None in costs else min(cost or 0 for cost in costs)

    def run(self, work: float = math.inf) -> None:
        """Until all races are over, or would need more than this."""
        while self.running and self.work < work and self.step(work - self.work):
            pass

    def step(self, allowance: float = math.inf) -> bool:
        """Gives one solver of one race a slice, unless that needs more work than is allowed."""
        if self._waiting and len(self._live) < RACES_AT_ONCE:
            core, shape = self._waiting.popleft()
            entrants = [
                _Entrant(solver, self._budget)
                for solver in solvers_for(self._method, shape, self._reduction.kind(core))
            ]
            self._live.appendleft((core, entrants, entrants.copy()))
        core, entrants, everyone = self._live[0]
        entrant, work = _next_turn(entrants, sum(entrant.tally.work for entrant in everyone))
        if allowance < (work if entrant.remaining is None else LEAST_SLICE):
            return False
        before = self._budget.work
        try:
            with entrant.tally:
                outcome = self._advance(entrant, core, max(LEAST_SLICE, int(min(work, allowance))))
        finally:
            self.work += self._budget.work - before
        if outcome:
            entrants.remove(entrant)
            self._retire(entrant, outcome)
        if outcome == "solved":
            self._open -= 1
            while entrants:
                self._retire(entrants.pop(), "overtaken")
        if entrants:
            self._live.rotate(-1)
        else:
            self._live.popleft()
        return True

    def _advance(self, entrant: _Entrant, core: int, work: int) -> str:
        """The outcome, if this slice brought one."""
        try:
            if entrant.attempt is None:
                solver = entrant.solver
                entrant.attempt = solver.start(solver.name, self._reduction, core, self._budget, self._options)
                entrant.take_stock(entrant.attempt)
                if entrant.remaining is not None:
                    return ""
            if entrant.attempt.advance(work):
                return "solved"
            entrant.take_stock(entrant.attempt)
        except kernel.Declined:
            return "declined"
        except kernel.OutOfMemory:
            return "out of memory"
        except ChildFailed as failure:
            self.failure = str(failure)
            return "failed"
        return ""

    def _retire(self, entrant: _Entrant, outcome: str) -> None:
        if entrant.attempt is not None:
            entrant.attempt.close()
        entrant.attempt = None
        if entrant.tally.seconds:
            total = self._spent.setdefault(entrant.solver.name, Tally(self._budget))
            total.work += entrant.tally.work
            total.seconds += entrant.tally.seconds
            self._outcomes.setdefault(entrant.solver.name, Counter())[outcome] += 1

    def close(self) -> None:
        """Frees the memory and ends the child processes of whatever still runs."""
        while self._live:
            for entrant in self._live.pop()[1]:
                self._retire(entrant, "stopped")

    def winning_method(self) -> Method:
        winners = {solver for solver, outcomes in self._outcomes.items() if outcomes["solved"]}
        return "inclusion-exclusion" if winners == {"inclusion-exclusion"} else "ddnnf"

    def records(self) -> list[Record]:
        return [
            (solver, ", ".join(_counted(*item) for item in self._outcomes[solver].items()), tally.work, tally.seconds)
            for solver, tally in sorted(self._spent.items(), key=lambda item: self._outcomes[item[0]]["solved"])
        ]


def _counted(outcome: str, cores: int) -> str:
    return outcome if cores == 1 else f"{outcome} on {cores:,} cores"


def _next_turn(entrants: list[_Entrant], spent: int) -> tuple[_Entrant, float]:
    """Who goes next, and for how much work."""
    sure = min((e for e in entrants if e.remaining is not None), key=lambda e: e.remaining or 0, default=None)
    unsure = min((e for e in entrants if e.remaining is None), key=_Entrant.due, default=None)
    if sure and (not unsure or (sure.remaining or 0) <= HEDGE * max(spent, unsure.solver.set_up, LEAST_SLICE)):
        return sure, 2 * (sure.remaining or 0)
    assert unsure
    return unsure, max(unsure.solver.set_up, unsure.solver.slice_growth * unsure.tally.work)
