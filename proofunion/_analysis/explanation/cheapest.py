"""The minimal proofs of a graph's literal by rising cost, where they are too many to list.

Two searches take turns, with growing work. One holds all the proofs in a diagram, which suits long proofs with much
structure, as of a hidden Markov model. The other keeps only those up to a cost, as fault tree tools cut off their cut
sets, and raises that cost step by step. If neither ends soon, MaxSAT runs beside them.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress

from ..._base.child import Child
from ..._base.errors import ChildFailed, LimitExceeded
from ..._base.limits import Limits, cause_of
from ..._base.native import kernel
from ..._engine.listing import unpacked
from ..._engine.task import GraphTask
from .by_maxsat import cheapest_proofs

_FIRST_WORK, _FIRST_WORK_PER_PROOF = 10_000_000, 200
_WORK_BEFORE_MAXSAT = 30_000_000  # for each diagram; together about what it takes to start a process
_MOST_WORK = 1 << 60
_GROWTH = 4  # of the work, and of the number of proofs asked for
_LONG_STRIDE, _SHORT_STRIDE = 2.0, 1.15  # factors on the cost, while a search is quick and once it is not
_QUICK = 1 / 16  # of the work allowed

Find = tuple[Iterable[list[int]], float]  # proofs in order, among them all that cost less than this


def by_rising_cost(
    task: GraphTask, costs: list[float], expected: int, limits: Limits
) -> Generator[tuple[float, list[int]], None, None]:
    """Each proof with the sum of its literals' costs. A literal of infinite cost is in none.

    `expected` is how many will probably be taken.
    """
    seen: set[tuple[int, ...]] = set()
    try:
        with closing(_Search(task, costs, expected, limits)) as search:
            for proofs, reached in search.finds():
                for proof in proofs:
                    if (cost := math.fsum([costs[x] for x in proof])) > reached:
                        break
                    if tuple(proof) not in seen:
                        seen.add(tuple(proof))
                        yield cost, proof
                if reached == math.inf:
                    return
    except (kernel.OutOfTime, kernel.OutOfMemory) as limit:
        raise LimitExceeded(cause_of(limit, limits.options)) from None


class _Overtaken(Exception):
    """MaxSAT has answered."""


class _Search:
    def __init__(self, task: GraphTask, costs: list[float], expected: int, limits: Limits) -> None:
        self._task, self._costs, self._expected, self._limits = task, costs, expected, limits
        self._work = _FIRST_WORK + _FIRST_WORK_PER_PROOF * task.graph.proof_count
        positive = [cost for cost in costs if 0 < cost < math.inf]
        self._reached, self._total = min(positive, default=0) / _LONG_STRIDE, sum(positive)
        self._stride = _LONG_STRIDE
        self._child: Child | None = None
        self._asked = expected  # of MaxSAT; 0 once it has left the race

    def finds(self) -> Iterator[Find]:
        while True:
            if self._asked and not self._child and self._work > _WORK_BEFORE_MAXSAT:
                self._start_maxsat()
            try:
                for order in range(kernel.EVENT_ORDERS):
                    if proofs := self._diagram(math.inf, order)[0]:
                        yield self._in_order(proofs), math.inf
                    if order == 0:
                        yield from self._cut_off()
                self._work = min(_GROWTH * self._work, _MOST_WORK)
            except _Overtaken:
                yield from self._reply()

    def close(self) -> None:
        if self._child:
            self._child.close()
        self._child = None

    def _cut_off(self) -> Iterator[Find]:
        while self._reached < self._total:
            proofs, spent = self._diagram(self._reached * self._stride)
            if proofs:
                self._reached *= self._stride
                yield self._in_order(proofs), self._reached
            elif self._stride == _SHORT_STRIDE:
                return
            if spent > _QUICK * self._work:
                self._stride = _SHORT_STRIDE

    def _diagram(self, most_cost: float, order: int = 0) -> tuple[kernel.MinimalProofs | None, int]:
        """With the work that it took."""
        polls = [self._poll]  # only while it builds
        budget = kernel.Budget(
            self._limits.seconds_left, self._limits.options.bytes, lambda: polls[0]() if polls else None
        )
        try:
            self._poll()
            proofs = kernel.MinimalProofs(*self._task, budget, self._costs, most_cost, -1, self._work, order=order)
            return proofs, budget.work
        except kernel.TooManyProofs:
            self._limits.check()
            return None, self._work
        finally:
            polls.clear()

    def _in_order(self, proofs: kernel.MinimalProofs) -> Iterator[list[int]]:
        done, wanted = 0, self._expected
        while done < proofs.count:
            yield from self._limits.paced(unpacked(*proofs.cheapest(wanted))[done:])
            done, wanted = wanted, _GROWTH * wanted

    def _poll(self) -> None:
        if self._child and self._child.wait(1e-6):
            raise _Overtaken

    def _start_maxsat(self) -> None:
        graph, formula, queries = self._task
        options = self._limits.options._replace(seconds=self._limits.seconds_left)
        gates = kernel.graph_gates(graph, queries, kernel.Budget(options.seconds, options.bytes, None))
        try:
            job = gates, formula.groups(), self._costs, self._asked
            self._child = Child(cheapest_proofs, job, options)
        except ChildFailed:
            self._asked = 0

    def _reply(self) -> Iterator[Find]:
        assert self._child
        asked, self._asked, proofs = self._asked, 0, None
        with suppress(ChildFailed, kernel.OutOfMemory):
            proofs = self._child.reply()
        self.close()
        if proofs is not None:
            self._asked = _GROWTH * asked
            dearest = max((math.fsum([self._costs[x] for x in proof]) for proof in proofs), default=0)
            yield proofs, dearest if len(proofs) == asked else math.inf
