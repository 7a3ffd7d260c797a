"""Certain bounds and, where the caller allows them, samples, for the cores that are still open."""

from __future__ import annotations

from contextlib import suppress

from .._base.native import kernel
from .._base.options import Options
from .._base.result import Record
from . import tuning
from .estimate import Estimate, Number
from .stopping import RunningInterval
from .tally import Tally


class _Core:
    """What is known of one core, and the kernels that can find out more."""

    def __init__(self) -> None:
        self.bounds: kernel.Bounds | None = None
        self.sampler: kernel.Sampler | None = None
        self.interval: RunningInterval | None = None
        self.refinable = self.samplable = True

    def estimate(self) -> Estimate:
        known = Estimate.from_bounds(self.bounds.lower, self.bounds.upper) if self.bounds else Estimate.unknown()
        if not (self.sampler and self.interval and self.sampler.totals[0]):
            return known
        count, total, _ = self.sampler.totals
        scale = self.sampler.scale
        return known.narrowed(scale * self.interval.lower, scale * (total / count), scale * self.interval.upper)


class Approximation:
    def __init__(self, reduction: kernel.Reduction, budget: kernel.Budget, options: Options) -> None:
        self._reduction, self._budget, self._options = reduction, budget, options
        self._cores: dict[int, _Core] = {}
        self._bounding, self._sampling = Tally(budget), Tally(budget)
        self._sampling_share = tuning.SAMPLING_SHARE_EPSILON if options.epsilon else tuning.SAMPLING_SHARE_TIMED
        if options.needs_exact or options.delta == 0:
            self._sampling_share = 0.0
        self._sampling_head_start = tuning.SAMPLING_LEAD if options.epsilon else 0
        self.running = True

    @property
    def work(self) -> int:
        return self._bounding.work + self._sampling.work

    def _open_cores(self) -> dict[int, _Core]:
        self._cores = {index: self._cores.get(index) or _Core() for index in self._reduction.open_cores()}
        return self._cores

    def ensure_bounds(self) -> None:
        """Finds the first, cheap bounds of each core, as far as the budget allows."""
        with suppress(kernel.OutOfTime), self._bounding:
            for index, core in self._open_cores().items():
                self._refine(index, core, 0)

    def step(self) -> None:
        """Gives a slice to the bounds or to the samples of every open core."""
        if not self._bounding.work:
            self.ensure_bounds()
        cores = self._open_cores()
        to_refine = [item for item in cores.items() if item[1].refinable]
        to_sample = [item for item in cores.items() if item[1].samplable and self._sampling_share]
        work = min(int(tuning.ESTIMATE_GROWTH * self.work), tuning.GREATEST_ESTIMATE_SLICE)
        work = max(tuning.LEAST_ESTIMATE_SLICE, work // len(cores))
        refining_due = self._sampling.work > self._sampling_share * self._bounding.work + self._sampling_head_start
        if to_sample and not (to_refine and refining_due):
            with self._sampling:
                for index, core in to_sample:
                    self._sample(index, core, work)
        elif to_refine:
            with self._bounding:
                for index, core in to_refine:
                    self._refine(index, core, work)
        else:
            self.running = False

    def _refine(self, index: int, core: _Core, work: int) -> None:
        try:
            core.bounds = core.bounds or kernel.Bounds(self._reduction, index, self._budget)
            if work:
                core.refinable = core.bounds.advance(work)
        except kernel.OutOfMemory:
            core.refinable = False

    def _sample(self, index: int, core: _Core, work: int) -> None:
        if not (core.sampler and core.interval):  # all cores start in one step, so their shares of delta add up
            seed = (self._options.seed + (index << 40)) % 2**64
            try:
                core.sampler = kernel.Sampler(self._reduction, index, seed, self._budget)
            except kernel.OutOfMemory:
                core.samplable = False
                return
            core.interval = RunningInterval(self._options.delta / len(self._cores))
        if core.sampler.draw_until(core.interval.next_count, work):
            core.interval.update(*core.sampler.totals[1:])

    def estimate(self) -> Estimate:
        cores = [core.estimate() for core in self._open_cores().values()]

        def fraction(field: str) -> tuple[Number, Number]:
            return self._reduction.evaluate([getattr(core, field) for core in cores])

        lower, upper = fraction("lower"), fraction("upper")
        known = Estimate.from_bounds(_ratio(lower[0], upper[1]), _ratio(upper[0], lower[1]))
        if not any(core.sampled for core in cores):
            return known
        low, high = fraction("low"), fraction("high")
        return known.narrowed(_ratio(low[0], high[1]), _ratio(*fraction("value")), _ratio(high[0], low[1]))

    def records(self) -> list[Record]:
        samples = sum(core.sampler.totals[0] for core in self._cores.values() if core.sampler)
        steps = [("bounds", "certain", self._bounding), ("sample", f"worlds: {samples:,}", self._sampling)]
        return [(name, detail, tally.work, tally.seconds) for name, detail, tally in steps if tally.work]


def _ratio(numerator: Number, denominator: Number) -> Number:
    if not numerator > 0:
        return Number(0)
    return numerator / denominator if numerator < denominator else Number(1)
