"""A confidence interval for a mean that may be looked at again and again, so that sampling can stop when it is narrow.

A gambler who stakes a fixed share on the scores being above m, or below it, is unlikely ever to grow rich if m is their
true mean (Ville's inequality; Waudby-Smith and Ramdas, 2024). So a mean is ruled out once some gambler has. The stakes
form a ladder whose rungs share delta. Their wealth is bounded from the sum and the sum of squares alone, by
log(1 + y) ≥ y − ψ(c) (y / c)² for y ≥ −c, with ψ(c) = −log(1 − c) − c. No normal approximation is involved.
"""

from __future__ import annotations

import math

from . import tuning

BATCH = 256
_RUNGS_TOTAL = math.pi**2 / 3 - 2.25  # the sum of 1 / (2 + |k|)² over all integers


def next_look(count: int) -> int:
    """After a look at so many scores. To look sooner only takes time."""
    return BATCH * max(4, math.ceil(count * tuning.CHECKPOINT_GROWTH / BATCH))


class RunningInterval:
    """For the mean of independent scores in [0, 1]."""

    def __init__(self, delta: float) -> None:
        self._log_odds = math.log(2 * _RUNGS_TOTAL) - math.log(delta)
        self.lower, self.upper = 0.0, 1.0

    def update(self, total: float, total_of_squares: float, count: int) -> None:
        """Takes the sums over the first `count` scores."""
        mean = total / count
        variance = max(0.0, total_of_squares / count - mean * mean)
        self.lower = max(self.lower, mean - self._radius(count, variance, mean))
        self.upper = min(self.upper, mean + self._radius(count, variance, 1 - mean))

    def _radius(self, count: int, variance: float, room: float) -> float:
        """`room` is the distance to the end of [0, 1] on this side, and so the most that a score can lose a gambler."""
        if room <= 0:
            return 0.0
        best_stake = 1 / max(room, math.sqrt(count * variance / (2 * self._log_odds)))
        nearest = math.floor(math.log2(best_stake / tuning.LIKELIEST_STAKE))
        radius = room
        for rung in nearest - 1, nearest, nearest + 1:
            if (risk := room * (stake := tuning.LIKELIEST_STAKE * 2.0**rung)) < 1:
                curvature = (-math.log1p(-risk) - risk) / room**2
                cost = (self._log_odds + 2 * math.log(2 + abs(rung))) / count + curvature * variance
                if (discriminant := stake * stake - 4 * curvature * cost) >= 0:
                    radius = min(radius, 2 * cost / (stake + math.sqrt(discriminant)))
        return radius
