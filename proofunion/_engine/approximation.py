"""Certain bounds and, where the caller allows them, samples, for the cores that are still open."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import islice, starmap
from typing import Protocol

from .._base.native import kernel
from .._base.result import Record
from . import tuning
from .crew import Crew
from .estimate import Estimate, Number
from .graph_bounds import GraphBounds
from .samples import RareSamples, Sampled, Samples
from .tally import Tally


class Bounds(Protocol):
    def ranges(self) -> list[tuple[Number, Number]]:
        """The lower and upper bound of each output."""

    def advance(self, work: int, /) -> bool:
        """False once nothing is left to refine. No work at all asks for the first good bounds."""


class _Core:
    """What is known of one core's outputs, and the kernels that can find out more."""

    def __init__(self, outputs: int, is_list: bool, has_evidence: bool) -> None:
        self.outputs, self.is_list = outputs, is_list
        self.signs = (False, True) if has_evidence else (False,)
        self.bounds: Bounds | None = None
        self.samples: Samples | None = None
        self.rare: dict[int, list[RareSamples]] = {}  # by output, then by sign
        self.refinable = self.samplable = outputs > 0

    def rare_streams(self) -> list[RareSamples]:
        return [stream for streams in self.rare.values() for stream in streams]

    def streams(self) -> list[Samples]:
        return list(filter(None, [*(stream.samples for stream in self.rare_streams()), self.samples]))

    def count(self) -> int:
        return (self.samples.scores.worlds if self.samples else 0) + sum(it.count for it in self.rare_streams())

    def estimates(self) -> list[Estimate]:
        known = list(starmap(Estimate.from_bounds, self.bounds.ranges())) if self.bounds else []
        known = known or [Estimate.unknown()] * self.outputs
        sampled = dict(enumerate(self.samples.sampled())) if self.samples else {}
        for output, streams in self.rare.items():
            if any(stream.count for stream in streams):
                rare = _conditional(*(stream.sampled() for stream in streams))
                sampled[output] = rare.meet(sampled[output]) if output in sampled else rare
        return [it.narrowed(*sampled[output]) if output in sampled else it for output, it in enumerate(known)]


def _conditional(holds: Sampled, fails: Sampled | None = None) -> Sampled:
    """From the chances of the evidence with an output and with its negation, if there is evidence."""
    if fails is None:
        return holds
    high = _ratio(holds.high, holds.high + fails.low) if holds.high > 0 or fails.low > 0 else Number(1)
    return Sampled(_ratio(holds.low, holds.low + fails.high), _ratio(holds.value, holds.value + fails.value), high)


