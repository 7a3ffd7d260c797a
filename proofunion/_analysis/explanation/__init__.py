"""Which premise matters: importance measures, the likeliest proofs, and the likeliest refutation."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..._base.errors import LimitExceeded
from ..._base.events import Event, Groups, Probabilities, Proofs, decoded
from ..._base.limits import Limits
from ..._base.native import kernel
from ..._base.options import checked_options
from ..._base.variables import Variables
from ..._engine.compiling import won
from ..._engine.task import GraphTask, last_lemma
from ..._model.problem import Problem, as_problem
from ..caveats import caveats
from ..likeliest.proofs import LikelyProof, Subject
from ..likeliest.ranking import Ranking
from .by_gradient import ByGradient, Target
from .by_tables import ByTables
from .evaluation import evaluation_of_graph, evaluation_of_list
from .importance import Sensitivity, measure
from .report import Findings, Importance, RefutationStatus
from .tables import as_html

__all__ = ["Explanation", "Importance", "LikelyProof", "explain", "explain_problem"]

_LISTED_PROOFS = 10
_NEARLY_CERTAIN = -1e-24  # as a logarithm; the circuit carries 31 digits
_PATIENCE = 1e9  # the work for making a ranking certain;
_PATIENCE_UNDER_EVIDENCE = 2e7  # where that is mostly quick or hopeless;
_PATIENCE_PER_WORK = 12  # and this much more for each unit that the value took


@dataclass(frozen=True, slots=True, repr=False)
class Explanation(Findings):
    """Why the conclusion is as likely as it is."""

    def __repr__(self) -> str:
        return (
            f"<Explanation: value {self.value!r}, {len(self.events):,} events, refutation {self.refutation_status}"
            f"{''.join(f'; {note}' for note in self.notes)}>"
        )

    def _repr_html_(self) -> str:
        return as_html(self)


def explain(
    proofs: Proofs | Problem,
    p: Probabilities | None = None,
    *,
    exclusive: Groups = (),
    given: Proofs | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
) -> Explanation:
    """How much each event matters to the union, which proofs are likeliest, and how all are likeliest to fail.

    Args:
        proofs: A `Problem`, or proofs as for `union_probability`.
        p: With proofs, each event's probability.
        exclusive: With proofs, groups of events of which at most one occurs.
        given: With proofs, the evidence.
        time_limit: Seconds for the whole call; 60 by default.
        memory_limit: Bytes of working memory; 4 GiB by default.

    Returns:
        The explanation. Its `notes` say if the proofs or the refutation are missing, or if likelier ones may exist.

    Raises:
        InputError: The message names the event, proof or option that is wrong.
        LimitExceeded: The limits allow no exact measures.

    Examples:
        >>> why = pu.explain([["a", "b"], ["b", "c"]], {"a": 0.5, "b": 0.5, "c": 0.25})
        >>> why.events["b"].birnbaum, why.proofs[0].premises, why.refutation
        (0.625, ('a', 'b'), frozenset({'b'}))
    """
    limits = Limits(checked_options(time_limit=time_limit, memory_limit=memory_limit))
    return explain_problem(as_problem(proofs, p, exclusive, given), limits)


def explain_problem(problem: Problem, limits: Limits) -> Explanation:
    notes = list(caveats(problem, limits))
    subject = Subject(problem, limits)
    task, names, variables = subject.task, subject.events, subject.variables
    with limits.stage("the measures could not be computed"):
        source, work = _sensitivity(problem, task, variables, limits, notes)
        events = measure(source, names, variables, limits)
    notes += _on_measures(source, events)

    patience = (_PATIENCE if subject.evidence.literal is None else _PATIENCE_UNDER_EVIDENCE) + _PATIENCE_PER_WORK * work
    half = Limits(limits.options._replace(seconds=limits.seconds_left / 2))
    proofs = subject.ranking(subject.query, _LISTED_PROOFS if source.log_value > -math.inf else 0, half)
    notes += _searched(proofs, patience, "proof")
    cuts = subject.ranking(subject.query ^ 1, 1, limits)
    notes += _searched(cuts, patience, "refutation")

    status: RefutationStatus = "impossible" if cuts.is_certain else "unfinished"
    failed = log_chance = None
    if best := cuts.proofs():
        status, (assumed, log_chance) = "found", best[0]
        failed = frozenset(decoded([x ^ 1 for x in cuts.spelt_out(assumed)], names))
    elif cuts.is_certain:
        notes.append("there is no refutation: the conclusion is certain")
    return Explanation(
        source.value, source.log_value, events, subject.named(proofs), failed, log_chance, status, tuple(notes)
    )


def _sensitivity(
    problem: Problem, task: GraphTask, variables: Variables, limits: Limits, notes: list[str]
) -> tuple[Sensitivity, int]:
    """With about the work that the value takes."""
    given = kernel.evidence_of(task.graph)
    if (
        not problem._is_list
        and (variables.groups or given is not None)
        and kernel.may_have_tables(task.graph, task.formula)
    ):
        solved = won(task, limits, "auto")
        if solved.tabulated and solved.reduction.core_count == 1:
            # Merging takes events of 0 and 1 for granted, but the measures ask what the opposite would do.
            network = solved.tabulated if {0, 1}.isdisjoint(variables.p) else task
            with suppress(kernel.Declined):
                return ByTables(network, solved, limits), solved.budget.work

    def target(task: GraphTask, as_list: kernel.Formula | None) -> Target:
        evaluation = evaluation_of_list(as_list, limits) if as_list else evaluation_of_graph(task, limits)
        return Target(evaluation, task, variables, limits)

    as_list, evidence = problem._formula if problem._is_list else None, None
    if given is not None:
        graph = kernel.with_conjunction(task.graph, [given])
        evidence = target(
            GraphTask(graph, task.formula, [last_lemma(graph)]), as_list and kernel.evidence_alone(as_list)
        )
    conclusion = target(task, as_list)
    if np.isnan(conclusion.gradient).any():
        notes.append(
            "no circuit was in reach; Birnbaum and criticality may be off by 1e-12 of the probabilities subtracted"
        )
    return ByGradient(conclusion, evidence), conclusion.evaluation.work


def _on_measures(source: Sensitivity, events: dict[Event, Importance]) -> Iterator[str]:
    if source.log_value == -math.inf:
        yield "the conclusion has probability 0, so ratios to it are undefined"
    elif source.log_value > _NEARLY_CERTAIN and any(0 < abs(event.birnbaum) < 1e-26 for event in events.values()):
        yield "the conclusion is all but certain; Birnbaum and criticality below 1e-26 may be mere rounding"


def _searched(ranking: Ranking, patience: float, subject: str) -> Iterator[str]:
    """Runs the search, and gives the note that it needs."""
    cause = ""
    try:
        ranking.search(patience)
    except LimitExceeded as limit:
        cause = f": {limit.reason}"
    if not ranking.is_certain:
        yield (f"a likelier {subject} may exist" if ranking.proofs() else f"no {subject} was found") + cause
