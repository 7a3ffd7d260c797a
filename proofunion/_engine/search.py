"""Shares the work between the exact solvers and the approximation, until the caller has what was asked for."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain
from time import perf_counter

from .._base.errors import ChildFailed, LimitExceeded
from .._base.limits import reached
from .._base.native import kernel
from .._base.options import Options
from .._base.result import Record, Steps, exact_result, outwards
from .._base.watch import Progress
from . import tuning
from .approximation import Approximation
from .contest import Contest
from .estimate import Estimate, Number
from .jobs import FINISHED, SOLVED, STOPPED, Call, Job, Portfolio
from .loop import allow_threads, run
from .question import Outcome, Shortfall, entry_to_top, is_enough
from .task import GraphTask, Task, Value, query_count


def limit_behind(failure: Exception | None, options: Options) -> LimitExceeded:
    """Why a job gave up."""
    if isinstance(failure, kernel.OutOfTime | kernel.OutOfMemory):
        return reached(failure, options)
    if isinstance(failure, ChildFailed):
        return LimitExceeded(str(failure), cause="process")
    return LimitExceeded("every exact solver declined it as too large", cause="size")


class Search(Portfolio):
    """For one task. Each query's interval misses with a chance of at most `delta`."""

    approximation: Approximation | None
    known: list[Estimate]  # of each query, a short while ago; an exact value is an estimate of no width
    _exact_until = math.inf
    _is_possible = False  # the evidence, as far as is known

    def __init__(
        self, task: Task, call: Call, reduction: kernel.Reduction | None, records: list[Record], delta: float
    ) -> None:
        super().__init__()
        self._task, self._call, self._records, self._delta = task, call, records, delta
        # With its exact solvers gone, a method makes way for the next. The last one goes on approximating.
        self._outlasts_contest = not call.options.needs_exact and call.method in ("sample", call.options.methods[-1])
        self._exact_budget = call.budget.branch()
        self._wanted = list(range(query_count(task)))  # the positions of the queries that may not stop yet
        self.known = self._known_earlier = [Estimate.between()] * len(self._wanted)
        self._exact: dict[int, Value] = {}
        self._begin(task, reduction)

    def _begin(self, task: Task, reduction: kernel.Reduction | None) -> None:
        self._positions = self._wanted  # of the queries that the contest and the approximation have
        if self._call.options.decides and len(self._wanted) > 1:
            self._delta /= 2  # the other half is for a narrower search
        self.contest = Contest(task, self._call._replace(budget=self._exact_budget), reduction, singly=True)
        self.approximation, self._known_after = None, (0, 0)
        self.add(self.contest)

    def _narrow(self) -> None:
        """Starts again on the queries that are still wanted, which are far fewer."""
        assert isinstance(self._task, GraphTask)
        contest, approximation = self.contest, self.approximation
        self._begin(self._task.only(self._wanted), None)
        contest.end(STOPPED)
        self._records += contest.records()
        if approximation:
            approximation.end(STOPPED)
            self._records += approximation.records()
        self._known_earlier = self.known.copy()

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
            self.approximation = Approximation(self.contest.task, self.contest.main.reduction, self._call, delta)
            self.approximation.holds_samples_back = not self._call.options.may_stop_early
            self.add(self.approximation)
        return self.approximation

    def refresh(self) -> bool:
        """Brings `known` up to date, if enough work has been done to pay for that, and says whether it has."""
        approximated = self.approximation.work if self.approximation else 0
        cost = tuning.UPDATING_PER_QUERY * (len(self._positions) - 1)
        is_stale = approximated > self._known_after[0] + cost or (approximated and self.work > 2 * self._known_after[1])
        if not (self._wanted and (is_stale or self.outcome == SOLVED)):
            return False
        self._known_after = approximated, self.work
        self._update()
        return True

    def _update(self) -> None:
        values, approximation = self.contest.values(), self.approximation
        self._is_possible = self._is_possible or self._shows_evidence_possible()
        known = self.known = self._known_earlier.copy()
        if approximation and len(values) < len(self._positions):
            for position, estimate in zip(self._positions, approximation.estimates(), strict=True):
                known[position] = known[position].meet(estimate) if known[position].is_sampled else estimate
        for place, (value, log_value, _) in values.items():
            known[self._positions[place]] = Estimate.between(*map(Number, outwards(value, value, log_value)))
        self._take_exact(values if self._is_possible else {})

    def _shows_evidence_possible(self) -> bool:
        if self.contest.knows_evidence_possible():
            return True
        approximation, main = self.approximation, self.contest.main
        return approximation is not None and all(map(approximation.shows_evidence_possible, main.doubtful_cores()))

    def _take_exact(self, values: dict[int, Value]) -> None:
        self._exact |= {self._positions[place]: value for place, value in values.items()}
        self._wanted = [position for position in self._wanted if position not in self._exact]

    def stop_where_enough(self, entry: Number) -> None:
        """`entry` is what it takes to be among the top."""
        options = self._call.options
        if not self._is_possible:
            return
        self._wanted = [it for it in self._wanted if not is_enough(self.known[it], options, entry)]
        if not self._wanted:
            self.end(FINISHED)
        elif options.decides and not self.outcome and len(self._wanted) <= tuning.NARROWING * len(self._positions):
            self._narrow()

    def finish(self) -> None:
        """Ends all work, once the cores that still matter have their first bounds."""
        failure = (self.contest.failure or self.failure) if self.outcome else kernel.OutOfTime()
        if self.outcome == SOLVED:
            self._take_exact(self.contest.values())
        elif self._wanted:
            if reduction := self.contest.main.reduction:
                if not (self.approximation and self.approximation.work):
                    self.approximation = Approximation(self.contest.task, reduction, self._call, 0)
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
        wanted = set(self._wanted)

        def outcome(position: int, estimate: Estimate) -> Outcome:
            if position in self._exact:
                return exact_result(*self._exact[position], method, steps)
            if position in wanted:
                limit = LimitExceeded(refusal) if refusal else limit_behind(self.failure, options)
                return Shortfall(estimate, limit, refused=bool(refusal))
            return (estimate.within(options.epsilon) or estimate).result(steps)

        return [outcome(position, estimate) for position, estimate in enumerate(self.known)]


def search(
    searches: list[Search], call: Call, deadline: float, progress: Progress | None, rivals: Sequence[Number] = ()
) -> None:
    """Runs them side by side under one limit. Simplifying and the first bounds may go a little past the deadline.

    `rivals` are the values of other queries that compete for the top.
    """
    options, budget = call.options, call.budget
    root = searches[0] if len(searches) == 1 else Portfolio(searches)
    threads = allow_threads(budget, options)

    def take_stock() -> None:
        known = [estimate for search in searches for estimate in search.known]
        if progress:
            progress.bounds = max(known, key=Estimate.width).bounds()
        if options.may_stop_early:
            entry = entry_to_top(chain(rivals, (estimate.low for estimate in known)), options.top)
            for search in searches:
                search.stop_where_enough(entry)

    def is_answered() -> bool:
        if sum(search.refresh() for search in searches):
            take_stock()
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
            take_stock()
    finally:
        root.end(STOPPED)
