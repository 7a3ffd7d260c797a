"""Several ways to the minimal proofs of a goal by rising cost, which take turns like the engine's solvers.

A premise costs minus the logarithm of its probability. Each way hands in proofs, and says up to which cost it has
missed none. It goes on to dearer ones until it is stopped.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable
from itertools import count as numbers
from typing import NamedTuple

from ..._base.native import kernel
from ..._engine.contest import Contest
from ..._engine.forms import Form, Lists, Once
from ..._engine.jobs import FINISHED, OVERTAKEN, SOLVED, STOPPED, Call, Job, Portfolio, Worker
from ..._engine.listing import unpacked
from ..._engine.task import GraphTask
from ..goals import conjunction_task

Proof = tuple[int, ...]  # sorted

_GROWTH = 4  # of a search's work after it has run out, and of how much it keeps and hands in after it has not
_FIRST_WORK, _FIRST_WORK_PER_PROOF = 1_000_000, 300
_WORK_PER_PREMISE, _WORK_PER_PROOF = 100, 3000  # of a proof that is handed in
_WORK_PER_REGION = 30_000  # in Python, with the turn that it takes
_FIRST_WIDTH, _MOST_WIDTH = 3, 1 << 20
_STRIDE = 1.4  # the factor on the cost from one diagram to the next
_BREADTH_PER_PROOF, _BREADTH_GROWTH = 4, 16
_FILLING_SHARE = 64  # of the beam while it finds new proofs and has too few: having them comes before being certain
_DIAGRAMS_SHARE = 1 / 2
_HELD_SHARE = 64  # once a diagram holds all that are wanted, nothing is quicker than reading them off
_SOLVERS_SHARE = 4  # they succeed wherever the value is in reach


class Wish(NamedTuple):
    task: GraphTask  # its one query is the goal
    wanted: int  # proofs, that each way starts with
    take: Callable[[Proof], None]
    ceiling: Callable[[], float]  # the cost beyond which proofs are of no use
    counted: Callable[[float], None] | None = None  # if all proofs are wanted, it is told how many there are
    is_observed: bool = False  # the goal is a conjunction with evidence in it


class Searches(Portfolio):
    """Only for one thread, since the turns hand in what they find at once."""

    reached = 0.0  # every minimal proof that costs less has been handed in

    def __init__(self, wish: Wish, call: Call) -> None:
        self.wish, self.call = wish, call
        graph, formula, (goal,) = wish.task
        self.costs = kernel.literal_costs(formula)
        self.first_work = _FIRST_WORK + _FIRST_WORK_PER_PROOF * graph.proof_count
        self.is_refuting = bool(goal & 1)  # refutations are long, so the solvers mostly win
        beam = _Beam(self)
        self._prover = beam.search = kernel.ProofSearch(graph, formula, goal, beam.budget)
        super().__init__([beam, _HittingSets(self), _Diagrams(self), _Solvers(self)])

    def cost(self, premises: Iterable[int]) -> float:
        """Too low where several members of a group fail."""
        return sum(map(self.costs.__getitem__, premises))

    def minimal(self, premises: Iterable[int], *, implying: bool = True) -> Proof:
        """A proof among these premises, which must prove the goal. With `implying`, a member makes the others fail."""
        return tuple(self._prover.minimal(sorted(premises, key=self.costs.__getitem__, reverse=True), implying))

    def hand_in(self, proofs: Iterable[Proof], reached: float, budget: kernel.Budget) -> None:
        for proof in proofs:
            budget.spend(_WORK_PER_PROOF + _WORK_PER_PREMISE * len(proof))
            self.wish.take(proof)
        self.reached = max(self.reached, reached)

    def close(self) -> None:
        self.end(STOPPED)


class _Beam(Worker):
    """Quick on any graph. Its ranking is certain on lists and paths, and seldom elsewhere."""

    search: kernel.ProofSearch

    def __init__(self, owner: Searches) -> None:
        super().__init__(owner.call.budget)
        self._owner, self._count, self._width = owner, owner.wish.wanted, min(owner.wish.wanted, _FIRST_WIDTH)
        self._allowed, self._seen = _GROWTH * owner.first_work, set[Proof]()
        self._handed = set[Proof]()
        self.slice = self._allowed * owner.is_refuting

    def turn(self) -> str:
        owner, before = self._owner, self.budget.work
        found, reached, is_cut_short = self.search.beam(self._width, self._count, owner.wish.ceiling(), self._allowed)
        new = [proof for proof in map(tuple, found) if proof not in self._seen]
        self._seen.update(new)
        self._handed.update(minimal := list(map(owner.minimal, new)))
        owner.hand_in(minimal, reached, self.budget)
        is_filling = (new or is_cut_short) and 0 < len(self._handed) < owner.wish.wanted and not owner.is_refuting
        self.share, growth = _FILLING_SHARE if is_filling else 1, float(_GROWTH)
        if not is_cut_short:
            if is_filling:  # its proofs, and its work, grow about as its width does
                growth = min(1.25 * owner.wish.wanted / len(self._handed), _GROWTH**2)
            self._width = math.ceil(growth * self._width)
            if len(found) == self._count and (is_filling or reached >= owner.cost(found[-1])):
                self._count *= 2
        self.slice = growth * (self.budget.work - before)
        self._allowed = max(self._allowed, 2 * int(self.slice))
        return FINISHED if self._width > _MOST_WIDTH else ""


class _HittingSets(Worker):
    """Branch and bound, for the refutations of a list."""

    def __init__(self, owner: Searches) -> None:
        super().__init__(owner.call.budget)
        self._owner, self._count, self.slice = owner, owner.wish.wanted, owner.first_work

    def turn(self) -> str:
        owner, (graph, formula, (goal,)) = self._owner, self._owner.wish.task
        found, reached, is_cut_short = kernel.hitting_sets(
            graph, formula, goal, self._count, owner.wish.ceiling(), int(self.slice), self.budget
        )
        owner.hand_in(map(owner.minimal, found), reached, self.budget)
        if is_cut_short:
            self.slice *= _GROWTH
        elif len(found) < self._count:
            return FINISHED
        else:
            self._count *= _GROWTH
        return ""


class _Diagrams(Worker):
    """Holds the minimal proofs up to some cost in a zero-suppressed diagram, and reads the cheapest off it.

    As fault tree tools do, it raises that cost step by step.
    """

    _held: kernel.MinimalProofs | None = None
    share = _DIAGRAMS_SHARE

    def __init__(self, owner: Searches) -> None:
        super().__init__(owner.call.budget)
        self._owner, self._count, self.slice = owner, owner.wish.wanted, owner.first_work
        self._most_cost, self._listed = 0.0, 0

    def turn(self) -> str:
        if self._held is None:
            self._build()
        return self._read(self._held) if self._held else ""

    def _next_cost(self) -> float:
        owner = self._owner
        self.budget.spend(_WORK_PER_PREMISE * len(owner.costs))
        positive = [cost for cost in owner.costs if 0 < cost < math.inf]
        step = _STRIDE * max(owner.reached, min(positive, default=0))
        is_last = owner.wish.counted or step >= sum(positive)
        return min(math.inf if is_last else step, owner.wish.ceiling())

    def _build(self) -> None:
        owner, (graph, _, goal) = self._owner, self._owner.wish.task
        self._most_cost, self._listed = self._next_cost(), 0
        try:
            self._held = kernel.MinimalProofs(
                graph, graph.unweighted, goal, self.budget, owner.costs, self._most_cost, -1, int(self.slice)
            )
        except kernel.TooManyProofs:
            self.slice *= 2
            return
        if owner.wish.counted:
            self.share = _HELD_SHARE
            owner.wish.counted(self._held.count)

    def _read(self, held: kernel.MinimalProofs) -> str:
        owner, ceiling = self._owner, self._owner.wish.ceiling()
        proofs = list(unpacked(*held.cheapest(self._count, ceiling)))
        reached = min(self._most_cost, ceiling if len(proofs) < self._count else owner.cost(proofs[-1]))
        owner.hand_in(map(tuple, proofs[self._listed :]), reached, self.budget)
        self._listed = len(proofs)
        if reached == self._most_cost:
            self._held = None
        elif len(proofs) == self._count:
            self._count *= _GROWTH
        return FINISHED if reached == ceiling and len(proofs) < self._count else ""

    def close(self) -> None:
        self._held = None


class _Solvers(Portfolio):
    """The exact solvers on the graph's rails, whose cheapest worlds are the cheapest proofs.

    The solvers for lists know no negation, so beside the rest they get the opposite of a negated goal.
    """

    share = _SOLVERS_SHARE
    _task: GraphTask

    def __init__(self, owner: Searches) -> None:
        super().__init__()
        self._owner, self.lead = owner, 0 if owner.is_refuting else -_SOLVERS_SHARE * owner.first_work / 2
        self._lay_rails(_BREADTH_PER_PROOF * (owner.wish.wanted - 1))

    def _lay_rails(self, breadth: int) -> None:
        (graph, formula, (goal,)), self._breadth = self._owner.wish.task, breadth
        self._laying = Once(lambda budget: kernel.rails(graph, formula, goal, breadth, budget), self._owner.call.budget)
        self.add(self._laying)

    def _enter(self, rails: kernel.Graph, formula: kernel.Formula) -> None:
        wish, call = self._owner.wish, self._owner.call
        as_evidence = wish.is_observed and not kernel.may_have_tables(rails, formula)
        self._task = conjunction_task(rails, formula, as_evidence=as_evidence)
        self.add(Contest(self._task, call))
        (goal,), (last,) = wish.task.queries, self._task.queries
        if goal & 1 and goal >> 1 >= kernel.event_count(wish.task.graph) and not formula.groups():
            self.add(lists := Lists(self._task._replace(queries=[last - 2]), call))
            lists.lead, lists.share = 0, _SOLVERS_SHARE

    def after(self, member: Job) -> None:
        form = member.winner if isinstance(member, Contest) else member
        if self.outcome:
            return
        if member is self._laying and self._laying.product:
            self._enter(*self._laying.product)
        elif member.outcome == SOLVED and isinstance(form, Form) and form.reduction:
            for rival in list(self.members):
                rival.end(OVERTAKEN)
            self.add(_Partition(self._owner, form.reduction, self._task, negated=form is member))
        elif isinstance(member, _Partition) and member.is_too_narrow:
            self._lay_rails(_BREADTH_GROWTH * (self._breadth + 1))


class _Region(NamedTuple):
    """The worlds with all the `forced` events, none of the `banned`, and not the whole of a `known` proof."""

    cost: float  # of `cheapest` or, while that is not known, a bound on it
    number: int
    forced: list[int]
    banned: list[int]
    known: Proof | None
    cheapest: Proof | None = None


class _Partition(Worker):
    """The cheapest worlds of a circuit, one by one (Lawler, 1972; Nilsson, 1998).

    A region's cheapest world lacks some event of its known proof. The region is split on that event, so that each half
    has one known proof again. That skips the worlds that merely add to a proof, which are nearly all.
    """

    is_too_narrow = False  # the circuit lacks the next worlds
    _worlds: kernel.CheapestWorlds | None = None
    _complete_to = math.inf

    def __init__(self, owner: Searches, reduction: kernel.Reduction, task: GraphTask, *, negated: bool) -> None:
        super().__init__(owner.call.budget)
        self._owner, self._slack, self._numbers = owner, kernel.slack(reduction), numbers()
        self._circuit = reduction, task.formula, task.graph.has_evidence, negated
        self._regions = [_Region(0.0, next(self._numbers), [], [], None)]

    def turn(self) -> str:
        if self._regions[0].cheapest is None:
            self._search(heapq.heappop(self._regions))
        is_next = self._regions and self._regions[0].cheapest is not None
        found = [self._split(heapq.heappop(self._regions))] if is_next else []
        next_cost = self._regions[0].cost if self._regions else math.inf
        self._owner.hand_in(found, min(next_cost, self._complete_to), self.budget)
        self.is_too_narrow = next_cost > self._complete_to * (1 + 1e-12)
        return FINISHED if self.is_too_narrow or not self._regions else ""

    def _search(self, region: _Region) -> None:
        self.budget.spend(_WORK_PER_REGION)
        try:
            self._worlds = self._worlds or kernel.CheapestWorlds(*self._circuit, self.budget)
        except kernel.NoComplement:
            raise kernel.Declined from None
        avoided = None if region.known is None else list(set(region.known).difference(region.forced))
        if (outcomes := self._worlds.cheapest(region.forced, region.banned, avoided)) is not None:
            world = tuple({x >> 1 for x in outcomes if not x & 1}.union(region.forced))
            heapq.heappush(self._regions, region._replace(cost=(cost := self._owner.cost(world)), cheapest=world))
            if region.known is None:
                self._complete_to = cost + self._slack

    def _split(self, region: _Region) -> Proof:
        has = set(world := region.cheapest or ())
        proof = self._owner.minimal(x for x in world if not (x & 1 and x ^ 1 in has))
        own = region._replace(known=proof if has.issuperset(proof) else world, cheapest=None)
        if region.known is not None:
            event = max(set(region.known) - has, key=self._owner.costs.__getitem__)
            heapq.heappush(self._regions, region._replace(forced=[*region.forced, event], cheapest=None))
            own = own._replace(number=next(self._numbers), banned=[*region.banned, event])
        heapq.heappush(self._regions, own)
        return proof

    def close(self) -> None:
        self._worlds = None
