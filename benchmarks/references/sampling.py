"""Sampling in plain NumPy: the Karp–Luby baseline, and a check on values that no peer reaches."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from proofunion._engine.confidence import RunningInterval, next_look

from ..inputs.families import Instance

Array = np.ndarray[Any, Any]

_BATCH_CELLS = 4_000_000
_CHECK_CELLS, _CHECK_DELTA = 2e9, 1e-6
_DRAW_COST = 25  # cells: a random number takes about as long as so many operations on booleans


class _Sampler:
    """Works on arrays with a row for each event or proof, and a column for each world."""

    def __init__(self, instance: Instance, seed: int) -> None:
        proofs, p = instance
        proofs = [proof for proof in proofs if not any(-literal in proof for literal in proof if literal < 0)]
        self._rng = np.random.default_rng(seed)
        self._p = np.array([1.0, *(p[event] for event in range(1, len(p) + 1))])  # event 0 always occurs: the padding
        self._literals = np.zeros((len(proofs), max([1, *map(len, proofs)])), np.intp)
        for row, proof in zip(self._literals, map(set, proofs), strict=True):
            row[: len(proof)] = list(proof)
        self._negated = bool((self._literals < 0).any())
        self._cumulative = np.cumsum(np.append(self._p, 1 - self._p[:0:-1])[self._literals].prod(axis=1))
        self.total = float(self._cumulative[-1]) if proofs else 0.0
        self.cells = self._literals.size + _DRAW_COST * len(p)
        self._batch = max(64, _BATCH_CELLS // max(len(proofs), 8 * len(self._p)))

    def _worlds(self, count: int) -> Array:
        return self._rng.random((len(self._p), count)) < self._p[:, None]

    def _holding(self, worlds: Array) -> Array:
        if self._negated:
            worlds = np.concatenate([worlds, ~worlds[:0:-1]])  # row -e is the negation of row e
        holding: Array = worlds[self._literals[:, 0]]
        for column in self._literals.T[1:]:
            holding &= worlds[column]
        return holding

    def plain_scores(self, count: int) -> Array:
        return np.asarray(self._holding(self._worlds(count)).any(axis=0), float)

    def karp_luby_scores(self, count: int) -> Array:
        """Picks a proof by its availability, makes it hold, and scores 1 / the number of proofs that hold."""
        chosen = self._literals[np.searchsorted(self._cumulative, self._rng.random(count) * self.total)]
        worlds = self._worlds(count)
        worlds[np.abs(chosen), np.arange(count)[:, None]] = chosen >= 0
        return np.asarray(1 / self._holding(worlds).sum(axis=0, dtype=np.uint32))

    def mean_range(
        self, scores: Callable[[int], Array], delta: float, done: Callable[[RunningInterval, int], bool]
    ) -> tuple[float, float]:
        interval, count, total, squares = RunningInterval(delta), 0, 0.0, 0.0
        while not (count and done(interval, count)):
            wanted = next_look(count)
            while count < wanted:
                batch = scores(min(self._batch, wanted - count))
                count, total, squares = count + len(batch), total + batch.sum(), squares + (batch * batch).sum()
            interval.update(total, squares, count)
        return float(interval.lower), float(interval.upper)


def karp_luby(instance: Instance, epsilon: float, delta: float, seed: int) -> float:
    """Within `epsilon` of the union, relatively, with probability 1 - delta. It stops by the library's own rule."""
    sampler = _Sampler(instance, seed)
    if not sampler.total:
        return 0.0
    low, high = sampler.mean_range(
        sampler.karp_luby_scores, delta, lambda mean, _: mean.upper * (1 - epsilon) <= mean.lower * (1 + epsilon)
    )
    return sampler.total * 2 * low * high / (low + high)


def sampled_range(instance: Instance, seed: int) -> tuple[float, float]:
    """Misses the union once in a million times. It takes about a second, so it is wide on large problems."""
    sampler = _Sampler(instance, seed)
    if not sampler.total:
        return 0.0, math.ulp(0.0) * (1 + len(instance[0]))
    worlds = min(100_000, _CHECK_CELLS / max(1, sampler.cells))
    scores, scale = (sampler.karp_luby_scores, sampler.total) if sampler.total < 2 else (sampler.plain_scores, 1.0)
    low, high = sampler.mean_range(scores, _CHECK_DELTA, lambda _, count: next_look(count) > worlds)
    return scale * low * (1 - 1e-9), scale * high * (1 + 1e-9)
