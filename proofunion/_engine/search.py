"""Shares the work between the exact solvers and the approximation, until the caller has what was asked for."""

from __future__ import annotations

import heapq
import math
from contextlib import suppress
from time import perf_counter
from typing import NamedTuple

from .._base.errors import ChildFailed, LimitExceeded
from .._base.limits import reached
from .._base.native import kernel
from .._base.options import Options
from .._base.result import Record, Result, Steps, exact_result, outwards
from .._base.watch import Progress
from . import tuning
from .approximation import Approximation
from .contest import Contest
from .estimate import Estimate, Number
from .jobs import FINISHED, SOLVED, STOPPED, Call, Job, Portfolio
from .loop import allow_threads, run
from .task import GraphTask, Task, Value


class Shortfall(NamedTuple):
    """The best that a method reached, where that is less than was asked for."""

    estimate: Estimate
    limit: LimitExceeded
    refused: bool = False  # the problem is past the method's own bound, so not even an estimate is returned

    def then(self, later: Shortfall) -> Shortfall:
        limit = LimitExceeded(f"{self.limit}, then {later.limit}", cause=later.limit.cause)
        return Shortfall(min(self.estimate, later.estimate, key=Estimate.width), limit, self.refused and later.refused)


Outcome = Result | Shortfall


def limit_behind(failure: Exception | None, options: Options) -> LimitExceeded:
    """Why a job gave up."""
    if isinstance(failure, kernel.OutOfTime | kernel.OutOfMemory):
        return reached(failure, options)
    if isinstance(failure, ChildFailed):
        return LimitExceeded(str(failure), cause="process")
    return LimitExceeded("every exact solver declined it as too large", cause="size")


