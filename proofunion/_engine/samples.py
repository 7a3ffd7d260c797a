"""Sampled intervals for the outputs of a core: from its own sampler and, for rare ones, from proposals."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from .._base.native import kernel
from . import tuning
from .crew import Crew, Source, Strand
from .estimate import Number
from .graph_bounds import ROUNDING, GraphBounds
from .stopping import BATCH, RunningInterval, next_look


class Sampled(NamedTuple):
    low: Number
    value: Number
    high: Number

    def meet(self, other: Sampled) -> Sampled:
        """What both say, with the value of the one that says more."""
        value = self.value if self.high - self.low < other.high - other.low else other.value
        return Sampled(max(self.low, other.low), value, min(self.high, other.high))


class _Scores(NamedTuple):
    """What a sampler has drawn after some turns."""

    batches: int = 0
    work: int = 0
    worlds: int = 0  # that were scored
    totals: Sequence[tuple[float, float]] = ()  # for each output, the sum of the scores and of their squares
    scale: Number = Number(1)
    look_at: int = next_look(0)

    def next_batches(self) -> int:
        if not self.batches:
            return 1
        missing = (self.look_at - self.worlds) / max(1, self.worlds)
        work = max(tuning.LEAST_ESTIMATE_SLICE, min(tuning.ESTIMATE_GROWTH * self.work, tuning.GREATEST_ESTIMATE_SLICE))
        return max(1, math.ceil(self.batches * min(missing, work / self.work)))


class Samples(Strand[_Scores]):
    """Each interval misses with a chance of at most `delta`."""

    def __init__(
        self, start: Callable[[kernel.Budget], kernel.Sampler], outputs: int, delta: float, crew: Crew
    ) -> None:
        self._start, self._crew = start, crew
        self._sampler: kernel.Sampler | None = None
        self._intervals = [RunningInterval(delta) for _ in range(outputs)]
        self._latest = self.scores = _Scores()  # only the turns that were asked for count
        self._looked_at = 0

    def turn(self) -> _Scores:
        budget = self.budget = self.budget or self._crew.budget.branch()
        sampler = self._sampler = self._sampler or self._start(budget)
        before, batches = self._latest, self._latest.next_batches()
        try:
            sampler.draw(batches)
        finally:
            count = sampler.count
            look_at = before.look_at if count < before.look_at else next_look(count)
            self._latest = _Scores(
                before.batches + batches, budget.work, count, sampler.totals(), sampler.scale, look_at
            )
        return self._latest

    def sole_source(self) -> Source:
        """They can use all threads themselves, and usually win."""
        return lambda gamble: None

    def close(self) -> None:
        self._sampler = None
        super().close()

    def draw(self) -> None:
        before = self.scores
        try:
            self.scores = self._crew.take(self)
        except kernel.OutOfTime:
            self.scores = self._latest
            self._crew.budget.spend(self.scores.work - before.work)
            raise
        if self.scores.worlds >= before.look_at:
            self.look()
        self._crew.budget.spend(self.scores.work - before.work)

    def look(self) -> None:
        if self.scores.worlds > self._looked_at:
            self._looked_at = self.scores.worlds
            for interval, totals in zip(self._intervals, self.scores.totals, strict=True):
                interval.update(*totals, self.scores.worlds)

    def rates(self) -> list[float]:
        """For each output, its mean score over all worlds drawn, also those that contradict the evidence."""
        return [total / (BATCH * self.scores.batches) for total, _ in self.scores.totals]

    def sampled(self) -> list[Sampled]:
        """Empty if no world has been scored."""
        scale, count = self.scores.scale, self.scores.worlds
        totals = zip(self._intervals, self.scores.totals, strict=True) if count else ()
        return [Sampled(scale * it.lower, scale * (total / count), scale * it.upper) for it, (total, _) in totals]


class RareSamples:
    """For the chance of the evidence with an output or its negation. A far better proposal makes it start again."""

    def __init__(self, bounds: GraphBounds, output: int, negated: bool, delta: float, crew: Crew) -> None:
        self._bounds, self._goal, self._delta, self._crew = bounds, (output, negated), delta, crew
        self.samples: Samples | None = None
        self._earlier: Sampled | None = None
        self._chance = Number(1)  # of the proposal in use
        self._starts = self.work = self.count = 0
        bounds.focus_on(output, negated)

    @property
    def can_draw(self) -> bool:
        return self._bounds.proposal(*self._goal) is not None

    def draw(self) -> None:
        proposal, low = self._bounds.proposal(*self._goal), self.sampled().low
        assert proposal
        # The worlds that it takes follow the gap between the proposal's chance and the goal's.
        if self.samples is None or (proposal.chance - low) * tuning.BETTER_PROPOSAL < self._chance - low:
            self.samples = self._restarted(proposal)
        before = self.samples.scores
        self.samples.draw()
        self.work += self.samples.scores.work - before.work
        self.count += self.samples.scores.worlds - before.worlds

    def _restarted(self, proposal: kernel.Proposal) -> Samples:
        if self.samples:
            self._crew.recall([self.samples])
            self.samples.close()
        self._earlier, self._chance = self.sampled(), proposal.chance
        self._starts += 1
        start = partial(self._bounds.sampler, proposal, (*self._goal, self._starts))
        return Samples(start, 1, self._delta / (self._starts * (self._starts + 1)), self._crew)

    def sampled(self) -> Sampled:
        lower, upper = self._bounds.joint(*self._goal)
        known = Sampled(lower, (lower + upper) * 0.5, upper)
        for low, value, high in self.samples.sampled() if self.samples else ():
            known = Sampled(max(lower, low * (1 - ROUNDING)), value, min(upper, high * (1 + ROUNDING)))
        return known.meet(self._earlier) if self._earlier else known
