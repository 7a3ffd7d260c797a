"""Runs the contest over gates instead of numbers, which leaves a circuit."""

from __future__ import annotations

from contextlib import suppress

from .._base.checks import impossible_evidence
from .._base.limits import Limits
from .._base.native import kernel
from . import tuning
from .contest import simplified, solved_within
from .forms import Form
from .jobs import Call
from .loop import allow_threads, is_solved_within
from .search import limit_behind
from .task import GraphTask, Task


def compiled(task: Task, events: int, limits: Limits, *, shrink: bool) -> kernel.Evaluator:
    options = limits.options
    while True:
        call = Call("ddnnf", options, budget := kernel.Budget(limits.seconds_left, options.bytes, None))
        try:
            evaluator = _first(task, call)
            evaluator = _smallest(evaluator, task, events, call) if shrink else evaluator
        except (kernel.OutOfTime, kernel.OutOfMemory, kernel.Declined) as failure:
            if not budget.is_abandoned:
                raise limit_behind(failure, options)._prefixed("the proofs could not be compiled") from None
        except kernel.ImpossibleEvidence:
            raise impossible_evidence("whatever the probabilities") from None
        if not budget.is_abandoned:
            return evaluator
        options = options._replace(threads=1)


def _first(task: Task, call: Call) -> kernel.Evaluator:
    form = solved_within(task, call, threads=allow_threads(call.budget, call.options))
    assert form
    assert form.reduction
    return kernel.Evaluator(form.reduction, call.budget)


def _smallest(best: kernel.Evaluator, task: Task, events: int, call: Call) -> kernel.Evaluator:
    """The race is won by the first circuit, not the smallest; a diagram's is often a tenth of elimination's."""
    if isinstance(task, GraphTask):
        proofs, solvers, factor = task.graph.proof_count, tuning.GRAPH_SHRINKERS, tuning.SHRINKING_ON_GRAPHS
    else:
        proofs, solvers, factor = task.proof_count, ["diagram"], 1
    for solver in solvers:
        work = factor * min(tuning.MOST_SHRINKING, tuning.LEAST_SHRINKING + tuning.SHRINKING_PER_GATE * best.gate_count)
        if best.gate_count <= 2 * events or tuning.SHRINKING_PER_PROOF * proofs > work:
            break
        with suppress(kernel.OutOfTime, kernel.OutOfMemory, kernel.Declined):
            reduction = simplified(task, call.method, call.budget, [])[0]
            if is_solved_within(Form("", reduction, call._replace(solvers={solver, "diagram"})), call.budget, work):
                best = min(best, kernel.Evaluator(reduction, call.budget), key=lambda evaluator: evaluator.gate_count)
    return best