class Approximation:
    def __init__(self, reduction: kernel.Reduction, crew: Crew) -> None:
        budget, options = crew.budget, crew.options
        self._reduction, self._crew, self._budget, self._options = reduction, crew, budget, options
        self._cores: dict[int, _Core] = {}
        self._bounding, self._sampling = Tally(budget), Tally(budget)
        self._samples = not options.needs_exact and options.delta > 0
        self._rare_delta = 0.0
        self._bounded_unsampled = 0  # the work on the bounds before any output was found to be rare
        self.may_sample = self.running = True
        crew.sources.insert(0, self._offer)

    @property
    def work(self) -> int:
        return self._bounding.work + self._sampling.work

    @property
    def is_focused(self) -> bool:
        """Some output is rare, so the samples are only as good as the bounds."""
        return any(core.rare for core in self._cores.values())

    def _open_cores(self) -> dict[int, _Core]:
        reduction = self._reduction
        self._cores = {
            index: self._cores.get(index)
            or _Core(reduction.output_count(index), reduction.is_list(index), reduction.has_evidence(index))
            for index in reduction.open_cores()
        }
        return self._cores

    def ensure_bounds(self) -> None:
        """Finds the first, cheap bounds of each core, as far as the budget allows."""
        with suppress(kernel.OutOfTime), self._bounding:
            for index, core in self._open_cores().items():
                if core.refinable:
                    self._refine(index, core, 0)

    def finish(self) -> None:
        self.ensure_bounds()
        for core in self._cores.values():
            for stream in core.streams():
                stream.look()

    def step(self) -> None:
        """Gives a slice to the bounds or to the samples of every open core."""
        if not self._bounding.work:
            self._do_beside(self.ensure_bounds)
        cores = self._open_cores()
        to_refine = [item for item in cores.items() if item[1].refinable]
        to_sample = [item for item in cores.items() if item[1].samplable and self._samples and self.may_sample]
        if self.is_focused:
            refining_due = self._sampling.work > self._bounding.work - self._bounded_unsampled
        else:
            refining_due = self._sampling.work > tuning.SAMPLING_SHARE * self._bounding.work + tuning.SAMPLING_LEAD
            self._bounded_unsampled = self._bounding.work
        if to_sample and not (to_refine and refining_due):
            with self._sampling:
                for index, core in to_sample:
                    self._sample(index, core)
        elif to_refine:
            self._do_beside(partial(self._refine_each, to_refine))
        else:
            self.running = False

    def _do_beside(self, step: Callable[[], None]) -> None:
        """With an epsilon the solvers' next turns are seldom needed, and would keep the threads from the samples."""
        self._crew.do_beside(step, None if self._options.epsilon is None else self._offer)

    def _offer(self, gamble: bool) -> Samples | None:
        cores = islice(self._cores.values(), tuning.RACES_AT_ONCE)
        streams = (it for core in cores if core.samplable for it in core.streams() if not it.is_busy)
        soonest = min(streams, key=lambda it: len(it.ahead or ()), default=None)
        return soonest if soonest and len(soonest.ahead or ()) < tuning.SAMPLES_AHEAD else None

    def _refine_each(self, cores: list[tuple[int, _Core]]) -> None:
        work = min(int(tuning.ESTIMATE_GROWTH * self.work), tuning.GREATEST_ESTIMATE_SLICE)
        with self._bounding:
            for index, core in cores:
                self._refine(index, core, max(tuning.LEAST_ESTIMATE_SLICE, work // len(self._cores)))

    def _refine(self, index: int, core: _Core, work: int) -> None:
        try:
            if core.bounds is None:
                arguments = self._reduction, index, self._budget
                core.bounds = kernel.Bounds(*arguments) if core.is_list else GraphBounds(*arguments, self._options)
            is_large = self._reduction.shape(index)[2] > tuning.DEFERRED_BOUNDS_LITERALS
            if work or not (is_large and self._options.epsilon and self._samples):
                core.refinable = core.bounds.advance(work)
        except kernel.OutOfMemory:
            core.refinable = False

    def _sample(self, index: int, core: _Core) -> None:
        if not core.samples:  # all cores start in one step, so their shares of delta add up
            delta = self._options.delta / len(self._cores)
            self._rare_delta = delta * tuning.DELTA_OF_RARE
            start = partial(kernel.Sampler, self._reduction, index, hash((self._options.seed, index)) % 2**64)
            core.samples = Samples(start, core.outputs, delta if core.is_list else delta - self._rare_delta, self._crew)
        rare = [stream for stream in core.rare_streams() if stream.can_draw]
        plain_share = tuning.PLAIN_SHARE if len(core.rare) == core.outputs else 1
        try:
            if rare and core.samples.scores.work > plain_share * sum(stream.work for stream in rare):
                min(rare, key=lambda stream: stream.work).draw()
            else:
                core.samples.draw()
                self._focus_on_rare(core, core.samples)
        except kernel.OutOfMemory:
            core.samplable = False

    def _focus_on_rare(self, core: _Core, samples: Samples) -> None:
        rare = max((rate for work, rate in tuning.RARE_AFTER if samples.scores.work > work), default=0)
        if not (rare and core.refinable and isinstance(core.bounds, GraphBounds)):
            return
        for output, rate in enumerate(samples.rates()):
            if rate < rare and output not in core.rare:
                delta = self._rare_delta / len(core.signs)
                core.rare[output] = [
                    RareSamples(core.bounds, output, negated, delta, self._crew) for negated in core.signs
                ]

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
        samples = sum(core.count() for core in self._cores.values())
        steps = [("bounds", "certain", self._bounding), ("sample", f"worlds: {samples:,}", self._sampling)]
        return [(name, detail, tally.work, tally.seconds) for name, detail, tally in steps if tally.work]


def _ratio(numerator: Number, denominator: Number) -> Number:
    if not numerator > 0:
        return Number(0)
    return numerator / denominator if numerator < denominator else Number(1)
