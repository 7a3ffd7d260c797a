"""Shares the work between the exact solvers and the approximation, until one of them has what the caller asked for."""

from __future__ import annotations

import math
from time import perf_counter
from typing import NamedTuple

from .._base.limits import cause_of
from .._base.native import kernel
from .._base.options import Method
from .._base.result import Record, Result, Steps, exact_result
from .._base.watch import Progress
from . import tuning
from .approximation import Approximation
from .contest import Contest
from .crew import Crew
from .estimate import Estimate
from .forms import Tables
from .singles import Singles
from .task import GraphTask


class Shortfall(NamedTuple):
    """The best that a method reached, where that is less than was asked for."""

    estimate: Estimate
    cause: str
    refused: bool = False  # the problem is past the method's own bound, so more time would not help

    def then(self, later: Shortfall) -> Shortfall:
        best = min(self.estimate, later.estimate, key=Estimate.width)
        return Shortfall(best, f"{self.cause}, then {later.cause}", self.refused and later.refused)


class Search:
    def __init__(
        self,
        method: Method,
        reduction: kernel.Reduction,
        graph: GraphTask | None,
        tables: Tables | None,
        crew: Crew,
        deadline: float,
        records: list[Record],
        progress: Progress | None,
    ) -> None:
        budget, options = crew.budget, crew.options
        self._method, self._reduction, self._options, self._budget = method, reduction, options, budget
        self._deadline, self._records, self._progress = deadline, records, progress
        self._contest = Contest(method, reduction, graph, tables, crew)
        self._races = self._contest.races
        self._approximation = Approximation(reduction, crew)
        self._singles = Singles(method, graph, self._contest, crew)

    def run(self) -> list[Result | Shortfall]:
        refusal = self._refusal()
        try:
            self._allow_until(self._deadline)
            cause = refusal or self._search()
        except (kernel.OutOfTime, kernel.OutOfMemory) as limit:
            cause = cause_of(limit, self._options)
        finally:
            self._close_exact()

        self._records += self._singles.records() + self._contest.records()
        method = self._races.winning_method() if self._method == "auto" else self._method
        if winner := self._contest.winner:
            steps = Steps(self._records + self._approximation.records())
            return [exact_result(*value, method, steps) for value in winner.values()]
        exact = self._singles.solved | self._contest.solved()
        if len(exact) < len(self._reduction.open_outputs()):
            self._allow_until(self._deadline + tuning.GRACE)
            self._approximation.finish()
        self._records += self._approximation.records()
        steps = Steps(self._records)

        def short_of_exact(estimate: Estimate) -> Result | Shortfall:
            assured = None if refusal else estimate.within(self._options.epsilon)
            return assured.result(steps) if assured else Shortfall(estimate, cause, refused=bool(refusal))

        return [
            exact_result(*exact[position], method, steps) if position in exact else short_of_exact(estimate)
            for position, estimate in enumerate(self._approximation.estimates())
        ]

    def _allow_until(self, deadline: float) -> None:
        self._budget.allow_seconds(deadline - perf_counter())

    def _close_exact(self) -> None:
        self._singles.close()
        self._contest.close()

    def _refusal(self) -> str:
        if self._method != "inclusion-exclusion":
            return ""
        proofs = max(self._reduction.shape(core)[0] for core in self._reduction.open_cores())
        if proofs <= kernel.INCLUSION_EXCLUSION_BOUND:
            return ""
        refusal = (
            f"inclusion-exclusion is bounded at {kernel.INCLUSION_EXCLUSION_BOUND} proofs, and there are {proofs:,}"
        )
        self._records.append((self._method, f"refused {proofs:,} proofs", 0, 0.0))
        return refusal

    def _exact_work(self) -> float:
        """How much work the exact solvers may have had, given what the approximation has had."""
        literals, approximated = self._races.literals, self._approximation.work
        if not self._approximation.running:
            return math.inf
        if self._options.epsilon is not None:
            lead = tuning.EPSILON_LEAD + tuning.EPSILON_LEAD_PER_LITERAL * literals
            patience = tuning.RARE_OVERDUE if self._approximation.is_focused else tuning.SAMPLES_OVERDUE
            overdue = max(0, approximated - patience - tuning.OVERDUE_PER_LITERAL * literals)
            return lead + tuning.EPSILON_SHARE * approximated + tuning.OVERDUE_SHARE * overdue
        if self._options.timed:
            return tuning.TIMED_LEAD + tuning.TIMED_LEAD_PER_LITERAL * literals + tuning.TIMED_SHARE * approximated
        return tuning.EXACT_LEAD + tuning.EXACT_LEAD_PER_LITERAL * literals + tuning.EXACT_SHARE * approximated

    def _search(self) -> str:
        """Returns why it stopped short, if it did.

        With a time limit alone, the exact solvers get the first part of the time, and the samples the rest. Sharing all
        along would slow every exact answer.
        """
        options, approximation, now = self._options, self._approximation, perf_counter()
        # With its exact solvers gone, a method makes way for the next. The last one goes on approximating.
        outlasts_races = not options.needs_exact and self._method in ("sample", options.methods[-1])
        exact_until = self._deadline
        if options.timed and options.epsilon is None:
            approximation.may_sample = False
            if outlasts_races:
                exact_until = now + tuning.EXACT_PART_OF_TIME * (self._deadline - now)
        try:
            if self._race(exact_until):
                return ""
        except kernel.OutOfTime:
            if exact_until == self._deadline:
                raise
        self._close_exact()
        self._allow_until(self._deadline)
        approximation.may_sample = approximation.running = True
        while outlasts_races and approximation.running:
            approximation.step()
            if self._is_close_enough():
                return ""
        if perf_counter() >= exact_until:
            raise kernel.OutOfTime
        return self._races.failure or cause_of(kernel.OutOfMemory(), options)

    def _race(self, deadline: float) -> bool:
        """Until it has what was asked for, or the exact solvers have all given up."""
        contest, singles = self._contest, self._singles
        self._allow_until(deadline)
        while not (contest.winner or singles.won):
            allowance = self._exact_work() - contest.work - singles.work
            if allowance > 0 and singles.is_due() and not contest.due_form(singles.work):
                singles.step()
            elif not contest.step(allowance, singles.work):
                if not (contest.running or singles.running):
                    return False
                if deadline < self._deadline:  # bounds cannot go on once they have been interrupted
                    self._allow_until(self._deadline)
                self._approximation.step()
                if self._is_close_enough():
                    break
                if deadline < self._deadline:
                    self._allow_until(deadline)
                    self._budget.look_at_clock()
        return True

    def _is_close_enough(self) -> bool:
        """Also tells a watcher of the widest bounds."""
        epsilon, solved = self._options.epsilon, self._singles.solved
        if self._progress is None and epsilon is None:
            return False
        estimates = [e for position, e in enumerate(self._approximation.estimates()) if position not in solved]
        if self._progress is not None and estimates:
            self._progress.bounds = max(estimates, key=Estimate.width).bounds()
        return all(estimate.within(epsilon) for estimate in estimates)
