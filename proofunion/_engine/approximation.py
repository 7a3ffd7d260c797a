"""Certain bounds and, where the caller allows them, samples, for the cores that are still open."""

from __future__ import annotations

from contextlib import suppress
from itertools import starmap
from typing import Protocol

from .._base.native import kernel
from .._base.options import Options
from .._base.result import Record
from . import tuning
from .estimate import Estimate, Number
from .graph_bounds import GraphBounds
from .stopping import RunningInterval
from .tally import Tally


class Bounds(Protocol):
    def ranges(self) -> list[tuple[Number, Number]]:
        """The lower and upper bound of each output."""

    def advance(self, work: int, /) -> bool:
        """False once nothing is left to refine. No work at all asks for the first good bounds."""


class _Core:
    """What is known of one core's outputs, and the kernels that can find out more."""

    def __init__(self, outputs: int, is_list: bool) -> None:
        self.outputs, self.is_list = outputs, is_list
        self.bounds: Bounds | None = None
        self.sampler: kernel.Sampler | kernel.GraphSampler | None = None
        self.intervals: list[RunningInterval] = []
        self.refinable = self.samplable = outputs > 0

    def estimates(self) -> list[Estimate]:
        known = list(starmap(Estimate.from_bounds, self.bounds.ranges())) if self.bounds else []
        known = known or [Estimate.unknown()] * self.outputs
        if not (self.sampler and (count := self.sampler.count)):
            return known
        scale = self.sampler.scale
        return [
            estimate.narrowed(scale * interval.lower, scale * (total / count), scale * interval.upper)
            for estimate, interval, (total, _) in zip(known, self.intervals, self.sampler.totals(), strict=True)
        ]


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
        reduction = self._reduction
        self._cores = {
            index: self._cores.get(index) or _Core(reduction.output_count(index), reduction.is_list(index))
            for index in reduction.open_cores()
        }
        return self._cores

    def ensure_bounds(self) -> None:
        """Finds the first, cheap bounds of each core, as far as the budget allows."""
        with suppress(kernel.OutOfTime), self._bounding:
            for index, core in self._open_cores().items():
                if core.refinable:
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
            if core.bounds is None:
                arguments = self._reduction, index, self._budget
                core.bounds = kernel.Bounds(*arguments) if core.is_list else GraphBounds(*arguments, self._options)
            is_large = self._reduction.shape(index)[2] > tuning.DEFERRED_BOUNDS_LITERALS
            if work or not (is_large and self._options.epsilon and self._sampling_share):
                core.refinable = core.bounds.advance(work)
        except kernel.OutOfMemory:
            core.refinable = False

    def _sample(self, index: int, core: _Core, work: int) -> None:
        try:
            if not core.sampler:  # all cores start in one step, so their shares of delta add up
                kind = kernel.Sampler if core.is_list else kernel.GraphSampler
                core.sampler = kind(self._reduction, index, (self._options.seed + (index << 40)) % 2**64, self._budget)
                core.intervals = [RunningInterval(self._options.delta / len(self._cores)) for _ in range(core.outputs)]
            if core.sampler.draw_until(core.intervals[0].next_count, work):
                for interval, totals in zip(core.intervals, core.sampler.totals(), strict=True):
                    interval.update(*totals)
        except kernel.OutOfMemory:
            core.samplable = False

    def estimates(self) -> list[Estimate]:
        """One for each query."""
        outputs = [estimate for core in self._open_cores().values() for estimate in core.estimates()]

        def fractions(field: str) -> list[tuple[Number, Number]]:
            return self._reduction.evaluate([getattr(output, field) for output in outputs])

        known = [
            Estimate.from_bounds(_ratio(lower[0], upper[1]), _ratio(upper[0], lower[1]))
            for lower, upper in zip(fractions("lower"), fractions("upper"), strict=True)
        ]
        if not any(output.sampled for output in outputs):
            return known
        return [
            estimate.narrowed(_ratio(low[0], high[1]), _ratio(*value), _ratio(high[0], low[1]))
            for estimate, low, value, high in zip(known, *map(fractions, ("low", "value", "high")), strict=True)
        ]

    def records(self) -> list[Record]:
        samples = sum(core.sampler.count for core in self._cores.values() if core.sampler)
        steps = [("bounds", "certain", self._bounding), ("sample", f"worlds: {samples:,}", self._sampling)]
        return [(name, detail, tally.work, tally.seconds) for name, detail, tally in steps if tally.work]


def _ratio(numerator: Number, denominator: Number) -> Number:
    if not numerator > 0:
        return Number(0)
    return numerator / denominator if numerator < denominator else Number(1)
