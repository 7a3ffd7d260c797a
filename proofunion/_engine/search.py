"""Shares the work between the exact solvers and the approximation, until one of them has what the caller asked for."""

from __future__ import annotations

import math
from time import perf_counter
from typing import NamedTuple

from .._base.limits import cause_of
from .._base.native import kernel
from .._base.options import Method, Options
from .._base.result import Record, Result, Steps, exact_result
from .._base.watch import Progress
from . import tuning
from .approximation import Approximation
from .contest import Contest
from .estimate import Estimate
from .forms import Form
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
        forms: list[Form],
        options: Options,
        budget: kernel.Budget,
        deadline: float,
        records: list[Record],
        progress: Progress | None,
    ) -> None:
        self._method, self._reduction, self._options, self._budget = method, reduction, options, budget
        self._deadline, self._records, self._progress = deadline, records, progress
        self._contest = Contest(method, reduction, forms, budget, options)
        self._races = self._contest.races
        self._approximation = Approximation(reduction, budget, options)
        self._singles = Singles(method, graph, self._contest, options, budget)

    def run(self) -> list[Result | Shortfall]:
        refusal = self._refusal()
        try:
            self._budget.allow_seconds(self._deadline - perf_counter())
            cause = refusal or self._search()
        except (kernel.OutOfTime, kernel.OutOfMemory) as limit:
            cause = cause_of(limit, self._options)
        finally:
            self._contest.close()

        self._records += self._singles.records() + self._contest.records()
        method = self._races.winning_method() if self._method == "auto" else self._method
        if winner := self._contest.winner:
            steps = Steps(self._records + self._approximation.records())
            return [exact_result(*value, method, steps) for value in winner.values()]
        exact = self._singles.solved | self._contest.solved()
        if len(exact) < len(self._reduction.open_outputs()):
            self._budget.allow_seconds(self._deadline + tuning.GRACE - perf_counter())
            self._approximation.ensure_bounds()
        self._records += self._approximation.records()
        steps = Steps(self._records)

        def short_of_exact(estimate: Estimate) -> Result | Shortfall:
            assured = None if refusal else estimate.within(self._options.epsilon)
            return assured.result(steps) if assured else Shortfall(estimate, cause, refused=bool(refusal))

        return [
            exact_result(*exact[position], method, steps) if position in exact else short_of_exact(estimate)
            for position, estimate in enumerate(self._approximation.estimates())
        ]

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
            overdue = max(0, approximated - tuning.SAMPLES_OVERDUE - tuning.OVERDUE_PER_LITERAL * literals)
            return lead + tuning.EPSILON_SHARE * approximated + tuning.OVERDUE_SHARE * overdue
        if self._options.timed:
            return tuning.TIMED_LEAD + tuning.TIMED_SHARE * approximated
        return tuning.EXACT_LEAD + tuning.EXACT_LEAD_PER_LITERAL * literals + tuning.EXACT_SHARE * approximated

    def _search(self) -> str:
        """Returns why it stopped short, if it did."""
        contest, singles, approximation, options = self._contest, self._singles, self._approximation, self._options
        # With its exact solvers gone, a method makes way for the next. The last one goes on approximating.
        outlasts_races = not options.needs_exact and self._method in ("sample", options.methods[-1])
        while not (contest.winner or singles.won):
            allowance = self._exact_work() - contest.work - singles.work
            if allowance > 0 and singles.is_due(contest.races.work if contest.running else math.inf):
                singles.step()
            elif not contest.step(allowance):
                if not (contest.running or singles.running or (outlasts_races and approximation.running)):
                    return contest.races.failure or cause_of(kernel.OutOfMemory(), options)
                approximation.step()
                if self._is_close_enough():
                    break
        return ""

    def _is_close_enough(self) -> bool:
        """Also tells a watcher of the widest bounds."""
        epsilon, solved = self._options.epsilon, self._singles.solved
        if self._progress is None and epsilon is None:
            return False
        estimates = [e for position, e in enumerate(self._approximation.estimates()) if position not in solved]
        if self._progress is not None and estimates:
            self._progress.bounds = max(estimates, key=Estimate.width).bounds()
        return all(estimate.within(epsilon) for estimate in estimates)
