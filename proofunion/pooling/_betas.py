"""Pools of whole posteriors over an unknown rate. k successes in n trials, from a flat prior, give Beta(1+k, 1+n−k)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import InputError
from ._checks import Values, broadcast, checked, place, shares, unwrapped
from ._labels import check_labels, label_checked


class Beta(NamedTuple):
    """A Beta distribution. The pools also take a plain pair (alpha, beta).

    Attributes:
        alpha: From a flat prior, 1 plus the successes.
        beta: From a flat prior, 1 plus the failures.
    """

    alpha: Values
    beta: Values

    @property
    def mean(self) -> Values:
        """The expected rate."""
        a, b = _checked_beta("the distribution", self)
        return a / (a + b)

    def pdf(self, rate: ArrayLike) -> Values:
        """The density.

        Args:
            rate: A number in [0, 1], or an array of them.

        Returns:
            The density at each rate.

        Raises:
            InputError: A rate is out of range.

        Examples:
            >>> round(pu.pooling.Beta(2, 1).pdf(0.25), 2)
            0.5
        """
        check_labels(self, rate)
        a, b = _checked_beta("the distribution", self)
        x = broadcast(checked("rate", rate), np.asarray(a))[0]
        lgamma = np.vectorize(math.lgamma, otypes=[float])
        with np.errstate(divide="ignore", invalid="ignore"):  # 0 × log 0 is 0 here
            shape = np.where(a == 1, 0, (a - 1) * np.log(x)) + np.where(b == 1, 0, (b - 1) * np.log1p(-x))
        return unwrapped(np.exp(shape + lgamma(a + b) - lgamma(a) - lgamma(b)))


class BetaMixture(NamedTuple):
    """A distribution that is one of several Beta distributions.

    Attributes:
        components: The distributions.
        weights: The probability that each is the one that applies.
    """

    components: tuple[Beta, ...]
    weights: tuple[Values, ...]

    @property
    def mean(self) -> Values:
        """The expected rate."""
        return sum(w * part.mean for w, part in zip(self.weights, self.components, strict=True))

    def pdf(self, rate: ArrayLike) -> Values:
        """The density.

        Args:
            rate: A number in [0, 1], or an array of them.

        Returns:
            The density at each rate.

        Raises:
            InputError: A rate is out of range.

        Examples:
            >>> round(pu.pooling.beta_linear((2, 1), (1, 2)).pdf(0.25), 2)
            1.0
        """
        pairs = zip(self.weights, self.components, strict=True)
        return unwrapped(sum(w * np.where(w, part.pdf(rate), 0) for w, part in pairs))


Pair = Sequence[ArrayLike]


@label_checked
def beta_linear(b1: Pair, b2: Pair, *more: Pair, weights: Iterable[ArrayLike] | None = None) -> BetaMixture:
    """Mix Beta posteriors of one rate. Exact when just one applies, with chances in proportion to `weights`.

    Args:
        b1: A posterior, as a pair (alpha, beta).
        b2: Another.
        *more: Any further ones.
        weights: One for each posterior; equal by default.

    Returns:
        The mixture.

    Raises:
        InputError: A pair is not two positive numbers.

    Examples:
        >>> round(pu.pooling.beta_linear((3, 1), (1, 3)).mean, 2)
        0.5
    """
    posteriors = _posteriors((b1, b2, *more))
    chances = shares(weights, len(posteriors))
    broadcast(chances[0], np.asarray(posteriors[0].alpha))
    return BetaMixture(posteriors, tuple(map(unwrapped, chances)))


@label_checked
def beta_geometric(b1: Pair, b2: Pair, *more: Pair) -> Beta:
    """The geometric mean of Beta posteriors of one rate, which is exactly the posterior of their averaged samples.

    It never counts a trial twice, so it suits samples whose overlap is unknown.

    Args:
        b1: A posterior, as a pair (alpha, beta).
        b2: Another.
        *more: Any further ones.

    Returns:
        The pooled posterior.

    Raises:
        InputError: A pair is not two positive numbers.

    Examples:
        >>> pu.pooling.beta_geometric((13, 9), (19, 3))
        Beta(alpha=16.0, beta=6.0)
    """
    return Beta(*map(unwrapped, np.mean(_posteriors((b1, b2, *more)), axis=0)))


@label_checked
def beta_multiplicative(b1: Pair, b2: Pair, *more: Pair, prior: Pair = (1, 1)) -> Beta:
    """Multiply Beta posteriors of one rate, counting their common `prior` once. Exact when the samples are disjoint.

    Args:
        b1: A posterior, as a pair (alpha, beta).
        b2: Another.
        *more: Any further ones.
        prior: The pair that all of them started from.

    Returns:
        The pooled posterior.

    Raises:
        InputError: A pair is not two positive numbers, or the posteriors cannot have come from `prior`.

    Examples:
        >>> pu.pooling.beta_multiplicative((13, 9), (19, 3))
        Beta(alpha=31.0, beta=11.0)
    """
    posteriors, start = _posteriors((b1, b2, *more)), _checked_beta("prior", prior)
    totals = broadcast(*np.sum(posteriors, axis=0), *map(np.asarray, start))
    alpha, beta = (total - (len(posteriors) - 1) * own for total, own in zip(totals[:2], totals[2:], strict=True))
    if np.any(improper := (alpha <= 0) | (beta <= 0)):
        raise InputError(f"the product{place(improper)} is no distribution; give the prior that the posteriors share")
    return Beta(unwrapped(alpha), unwrapped(beta))


def _posteriors(pairs: Sequence[Pair]) -> tuple[Beta, ...]:
    numbers = (np.asarray(x) for i, pair in enumerate(pairs, 1) for x in _checked_beta(f"posterior {i}", pair))
    flat = [unwrapped(x) for x in broadcast(*numbers)]
    return tuple(map(Beta, flat[::2], flat[1::2]))


def _checked_beta(name: str, pair: Pair) -> Beta:
    try:
        alpha, beta = pair
    except (TypeError, ValueError):
        raise InputError(f"{name} is {pair!r}; it must be a pair (alpha, beta)") from None
    check_labels(alpha, beta)
    a = checked(f"alpha of {name}", alpha, 0, np.inf, strict=True)
    b = checked(f"beta of {name}", beta, 0, np.inf, strict=True)
    return Beta(*map(unwrapped, broadcast(a, b)))
