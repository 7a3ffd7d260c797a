"""A confidence interval for a mean that may be looked at again and again, so that sampling can stop when it is narrow.

Each checkpoint applies the empirical Bernstein inequality (Maurer and Pontil, 2009, Theorem 4) on both sides. The k-th
may miss with probability delta / (k (k + 1)), so all of them hold together with probability 1 - delta, whenever one
chooses to stop (Mnih, Szepesvári and Audibert, 2008). No normal approximation is involved.
"""

from __future__ import annotations

import math

from .tuning import CHECKPOINT_GROWTH

BATCH = 256


class RunningInterval:
    """For the mean of independent scores in [0, 1]."""

    def __init__(self, delta: float) -> None:
        self._log_delta = math.log(delta)
        self._checkpoints = 0
        self.next_count = 4 * BATCH
        self.lower, self.upper = 0.0, 1.0

    def update(self, total: float, total_of_squares: float) -> None:
        """Takes the sums over the first `next_count` scores."""
        count = self.next_count
        self._checkpoints += 1
        log_term = math.log(4 * self._checkpoints * (self._checkpoints + 1)) - self._log_delta
        mean = total / count
        variance = max(0.0, total_of_squares - total * mean) / (count - 1)
        radius = math.sqrt(2 * variance * log_term / count) + 7 * log_term / (3 * (count - 1))
        self.lower, self.upper = max(self.lower, mean - radius), min(self.upper, mean + radius)
        self.next_count = BATCH * math.ceil(count * CHECKPOINT_GROWTH / BATCH)
