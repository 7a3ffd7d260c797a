"""Rules for the probabilities of separate events, when the question is whether at least one occurs."""

from __future__ import annotations

from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import InputError
from . import _formulas
from ._checks import Values, broadcast, checked, place, stacked, unwrapped
from ._labels import label_checked

_ROUNDING = 1e-12  # the same factors, multiplied in another order, may put c a hair above s


@label_checked
def maximum(p1: ArrayLike, p2: ArrayLike, *more: ArrayLike) -> Values:
    """The largest of the events' probabilities. Exact for their union when one event contains the others.

    Args:
        p1: One event's probability.
        p2: Another event's.
        *more: Any further ones.

    Returns:
        The probability that at least one occurs.

    Raises:
        InputError: A number is out of range, or the arrays do not fit together.

    Examples:
        >>> pu.pooling.maximum(0.8, 0.3)
        0.8
    """
    return unwrapped(stacked((p1, p2, *more)).max(axis=0))


@label_checked
def noisy_or(p1: ArrayLike, p2: ArrayLike, *more: ArrayLike) -> Values:
    """p1 + p2 − p1 p2, of the events' probabilities. Exact for their union when the events are independent.

    Args:
        p1: One event's probability.
        p2: Another event's.
        *more: Any further ones.

    Returns:
        The probability that at least one occurs.

    Raises:
        InputError: A number is out of range, or the arrays do not fit together.

    Examples:
        >>> round(pu.pooling.noisy_or(0.8, 0.3), 2)
        0.86
    """
    return unwrapped(reduce(_formulas.noisy_or, stacked((p1, p2, *more))))


@label_checked
def bounded_sum(p1: ArrayLike, p2: ArrayLike, *more: ArrayLike) -> Values:
    """min(1, p1 + p2), of the events' probabilities. Exact for their union when they overlap as little as they can.

    Args:
        p1: One event's probability.
        p2: Another event's.
        *more: Any further ones.

    Returns:
        The probability that at least one occurs.

    Raises:
        InputError: A number is out of range, or the arrays do not fit together.

    Examples:
        >>> pu.pooling.bounded_sum(0.8, 0.3)
        1.0
    """
    return unwrapped(np.minimum(1, stacked((p1, p2, *more)).sum(axis=0)))


def frechet_bounds(p1: ArrayLike, p2: ArrayLike, *more: ArrayLike) -> tuple[Values, Values]:
    """(`maximum`, `bounded_sum`) of the events' probabilities: the range of their union over any dependence.

    Args:
        p1: One event's probability.
        p2: Another event's.
        *more: Any further ones.

    Returns:
        The least and the greatest probability that at least one occurs.

    Raises:
        InputError: A number is out of range, or the arrays do not fit together.

    Examples:
        >>> pu.pooling.frechet_bounds(0.8, 0.3)
        (0.8, 1.0)
    """
    return maximum(p1, p2, *more), bounded_sum(p1, p2, *more)


@label_checked
def cumulation(c1: ArrayLike, c2: ArrayLike, a: ArrayLike) -> Values:
    """The union of two proofs with availabilities `c1` and `c2`: `maximum` at `a` = 0, `noisy_or` at `a` = 1.

    Exact when the proofs are independent with probability `a`, and otherwise one implies the other. Proofs that share
    particular events need `gk`. Not associative.

    Args:
        c1: The probability that one proof holds.
        c2: That of the other.
        a: The degree of independence, from 0 to 1.

    Returns:
        The probability that at least one holds.

    Raises:
        InputError: A number is out of range, or the arrays do not fit together.

    Examples:
        >>> round(pu.pooling.cumulation(0.8, 0.3, a=0.5), 2)
        0.83
    """
    return unwrapped(_formulas.cumulation(*broadcast(checked("c1", c1), checked("c2", c2), checked("a", a))))


@label_checked
def gk(c1: ArrayLike, c2: ArrayLike, s: ArrayLike) -> Values:
    """c1 + c2 − c1 c2 / s: the union of two proofs with availabilities `c1` and `c2`.

    `s` is the probability that all their shared events occur (1 if there are none), so neither availability can exceed
    it. Exact when distinct events are independent. Folding it over more proofs is wrong: use `union_probability`.

    Args:
        c1: The probability that one proof holds.
        c2: That of the other.
        s: That of their shared part.

    Returns:
        The probability that at least one holds.

    Raises:
        InputError: A number is out of range, or an availability exceeds `s`.

    Examples:
        >>> round(pu.pooling.gk(0.8, 0.3, s=0.9), 2)
        0.83
    """
    first, second, shared = broadcast(checked("c1", c1), checked("c2", c2), checked("s", s))
    for name, availability in ("c1", first), ("c2", second):
        if (above := availability > shared * (1 + _ROUNDING)).any():
            raise InputError(
                f"{name} is {availability[above][0]} and s is {shared[above][0]}{place(above)}; "
                f"a proof needs all the shared events, so {name} cannot exceed s"
            )
    return unwrapped(_formulas.gk(np.minimum(first, shared), np.minimum(second, shared), shared))
