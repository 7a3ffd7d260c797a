"""Which premise matters: importance measures, the likeliest proofs, and the likeliest refutation."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..._base.errors import LimitExceeded, ProofUnionError
from ..._base.events import Groups, Probabilities, Proofs
from ..._base.limits import Limits
from ..._base.options import checked_options
from ..._problem import Problem
from .importance import measure
from .likeliest import likeliest_proofs
from .model import Model
from .refutation import likeliest_refutation
from .report import Findings, Importance, LikelyProof, RefutationStatus
from .tables import as_html

__all__ = ["Explanation", "Importance", "LikelyProof", "explain", "explain_problem"]

_LISTED_PROOFS = 10
_NEARLY_CERTAIN = -1e-24  # as a logarithm; the circuit carries 31 digits
_REFUTATION_SECONDS = 5.0  # without a time limit; or, if that is longer,
_REFUTATION_SHARE = 3  # this many times what the rest took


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
    proofs: Proofs,
    p: Probabilities,
    *,
    exclusive: Groups = (),
    given: Proofs | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
) -> Explanation:
    """How much each event matters to the union, which proofs are likeliest, and how all are likeliest to fail.

    The arguments are those of `union_probability`. The limits, 60 s and 4 GiB by default, are for the whole call.
    If they allow no exact measures, this raises `LimitExceeded`. If they only cut the search for proofs or for the
    refutation short, the rest is returned and `notes` says what is missing. Without a `time_limit` the
    refutation gets 5 s, or three times what the rest took.
    """
    limits = Limits(checked_options(time_limit=time_limit, memory_limit=memory_limit))
    return explain_problem(Problem(proofs, p, exclusive=exclusive, given=given), limits)


def explain_problem(problem: Problem, limits: Limits) -> Explanation:
    model = Model(problem, limits)
    events = measure(model)
    notes = list(problem._notes)
    if model.log_value == -math.inf:
        notes.append("the conclusion has probability 0, so ratios to it are undefined")
    elif model.log_value > _NEARLY_CERTAIN and any(0 < abs(event.birnbaum) < 1e-26 for event in events.values()):
        notes.append("the conclusion is all but certain; Birnbaum and criticality below 1e-26 may be mere rounding")

    likeliest: list[LikelyProof] = []
    try:
        likeliest.extend(likeliest_proofs(model, _LISTED_PROOFS))
    except LimitExceeded as limit:
        notes.append(f"the list of the likeliest proofs ends early: {limit}")

    status: RefutationStatus
    share = _share_for_refutation(limits)
    try:
        refutation = likeliest_refutation(model, share)
        status = "impossible" if refutation is None else "found"
    except ProofUnionError as error:
        refutation, status = None, "unfinished"
        cause = str(error)
        if limits.seconds_left and not share.seconds_left:
            cause = f"it was given {share.options.seconds:g} s; set a time limit to let it search for longer"
        notes.append(f"the likeliest refutation was not found: {cause}")
    if status == "impossible":
        notes.append("there is no refutation: the conclusion is certain")
    failed, log_chance = refutation or (None, None)
    return Explanation(model.value, model.log_value, events, tuple(likeliest), failed, log_chance, status, tuple(notes))


def _share_for_refutation(limits: Limits) -> Limits:
    """It can be far harder than all the rest, which should not wait a minute for it unasked."""
    seconds = max(_REFUTATION_SECONDS, round(_REFUTATION_SHARE * limits.seconds_spent))
    if limits.options.timed or seconds >= limits.seconds_left:
        return limits
    return Limits(limits.options._replace(seconds=seconds))
