"""One query of a proof graph as a `Problem`."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

from ._base.checks import show
from ._base.errors import InputError, LimitExceeded
from ._base.events import Event, Not, Probabilities, decoded, event_and_sign
from ._base.limits import Limits, cause_of
from ._base.native import kernel
from ._base.options import DEFAULT_DELTA, Methods, Options, checked_options
from ._base.result import Result
from ._engine.listing import MOST_PROOFS, TooMany, listed
from ._engine.planner import solve_queries
from ._engine.task import GraphTask
from ._lemmas import Lemmas
from ._problem import Problem, Rows

_PICKLE_VERSION = 1


class Weighted(NamedTuple):
    """A graph with the probabilities of its events."""

    graph: Lemmas
    formula: kernel.Formula

    def solve(self, literals: list[int], options: Options) -> list[Result | LimitExceeded]:
        task = GraphTask(self.graph._native, self.formula, literals)
        return solve_queries(task, options, self.graph._impossible_evidence)

    def listed(self, literal: int, most: int, limits: Limits) -> list[list[int]]:
        """The minimal proofs. If they are too many, those with a premise of probability 0 are left out."""
        graph, budget = self.graph._native, kernel.Budget(limits.seconds_left, limits.options.bytes, None)
        try:
            return listed(graph, graph.unweighted, literal, most, budget)
        except TooMany:
            p = self.formula.probabilities()
            if not (impossible := [2 * event + int(chance) for event, chance in enumerate(p) if chance in (0, 1)]):
                raise
        return listed(graph, graph.unweighted, literal, most, budget, impossible=impossible)

    def __reduce__(self) -> tuple[Any, ...]:
        return _weighted, (self.graph, dict(zip(self.graph._events, self.formula.probabilities(), strict=True)))


def _weighted(graph: Lemmas, p: Probabilities) -> Weighted:
    return Weighted(graph, graph._weighted(p))


class LemmaProblem(Problem):
    """One query of a graph. It is solved on the graph; its proofs are listed only for those who ask."""

    _most_proofs = MOST_PROOFS  # that are listed

    def __init__(self, weighted: Weighted, query: Event) -> None:
        self._lists: dict[int, Rows] = {}  # by literal
        self._weighted, self._query = weighted, query
        self._literal = weighted.graph._literal(query)

    def solve(
        self,
        *,
        method: Methods = "auto",
        time_limit: float | None = None,
        memory_limit: float | None = None,
        epsilon: float | None = None,
        delta: float = DEFAULT_DELTA,
        seed: int = 0,
        threads: int | None = None,
    ) -> Result:
        options = checked_options(method, time_limit, memory_limit, epsilon, delta, seed, threads)
        (outcome,) = self._weighted.solve([self._literal], options)
        if isinstance(outcome, LimitExceeded):
            raise outcome
        return outcome

    def negated(self) -> Problem:
        name, holds = event_and_sign(self._query)
        other = object.__new__(type(self))
        LemmaProblem.__init__(other, self._weighted, Not(name) if holds else name)
        return other

    @cached_property
    def _event_numbers(self) -> tuple[list[int], list[list[int]]]:
        """The events that the query and the evidence depend on, with the rest of their groups, and those groups."""
        graph = self._weighted.graph
        used = {node for node in graph._native.cone([self._literal]) if node < len(graph._events)}
        groups = [group for group in self._weighted.formula.groups() if not used.isdisjoint(group)]
        return sorted(used.union(*groups)), groups

    @property
    def events(self) -> tuple[Event, ...]:
        return tuple(self._weighted.graph._events[event] for event in self._event_numbers[0])

    @property
    def probabilities(self) -> Mapping[Event, float]:
        names, p = self._weighted.graph._events, self._weighted.formula.probabilities()
        return MappingProxyType({names[event]: p[event] for event in self._event_numbers[0]})

    @property
    def exclusive(self) -> Rows:
        return tuple(
            tuple(self._weighted.graph._events[member] for member in group) for group in self._event_numbers[1]
        )

    @property
    def proofs(self) -> Rows:
        return self._listed(self._literal, Limits(Options()))

    @property
    def given(self) -> Rows | None:
        evidence = kernel.evidence_of(self._weighted.graph._native)
        return None if evidence is None else self._listed(evidence, Limits(Options()))

    def _flat(self, limits: Limits | None = None) -> Problem:
        for literal in (self._literal, kernel.evidence_of(self._weighted.graph._native)):
            if limits and literal is not None:
                self._listed(literal, limits)
        return Problem(self.proofs, self.probabilities, self.exclusive, self.given)

    def _structure(self) -> tuple[GraphTask, list[Any]]:
        task, numbers = self._share()
        return task, [self._weighted.graph._events[event] for event in numbers]

    def _share(self, *, as_evidence: bool = True) -> tuple[GraphTask, list[int]]:
        """The query on a graph of its own, without probabilities, and the old numbers of its events."""
        part, nodes, queries = kernel.subgraph(self._weighted.graph._native, [self._literal], as_evidence)
        return GraphTask(part, part.unweighted, queries), nodes[: kernel.event_count(part)]

    def _listed(self, literal: int, limits: Limits) -> Rows:
        if literal not in self._lists:
            subject = show(self._query) if literal == self._literal else "the evidence"
            try:
                rows = self._weighted.listed(literal, self._most_proofs, limits)
            except TooMany as many:
                raise LimitExceeded(f"{subject} takes {many}, which is the limit") from None
            except (kernel.OutOfTime, kernel.OutOfMemory) as limit:
                cause = cause_of(limit, limits.options)
                raise LimitExceeded(f"the proofs of {subject} could not be listed: {cause}") from None
            self._lists[literal] = tuple(decoded(row, self._weighted.graph._events) for row in limits.paced(rows))
        return self._lists[literal]

    def __repr__(self) -> str:
        return f"<Problem: {show(self._query)} in {self._weighted.graph!r}>"

    def __getstate__(self) -> tuple[Any, ...]:
        return _PICKLE_VERSION, self._weighted, self._query

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        if state[0] != _PICKLE_VERSION:
            raise InputError(f"this Problem was pickled in format {state[0]}, by a later proofunion")
        LemmaProblem.__init__(self, *state[1:])
