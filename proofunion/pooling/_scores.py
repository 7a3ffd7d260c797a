"""How good forecasts were.

`outcomes` holds 0 or 1 for each round. `forecasts` holds a probability for each, or is one number for all of them.
"""

from __future__ import annotations

from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.errors import InputError
from ._checks import Array, Values, checked, place, unwrapped
from ._labels import check_labels, label_checked

CLIP = 1e-6  # the least stake on either outcome: one wrong certainty would otherwise lose everything


class MurphyCurve(NamedTuple):
    """What `murphy_curve` returns.

    Attributes:
        cost: The cost ratios.
        expense: The avoidable expense at each.
    """

    cost: Array
    expense: Array


class ReliabilityBins(NamedTuple):
    """What `reliability_bins` returns.

    Attributes:
        forecast: The mean forecast in each bin.
        frequency: How often the event occurred there.
        rounds: The number of rounds there.
    """

    forecast: Array
    frequency: Array
    rounds: NDArray[np.intp]


def kelly_growth(forecasts: ArrayLike, outcomes: ArrayLike, *, prior: float = 0.5) -> float:
    """Bits of wealth gained a round by staking each forecast, at odds that are fair for `prior`. Higher is better.

    This is the logarithmic score, less that of forecasting `prior`. Forecasts are clipped to [1e-6, 1 − 1e-6].

    Args:
        forecasts: A probability for each round, or one for all.
        outcomes: 0 or 1 for each round.
        prior: The probability for which the odds are fair.

    Returns:
        The mean over the rounds.

    Raises:
        InputError: A number is out of range, or the arrays differ in shape.

    Examples:
        >>> round(pu.pooling.kelly_growth([0.8, 0.3], [1, 0]), 2)
        0.58
    """
    q, y = _rounds(forecasts, outcomes)
    priced = checked("prior", prior, strict=True)
    if priced.ndim:
        raise InputError("prior is an array; it must be one number")
    return float(log_stakes(q, y).mean() - np.log2(abs(1 - y - priced)).mean())


@label_checked
def oracle_gap(forecasts: ArrayLike, outcomes: ArrayLike, oracle: ArrayLike) -> float:
    """The `kelly_growth` lost against `oracle`: the true probabilities, or any forecasts to compare with.

    Args:
        forecasts: A probability for each round, or one for all.
        outcomes: 0 or 1 for each round.
        oracle: The forecasts to compare with.

    Returns:
        Bits a round.

    Raises:
        InputError: A number is out of range, or the arrays differ in shape.

    Examples:
        >>> round(pu.pooling.oracle_gap(0.5, [1, 0], [0.8, 0.3]), 2)
        0.58
    """
    best = log_stakes(*_rounds(oracle, outcomes, "oracle"))
    return float((best - log_stakes(*_rounds(forecasts, outcomes))).mean())


def brier(forecasts: ArrayLike, outcomes: ArrayLike) -> float:
    """The mean squared error. Lower is better.

    Args:
        forecasts: A probability for each round, or one for all.
        outcomes: 0 or 1 for each round.

    Returns:
        A number from 0 to 1.

    Raises:
        InputError: A number is out of range, or the arrays differ in shape.

    Examples:
        >>> round(pu.pooling.brier([0.8, 0.3], [1, 0]), 3)
        0.065
    """
    q, y = _rounds(forecasts, outcomes)
    return float(np.square(q - y).mean())


def cost_loss_expense(forecasts: ArrayLike, outcomes: ArrayLike, cost: ArrayLike, *, avoidable: bool = True) -> Values:
    """The expense a round of paying `cost`, whenever the forecast exceeds it, to prevent a loss of 1. Lower is better.

    What even perfect foresight pays, `cost` times the base rate, is left out unless `avoidable` is false.

    Args:
        forecasts: A probability for each round, or one for all.
        outcomes: 0 or 1 for each round.
        cost: A number in [0, 1], or an array of them.
        avoidable: False gives the total expense.

    Returns:
        The mean expense at each cost.

    Raises:
        InputError: A number is out of range, or the arrays differ in shape.

    Examples:
        >>> round(pu.pooling.cost_loss_expense([0.8, 0.3], [1, 0], 0.2), 2)
        0.1
    """
    (q, y), c = _rounds(forecasts, outcomes), checked("cost", cost)
    false_alarms, misses = _mistakes(q, y, c)
    return unwrapped(c * false_alarms + (1 - c) * misses + (0 if avoidable else c * y.mean()))


