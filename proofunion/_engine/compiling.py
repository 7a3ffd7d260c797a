"""Runs the contest over gates instead of numbers, which leaves a circuit."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import NamedTuple

from .._base.checks import impossible_evidence
from .._base.cores import default_threads
from .._base.limits import Limits
from .._base.native import kernel
from .._base.options import Method
from . import tuning
from .contest import simplified, solved_within
from .forms import Form, Tables
from .jobs import Call
from .loop import allow_threads, is_solved_within
from .search import limit_behind
from .task import GraphTask, Task

_DIAGRAMS = frozenset({"bdd", "diagram"})


class TooMuchWork(Exception):
    """More than was allowed."""


class Won(NamedTuple):
    reduction: kernel.Reduction  # with no open core
    budget: kernel.Budget  # which holds it, and has counted all the work
    solvers: set[str]  # that won a race
    tabulated: GraphTask | None  # if tables won, the graph that they were made of: the task's own, or that merged


def won(task: Task, limits: Limits, method: Method = "ddnnf", work: float = math.inf) -> Won:
    """Runs the contest to its end. Raises `LimitExceeded`, `TooMuchWork` or `ImpossibleEvidence`."""
    options = limits.options
    while True:
        call = Call(method, options, budget := limits.budget())
        try:
            form = solved_within(task, call, work, allow_threads(budget, options))
        except (kernel.OutOfTime, kernel.OutOfMemory, kernel.Declined) as failure:
            if not budget.is_abandoned:
                raise limit_behind(failure, options) from None
        if not budget.is_abandoned:
            if not (form and form.reduction):
                raise TooMuchWork
            budget.abandon_if_crowded_within(0)
            tabulated = form.task if isinstance(form, Tables) else None
            return Won(form.reduction, budget, set(form.winners.values()), tabulated)
        options = options._replace(threads=1)


def shared_budget(limits: Limits) -> kernel.Budget:
    """For work on the caller's thread, whose kernels may take other threads."""
    budget = limits.budget()
    budget.add_idle_threads(min(limits.options.threads or default_threads(), tuning.MOST_THREADS) - 1)
    return budget


def compiled(task: Task, events: int, limits: Limits, *, shrink: bool) -> kernel.Evaluator:
    try:
        with limits.stage("the proofs could not be compiled"):
            reduction, budget, winners, _ = won(task, limits)
            evaluator = kernel.Evaluator(reduction, budget)
    except kernel.ImpossibleEvidence:
        raise impossible_evidence("whatever the probabilities") from None
    del reduction
    return _smallest(evaluator, task, events, winners, Call("ddnnf", limits.options, budget)) if shrink else evaluator


def _smallest(best: kernel.Evaluator, task: Task, events: int, winners: set[str], call: Call) -> kernel.Evaluator:
    """The race is won by the first circuit, not the smallest; a diagram's is often a tenth of elimination's.

    A diagram that is smaller is seldom far behind the winner, so it gets only a few times the race's work.
    """
    proofs = task.graph.proof_count if isinstance(task, GraphTask) else task.proof_count
    worthwhile = min(tuning.SHRINKING_PER_WORK * call.budget.work, tuning.SHRINKING_PER_GATE * best.gate_count)
    work = tuning.LEAST_SHRINKING + worthwhile
    may_shrink = best.gate_count > 2 * events and not winners <= _DIAGRAMS
    if may_shrink and tuning.SHRINKING_PER_PROOF * proofs <= work:
        with suppress(kernel.OutOfTime, kernel.OutOfMemory, kernel.Declined):
            reduction = simplified(task, call.method, call.budget, [])[0]
            if is_solved_within(Form("", reduction, call._replace(solvers=_DIAGRAMS)), call.budget, work):
                best = min(best, kernel.Evaluator(reduction, call.budget), key=lambda evaluator: evaluator.gate_count)
    return best