class Search(Portfolio):
    """For one task. Each query's interval misses with a chance of at most `delta`."""

    approximation: Approximation | None = None
    _exact_until = math.inf
    _known_after = 0, 0  # the work of the approximation, and of all

    def __init__(
        self, task: Task, call: Call, reduction: kernel.Reduction | None, records: list[Record], delta: float
    ) -> None:
        self._call, self._records, self._delta = call, records, delta
        self._count = len(task.queries) if isinstance(task, GraphTask) else 1
        self._exact_budget = call.budget.branch()
        self.contest = Contest(task, call._replace(budget=self._exact_budget), reduction, singly=True)
        # With its exact solvers gone, a method makes way for the next. The last one goes on approximating.
        self._outlasts_contest = not call.options.needs_exact and call.method in ("sample", call.options.methods[-1])
        self._known: list[Estimate] = []
        self._exact: dict[int, Value] = {}
        self.wanted = list(range(self._count))  # the positions of the queries that may not stop yet
        super().__init__([self.contest])

    def simplify(self, threads: int) -> None:
        main = self.contest.main
        run(self.contest, self._call.budget, threads, until=lambda: main.reduction or main.outcome)

    def set_deadline(self, deadline: float) -> None:
        """With a time limit alone, samples get the last part of it. Sharing all along would slow every exact answer."""
        if self._outlasts_contest and not self._call.options.may_stop_early:
            seconds = tuning.EXACT_PART_OF_TIME * (deadline - perf_counter())
            self._exact_until = perf_counter() + seconds
            self._exact_budget.allow_seconds(seconds)

    def after(self, member: Job) -> None:
        if member is self.contest and (member.outcome == SOLVED or not self._outlasts_contest):
            self.end(member.outcome)

    def review(self) -> None:
        contest, approximation = self.contest, self.approximation
        if perf_counter() > self._exact_until:
            contest.end(STOPPED)
        contest.lead, contest.share = self._exact_lead_and_share()
        if approximation is None and not (contest.batch() and contest.due() < 0):
            approximation = self._start_approximation()
        if approximation and contest.outcome:
            approximation.holds_samples_back = False

    def _exact_lead_and_share(self) -> tuple[float, float]:
        options, literals = self._call.options, self.contest.main.literals
        if options.may_stop_early:
            lead = tuning.EPSILON_LEAD + tuning.EPSILON_LEAD_PER_LITERAL * literals
            if approximation := self.approximation:
                patience = tuning.RARE_OVERDUE if approximation.is_focused else tuning.SAMPLES_OVERDUE
                overdue = approximation.work - patience - tuning.OVERDUE_PER_LITERAL * literals
                lead += tuning.OVERDUE_SHARE * max(0, overdue)
            return lead, tuning.DECIDING_SHARE if options.epsilon is None else tuning.EPSILON_SHARE
        if options.timed:
            return tuning.TIMED_LEAD + tuning.TIMED_LEAD_PER_LITERAL * literals, tuning.TIMED_SHARE
        return tuning.EXACT_LEAD + tuning.EXACT_LEAD_PER_LITERAL * literals, tuning.EXACT_SHARE

    def _start_approximation(self) -> Approximation | None:
        if self.contest.main.reduction and not self.outcome:
            delta = self._delta if self._outlasts_contest or self._call.options.may_stop_early else 0
            self.approximation = Approximation(self.contest.main.reduction, self._call, delta)
            self.approximation.holds_samples_back = not self._call.options.may_stop_early
            self.add(self.approximation)
        return self.approximation

    def known(self) -> list[Estimate]:
        """Of each query, as it was a short while ago; empty at first. An exact value is an estimate of no width."""
        approximated = self.approximation.work if self.approximation else 0
        if self.outcome == SOLVED and len(self._exact) < self._count:
            self._update()
        elif approximated > self._known_after[0] or (approximated and self.work > 2 * self._known_after[1]):
            self._known_after = approximated, self.work
            self._update()
        return self._known

    def _update(self) -> None:
        values = self.contest.values()
        self._exact = values if self._knows_evidence_possible() else {}
        estimates = self.approximation.estimates() if self.approximation and len(values) < self._count else None
        self._known = estimates or [Estimate.between()] * self._count
        for position, (value, log_value, _) in values.items():
            self._known[position] = Estimate.between(*map(Number, outwards(value, value, log_value)))

    def _knows_evidence_possible(self) -> bool:
        if self.contest.knows_evidence_possible():
            return True
        approximation = self.approximation
        return bool(
            approximation and all(map(approximation.shows_evidence_possible, self.contest.main.doubtful_cores()))
        )

    def stop_where_enough(self, bar: Number | None) -> None:
        """A query may stop below `bar`, on one side of the threshold, or within epsilon."""
        options, known = self._call.options, self._known
        threshold = options.threshold

        def may_stop(position: int) -> bool:
            low, high = known[position].low, known[position].high
            return (
                position in self._exact
                or (bar is not None and high * (1 + 2e-12) < bar)
                or (threshold is not None and (high * (1 + 2e-12) < threshold or low * (1 - 2e-12) > threshold))
                or known[position].within(options.epsilon) is not None
            )

        if known and self._knows_evidence_possible():
            self.wanted = [position for position in self.wanted if not may_stop(position)]
            if not self.wanted:
                self.end(FINISHED)

    def finish(self) -> None:
        """Ends all work, once the cores that still matter have their first bounds."""
        failure = (self.contest.failure or self.failure) if self.outcome else kernel.OutOfTime()
        if self.outcome != SOLVED and self.wanted:
            if reduction := self.contest.main.reduction:
                if not (self.approximation and self.approximation.work):
                    self.approximation = Approximation(reduction, self._call, 0)
                self.approximation.finish()
            self._update()
        self.end(STOPPED)
        self.failure = failure

    def outcomes(self, refusal: str = "") -> list[Outcome]:
        method, options = self._call.method, self._call.options
        if method == "auto":
            solvers = set(self.contest.main.winners.values())
            method = "inclusion-exclusion" if solvers == {"inclusion-exclusion"} else "ddnnf"
        self._records += self.contest.records() + (self.approximation.records() if self.approximation else [])
        steps = Steps(self._records)
        if self.outcome == SOLVED:
            values = self.contest.values()
            return [exact_result(*values[position], method, steps) for position in range(self._count)]
        limit = LimitExceeded(refusal) if refusal else limit_behind(self.failure, options)
        wanted = set(self.wanted)

        def outcome(position: int, estimate: Estimate) -> Outcome:
            if position in self._exact:
                return exact_result(*self._exact[position], method, steps)
            if refusal or position in wanted:
                return Shortfall(estimate, limit, refused=bool(refusal))
            return (estimate.within(options.epsilon) or estimate).result(steps)

        return [outcome(position, estimate) for position, estimate in enumerate(self._known)]


def search(searches: list[Search], call: Call, deadline: float, progress: Progress | None) -> None:
    """Runs them side by side under one limit. Simplifying and the first bounds may go a little past the deadline."""
    options, budget = call.options, call.budget
    root = searches[0] if len(searches) == 1 else Portfolio(searches)
    threads = allow_threads(budget, options)

    def is_answered() -> bool:
        known = [estimate for search in searches for estimate in search.known()]
        if progress and known:
            progress.bounds = max(known, key=Estimate.width).bounds()
        if options.may_stop_early:
            lows = heapq.nlargest(options.top or 0, (estimate.low for estimate in known))
            for search in searches:
                search.stop_where_enough(lows[-1] if len(lows) == options.top else None)
        return bool(root.outcome)

    try:
        with suppress(kernel.OutOfTime):
            for search in searches:
                search.simplify(threads)
            for search in searches:
                search.set_deadline(deadline)
            budget.allow_seconds(deadline - perf_counter())
            run(root, budget, threads, is_answered if progress or options.may_stop_early else bool)
        budget.allow_seconds(deadline + tuning.GRACE - perf_counter())
        for search in searches:
            search.finish()
        if options.may_stop_early:
            is_answered()
    finally:
        root.end(STOPPED)
