"""Sampled intervals for the outputs of a core: from its own sampler and, for rare ones, from proposals."""

from __future__ import annotations

import math
from typing import NamedTuple

from .._base.native import kernel
from .estimate import Number
from .graph_bounds import ROUNDING, GraphBounds
from .stopping import BATCH, RunningInterval
from .tuning import BETTER_PROPOSAL


class Sampled(NamedTuple):
    low: Number
    value: Number
    high: Number

    def meet(self, other: Sampled) -> Sampled:
        """What both say, with the value of the one that says more."""
        value = self.value if self.high - self.low < other.high - other.low else other.value
        return Sampled(max(self.low, other.low), value, min(self.high, other.high))


class Samples:
    """Each interval misses with a chance of at most `delta`."""

    def __init__(self, sampler: kernel.Sampler, outputs: int, delta: float, budget: kernel.Budget) -> None:
        self.sampler, self._budget = sampler, budget
        self._intervals = [RunningInterval(delta) for _ in range(outputs)]
        self.work = self.batches = self._counted = 0

    @property
    def count(self) -> int:
        return self.sampler.count

    def draw(self, work: int) -> None:
        """For about so much work, or up to the next look at the scores."""
        before, count, batches = self._budget.work, self.sampler.count, 1
        if self.batches:
            missing = (self._intervals[0].next_count - count) * self.batches / max(1, count)
            batches = max(1, math.ceil(min(missing, work * self.batches / self.work)))
        self.sampler.draw(batches)
        self.batches += batches
        self.work += self._budget.work - before
        if self.sampler.count >= self._intervals[0].next_count:
            self.look()

    def look(self) -> None:
        if (count := self.sampler.count) > self._counted:
            self._counted = count
            for interval, totals in zip(self._intervals, self.sampler.totals(), strict=True):
                interval.update(*totals, count)

    def rates(self) -> list[float]:
        """For each output, its mean score over all worlds drawn, also those that contradict the evidence."""
        return [total / (BATCH * self.batches) for total, _ in self.sampler.totals()]

    def sampled(self) -> list[Sampled]:
        """Empty if no world has been scored."""
        scale, count = self.sampler.scale, self.sampler.count
        totals = zip(self._intervals, self.sampler.totals(), strict=True) if count else ()
        return [Sampled(scale * it.lower, scale * (total / count), scale * it.upper) for it, (total, _) in totals]


class RareSamples:
    """For the chance of the evidence with an output or its negation. A far better proposal makes it start again."""

    def __init__(self, bounds: GraphBounds, output: int, negated: bool, delta: float) -> None:
        self._bounds, self._goal, self._delta = bounds, (output, negated), delta
        self._samples: Samples | None = None
        self._earlier: Sampled | None = None
        self._starts = self.work = self.count = 0
        bounds.focus_on(output, negated)

    @property
    def can_draw(self) -> bool:
        return self._bounds.proposal(*self._goal) is not None

    def draw(self, work: int) -> None:
        proposal, low = self._bounds.proposal(*self._goal), self.sampled().low
        assert proposal
        # The worlds that it takes follow the gap between the proposal's chance and the goal's.
        if self._samples is None or (proposal.chance - low) * BETTER_PROPOSAL < self._samples.sampler.scale - low:
            self._earlier = self.sampled()
            self._starts += 1
            share = self._delta / (self._starts * (self._starts + 1))
            self._samples = Samples(
                self._bounds.sampler(proposal, *self._goal, self._starts), 1, share, self._bounds.budget
            )
        before = self._samples.work, self._samples.sampler.count
        self._samples.draw(work)
        self.work += self._samples.work - before[0]
        self.count += self._samples.sampler.count - before[1]

    def look(self) -> None:
        if self._samples:
            self._samples.look()

    def sampled(self) -> Sampled:
        lower, upper = self._bounds.joint(*self._goal)
        known = Sampled(lower, (lower + upper) * 0.5, upper)
        for low, value, high in self._samples.sampled() if self._samples else ():
            known = Sampled(max(lower, low * (1 - ROUNDING)), value, min(upper, high * (1 + ROUNDING)))
        return known.meet(self._earlier) if self._earlier else known
