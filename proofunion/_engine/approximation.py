"""Certain bounds and, where the caller allows them, samples, for the cores that are still open."""

from __future__ import annotations

import math
from contextlib import suppress
from itertools import repeat, starmap

from .._base.native import kernel
from .._base.result import Record
from . import tuning
from .bounds import GraphBounds, ListBounds
from .estimate import Estimate, Number
from .jobs import FINISHED, OVERTAKEN, STOPPED, Call, Portfolio
from .loop import run
from .rare_evidence import RareEvidence
from .samples import CoreSamples, Samples, samples_of_core
from .task import GraphTask, Task


class Approximation(Portfolio):
    """Each query's interval misses with a chance of at most `delta`. If that is 0, there are only bounds."""

    holds_samples_back = False
    is_focused = False  # some output is rare, so the samples are only as good as the proposals
    _given: RareEvidence | None = None  # it joins in once plain worlds have shown the evidence to be rare

    def __init__(self, task: Task, reduction: kernel.Reduction, call: Call, delta: float) -> None:
        self._reduction, self._call = reduction, call
        netlists = (core for core in reduction.open_cores() if not reduction.is_list(core))
        if delta and isinstance(task, GraphTask) and any(map(reduction.has_evidence, netlists)):
            self._given = RareEvidence(task, call, delta * tuning.DELTA_OF_CONDITIONED)
            delta *= 1 - tuning.DELTA_OF_CONDITIONED
        self._bounds: dict[int, ListBounds | GraphBounds] = {}  # by core, like the next two
        self._samples: dict[int, CoreSamples] = {}
        self._witnesses: dict[int, Samples] = {}  # evidence that bears on no query need only hold in one world
        for core in reduction.open_cores():
            if reduction.output_count(core):
                self._bounds[core] = (ListBounds if reduction.is_list(core) else GraphBounds)(reduction, core, call)
            else:
                self._witnesses[core] = samples_of_core(reduction, core, call, 0)
        for core, bounds in self._bounds.items() if delta else ():
            focus = bounds if isinstance(bounds, GraphBounds) else None
            self._samples[core] = CoreSamples(reduction, core, call, delta / len(self._bounds), focus)
        self._bounding = Portfolio([*self._bounds.values(), *self._witnesses.values()])
        self._sampling = Portfolio(self._samples.values())
        super().__init__([self._bounding, self._sampling])

    def review(self) -> None:
        still_open = set(self._reduction.open_cores())
        for jobs in self._bounds, self._samples, self._witnesses:
            for core in jobs.keys() - still_open:
                jobs[core].end(OVERTAKEN)
        for witness in self._witnesses.values():
            if witness.worlds:
                witness.end(FINISHED)
        given, bounding, sampling = self._given, self._bounding, self._sampling
        if given and not (given.parent or given.outcome) and any(it.plain.keeps_few() for it in self._samples.values()):
            given.lead -= given.share * sampling.due()  # its lead counts from now
            self.add(given)
        if not sampling.work:
            sampling.lead = -math.inf if self.holds_samples_back else 0
        elif not self.is_focused:
            self.is_focused = any(samples.rare for samples in self._samples.values())
            sampling.share = 1 if self.is_focused else tuning.SAMPLING_SHARE
            sampling.lead = sampling.work - bounding.work if self.is_focused else tuning.SAMPLING_LEAD

    def finish(self) -> None:
        """Finds the first bounds as far as the time allows, which are the turns that plan for no work."""
        self._sampling.end(STOPPED)
        with suppress(kernel.OutOfTime):
            run(self._bounding, self._call.budget, until=lambda: self._bounding.slice)
        self.end(STOPPED)
        for core in self._samples.values():
            for samples in core.all_samples():
                samples.look()
        if self._given and self._given.samples:
            self._given.samples.look()

    def shows_evidence_possible(self, core: int) -> bool:
        if self._given and self._given.estimates():
            return True
        if core in self._witnesses:
            return self._witnesses[core].worlds > 0
        bounds = self._bounds[core]
        if core in self._samples and self._samples[core].plain.worlds:
            return True
        return isinstance(bounds, GraphBounds) and bounds.shows_evidence_possible()

    def estimates(self) -> list[Estimate]:
        """One for each query. Its numerator and its denominator both grow with each output of a core."""
        outputs: list[Estimate] = []
        for core in self._reduction.open_cores():
            known = list(starmap(Estimate.between, self._bounds[core].ranges())) if core in self._bounds else []
            if core in self._samples:
                self._samples[core].narrow(known)
            outputs += known
        lower, upper = self._combined(outputs, "lower", "upper")
        known = list(map(Estimate.between, lower, upper))
        if any(output.is_sampled for output in outputs):
            (low, high), (least, most) = (
                self._combined(outputs, "low", "high"),
                self._combined(outputs, "least", "most"),
            )
            known = list(map(Estimate, lower, low, least, most, high, upper, repeat(True)))
        given = self._given.estimates() if self._given else []
        return list(map(Estimate.meet, known, given)) if given else known

    def _combined(self, outputs: list[Estimate], *ends: str) -> tuple[list[Number], list[Number]]:
        """One range of each query, from that range of the cores' outputs."""
        below, above = (self._reduction.evaluate([getattr(output, end) for output in outputs]) for end in ends)
        pairs = list(zip(below, above, strict=True))
        return [_ratio(low[0], high[1]) for low, high in pairs], [_ratio(high[0], low[1]) for low, high in pairs]

    def records(self) -> list[Record]:
        worlds = sum(it.worlds_counted for core in self._samples.values() for it in core.all_samples())
        steps = [("bounds", "certain", self._bounding), ("sample", f"worlds: {worlds:,}", self._sampling)]
        given = self._given.records() if self._given else []
        return [(name, detail, job.work, job.seconds) for name, detail, job in steps if job.work] + given


def _ratio(numerator: Number, denominator: Number) -> Number:
    if not numerator > 0:
        return Number(0)
    return numerator / denominator if numerator < denominator else Number(1)
