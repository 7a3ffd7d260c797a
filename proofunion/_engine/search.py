"""Shares the work between the exact solvers and the approximation, until one of them has what the caller asked for."""

from __future__ import annotations

import math
from time import perf_counter
from typing import NamedTuple

from .._base.limits import cause_of
from .._base.native import kernel
from .._base.options import Method, Options
from .._base.result import Record, Result, exact_result
from .._base.watch import Progress
from . import tuning
from .approximation import Approximation
from .estimate import Estimate
from .race import Races


class Shortfall(NamedTuple):
    """The best that a method reached, where that is less than was asked for."""

    estimate: Estimate
    cause: str
    refused: bool = False  # the problem is past the method's own bound, so more time would not help


class Search:
    def __init__(
        self,
        method: Method,
        reduction: kernel.Reduction,
        options: Options,
        budget: kernel.Budget,
        deadline: float,
        records: list[Record],
        progress: Progress | None,
    ) -> None:
        self._method, self._reduction, self._options, self._budget = method, reduction, options, budget
        self._deadline, self._records, self._progress = deadline, records, progress
        self._races = Races(method, reduction, budget, options)
        self._approximation = Approximation(reduction, budget, options)

    def run(self) -> Result | Shortfall:
        refusal = self._refusal()
        try:
            self._budget.allow_seconds(self._deadline - perf_counter())
            cause = refusal or self._search()
        except kernel.OutOfTime as limit:
            cause = cause_of(limit, self._options)
        finally:
            self._races.close()

        self._records += self._races.records()
        if self._races.won:
            method = self._races.winning_method() if self._method == "auto" else self._method
            records = self._records + self._approximation.records()
            return exact_result(*self._reduction.value(), self._reduction.is_certain, method, records)
        self._budget.allow_seconds(self._deadline + tuning.GRACE - perf_counter())
        self._approximation.ensure_bounds()
        self._records += self._approximation.records()
        estimate = self._approximation.estimate()
        if not refusal and (assured := estimate.within(self._options.epsilon)):
            return assured.result(self._records)
        return Shortfall(estimate, cause, refused=bool(refusal))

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
            overdue = max(0, approximated - tuning.SAMPLES_OVERDUE)
            return lead + tuning.EPSILON_SHARE * approximated + tuning.OVERDUE_SHARE * overdue
        if self._options.timed:
            return tuning.TIMED_LEAD + tuning.TIMED_SHARE * approximated
        return tuning.EXACT_LEAD + tuning.EXACT_LEAD_PER_LITERAL * literals + tuning.EXACT_SHARE * approximated

    def _search(self) -> str:
        """Returns why it stopped short, if it did."""
        races, approximation, options = self._races, self._approximation, self._options
        # With its exact solvers gone, a method makes way for the next. The last one goes on approximating.
        outlasts_races = not options.needs_exact and self._method in ("sample", options.methods[-1])
        while not races.won:
            if races.running and races.step(self._exact_work() - races.work):
                continue
            if not races.running and not (outlasts_races and approximation.running):
                return races.failure or cause_of(kernel.OutOfMemory(), options)
            approximation.step()
            if self._progress is not None:
                self._progress.bounds = approximation.estimate().bounds()
            if options.epsilon is not None and approximation.estimate().within(options.epsilon):
                break
        return ""
