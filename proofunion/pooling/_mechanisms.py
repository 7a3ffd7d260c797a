"""How reports and outcomes come about. Each function simulates `n` rounds of one mechanism.

The rules are on trial here, so nothing in this file calls one. An outcome follows from sampled signals, arrivals or
events, and its true probability is worked out from the mechanism.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ._checks import Array, Values

Flags: TypeAlias = NDArray[np.bool_]
Pairs: TypeAlias = Sequence[tuple[float, float]]


class Rounds(NamedTuple):
    p1: Values
    p2: Values
    outcome: Flags
    truth: Values  # the probability of the outcome, given all that the sources saw
    shared: Values = 1.0  # the probability of the events that two proofs share
    independence: Values = 1.0  # the `a` of cumulation


def readings(rng: Generator, n: int, pairs: Pairs | None = None, first: float = 0.5) -> Rounds:
    """A question has two readings, and each report is right for one. The first is meant with probability `first`."""
    p1, p2 = _rates(rng, n, pairs)
    meant = np.where(_occurs(rng, n, first), p1, p2)
    return Rounds(p1, p2, _occurs(rng, n, meant), p2 + first * (p1 - p2))


def private_signals(
    rng: Generator,
    n: int,
    accuracies: tuple[float, float] = (0.6, 0.9),
    prior: float = 0.5,
    distortions: tuple[float, float] = (1, 1),
) -> Rounds:
    """Each source sees a noisy signal of its own, and reports its posterior with the log-odds times its distortion."""
    outcome = _occurs(rng, n, prior)
    ratios = [_signal(rng, outcome, rng.uniform(*accuracies, n)) for _ in distortions]
    odds = prior / (1 - prior)
    p1, p2 = (_probability((odds * ratio) ** power) for ratio, power in zip(ratios, distortions, strict=True))
    return Rounds(p1, p2, outcome, _probability(odds * ratios[0] * ratios[1]))


def shared_signal(rng: Generator, n: int) -> Rounds:
    """Both sources see the same signal."""
    outcome = _occurs(rng, n, 0.5)
    posterior = _probability(_signal(rng, outcome, rng.uniform(0.6, 0.9, n)))
    return Rounds(posterior, posterior, outcome, posterior)


def half_shared_signals(rng: Generator, n: int) -> Rounds:
    """Each source sees one common signal and one of its own."""
    outcome = _occurs(rng, n, 0.5)
    common, own1, own2 = (_signal(rng, outcome, accuracy) for accuracy in (0.8, 0.75, 0.75))
    return Rounds(_probability(common * own1), _probability(common * own2), outcome, _probability(common * own1 * own2))


def attempts(rng: Generator, n: int, independence: float, pairs: Pairs | None = None) -> Rounds:
    """Either of two attempts may succeed. They face separate difficulties with probability `independence`, else one."""
    p1, p2 = _rates(rng, n, pairs)
    difficulty = rng.random(n)
    second = np.where(_occurs(rng, n, independence), rng.random(n), difficulty)
    both_fail = independence * (1 - p1) * (1 - p2) + (1 - independence) * np.minimum(1 - p1, 1 - p2)
    return Rounds(p1, p2, (difficulty < p1) | (second < p2), 1 - both_fail, independence=independence)


def opposed_attempts(rng: Generator, n: int) -> Rounds:
    """What is hard for one attempt is easy for the other."""
    p1, p2 = _rates(rng, n)
    difficulty = rng.random(n)
    return Rounds(p1, p2, (difficulty < p1) | (1 - difficulty < p2), 1 - np.maximum(1 - p2 - p1, 0))


def refutation(rng: Generator, n: int) -> Rounds:
    """The claim stands if some supporting item survives its review."""
    a, b = _strengths(rng, n)
    arrived, refuted = reviewed_items(rng, n, a, b)
    return Rounds(a, b, arrived > refuted, 1 - (1 - a) / (1 - b))  # P(no arrival) = P(no survivor) P(no refutation)


def reviewed_items(rng: Generator, n: int, a: Values, b: Values) -> tuple[Any, Any]:
    """How many items arrive and how many are refuted, such that `a` and `b` are the chances of at least one."""
    arrival_rate, refutation_rate = -np.log1p(-a), -np.log1p(-b)
    arrived = rng.poisson(arrival_rate, n)
    return arrived, rng.binomial(arrived, refutation_rate / arrival_rate)


def veto(rng: Generator, n: int) -> Rounds:
    """The claim stands if one search finds support and another, independent of it, finds no objection."""
    a, b = _strengths(rng, n)
    return Rounds(a, b, _occurs(rng, n, a) & ~_occurs(rng, n, b), a - a * b)


def witnesses(rng: Generator, n: int) -> Rounds:
    """Two witnesses contradict each other. A decisive one is right; if there is none, a coin settles it."""
    m1, m2 = _strengths(rng, n)
    first, second = decisive_witnesses(rng, m1, m2)
    outcome = first | (~second & _occurs(rng, n, 0.5))
    return Rounds(m1, m2, outcome, (1 - m2) * (1 + m1) / 2 / (1 - m1 * m2))


def decisive_witnesses(rng: Generator, m1: Array, m2: Array) -> tuple[Flags, Flags]:
    """Which witness is decisive in each round. Rounds in which both are get drawn again."""
    first, second = np.empty((2, len(m1)), dtype=bool)
    pending = np.arange(len(m1))
    while pending.size:
        first[pending] = _occurs(rng, pending.size, m1[pending])
        second[pending] = _occurs(rng, pending.size, m2[pending])
        pending = pending[first[pending] & second[pending]]
    return first, second


def random_proofs(rng: Generator, n: int) -> Rounds:
    """Two proofs of four events each, of which 0 to 4 are shared."""
    count = rng.integers(5, size=n)
    is_shared = np.arange(4)[:, None] < count
    p = rng.uniform(0.6, 0.95, (2, 4, n))
    occurs = rng.random(p.shape) < p
    np.copyto(p[1], p[0], where=is_shared)
    np.copyto(occurs[1], occurs[0], where=is_shared)
    shared, (own1, own2) = np.where(is_shared, p[0], 1).prod(axis=0), np.where(is_shared, 1, p).prod(axis=1)
    truth = shared * (1 - (1 - own1) * (1 - own2))
    outcome = occurs[0].all(axis=0) | occurs[1].all(axis=0)
    return Rounds(shared * own1, shared * own2, outcome, truth, shared, 1 - count / (8 - count))


def fixed_proofs(rng: Generator, n: int, proofs: Sequence[Sequence[int]], p: Sequence[float]) -> Rounds:
    """The same proofs in every round, over events numbered from 0. The reports describe the first two."""
    chance = np.array(p)

    def any_holds(occurs: Flags) -> Any:
        return np.any([occurs[:, list(proof)].all(axis=1) for proof in proofs], axis=0)

    cases = np.array(list(product([False, True], repeat=len(p))))
    truth = np.where(cases, chance, 1 - chance).prod(axis=1)[any_holds(cases)].sum()
    first, second = map(set, proofs[:2])
    c1, c2, shared = (chance[list(events)].prod() for events in (first, second, first & second))
    outcome = any_holds(rng.random((n, len(p))) < chance)
    return Rounds(c1, c2, outcome, truth, shared, 1 - len(first & second) / len(first | second))


def _occurs(rng: Generator, n: int, chance: Array | float) -> Flags:
    return rng.random(n) < chance


def _rates(rng: Generator, n: int, pairs: Pairs | None = None) -> Array:
    if pairs is None:
        return rng.uniform(0.15, 0.85, (2, n))
    return np.array(pairs).T.take(rng.integers(len(pairs), size=n), axis=1)


def _strengths(rng: Generator, n: int) -> tuple[Array, Array]:
    support = rng.uniform(0.5, 0.95, n)
    return support, 0.05 + (support - 0.1) * rng.random(n)  # at least 0.05, and as much below the support


def _signal(rng: Generator, outcome: Flags, accuracy: Array | float) -> Array:
    """The likelihood ratio of a yes/no signal that tells the outcome with probability `accuracy`."""
    says_yes = _occurs(rng, len(outcome), accuracy) == outcome
    ratio = accuracy / (1 - accuracy)
    return np.where(says_yes, ratio, 1 / ratio)


def _probability(odds: Array) -> Array:
    return odds / (1 + odds)
