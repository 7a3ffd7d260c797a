"""Which premise matters: importance measures, the likeliest proofs, and the likeliest refutation."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ..._base.errors import LimitExceeded, ProofUnionError
from ..._base.events import Event, Groups, Probabilities, Proofs
from ..._base.limits import Limits
from ..._base.options import checked_options
from ..._model.problem import Problem, as_problem
from ..caveats import caveats
from .graph_refutation import graph_refutation
from .importance import measure
from .likeliest import likeliest_proofs
from .model import GraphModel, ListModel, Model
from .ranking import Ranking
from .refutation import likeliest_refutation
from .report import Findings, Importance, LikelyProof, RefutationStatus
from .tables import as_html

__all__ = ["Explanation", "Importance", "LikelyProof", "explain", "explain_problem"]

_LISTED_PROOFS = 10
_NEARLY_CERTAIN = -1e-24  # as a logarithm; the circuit carries 31 digits
_REFUTATION_SECONDS = 5.0  # without a time limit, and as much for a graph's proofs; or, if that is longer,
_REFUTATION_SHARE = 3  # this many times what the measures took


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

    The arguments are those of `union_probability`, or a `Problem` alone. The limits, 60 s and 4 GiB by default, are for
    the whole call. If they allow no exact measures, this raises `LimitExceeded`. If they only cut the search for proofs
    or for the refutation short, the rest is returned and `notes` says what is missing. Without a `time_limit` each of
    those searches gets 5 s, or three times what the measures took.
    """
    limits = Limits(checked_options(time_limit=time_limit, memory_limit=memory_limit))
    return explain_problem(as_problem(proofs, p, exclusive, given), limits)


def explain_problem(problem: Problem, limits: Limits) -> Explanation:
    notes = list(caveats(problem, limits))
    model = ListModel(problem, limits) if problem._is_list else GraphModel(problem, limits)
    events = measure(model)
    notes += _on_measures(model, events)
    unasked = max(_REFUTATION_SECONDS, round(_REFUTATION_SHARE * limits.seconds_spent))

    likeliest: list[LikelyProof] = []
    share = _share(limits, unasked, 0.5) if isinstance(model, GraphModel) else limits
    try:
        likeliest.extend(_likeliest(model, events, share, notes))
    except LimitExceeded as limit:
        notes.append(f"the list of the likeliest proofs ends early: {_cause(limit, share, limits)}")

    status: RefutationStatus
    share = _share(limits, unasked, 1)
    try:
        if isinstance(model, GraphModel):
            refutation = graph_refutation(model, events, share, notes)
        else:
            refutation = likeliest_refutation(model, share)
        status = "impossible" if refutation is None else "found"
    except ProofUnionError as error:
        refutation, status = None, "unfinished"
        notes.append(f"the likeliest refutation was not found: {_cause(error, share, limits)}")
    if status == "impossible":
        notes.append("there is no refutation: the conclusion is certain")
    failed, log_chance = refutation or (None, None)
    return Explanation(model.value, model.log_value, events, tuple(likeliest), failed, log_chance, status, tuple(notes))


def _on_measures(model: Model, events: dict[Event, Importance]) -> Iterator[str]:
    if model.log_value == -math.inf:
        yield "the conclusion has probability 0, so ratios to it are undefined"
    elif model.log_value > _NEARLY_CERTAIN and any(0 < abs(event.birnbaum) < 1e-26 for event in events.values()):
        yield "the conclusion is all but certain; Birnbaum and criticality below 1e-26 may be mere rounding"
    if model.conclusion.evaluation.has_few_digits:
        yield "no circuit was in reach; Birnbaum and criticality may be off by 1e-12 of the probabilities subtracted"


def _likeliest(
    model: ListModel | GraphModel, events: dict[Event, Importance], limits: Limits, notes: list[str]
) -> Iterator[LikelyProof]:
    if isinstance(model, ListModel):
        yield from likeliest_proofs(model, _LISTED_PROOFS)
    elif model.log_value > -math.inf:
        ranking = Ranking(model, model.query, events, limits)
        for proof, log_availability in ranking.likeliest(_LISTED_PROOFS):
            yield LikelyProof(model.named(proof), log_availability)
        if not ranking.is_certain:
            notes.append(f"the proofs are the likeliest of {ranking.tried:,} tried; others may be likelier")


def _share(limits: Limits, unasked: float, of_what_is_left: float) -> Limits:
    """A search can be far harder than all the rest, which should not wait a minute for it unasked."""
    seconds = min(math.inf if limits.options.timed else unasked, of_what_is_left * limits.seconds_left)
    return limits if seconds >= limits.seconds_left else Limits(limits.options._replace(seconds=seconds))


def _cause(error: Exception, share: Limits, limits: Limits) -> str:
    if share.seconds_left or share is limits:
        return str(error)
    advice = "raise the time limit" if limits.options.timed else "set a time limit"
    return f"it was given {share.options.seconds:.3g} s; {advice} to let it search for longer"
