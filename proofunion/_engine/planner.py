"""Runs the methods that the caller asked for: simplify, settle what is small, and search the rest."""

from __future__ import annotations

from time import perf_counter

from .._base.errors import LimitExceeded
from .._base.limits import cause_of
from .._base.native import kernel
from .._base.options import Method, Options
from .._base.result import Record, Result, exact_result
from .._base.watch import Progress, watcher
from .estimate import Estimate
from .search import Search, Shortfall
from .tuning import GRACE, SMALL_CORE


def solve(formula: kernel.Formula, options: Options) -> Result:
    records: list[Record] = []
    if len(options.methods) == 1:
        outcome = _try(options.methods[0], formula, options, options.seconds, records)
    else:
        outcome = _try_in_turn(formula, options, records)
    if isinstance(outcome, Result):
        return outcome
    result = outcome.estimate.result(records)
    if options.timed and not outcome.refused:
        return result
    goal = "no exact answer" if options.epsilon is None else f"no answer within epsilon={options.epsilon:g}"
    message = f"{goal}: {outcome.cause}; the value lies in [{result.lower!r}, {result.upper!r}]"
    if outcome.refused or options.needs_exact:
        message += "; try method 'auto'" if outcome.refused else "; set a time limit or epsilon for an estimate"
    raise LimitExceeded(message, result)


def _try_in_turn(formula: kernel.Formula, options: Options, records: list[Record]) -> Result | Shortfall:
    deadline = perf_counter() + options.seconds
    shortfalls = []
    for turns_left, method in zip(range(len(options.methods), 0, -1), options.methods, strict=True):
        seconds = max(0.0, deadline - perf_counter()) / turns_left
        outcome = _try(method, formula, options, seconds, records)
        if isinstance(outcome, Result):
            return outcome
        shortfalls.append(outcome)
        if perf_counter() > deadline and not outcome.refused:
            break
    causes = ", then ".join(shortfall.cause for shortfall in shortfalls)
    best = min((shortfall.estimate for shortfall in shortfalls), key=Estimate.width)
    return Shortfall(best, causes, all(shortfall.refused for shortfall in shortfalls))


def _try(
    method: Method, formula: kernel.Formula, options: Options, seconds: float, records: list[Record]
) -> Result | Shortfall:
    start = perf_counter()
    callback = watcher.get()
    progress = None if callback is None else Progress(callback)
    budget = kernel.Budget(seconds + GRACE, options.bytes, progress)
    try:
        reduction = kernel.Reduction(formula, method in ("auto", "ddnnf"), budget)
        cores, work, simplified = reduction.core_count, budget.work, perf_counter()
        records.append(
            ("simplify", f"proofs kept: {reduction.kept_proofs}, cores left: {cores}", work, simplified - start)
        )
        small = reduction.settle_small(SMALL_CORE, budget) if cores and method == "auto" else 0
    except (kernel.OutOfTime, kernel.OutOfMemory) as limit:
        records.append(("simplify", "stopped", budget.work, perf_counter() - start))
        return Shortfall(Estimate.unknown(), cause_of(limit, options))
    if small:
        records.append(
            ("inclusion-exclusion", f"cores solved: {small}", budget.work - work, perf_counter() - simplified)
        )
    if small < cores:
        return Search(method, reduction, options, budget, start + seconds, records, progress).run()
    name = method if method != "auto" else "inclusion-exclusion" if small else "ddnnf"
    return exact_result(*reduction.value(), reduction.is_certain, name, records)
