"""Samples of all the queries of a graph whose evidence is rare: first a condition, and then worlds given it."""

from __future__ import annotations

from .._base.native import kernel
from .._base.result import Record
from . import tuning
from .conditions import condition_for
from .estimate import Estimate
from .jobs import FINISHED, Call, Job, Portfolio, Worker
from .samples import Samples
from .task import GraphTask


class _Conditioning(Worker):
    product: kernel.Evaluator | None = None

    def __init__(self, task: GraphTask, call: Call) -> None:
        super().__init__(call.budget)
        self._steps = condition_for(task, call._replace(budget=self.budget))

    def turn(self) -> str:
        try:
            next(self._steps)
        except StopIteration as end:
            self.product = end.value
            return FINISHED
        return ""

    def close(self) -> None:
        self._steps.close()


class RareEvidence(Portfolio):
    """Each query's interval misses with a chance of at most `delta`."""

    samples: Samples | None = None

    def __init__(self, task: GraphTask, call: Call, delta: float) -> None:
        self.lead, self.share = tuning.CONDITIONING_LEAD_PER_PROOF * task.graph.proof_count, tuning.CONDITIONED_SHARE
        self._task, self._call, self._delta = task, call, delta
        self._conditioning = _Conditioning(task, call)  # kept, since its budget accounts for the circuit's memory
        super().__init__([self._conditioning])

    def after(self, member: Job) -> None:
        if member is self._conditioning and (condition := self._conditioning.product) and not self.outcome:
            (graph, formula, queries), seed = self._task, hash((self._call.options.seed, -3)) % 2**64

            def start(budget: kernel.Budget) -> kernel.Sampler:
                return kernel.sampler_given(graph, formula, queries, condition, seed, budget)

            self.samples = Samples(start, len(queries), self._call, self._delta)
            self.add(self.samples)

    def review(self) -> None:
        """It makes way for the bounds and their proposals if it finds no condition, or no query holds in its worlds."""
        if self.samples and self.samples.worlds:
            is_useful = max(self.samples.rates()) > 0
        else:
            is_useful = self.work < tuning.CONDITIONING_PATIENCE
        share = tuning.CONDITIONED_SHARE if is_useful else 1 / tuning.CONDITIONED_SHARE
        self.lead, self.share = self.work - (self.work - self.lead) * share / self.share, share  # it stays as due

    def estimates(self) -> list[Estimate]:
        """Of each query; empty until a world has been kept."""
        return self.samples.estimates() if self.samples else []

    def records(self) -> list[Record]:
        worlds = self.samples.worlds_counted if self.samples else 0
        return [("condition", f"worlds: {worlds:,}", self.work, self.seconds)] if self.work else []
