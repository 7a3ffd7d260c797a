"""Proofs that use each other's conclusions."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ._base.errors import InputError, gathered
from ._base.events import Event, Probabilities
from ._base.limits import Limits
from ._base.options import DEFAULT_DELTA, Methods, checked_options
from ._base.result import Result
from ._engine.planner import solve_queries
from ._engine.task import GraphTask
from ._lemma_problem import LemmaProblem, Weighted, _weighted
from ._lemmas import Lemmas
from ._problem import Problem

if TYPE_CHECKING:
    from ._circuit import Circuit

__all__ = ["LemmaProblem", "ProofGraph", "Weighted", "_weighted"]  # released pickles look for all of them here


class ProofGraph(Lemmas):
    """Lemmas, whose proofs may use other lemmas as they use events: validated, immutable and picklable.

    In each world a lemma holds if it has a finite proof, so cycles are fine, unless one passes through a `Not`.

    Args:
        lemmas: Each lemma's proofs, or an `AtLeast` of them. Any name that is not a key here is an event.
        exclusive: Groups of events of which at most one occurs.
        given: Evidence: proofs, over events and lemmas, of which at least one holds.
    """

    def solve(
        self,
        p: Probabilities,
        queries: Iterable[Event] | None = None,
        *,
        method: Methods = "auto",
        time_limit: float | None = None,
        memory_limit: float | None = None,
        epsilon: float | None = None,
        delta: float = DEFAULT_DELTA,
        seed: int = 0,
        threads: int | None = None,
    ) -> dict[Any, Result]:
        """The probability of each query, from one shared computation. The default is every lemma.

        A query is a lemma, an event or the `Not` of one. The options are those of `union_probability`, and the limits
        cover the whole call. If some queries are out of reach, the `LimitExceeded` has the others in `results`.
        """
        options = checked_options(method, time_limit, memory_limit, epsilon, delta, seed, threads)
        names, literals = self._queries(queries)
        task = GraphTask(self._native, self._weighted(p), literals) if queries is None else self._task(p, literals)
        outcomes = solve_queries(task, options, self._impossible_evidence)
        results: dict[Any, Result] = gathered(dict(zip(names, outcomes, strict=True)), "query")
        return results

    def problem(self, lemma: Event, p: Probabilities) -> Problem:
        """One query as a `Problem`. `solve_many` shares the work among those with the same probabilities."""
        return self._problems([lemma], p)[0]

    def compile(
        self,
        queries: Iterable[Event] | None = None,
        *,
        time_limit: float | None = None,
        memory_limit: float | None = None,
    ) -> Circuit:
        """One circuit with an output for each query, valid for every probability vector. The default is every lemma."""
        from ._circuit import circuit_of

        limits = Limits(checked_options(time_limit=time_limit, memory_limit=memory_limit))
        names, literals = self._queries(queries)
        if not names:
            raise InputError("there is no query to compile")
        return circuit_of(GraphTask(self._native, self._native.unweighted, literals), self._events, limits, (*names,))

    def _problems(self, queries: Iterable[Event], p: Probabilities) -> list[Problem]:
        """Reads the probabilities once for all of them."""
        formula = self._weighted(p)
        if (latest := self._latest) is not None and latest.weighs_like(formula):
            formula = latest  # lets `solve_many` group problems that were asked for one by one
        self._latest = formula
        weighted = Weighted(self, formula)
        return [LemmaProblem(weighted, query) for query in queries]
