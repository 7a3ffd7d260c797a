"""All that the engine does is a tree of jobs, which share the work by one rule.

No solver wins everywhere, and few can tell their cost in advance. So they take turns, and so do forms, single queries,
bounds and samples. Turns go by counted work, never by the clock, so the same input always takes the same path.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from time import perf_counter
from typing import NamedTuple

from .._base.errors import ChildFailed
from .._base.native import kernel
from .._base.options import Method, Options
from . import tuning

SOLVED, FINISHED, OVERTAKEN, STOPPED, DECLINED = "solved", "finished", "overtaken", "stopped", "declined"
_FAILURES = {
    kernel.Declined: DECLINED,
    kernel.OutOfMemory: "out of memory",
    kernel.OutOfTime: STOPPED,
    ChildFailed: "failed",
}


class Call(NamedTuple):
    """What the jobs of one solve or compilation have in common."""

    method: Method
    options: Options
    budget: kernel.Budget
    solvers: Collection[str] | None = None  # the only ones that may enter


class Job:
    """Among the members of a portfolio, each gets its `lead`, and after that work in proportion to its `share`."""

    lead: float = 0  # a negative one is a delay
    share: float = 1
    work = 0
    seconds = 0.0
    slice: float = 0  # about how much work its next turns will take
    remaining: float | None = None  # the work that it still needs, if it can tell
    outcome = ""  # until it is over
    failure: Exception | None = None
    parent: Portfolio | None = None

    def due(self) -> float:
        """The least goes next. A long first turn cannot be cut short, so it waits until it has been earned."""
        return (max(self.work, self.slice) - self.lead) / self.share

    def batch(self) -> list[Worker]:
        """The workers whose turns come next."""
        raise NotImplementedError

    def end(self, outcome: str) -> None:
        if self.outcome:
            return
        self.outcome, parent, self.parent = outcome, self.parent, None
        self._stop()
        if parent:
            parent.remove(self)

    def _stop(self) -> None:
        raise NotImplementedError


class Worker(Job):
    """A job that does its own turns. A turn may run on any thread, so it must change nothing but this worker."""

    is_on_thread = False

    def __init__(self, budget: kernel.Budget) -> None:
        self.budget = budget.branch()

    def turn(self) -> str:
        """Does about `slice` work, and sets the next `slice`. Returns the outcome, or "" to go on."""
        raise NotImplementedError

    def close(self) -> None:
        """Frees its memory, and ends its process if it has one."""

    def batch(self) -> list[Worker]:
        return [self]

    def take_turn(self) -> tuple[str, float]:
        """The outcome and the seconds, for `count`."""
        start = perf_counter()
        try:
            outcome = self.turn()
        except (kernel.Declined, kernel.OutOfMemory, kernel.OutOfTime, ChildFailed) as failure:
            failure.__traceback__ = failure.__context__ = None  # their frames would tie this job into a cycle
            outcome, self.failure = _FAILURES[type(failure)], failure
        return outcome, perf_counter() - start

    def count(self, outcome: str, seconds: float) -> None:
        """Makes a turn known to the portfolios above."""
        work, portfolio, self.is_on_thread = self.budget.work - self.work, self.parent, False
        self.work += work
        self.seconds += seconds
        while portfolio:
            portfolio.work += work
            portfolio.seconds += seconds
            portfolio.planned, portfolio = None, portfolio.parent
        if outcome:
            self.end(outcome)

    def _stop(self) -> None:
        if self.is_on_thread:
            self.budget.abandon()  # the loop closes it once the thread has let go
        else:
            self.close()


class Portfolio(Job):
    """Jobs that share work. It is over when none is left."""

    planned: list[Worker] | None = None  # its next batch, until something in it changes

    def __init__(self, members: Iterable[Job] = ()) -> None:
        self.members: dict[Job, None] = {}
        for member in members:
            self.add(member)

    def add(self, member: Job) -> None:
        self.members[member], member.parent = None, self
        self._replan()

    def remove(self, member: Job) -> None:
        del self.members[member]
        if not self.outcome:
            self._replan()
            if member.failure and member.outcome != SOLVED:
                is_weaker = self.failure and isinstance(member.failure, kernel.Declined)  # a limit says more
                self.failure = self.failure if is_weaker else member.failure
        self.after(member)

    def after(self, member: Job) -> None:
        """Reacts to the end of a member. Other turns may be running, so it may only settle, add and end."""

    def review(self) -> None:
        """Adjusts its members between two batches, if any has had a turn."""

    def batch(self) -> list[Worker]:
        while self.planned is None and not self.outcome:
            self.review()
            if self.outcome:
                break
            planned = self.planned = []
            for member in list(self.members):
                member.batch()  # if that ends it, this is planned again
            if self.planned is not planned:
                continue
            if not self.members:
                self.end(FINISHED)
            self.slice = 0
            for member in self._next_members() if len(self.members) > 1 else self.members:
                self.slice += member.slice
                planned += member.batch()
        return self.planned or []

    def _next_members(self) -> list[Job]:
        """The one that is due, and those that fall due during its turn; together they at most double the work."""
        unsure, sure, cost = [], None, math.inf
        for member in self.members:
            if member.remaining is None:
                unsure.append(member)
            elif member.remaining <= cost:
                sure, cost = member, member.remaining
        unsure.sort(key=Job.due)
        # One that knows its cost needs no share: it runs to the end, once the others have had a part of that cost.
        if sure and (
            not unsure or cost <= tuning.HEDGE * (max(self.work, unsure[0].slice, tuning.LEAST_SLICE) + sure.lead)
        ):
            return [sure]
        first = unsure[0]
        horizon, room = (first.work + first.slice - first.lead) / first.share, max(0, self.work - first.slice)
        for count, member in enumerate(unsure[1:], 1):
            room -= member.slice
            if room < 0 or member.due() > horizon:
                return unsure[:count]
        return unsure

    def _replan(self) -> None:
        portfolio: Portfolio | None = self
        while portfolio and portfolio.planned is not None:
            portfolio.planned, portfolio = None, portfolio.parent

    def _stop(self) -> None:
        self.planned = None
        for member in list(self.members):
            member.end(OVERTAKEN if self.outcome == SOLVED else STOPPED)
