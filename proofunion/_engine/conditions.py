"""Makes rare evidence common. Worlds are drawn from the circuit of a *condition*, which the evidence implies.

Those in which the evidence holds are then exact draws given the evidence, whatever the condition was. The best
condition is the evidence itself. If that does not compile, the observations that depend on little often do, and they
are mostly what makes it rare. For a large observation, the condition is that its likeliest refutations fail.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Generator, Iterator
from contextlib import suppress

from .._base.native import kernel
from . import tuning
from .contest import solved_within
from .jobs import Call
from .task import GraphTask, last_lemma

_LEVELS = 3


def condition_for(task: GraphTask, call: Call) -> Generator[None, None, kernel.Evaluator | None]:
    """Yields between steps, and returns a condition under which enough worlds are kept; None if they are without one.

    It looks neither at the queries nor at the worlds that will be drawn. Raises `OutOfMemory` or `Declined` once there
    is nothing more to try.
    """
    if not task.graph.has_evidence or _keeps(task, None, tuning.COMMON_EVIDENCE, call):
        return None
    observations, allowance = _Observations(task, call), tuning.FIRST_CONDITION_WORK
    while True:
        condition = failure = None
        yield
        try:
            if whole := observations.compiled(observations.literals, [], allowance):
                return whole
        except (kernel.OutOfMemory, kernel.Declined) as error:
            failure = error
        for exact in observations.ever_fewer():
            refutations = []
            for literal in observations.large_after(exact):
                yield
                refutations += observations.refutations(literal)
            yield
            with suppress(kernel.OutOfMemory, kernel.Declined):
                if condition := observations.compiled(observations.literals[:exact], refutations, allowance):
                    break
        yield
        if _keeps(task, condition, tuning.BEARABLE_EVIDENCE, call):
            return condition
        if failure:
            raise failure
        allowance *= tuning.RESTRICTION_GROWTH


def _keeps(task: GraphTask, condition: kernel.Evaluator | None, enough: tuple[int, int], call: Call) -> bool:
    """Whether the evidence holds in so many of so many worlds. They have a seed of their own."""
    return kernel.keeps(task.graph, task.formula, *enough, call.options.seed ^ 1 << 63, call.budget, condition)


class _Observations:
    """The literals whose conjunction is the evidence. Those that depend on fewer nodes come first."""

    def __init__(self, task: GraphTask, call: Call) -> None:
        self._call, self._formula = call._replace(method="ddnnf"), kernel.to_be_recorded(task.formula)
        self._graph = kernel.with_conjunction(task.graph, [])
        self._refutations: dict[int, list[list[int]]] = {}
        self._size = {literal: self._nodes_below(literal) for literal in _conjuncts(task.graph)}
        self.literals = sorted(self._size, key=self._size.__getitem__)

    def _nodes_below(self, literal: int) -> float:
        nodes = kernel.small_share(self._graph, literal, tuning.HUGE_OBSERVATION)
        self._call.budget.spend(2000 + 30 * (tuning.HUGE_OBSERVATION if nodes is None else len(nodes)))
        return tuning.HUGE_OBSERVATION if nodes is None else len(nodes)

    def ever_fewer(self) -> Iterator[int]:
        """How many to compile. Each time, those go that are about as large as the largest, but at most half."""
        sizes, exact = sorted(self._size.values()), len(self.literals)
        while exact:
            yield (exact := max(bisect_right(sizes, sizes[exact - 1] / 2), exact // 2))

    def large_after(self, exact: int) -> list[int]:
        large = [literal for literal in self.literals[exact:] if self._size[literal] >= tuning.LARGE_OBSERVATION]
        return large[: tuning.MOST_REFUTED]

    def refutations(self, literal: int) -> list[list[int]]:
        if literal not in self._refutations:
            refuting, found = self._likeliest_proofs(literal ^ 1, tuning.REFUTATIONS)
            # That search cannot cut a cycle. But a premise that all proofs need is in the likeliest one too.
            for proof in [] if literal & 1 else self._likeliest_proofs(literal, 1)[1]:
                found += [[cut] for cut in refuting.sufficient([premise ^ 1 for premise in proof])]
            self._refutations[literal] = found
        return self._refutations[literal]

    def _likeliest_proofs(self, literal: int, count: int) -> tuple[kernel.ProofSearch, list[list[int]]]:
        search = kernel.ProofSearch(self._graph, self._formula, literal, self._call.budget)
        return search, search.beam(count, count, math.inf, tuning.REFUTING_WORK)[0]

    def compiled(self, literals: list[int], refutations: list[list[int]], work: float) -> kernel.Evaluator | None:
        """A conjunction compiles better as evidence, which is pushed down, and anything else as a query."""
        graph = kernel.with_conjunction(self._graph, literals, refutations)
        is_conjunction = len(literals) + len(refutations) > 1
        task = GraphTask(
            kernel.given_last_lemma(graph) if is_conjunction else graph, self._formula, [last_lemma(graph)]
        )
        if (form := solved_within(task, self._call, work)) is None:
            return None
        assert form.reduction
        circuit = kernel.Evaluator(form.reduction, self._call.budget)
        return kernel.chance_of_evidence(circuit) if is_conjunction else circuit


def _conjuncts(graph: kernel.Graph) -> list[int]:
    """Spells out the lemmas with one proof, a few levels deep. That is enough for the wrappers that readers add."""

    def premises(literal: int) -> list[int]:
        if literal & 1 or literal >> 1 < kernel.event_count(graph):
            return [literal]
        needed, proofs = graph.definition(literal >> 1)
        return proofs[0] if needed == len(proofs) == 1 else [literal]

    literals = [last_lemma(graph)]
    for _ in range(_LEVELS):
        literals = list(dict.fromkeys(premise for literal in literals for premise in premises(literal)))
    return literals
