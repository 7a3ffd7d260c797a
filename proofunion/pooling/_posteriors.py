"""Rules for several probabilities of the same claim."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ._checks import (
    Array,
    OnConflict,
    Values,
    broadcast,
    checked,
    checked_weights,
    resolved,
    shares,
    stacked,
    unwrapped,
)
from ._labels import label_checked


@label_checked
def average(p1: ArrayLike, p2: ArrayLike, *more: ArrayLike, weights: Iterable[ArrayLike] | None = None) -> Values:
    """The mean of a claim's probabilities under alternative cases.

    Exact when just one case applies, and `weights` (by default equal) are in proportion to the cases' probabilities.

    Args:
        p1: One probability of the claim.
        p2: Another.
        *more: Any further ones.
        weights: One for each case. They are scaled to sum to 1.

    Returns:
        The pooled probability.

    Raises:
        InputError: A number is out of range, or the arrays do not fit together.

    Examples:
        >>> round(pu.pooling.average(0.8, 0.3), 2)
        0.55
    """
    reports = stacked((p1, p2, *more))
    mean = sum(np.multiply(*broadcast(w, p)) for w, p in zip(shares(weights, len(reports)), reports, strict=True))
    return unwrapped(np.clip(mean, reports.min(axis=0), reports.max(axis=0)))  # rounding must not leave their range


def upco(p1: ArrayLike, p2: ArrayLike, *more: ArrayLike, on_conflict: OnConflict = "raise") -> Values:
    """Multiply the odds of calibrated posteriors of one claim: the product of experts.

    Exact when each starts from the prior 1/2 and their evidence is independent, given the truth.

    Args:
        p1: One probability of the claim.
        p2: Another.
        *more: Any further ones.
        on_conflict: "half" takes total conflict as no information, where "raise" refuses it.

    Returns:
        The pooled probability.

    Raises:
        InputError: A number is out of range, or the reports are in total conflict.

    Examples:
        >>> round(pu.pooling.upco(0.8, 0.3), 2)
        0.63
    """
    return odds_pool(p1, p2, *more, on_conflict=on_conflict)


@label_checked
def odds_pool(
    p1: ArrayLike, p2: ArrayLike, *more: ArrayLike, prior: ArrayLike = 0.5, on_conflict: OnConflict = "raise"
) -> Values:
    """Multiply the odds of calibrated posteriors of one claim, counting their common `prior` only once.

    Exact when their evidence is independent, given the truth.

    Args:
        p1: One probability of the claim.
        p2: Another.
        *more: Any further ones.
        prior: The claim's probability before any evidence.
        on_conflict: "half" takes total conflict as no information, where "raise" refuses it.

    Returns:
        The pooled probability.

    Raises:
        InputError: A number is out of range, or the reports are in total conflict.

    Examples:
        >>> round(pu.pooling.odds_pool(0.8, 0.3, prior=0.3), 2)
        0.8
    """
    reports = stacked((p1, p2, *more))
    weights = [1] * len(reports) + [1 - len(reports)]
    return _add_log_odds([*reports, checked("prior", prior, strict=True)], weights, on_conflict)


def geometric(p1: ArrayLike, p2: ArrayLike, *more: ArrayLike, on_conflict: OnConflict = "raise") -> Values:
    """Average the log-odds of posteriors of one claim.

    Exact when all repeat the same evidence, or when two independent sources each double their log-odds.

    Args:
        p1: One probability of the claim.
        p2: Another.
        *more: Any further ones.
        on_conflict: "half" takes total conflict as no information, where "raise" refuses it.

    Returns:
        The pooled probability.

    Raises:
        InputError: A number is out of range, or the reports are in total conflict.

    Examples:
        >>> round(pu.pooling.geometric(0.8, 0.3), 2)
        0.57
    """
    return log_odds(p1, p2, *more, on_conflict=on_conflict)


@label_checked
def log_odds(
    p1: ArrayLike,
    p2: ArrayLike,
    *more: ArrayLike,
    weights: Iterable[ArrayLike] | None = None,
    extremize: ArrayLike = 1.0,
    on_conflict: OnConflict = "raise",
) -> Values:
    """Add the log-odds of posteriors of one claim, each times its weight, and multiply the sum by `extremize`.

    `weights` are used as given; the default, 1/n each, is `geometric`, and 1 each is `upco`. Exact at the prior 1/2
    when the evidence is independent and each source overstates its log-odds by 1 / (its weight × `extremize`).

    Args:
        p1: One probability of the claim.
        p2: Another.
        *more: Any further ones.
        weights: One for each report.
        extremize: Above 1, it moves the result away from 1/2.
        on_conflict: "half" takes total conflict as no information, where "raise" refuses it.

    Returns:
        The pooled probability.

    Raises:
        InputError: A number is out of range, or the reports are in total conflict.

    Examples:
        >>> round(pu.pooling.log_odds(0.8, 0.3, weights=(0.5, 2)), 2)
        0.27
    """
    reports, factor = stacked((p1, p2, *more)), checked("extremize", extremize, 0, np.inf)
    scaled = [np.multiply(*broadcast(weight, factor)) for weight in checked_weights(weights, len(reports))]
    return _add_log_odds(list(reports), scaled, on_conflict)


def _add_log_odds(reports: Sequence[Array], weights: Sequence[ArrayLike], on_conflict: OnConflict) -> Values:
    """Logarithms, because a product of many odds would underflow. Total conflict is ∞ − ∞."""
    broadcast(*reports, *map(np.asarray, weights))
    total = np.zeros(())
    with np.errstate(divide="ignore", invalid="ignore", under="ignore"):
        for p, weight in zip(reports, weights, strict=True):
            total = total + np.where(weight, weight * (np.log(p) - np.log(1 - p)), 0)
        odds = np.exp(-abs(total))  # of the less likely side
        return resolved(np.maximum(odds, total > 0) / (1 + odds), np.isnan(total), on_conflict)
