"""The likeliest minimal proofs of a goal, given the evidence.

The searches go by a proof's own probability. Divided by the chance of the evidence, that bounds its availability, so a
ranking is certain once no proof that is still to come can be likelier. Under unlikely evidence that may be out of
reach. Then the proofs that are likeliest together with the evidence join the candidates.
"""

from __future__ import annotations

import heapq
import math
from contextlib import closing, suppress

import numpy as np

from ..._base.errors import LimitExceeded
from ..._base.limits import Limits, reached
from ..._base.native import kernel
from ..._engine.compiling import shared_budget
from ..._engine.jobs import Call
from ..._engine.loop import run
from ..._engine.task import GraphTask, last_lemma
from .evidence import Evidence
from .searches import Proof, Searches, Wish
from .world import completed, outcomes_needed

MOST_PROOFS = 1_000_000
_FIRST_COUNT = 1000  # where there is no count, or a larger one
_ROUNDING = 1e-12
_BRIEF = 2e8  # work, after which a search that has found nothing gets proofs from random worlds
_DRAWN_PER_WORLD, _MOST_WORLDS = 1024, 100
_SHARE_OF_TRIES = 1 / 2  # of the patience, for solving the evidence under one proof after another


class Ranking:
    """Without a `count`, of all proofs that cost at most `most_cost`."""

    def __init__(
        self, graph: kernel.Graph, goal: int, evidence: Evidence, count: int | None, most_cost: float, limits: Limits
    ) -> None:
        self._task, self._evidence, self._limits = GraphTask(graph, evidence.formula, [goal]), evidence, limits
        self._count, self._most_cost = MOST_PROOFS + 1 if count is None else count, most_cost
        self._seen: set[Proof] = set()
        self._waiting: list[tuple[float, Proof]] = []  # a heap by a bound on the cost, which takes a solve to know
        self._best: list[tuple[float, int, Proof]] = []  # a heap by the logarithm of the availability
        self._call = Call("ddnnf", limits.options, shared_budget(limits))
        self._searches: Searches | None = None
        self._tried_before = evidence.work

    @property
    def is_certain(self) -> bool:
        """No likelier proof was missed."""
        if not self._count:
            return True
        unseen = max(0.0, (self._searches.reached if self._searches else 0) + self._evidence.log_chance)
        least, bar = min(unseen, self._waiting[0][0] if self._waiting else math.inf), self._bar()
        return least >= bar * (1 - _ROUNDING) if len(self._best) == self._count else least > bar or least == math.inf

    def proofs(self) -> list[tuple[Proof, float]]:
        """The likeliest first, each with the logarithm of its availability."""
        return [(proof, log_chance) for log_chance, _, proof in sorted(self._best, reverse=True)]

    def spelt_out(self, proof: Proof) -> Proof:
        """A member that occurs stands for the failure of the others. This names those failures that are needed."""
        variables = self._evidence.variables
        groups = [
            variables.groups[variables.group_of[x >> 1]] for x in proof if not x & 1 and x >> 1 in variables.group_of
        ]
        if not (groups and self._searches):
            return proof
        self._call.budget.allow_seconds(math.inf)  # it takes no longer than finding the proof did
        failures = {2 * member + 1 for group in groups for member in group} - {x ^ 1 for x in proof}
        return self._searches.minimal(failures.union(proof), implying=False)

    def search(self, patience: float, *, goes_on: bool = False) -> None:
        """Until it is certain, or has had that much work and has some proof; with `goes_on`, until it is certain.

        Raises `LimitExceeded` if the limits end it sooner. What it has found by then stands.
        """
        if not self._count:
            return
        try:
            counted = self._foresee if self._count > MOST_PROOFS and self._most_cost == math.inf else None
            wish = Wish(self._task, min(self._count, _FIRST_COUNT), self._take, self._ceiling, counted)
            self._searches = searches = Searches(wish, self._call)
            with closing(searches):
                self._run(searches, min(patience, _BRIEF))
                if not (self.is_certain or self._best):
                    self._take_from_random_worlds(searches)
                self._run(searches, patience)
                if not self.is_certain and self._evidence.literal is not None:
                    self._search_with_evidence(searches, patience)
                if not (self.is_certain or self._best):
                    self._take_from_likeliest_world(searches)
                if goes_on:
                    self._run(searches, math.inf)
        except (kernel.OutOfTime, kernel.OutOfMemory) as limit:
            raise reached(limit, self._limits.options) from None

    def _run(self, searches: Searches, patience: float) -> None:
        def is_over() -> bool:
            has_tries = self._try_waiting(_SHARE_OF_TRIES * patience)
            return self.is_certain or not has_tries or searches.work + searches.slice > patience

        run(searches, self._call.budget, until=is_over)
        is_over()

    def _search_with_evidence(self, own: Searches, patience: float) -> None:
        found: dict[Proof, float] = {}
        count = min(self._count, _FIRST_COUNT)

        def ceiling() -> float:
            return heapq.nsmallest(count, found.values())[-1] if len(found) >= count else math.inf

        def take(proof: Proof) -> None:
            if (log_chance := self._evidence.variables.log_probability(set(proof))) > -math.inf:
                found[proof] = -log_chance

        graph = kernel.with_conjunction(self._task.graph, self._required())
        task = GraphTask(graph, self._task.formula, [last_lemma(graph)])
        joint = Searches(Wish(task, count, take, ceiling, is_observed=True), self._call)
        with closing(joint), suppress(kernel.ImpossibleEvidence):
            run(
                joint,
                self._call.budget,
                until=lambda: joint.reached >= ceiling() or joint.work + joint.slice > patience,
            )
        for proof in heapq.nsmallest(count, found, key=found.__getitem__):
            self._insist_on(own.minimal(proof))

    def _take_from_random_worlds(self, searches: Searches) -> None:
        """Any world in which the goal holds has a proof in it."""
        graph = kernel.given_last_lemma(kernel.with_conjunction(self._task.graph, self._required()))
        formula, budget, count = self._task.formula, self._call.budget, min(self._count, _MOST_WORLDS)
        if not kernel.keeps(graph, formula, count, _DRAWN_PER_WORLD * count, 0, budget, None):
            return
        events = np.arange(0, 2 * kernel.event_count(graph), 2)
        flags = np.empty((len(events), count), bool)
        kernel.draw_worlds(graph, formula, events.tolist(), flags, 0, budget, None)
        for world in flags.T:
            self._insist_on(searches.minimal((events + ~world).tolist()))

    def _required(self) -> list[int]:
        return self._task.queries + ([] if self._evidence.literal is None else [self._evidence.literal])

    def _take_from_likeliest_world(self, searches: Searches) -> None:
        """That is in reach wherever the value is."""
        evidence, literals = self._evidence, self._required()
        if (needed := outcomes_needed(self._task._replace(queries=literals), self._limits)) is None:
            searches.reached, self._waiting = math.inf, []
        else:
            self._insist_on(searches.minimal(completed(needed, evidence.variables, self._limits)))

    def _bar(self) -> float:
        """The cost that a proof has to beat."""
        return -self._best[0][0] if len(self._best) == self._count else self._most_cost

    def _ceiling(self) -> float:
        return (self._bar() - self._evidence.log_chance) * (1 + _ROUNDING) + math.ulp(0)

    def _take(self, proof: Proof) -> None:
        if proof in self._seen:
            return
        self._seen.add(proof)
        evidence = self._evidence
        log_chance = evidence.variables.log_probability(set(proof))
        if log_chance > -math.inf and (touching := evidence.touching(proof)):
            apart = evidence.variables.log_probability(set(proof) - touching)
            heapq.heappush(self._waiting, (-min(log_chance - evidence.log_chance, apart), proof))
        else:
            self._rank(proof, log_chance)

    def _insist_on(self, proof: Proof) -> None:
        self._take(proof)
        if entry := next((entry for entry in self._waiting if entry[1] == proof), None):
            self._rank(proof, self._evidence.log_probability(proof))
            self._waiting.remove(entry)
            heapq.heapify(self._waiting)

    def _try_waiting(self, allowed: float) -> bool:
        """False if some are left for want of work. As many as were asked for are always tried."""
        while self._waiting and self._waiting[0][0] <= self._bar():
            if self._evidence.work - self._tried_before > allowed and len(self._seen) - len(self._waiting) >= min(
                self._count, _FIRST_COUNT
            ):
                return False
            self._rank(self._waiting[0][1], self._evidence.log_probability(self._waiting[0][1]))
            heapq.heappop(self._waiting)
        return True

    def _rank(self, proof: Proof, log_chance: float) -> None:
        if log_chance == -math.inf or -log_chance > self._most_cost:
            return
        entry = log_chance, -len(self._seen), proof
        (heapq.heappushpop if len(self._best) == self._count else heapq.heappush)(self._best, entry)
        _check_count(len(self._best))

    def _foresee(self, count: float) -> None:
        """Groups and evidence can leave far fewer."""
        if self._evidence.literal is None and not self._evidence.variables.groups:
            _check_count(count)


def _check_count(count: float) -> None:
    if count > MOST_PROOFS:
        raise LimitExceeded(f"there are more than {MOST_PROOFS:,}", advice="ask for fewer, by a count or a cutoff")
