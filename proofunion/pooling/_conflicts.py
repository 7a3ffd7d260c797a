"""Rules for evidence for and against a claim.

A signed strength lies in [−1, 1] and opposes if negative. On the confidence scale it is written (1 + strength) / 2,
so that 1/2 is no information.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _formulas
from ._checks import Array, OnConflict, Values, broadcast, checked, choice, resolved, stacked, unwrapped
from ._labels import label_checked

Scale: TypeAlias = Literal["strength", "confidence"]


class Belief(NamedTuple):
    """What `dempster_shafer` returns.

    Attributes:
        bel: The lower probability of the claim.
        pl: The upper one.
        betp: The point between them to decide by.
    """

    bel: Values
    pl: Values
    betp: Values


@label_checked
def mycin(
    s1: ArrayLike, s2: ArrayLike, *more: ArrayLike, scale: Scale = "strength", on_conflict: OnConflict = "raise"
) -> Values:
    """Combine signed strengths, or confidences, as revised MYCIN does: support a and opposition b give (a−b) / (1−b).

    Exact, as the probability that some support survives, when supporting items arrive as a Poisson stream and each
    objection refutes one of them. Strengths of one sign combine by noisy-or.

    Args:
        s1: A strength in [−1, 1], which opposes the claim if it is negative.
        s2: Another.
        *more: Any further ones.
        scale: With "confidence", each number is (1 + strength) / 2.
        on_conflict: "half" takes total conflict as no information, where "raise" refuses it.

    Returns:
        The net strength or confidence.

    Raises:
        InputError: A number is out of range, or the reports are in total conflict.

    Examples:
        >>> round(pu.pooling.mycin(0.8, -0.3), 2)
        0.71
    """
    reports = _reports((s1, s2, *more), scale)
    with np.errstate(divide="ignore", invalid="ignore"):  # arrival rates add, and total conflict is ∞ − ∞
        if scale == "strength":
            rate = np.copysign(np.log1p(-abs(reports)), reports).sum(axis=0)
            return resolved(np.sign(rate) * abs(np.expm1(-abs(rate))), np.isnan(rate), on_conflict, neutral=0)
        # As a strength, a tiny confidence would round to −1, which is certainty.
        rate = np.copysign(np.log(2 * np.minimum(reports, 1 - reports)), reports - 0.5).sum(axis=0)
        return resolved(abs((rate > 0) - np.exp(-abs(rate)) / 2), np.isnan(rate), on_conflict)


@label_checked
def problog(s1: ArrayLike, s2: ArrayLike, *, scale: Scale = "strength") -> Values:
    """Combine signed strengths, or confidences, as support with a veto: support a and opposition b give a (1 − b).

    Exact, as the probability that support is found and opposition is not, when the two searches are independent.
    Strengths of one sign combine by noisy-or. Not associative, and it jumps where the support reaches 0.

    Args:
        s1: A strength in [−1, 1], which opposes the claim if it is negative.
        s2: Another.
        scale: With "confidence", each number is (1 + strength) / 2.

    Returns:
        The net strength or confidence.

    Raises:
        InputError: A number is out of range, or the arrays do not fit together.

    Examples:
        >>> round(pu.pooling.problog(0.8, -0.3), 2)
        0.56
    """
    reports = _reports((s1, s2), scale)
    strengths = reports if scale == "strength" else 2 * reports - 1
    low, high = strengths.min(axis=0), strengths.max(axis=0)
    agreeing = np.sign(low + high) * _formulas.noisy_or(abs(low), abs(high))
    net = np.where((low < 0) & (high > 0), high * (1 + low), agreeing)
    return unwrapped(net if scale == "strength" else (1 + net) / 2)


@label_checked
def naive_difference(a: ArrayLike, b: ArrayLike) -> Values:
    """max(a − b, 0), for support of strength `a` and opposition of strength `b`, both in [0, 1].

    Exact in none of the paper's worlds: it is the least that support without opposition can be, over any dependence.

    Args:
        a: The support.
        b: The opposition.

    Returns:
        The net support.

    Raises:
        InputError: A number is out of range, or the arrays do not fit together.

    Examples:
        >>> round(pu.pooling.naive_difference(0.8, 0.3), 2)
        0.5
    """
    support, opposition = broadcast(checked("a", a), checked("b", b))
    return unwrapped(np.maximum(support - opposition, 0))


@label_checked
def dempster_shafer(m1: ArrayLike, m2: ArrayLike, *, on_conflict: OnConflict = "raise") -> Belief:
    """Dempster's rule for mass `m1` on the claim and `m2` against it; the rest of each source's mass is ignorance.

    Exact when the sources are decisive independently, conditioned on not both being so; `betp` lets a fair coin settle
    the case where neither is. Masses on the same side combine by `noisy_or`.

    Args:
        m1: The chance that one source settles the claim as true.
        m2: The chance that the other settles it as false.
        on_conflict: "half" takes total conflict as no information, where "raise" refuses it.

    Returns:
        The claim's lower and upper probability, and the point between them.

    Raises:
        InputError: A number is out of range, or the reports are in total conflict.

    Examples:
        >>> [round(value, 2) for value in pu.pooling.dempster_shafer(0.8, 0.3)]
        [0.74, 0.92, 0.83]
    """
    support, opposition = broadcast(checked("m1", m1), checked("m2", m2))
    true, false, open_ = support * (1 - opposition), opposition * (1 - support), (1 - support) * (1 - opposition)
    kept = true + open_ + false
    with np.errstate(invalid="ignore"):
        return Belief(*(resolved((true + share * open_) / kept, kept == 0, on_conflict) for share in (0, 1, 0.5)))


def _reports(reports: Sequence[ArrayLike], scale: Scale) -> Array:
    return stacked(reports, low=-1 if choice("scale", scale, "strength", "confidence") == "strength" else 0)
