"""The exact solvers on one core. The first to finish settles it."""

from __future__ import annotations

from .._base.native import kernel
from . import tuning
from .jobs import SOLVED, Call, Job, Portfolio, Worker
from .solvers import Attempt, Solver


class Entrant(Worker):
    attempt: Attempt | None = None

    def __init__(self, solver: Solver, reduction: kernel.Reduction, core: int, call: Call) -> None:
        self.solver, self.share, self.slice = solver, solver.share, solver.set_up
        self._reduction, self._core, self._options = reduction, core, call.options
        super().__init__(call.budget)

    def turn(self) -> str:
        solver, is_first = self.solver, self.attempt is None
        if (attempt := self.attempt) is None:
            attempt = self.attempt = solver.start(solver.name, self._reduction, self._core, self.budget, self._options)
        # One that knows its cost from the start says so before it does anything.
        if not (is_first and attempt.remaining() is not None):
            margin = 2 if self.slice == self.remaining else 1
            if attempt.advance(max(tuning.LEAST_SLICE, int(margin * self.slice))):
                return SOLVED
        work, self.remaining = self.budget.work, attempt.remaining()
        if self.remaining is not None:
            self.slice = min(self.remaining, max(tuning.SURE_SLICE, work))
            return ""
        self.slice = max(solver.set_up, solver.slice_growth * work)
        if (progress := attempt.progress()) is not None:
            self.share = solver.share * max(tuning.LEAST_WEIGHT, progress)
        elif (compression := attempt.compression()) is not None:
            self.share = solver.share * min(1.0, (compression / tuning.FULL_COMPRESSION) ** 2)
        return ""

    def close(self) -> None:
        if attempt := self.attempt:
            self.attempt = None
            try:
                if self.outcome == SOLVED:
                    attempt.settle()
            finally:
                attempt.close()


class Race(Portfolio):
    winner = ""

    def __init__(self, solvers: list[Solver], reduction: kernel.Reduction, core: int, call: Call) -> None:
        self.core = core
        self.entrants = [Entrant(solver, reduction, core, call) for solver in solvers]
        super().__init__(self.entrants)

    def after(self, member: Job) -> None:
        if member.outcome == SOLVED:
            assert isinstance(member, Entrant)
            self.winner = member.solver.name
            self.end(SOLVED)
