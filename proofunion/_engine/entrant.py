"""One solver in the race on one core."""

from __future__ import annotations

from time import perf_counter
from typing import NamedTuple

from .._base.errors import ChildFailed
from .._base.native import kernel
from . import tuning
from .crew import Crew, Source, Strand
from .solvers import Attempt, Solver


class Standing(NamedTuple):
    """Where a solver is after some turns."""

    solver: Solver
    due: float  # the least goes next
    turns: int = 0
    work: int = 0
    seconds: float = 0.0
    remaining: float | None = None
    outcome: str = ""

    def slice(self) -> float:
        if self.remaining is None:
            return max(self.solver.set_up, self.solver.slice_growth * self.work)
        return min(2 * self.remaining, max(tuning.SURE_SLICE, self.work))


class Entrant(Strand[Standing]):
    def __init__(self, solver: Solver, reduction: kernel.Reduction, core: int, crew: Crew, source: Source) -> None:
        self._reduction, self._core, self._crew, self._source = reduction, core, crew, source
        self.attempt: Attempt | None = None
        self.failure = ""
        # The race knows only of the turns that it has asked for.
        self.latest = self.counted = Standing(solver, solver.set_up / solver.share)
        self.last_due = 0.0  # when its latest turn began

    def turn(self) -> Standing:
        start, before = perf_counter(), self.latest
        budget = self.budget = self.budget or self._crew.budget.branch()
        self.last_due = before.due
        solver, remaining, weight, outcome = before.solver, before.remaining, 1.0, ""
        try:
            if is_first := self.attempt is None:
                self.attempt = solver.start(solver.name, self._reduction, self._core, budget, self._crew.options)
            # One that knows its cost from the start says so before it does anything.
            waits = is_first and self.attempt.remaining() is not None
            if not waits and self.attempt.advance(max(tuning.LEAST_SLICE, int(before.slice()))):
                outcome = "solved"
            else:
                remaining = self.attempt.remaining()
                if (compression := self.attempt.compression()) is not None:
                    weight = min(1.0, (compression / tuning.FULL_COMPRESSION) ** 2)
                if (progress := self.attempt.progress()) is not None:
                    weight = max(tuning.LEAST_WEIGHT, progress)
        except kernel.Declined:
            outcome = "declined"
        except kernel.OutOfMemory:
            outcome = "out of memory"
        except ChildFailed as failure:
            self.failure, outcome = str(failure), "failed"
        except BaseException:
            outcome = "stopped"
            raise
        finally:
            seconds = before.seconds + perf_counter() - start
            due = max(budget.work, solver.set_up) / (solver.share * weight)
            self.latest = Standing(solver, due, before.turns + 1, budget.work, seconds, remaining, outcome)
        return self.latest

    def sole_source(self) -> Source | None:
        return None if self.counted.remaining is None else self._source

    def close(self) -> None:
        if self.attempt is not None:
            self.attempt.close()
        self.attempt = None
        super().close()
