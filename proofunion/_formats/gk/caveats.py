"""A problem whose proofs are not all sure, and the bounds that still hold.

A proof that may be blocked, or has a step that could not be replayed, may be no proof at all: it is left out of the
lower bound. An instance that keeps a variable stands for one event per value, and any of them will do. One value gives
a lower bound; with enough values some instance is all but sure to occur, so the upper bound takes it for granted.

Instances that print alike may be different events. Giving each proof its own copy of one can only raise the union.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence

from ..._model.problem import Problem, with_caveats
from .decimals import ROUNDING, may_be_rounded
from .support import Support

_DEFAULT_MAXPROOFS = 16
_ROUND_NUMBER = re.compile(r"50|(?:[1-9]|[12]5)00+")  # likelier a limit than a count


def problem_of(
    supports: Sequence[Support], p: Mapping[str, float], notes: tuple[str, ...] = (), *, merged: bool = False
) -> Problem:
    """The union of the proofs, with whatever is to be said about them.

    `merged` says that they may be proofs of different answers.
    """
    proofs = [support.events for support in supports]
    confidences = {event: p[event] for proof in proofs for event in proof}
    shared = {event for event, uses in Counter(e for s in supports for e in s.blurred).items() if uses > 1}
    notes += _caveats(supports) + _on_decimals(supports, confidences, shared, merged)
    if not notes:
        return Problem(proofs, p)
    sure = [s.events for s in supports if not (s.blocked or s.unreplayed or s.conflates or s.rough or merged)]
    sure_sets = set(map(frozenset, sure))
    settled = all(s.needed in sure_sets or any(proof <= s.needed for proof in sure_sets) for s in supports)
    bounding: tuple[Problem, ...] = ()
    if not settled or shared or any(map(may_be_rounded, confidences.values())):
        least = {event: max(0.0, p[event] - _slack(p[event])) for event in confidences}
        bounding = Problem(sure, least), _most(supports, p, shared)
    return with_caveats(Problem(proofs, p), notes=notes, bounding=bounding)


def _slack(confidence: float) -> float:
    return ROUNDING if may_be_rounded(confidence) else 0.0


def _most(supports: Sequence[Support], p: Mapping[str, float], shared: Collection[str]) -> Problem:
    proofs = [[(event, n if event in shared else 0) for event in sorted(s.needed)] for n, s in enumerate(supports)]
    most: dict[Hashable, float] = {copy: p[copy[0]] + _slack(p[copy[0]]) for proof in proofs for copy in proof}
    return Problem(proofs, most)


def on_the_proof_limit(counts: Collection[int]) -> tuple[str, ...]:
    """GK does not say when it has left proofs out, but their number may."""
    if _DEFAULT_MAXPROOFS in counts:
        return (f"there are {_DEFAULT_MAXPROOFS} proofs, where GK stops by default; -maxproofs 1000 may find more",)
    return tuple(
        f"there are exactly {count:,} proofs, so -maxproofs was probably reached; a higher limit may raise the value"
        for count in sorted(set(counts))
        if _ROUND_NUMBER.fullmatch(str(count))
    )


def _on_decimals(
    supports: Sequence[Support], confidences: Mapping[str, float], shared: set[str], merged: bool
) -> tuple[str, ...]:
    notes = []
    if coarse := [event for event, confidence in confidences.items() if may_be_rounded(confidence)]:
        notes.append(
            f"GK prints six decimals, so the confidence {confidences[coarse[0]]:g} of '{coarse[0]}'{_more(coarse)} "
            "may be rounded; the bounds allow for that"
        )
    if blurred := sorted(shared.union(*(support.blurred for support in supports if support.conflates))):
        notes.append(
            f"GK prints six decimals, so '{blurred[0]}'{_more(blurred)} may be several instances that print alike; "
            "the value counts one, and the bounds allow for more"
        )
    if rough := sorted(frozenset[str]().union(*(support.rough for support in supports))):
        notes.append(
            f"GK prints six decimals of the numbers from which '{rough[0]}'{_more(rough)} was computed, so it may be "
            "the same instance as another; the value counts them apart, and the bounds allow for one"
        )
    if merged:
        notes.append("GK prints six decimals, so these may be the proofs of several answers that print alike")
    return tuple(notes)


def _caveats(supports: Sequence[Support]) -> tuple[str, ...]:
    numbered = list(enumerate(supports, 1))
    notes = []
    if blocked := [number for number, support in numbered if support.blocked]:
        notes.append(
            f"{_some(blocked)}: rests on a $block exception, which -rawproofs does not check; "
            "run gk without -rawproofs to see whether it blocks"
        )
    if failed := [number for number, support in numbered if support.unreplayed]:
        step = supports[failed[0] - 1].unreplayed[0]
        notes.append(f"{_some(failed)}: step {step} cannot be replayed, so the proof is left out of the lower bound")
    if free := [number for number, support in numbered if support.non_ground and not support.unreplayed]:
        instance = supports[free[0] - 1].non_ground[0]
        notes.append(
            f"{_some(free)}: the instance '{instance}' stays non-ground, and the value counts one ground instance "
            "of it; bind the variable in the clause's body to count them all"
        )
    return tuple(notes)


def _some(numbers: Sequence[int]) -> str:
    return f"proof {numbers[0]}{_more(numbers)}"


def _more(items: Sequence[object]) -> str:
    return f" (and {len(items) - 1} more)" if len(items) > 1 else ""
