"""Sampled intervals for the outputs of a core: from its own sampler and, for rare ones, from proposals."""

from __future__ import annotations

import math
from collections.abc import Callable

from .._base.native import kernel
from . import tuning
from .bounds import ROUNDING, GraphBounds, Side, estimate_slice
from .confidence import BATCH, RunningInterval, next_look
from .estimate import Estimate, Number
from .jobs import OVERTAKEN, Call, Portfolio, Worker


class Samples(Worker):
    """Each interval misses with a chance of at most `delta`."""

    _sampler: kernel.Sampler | None = None
    worlds = 0  # that were scored
    worlds_counted = 0  # the same, without those of a turn that was dropped
    _batches = _looked_at = 0

    def __init__(
        self, start: Callable[[kernel.Budget], kernel.Sampler], outputs: int, call: Call, delta: float
    ) -> None:
        super().__init__(call.budget)
        self._start = start
        self._intervals = [RunningInterval(delta) for _ in range(outputs)]
        self._totals: list[tuple[float, float]] = []  # for each output, the sum of the scores and of their squares
        self._next_batches = 1

    def turn(self) -> str:
        sampler = self._sampler = self._sampler or self._start(self.budget)
        self._batches += self._next_batches
        try:
            sampler.draw(self._next_batches)
        finally:  # what was drawn before a limit counts too
            self.worlds, self._totals, self._scale = sampler.count, sampler.totals(), sampler.scale
        if not self._looked_at or self.worlds >= next_look(self._looked_at):
            self.look()
        work = self.budget.work
        growth = min((next_look(self._looked_at) - self.worlds) / max(1, self.worlds), estimate_slice(work) / work)
        self._next_batches = max(1, math.ceil(self._batches * growth))
        self.slice = work * self._next_batches / self._batches
        return ""

    def count(self, outcome: str, seconds: float) -> None:
        self.worlds_counted = self.worlds
        super().count(outcome, seconds)

    def close(self) -> None:
        self._sampler = None

    def look(self) -> None:
        if self.worlds > self._looked_at:
            self._looked_at = self.worlds
            for interval, totals in zip(self._intervals, self._totals, strict=True):
                interval.update(*totals, self.worlds)

    def keeps_few(self) -> bool:
        """Whether the evidence has proved rare."""
        kept, drawn = tuning.COMMON_EVIDENCE
        return self.work > tuning.CONDITIONING_AFTER and self.worlds * drawn < kept * BATCH * self._batches

    def rates(self) -> list[float]:
        """For each output, its mean score over all worlds drawn, also those that contradict the evidence."""
        return [total / (BATCH * self._batches) for total, _ in self._totals]

    def estimates(self) -> list[Estimate]:
        """Empty at first. There is no guess for an output that was never hit, or from too few worlds."""
        if not self.worlds:
            return []
        scale = self._scale
        estimates = []
        for it, (total, _) in zip(self._intervals, self._totals, strict=True):
            mean = scale * (total / self.worlds) if total and it.upper - it.lower < 1 else None
            estimates.append(Estimate.sampled(scale * it.lower, mean, scale * it.upper))
        return estimates


def samples_of_core(
    reduction: kernel.Reduction,
    core: int,
    call: Call,
    delta: float,
    proposal: kernel.Proposal | None = None,
    stream: tuple[int, ...] = (),
) -> Samples:
    """`stream` tells the samplers of one core apart."""
    seed, outputs = hash((call.options.seed, core, *stream)) % 2**64, 1 if proposal else reduction.output_count(core)
    return Samples(lambda budget: kernel.Sampler(reduction, core, seed, budget, proposal), outputs, call, delta)


class CoreSamples(Portfolio):
    """Plain worlds and, for each output that they find to be rare, worlds from the best proposal so far."""

    def __init__(
        self, reduction: kernel.Reduction, core: int, call: Call, delta: float, bounds: GraphBounds | None
    ) -> None:
        self._at, self._bounds = (reduction, core, call), bounds
        self._rare_delta = delta * tuning.DELTA_OF_RARE if bounds else 0
        self.plain = samples_of_core(*self._at, delta - self._rare_delta)
        self.rare: dict[Side, list[tuple[Number, Samples]]] = {}  # each start, with its proposal's chance
        super().__init__([self.plain])

    def review(self) -> None:
        if (bounds := self._bounds) is None:
            return
        rates = self.plain.rates()
        rare = max((rate for work, rate in tuning.RARE_AFTER if self.plain.work > work), default=0)
        for output, rate in enumerate(() if bounds.outcome else rates):
            if rate < rare and (output, False) not in self.rare:
                for negated in bounds.signs:
                    self.rare[output, negated] = []
                    bounds.focus_on((output, negated))
        for side in self.rare:
            self._restart_if_better(side, bounds)
        streams = max(1, len(self.members) - 1)
        self.plain.share = streams * (tuning.PLAIN_SHARE if len(self.rare) == len(rates) * len(bounds.signs) else 1)

    def _restart_if_better(self, side: Side, bounds: GraphBounds) -> None:
        """The worlds that it takes follow the gap between the proposal's chance and the side's."""
        if (proposal := bounds.proposal(side)) is None:
            return
        starts, low = self.rare[side], self._joint(side, bounds).low
        if starts and (proposal.chance - low) * tuning.BETTER_PROPOSAL > starts[-1][0] - low:
            return
        if starts and not proposal.chance < starts[-1][0]:
            return
        count = len(starts) + 1
        delta = self._rare_delta / len(bounds.signs) / (count * (count + 1))
        self.add(samples := samples_of_core(*self._at, delta, proposal, (*side, count)))
        if starts:
            samples.lead = starts[-1][1].lead - starts[-1][1].work
            starts[-1][1].end(OVERTAKEN)
        starts.append((proposal.chance, samples))

    def _joint(self, side: Side, bounds: GraphBounds) -> Estimate:
        known = Estimate.between(*bounds.joint(side))
        for _, samples in self.rare[side]:
            for it in samples.estimates():
                known = known.meet(it._replace(low=it.low * (1 - ROUNDING), high=it.high * (1 + ROUNDING)))
        return known

    def all_samples(self) -> list[Samples]:
        return [self.plain, *(samples for starts in self.rare.values() for _, samples in starts)]

    def narrow(self, known: list[Estimate]) -> None:
        """Adds what the samples say to an estimate of each output."""
        for output, sampled in enumerate(self.plain.estimates()):
            known[output] = known[output].meet(sampled)
        for output, negated in self.rare:
            assert self._bounds
            if not negated:
                holds, *fails = (self._joint((output, sign), self._bounds) for sign in self._bounds.signs)
                known[output] = known[output].meet(holds.share_beside(*fails) if fails else holds)
