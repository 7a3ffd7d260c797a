"""Proofs that use each other's conclusions."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from .._base.errors import InputError, gathered
from .._base.events import Event, Probabilities
from .._base.limits import Limits
from .._base.options import DEFAULT_DELTA, Methods, checked_options
from .._base.result import Result
from .._engine.planner import solve_queries
from .._engine.task import GraphTask
from .graph import NamedGraph
from .problem import Caveats, Problem, Setting

if TYPE_CHECKING:
    from .._circuit import Circuit

_OWN_EVENTS_ONLY = Caveats(knows_other_events=False)


class ProofGraph(NamedGraph):
    """Lemmas, whose proofs may use other lemmas as they use events: validated, immutable and picklable.

    In each world a lemma holds if it has a finite proof, so cycles are fine, unless one passes through a `Not`.

    Args:
        lemmas: Each lemma's proofs, or an `AtLeast` of them. Any name that is not a key here is an event.
        exclusive: Groups of events of which at most one occurs.
        given: Evidence: proofs, over events and lemmas, of which at least one holds.

    Raises:
        InputError: The message names the lemma or the event that is wrong.

    Example:
        >>> graph = pu.ProofGraph({"wet": [["rain"], ["hose"]], "slippery": [["wet", "cold"]]})
        >>> graph.solve({"rain": 0.5, "hose": 0.5, "cold": 0.5})["slippery"].value
        0.375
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
        threshold: float | None = None,
        top: int | None = None,
    ) -> dict[Any, Result]:
        """The probability of each query, from one shared computation. The default is every lemma.

        A query is a lemma, an event or the `Not` of one. The options are those of `union_probability`, and the limits
        cover the whole call. If some queries are out of reach, the `LimitExceeded` has the others in `results`.
        With `top=10`, a query may stop as soon as ten others are surely likelier.
        """
        options = checked_options(method, time_limit, memory_limit, epsilon, delta, seed, threads, threshold, top)
        names, literals = self._queries(queries)
        task = GraphTask(self._native, self._weighted(p), literals) if queries is None else self._task(p, literals)
        outcomes = solve_queries(task, options, self._impossible_evidence)
        results: dict[Any, Result] = gathered(dict(zip(names, outcomes, strict=True)), "query")
        return results

    def problem(self, lemma: Event, p: Probabilities) -> Problem:
        """One query as a `Problem`. `solve_many` shares the work among those with equal probabilities.

        Args:
            lemma: A lemma, an event or the `Not` of one.
            p: The probability of each event of the graph.

        Raises:
            InputError: The graph has no such query, or a probability is missing or wrong.

        Example:
            >>> graph = pu.ProofGraph({"wet": [["rain"], ["hose"]]})
            >>> graph.problem(pu.Not("wet"), {"rain": 0.5, "hose": 0.5}).solve().value
            0.25
        """
        literal = self._literal(lemma)
        return Problem._of(Setting(self, self._weights_below(literal, p)), literal, _OWN_EVENTS_ONLY)

    def problems(self, p: Probabilities, queries: Iterable[Event] | None = None) -> dict[Any, Problem]:
        """A `Problem` for each query, as `read` returns them. It reads the probabilities once for all.

        Args:
            p: The probability of each event of the graph.
            queries: Lemmas, events or the `Not` of one. The default is every lemma.

        Raises:
            InputError: The graph has no such query, or a probability is missing or wrong.

        Example:
            >>> graph = pu.ProofGraph({"wet": [["rain"], ["hose"]]})
            >>> graph.problems({"rain": 0.5, "hose": 0.5})
            {'wet': <Problem: 'wet' in <ProofGraph: 1 lemmas over 2 events>>}
        """
        setting = Setting(self, self._weights(p))
        return {name: Problem._of(setting, literal) for name, literal in zip(*self._queries(queries), strict=True)}

    def compile(
        self,
        queries: Iterable[Event] | None = None,
        *,
        time_limit: float | None = None,
        memory_limit: float | None = None,
    ) -> Circuit:
        """One circuit with an output for each query, valid for every probability vector. The default is every lemma."""
        from .._circuit import circuit_of

        limits = Limits(checked_options(time_limit=time_limit, memory_limit=memory_limit))
        names, literals = self._queries(queries)
        if not names:
            raise InputError("there is no query to compile")
        return circuit_of(GraphTask(self._native, self._native.unweighted, literals), self._events, limits, (*names,))


ProofGraph.__module__ = "proofunion"  # which pickles then name, wherever the class lives