def murphy_curve(forecasts: ArrayLike, outcomes: ArrayLike, *, costs: ArrayLike | None = None) -> MurphyCurve:
    """The avoidable `cost_loss_expense` at each of `costs`: by default 0, 0.005, ..., 1.

    Args:
        forecasts: A probability for each round, or one for all.
        outcomes: 0 or 1 for each round.
        costs: Numbers in [0, 1].

    Returns:
        The costs with their expenses.

    Raises:
        InputError: A number is out of range, or the arrays differ in shape.

    Examples:
        >>> pu.pooling.murphy_curve([0.8, 0.3], [1, 0], costs=[0.2, 0.5]).expense.tolist()
        [0.1, 0.0]
    """
    grid = np.arange(201) / 200 if costs is None else np.atleast_1d(checked("costs", costs))
    return MurphyCurve(grid, cost_loss_expense(forecasts, outcomes, grid))


@label_checked
def schervish_integral(forecasts: ArrayLike, outcomes: ArrayLike, oracle: ArrayLike) -> float:
    """The area between the Murphy curves of `forecasts` and `oracle`, weighted by 1 / (c (1 − c) ln 2).

    Schervish's theorem makes it equal to `oracle_gap`. Like that, it is cut off at 1e-6 and 1 − 1e-6.

    Args:
        forecasts: A probability for each round, or one for all.
        outcomes: 0 or 1 for each round.
        oracle: The forecasts to compare with.

    Returns:
        Bits a round.

    Raises:
        InputError: A number is out of range, or the arrays differ in shape.

    Examples:
        >>> round(pu.pooling.schervish_integral(0.5, [1, 0], [0.8, 0.3]), 2)
        0.58
    """
    return weighted_area(*_rounds(forecasts, outcomes)) - weighted_area(*_rounds(oracle, outcomes, "oracle"))


def reliability_bins(forecasts: ArrayLike, outcomes: ArrayLike, *, bins: int = 25) -> ReliabilityBins:
    """Sort the rounds by forecast into bins of equal count. Calibrated forecasts match the frequency in each.

    Equal forecasts stay in one bin, so ties can leave fewer bins, of uneven count.

    Args:
        forecasts: A probability for each round, or one for all.
        outcomes: 0 or 1 for each round.
        bins: The most bins to make.

    Returns:
        The bins, from the lowest forecasts to the highest.

    Raises:
        InputError: A number is out of range, or the arrays differ in shape.

    Examples:
        >>> pu.pooling.reliability_bins([0.2, 0.3, 0.7, 0.8], [0, 1, 1, 1], bins=2).frequency.tolist()
        [0.5, 1.0]
    """
    if not isinstance(bins, Integral) or bins < 1:
        raise InputError(f"bins is {bins!r}; it must be a whole number, at least 1")
    q, y = _rounds(forecasts, outcomes)
    count = min(bins, q.size)
    lowest = np.unique(np.sort(q)[np.arange(count) * q.size // count])
    index = np.searchsorted(lowest, q, side="right") - 1
    rounds = np.bincount(index)
    return ReliabilityBins(np.bincount(index, q) / rounds, np.bincount(index, y) / rounds, rounds)


def log_stakes(q: Array | float, y: Array) -> Array:
    """For each round, log₂ of the share of wealth that was staked on what happened. Checks nothing."""
    stakes: Array = np.clip(abs(1 - y - q), CLIP, 1 - CLIP)
    return np.log2(stakes)


def _mistakes(q: Array, y: Array, costs: Array) -> tuple[Array, Array]:
    """At each cost, the shares of all rounds that pay in vain and that suffer the loss."""
    quiet, eventful = np.sort(q[y == 0]), np.sort(q[y == 1])
    false_alarms = quiet.size - np.searchsorted(quiet, costs, side="right")
    return false_alarms / q.size, np.searchsorted(eventful, costs, side="right") / q.size


def weighted_area(q: Array, y: Array) -> float:
    """The Murphy curve is a straight line from one forecast to the next, so each piece integrates in closed form."""
    edges = np.unique(np.clip(np.append(q, [0, 1]), CLIP, 1 - CLIP))
    false_alarms, misses = _mistakes(q, y, edges[:-1])
    return float(np.sum(misses * np.diff(np.log2(edges)) - false_alarms * np.diff(np.log2(1 - edges))))


def _rounds(forecasts: ArrayLike, outcomes: ArrayLike, name: str = "forecast") -> tuple[Array, Array]:
    check_labels(forecasts, outcomes)
    q, y = checked(name, forecasts), checked("outcome", outcomes)
    if (between := (y != 0) & (y != 1)).any():
        raise InputError(f"outcome is {y[between][0]}{place(between)}; it must be 0 or 1")
    if q.ndim and q.shape != y.shape:  # broadcasting a column against a row would score every pair
        raise InputError(f"the {name} array has shape {q.shape} and the outcomes {y.shape}; they must match")
    if not y.size:
        raise InputError("there are no outcomes to score")
    return np.broadcast_to(q, y.shape).ravel(), y.ravel()
