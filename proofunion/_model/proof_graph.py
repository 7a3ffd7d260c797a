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
from .caveats import Caveats
from .graph import NamedGraph
from .problem import Problem, Setting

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

    Examples:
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
        """The probability of each query, from one shared computation.

        The limits cover the whole call. `union_probability` says more about each option.

        Args:
            p: The probability of each event that the queries or the evidence depend on.
            queries: Lemmas, events or the `Not` of one. The default is every lemma.
            method: Which solvers to use.
            time_limit: Seconds after which to return the best so far.
            memory_limit: Bytes of working memory.
            epsilon: A relative error to accept.
            delta: The chance that a sampled interval misses.
            seed: For sampling.
            threads: The most that a long call may use.
            threshold: Stop once the value is known to lie above or below this.
            top: A query may stop once so many others are surely likelier.

        Returns:
            Each query's result.

        Raises:
            InputError: A query, a probability or an option is wrong, or the evidence is impossible.
            LimitExceeded: Some queries are out of reach. Its `results` has the others.

        Examples:
            >>> graph = pu.ProofGraph({"wet": [["rain"], ["hose"]]})
            >>> graph.solve({"rain": 0.5, "hose": 0.5})["wet"].value
            0.75
        """
        options = checked_options(method, time_limit, memory_limit, epsilon, delta, seed, threads, threshold, top)
        names, literals = self._queries(queries)
        # On a graph of their own, the cost follows what the queries depend on.
        part, literals = (self, literals) if queries is None else self._part(literals)
        task = GraphTask(part._native, part._weighted(p), literals)
        outcomes = solve_queries(task, options, self._impossible_evidence)
        results: dict[Any, Result] = gathered(dict(zip(names, outcomes, strict=True)), "query")
        return results

    def problem(self, lemma: Event, p: Probabilities) -> Problem:
        """One query as a `Problem`. `solve_many` shares the work among those with equal probabilities.

        Args:
            lemma: A lemma, an event or the `Not` of one.
            p: The probability of each event of the graph.

        Returns:
            A problem that is still solved on the graph. It knows only the events that it depends on.

        Raises:
            InputError: The graph has no such query, or a probability is missing or wrong.

        Examples:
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

        Returns:
            The problems by query.

        Raises:
            InputError: The graph has no such query, or a probability is missing or wrong.

        Examples:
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
        """One circuit for many queries, valid for every probability vector.

        Args:
            queries: Lemmas, events or the `Not` of one. The default is every lemma.
            time_limit: Seconds for the whole call; 60 by default.
            memory_limit: Bytes of working memory; 4 GiB by default.

        Returns:
            A circuit with an output for each query.

        Raises:
            InputError: The graph has no such query.
            LimitExceeded: A limit was reached. A circuit is always exact, so there is no `result`.

        Examples:
            >>> graph = pu.ProofGraph({"wet": [["rain"], ["hose"]]})
            >>> graph.compile(["wet", pu.Not("wet")]).probability({"rain": 0.5, "hose": 0.5})
            {'wet': 0.75, Not('wet'): 0.25}
        """
        from .._circuit import circuit_of

        limits = Limits(checked_options(time_limit=time_limit, memory_limit=memory_limit))
        names, literals = self._queries(queries)
        if not names:
            raise InputError("there is no query to compile")
        return circuit_of(GraphTask(self._native, self._native.unweighted, literals), self._events, limits, (*names,))


ProofGraph.__module__ = "proofunion"  # which pickles then name, wherever the class lives
