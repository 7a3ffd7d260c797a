"""The likeliest proofs of a graph's literal, given the evidence.

Proofs come by falling product of their premises' probabilities, which bounds their availability, and each waits until
no later one can be likelier. Evidence loosens that bound by its own probability, so under unlikely evidence there may
be no end in reach. Then the premises are weighed by their probabilities given the evidence, for more candidates.
"""

from __future__ import annotations

import heapq
import math
from collections import deque
from collections.abc import Generator, Iterator, Mapping
from contextlib import closing
from itertools import islice

from ..._base.errors import LimitExceeded
from ..._base.events import Event
from ..._base.limits import Limits
from ..._engine.task import GraphTask
from .cheapest import by_rising_cost
from .model import GraphModel
from .report import Importance

_ROUNDING = 1e-13
_LEAST_TRIED, _MOST_TRIED = 20, 1000  # proofs from each order, under evidence
_GATES_FOR_TRYING = 2e7  # each try is a pass over the evidence's circuit


class Ranking:
    def __init__(self, model: GraphModel, literal: int, measures: Mapping[Event, Importance], limits: Limits) -> None:
        self._model, self._literal, self._measures, self._limits = model, literal, measures, limits
        self._waiting: list[tuple[float, list[int]]] = []
        self._seen: set[tuple[int, ...]] = set()
        self.is_certain = True  # otherwise the proofs are the likeliest of those tried

    @property
    def tried(self) -> int:
        return len(self._seen)

    def likeliest(self, count: int) -> Iterator[tuple[list[int], float]]:
        """Each with the logarithm of its availability, the likeliest first. None that cannot hold."""
        with closing(self._ranked(count)) as proofs:
            yield from islice(proofs, count)

    def _ranked(self, expected: int) -> Generator[tuple[list[int], float], None, None]:
        model = self._model
        costs = [-model.variables.log_weights[x] for x in self._limits.paced(range(2 * len(model.events)))]
        slack, most = 0.0, math.inf
        if model.evidence and any(map(model.touching_evidence, model.rows([self._literal]))):
            slack = self._settle_forced(costs)
            most = min(max(_LEAST_TRIED, _GATES_FOR_TRYING / model.evidence.evaluation.cost), _MOST_TRIED)
        try:
            with closing(self._tries(costs, expected)) as tries:
                for cost in tries:
                    yield from self._up_to(max(0, cost - slack))
                    if self.tried > most:
                        self.is_certain = False
                        break
            if not self.is_certain:
                with closing(self._tries(self._costs_given_evidence(costs), expected)) as tries:
                    deque(islice(tries, int(most)), 0)
        except LimitExceeded:
            if not self._waiting:
                raise
            self.is_certain = False
        yield from self._up_to(math.inf)

    def _tries(self, costs: list[float], expected: int) -> Generator[float, None, None]:
        """Puts one proof after another among those that wait, and gives its cost."""
        graph = self._model.graph
        task = GraphTask(graph, graph.unweighted, [self._literal])
        with closing(by_rising_cost(task, costs, expected, self._limits)) as proofs:
            for cost, proof in proofs:
                if tuple(proof) not in self._seen:
                    self._seen.add(tuple(proof))
                    if (log_chance := self._model.log_probability(proof)) > -math.inf:
                        heapq.heappush(self._waiting, (-log_chance, proof))
                yield cost

    def _up_to(self, bound: float) -> Iterator[tuple[list[int], float]]:
        while self._waiting and self._waiting[0][0] <= bound + _ROUNDING * max(1, bound):
            cost, proof = heapq.heappop(self._waiting)
            yield proof, -cost

    def _settle_forced(self, costs: list[float]) -> float:
        """Events that the evidence decides cost nothing. Returns how unlikely the evidence is once they are known."""
        model, slack = self._model, -self._model.log_evidence
        for event, name in enumerate(self._limits.paced(model.events)):
            chance = self._measures[name].probability
            if chance not in (0, 1) or not 0 < model.variables.p[event] < 1:
                continue
            forced = 2 * event + (not chance)
            if model.log_probability([forced ^ 1]) == -math.inf:  # and not just nearly so
                costs[forced ^ 1] = math.inf
                if event not in model.variables.group_of:
                    slack, costs[forced] = slack - costs[forced], 0.0
        return max(0.0, slack)

    def _costs_given_evidence(self, prior: list[float]) -> list[float]:
        chances = (self._measures[name].probability for name in self._model.events)
        both = (weight for chance in chances for weight in (chance, 1 - chance))
        return [-math.log(weight) if weight > 0 else cost for weight, cost in zip(both, prior, strict=True)]
