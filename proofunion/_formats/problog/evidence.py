"""A query's evidence as a list of proofs. Independent observations would multiply out, and change nothing."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from itertools import chain
from typing import Any

from ..._base.events import Event, event_and_sign
from ..._base.limits import Limits
from ..._graph import LemmaProblem, ProofGraph
from ..._problem import Problem, Rows

_SECONDS_TO_REFUTE = 10


class ProgramQuery(LemmaProblem):
    """It is solved under all the evidence, but lists only the part on which it depends."""

    @property
    def given(self) -> Rows | None:
        if self._narrowed is None:
            return super().given
        self.solve(time_limit=_SECONDS_TO_REFUTE)  # refuses impossible evidence, also in what is left out
        return self._narrowed.given

    def _flat(self, limits: Limits | None = None) -> Problem:
        return super()._flat(limits) if self._narrowed is None else self._narrowed._flat(limits)

    @cached_property
    def _narrowed(self) -> Problem | None:
        """The query without the observations that are independent of it, if there are any."""
        graph, formula = self._weighted
        evidence: Any = graph.given
        if evidence is None:
            return None
        lemmas = graph.lemmas
        links: dict[Event, Any] = {member: [group] for group in graph.exclusive for member in group}
        links.update(lemmas)
        apart = {observation: _reach(observation, links) for observation in evidence[0]}
        reached = _reach(self._query, links)
        while touching := [observation for observation, names in apart.items() if not reached.isdisjoint(names)]:
            reached.update(*map(apart.pop, touching))
        if not apart:
            return None
        kept = [observation for observation in evidence[0] if observation not in apart]
        narrowed = ProofGraph(lemmas, graph.exclusive, [kept] if kept else None)
        return narrowed.problem(self._query, dict(zip(graph.events, formula.probabilities(), strict=True)))


def _reach(premise: Event, links: Mapping[Event, Rows]) -> set[Event]:
    reached: set[Event] = set()
    pending = [premise]
    while pending:
        if (name := event_and_sign(pending.pop())[0]) not in reached:
            reached.add(name)
            pending += chain.from_iterable(links.get(name, ()))
    return reached
