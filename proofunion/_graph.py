"""Proofs that use each other's conclusions."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import count
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

from ._base import checks
from ._base.checks import show
from ._base.errors import InputError, LimitExceeded, gathered
from ._base.events import AtLeast, Event, Groups, Not, Probabilities, Proofs, decoded, event_and_sign
from ._base.limits import Limits, cause_of
from ._base.native import kernel
from ._base.options import DEFAULT_DELTA, Methods, Options, checked_options
from ._base.result import Result
from ._engine.listing import MOST_PROOFS, TooMany, listed
from ._engine.planner import solve_queries
from ._engine.task import GraphTask
from ._problem import Problem, Rows

if TYPE_CHECKING:
    from ._circuit import Circuit

_PICKLE_VERSION = 1
_SHOWN_OF_CYCLE = 12


class ProofGraph:
    """Lemmas, whose proofs may use other lemmas as they use events: validated, immutable and picklable.

    In each world a lemma holds if it has a finite proof, so cycles are fine, unless one passes through a `Not`.

    Args:
        lemmas: Each lemma's proofs, or an `AtLeast` of them. Any name that is not a key here is an event.
        exclusive: Groups of events of which at most one occurs.
        given: Evidence: proofs, over events and lemmas, of which at least one holds.
    """

    _if_impossible: str | None = None  # a reader's words for evidence that turns out to be impossible

    def __init__(
        self, lemmas: Mapping[Any, Proofs | AtLeast], exclusive: Groups = (), given: Proofs | None = None
    ) -> None:
        if not isinstance(lemmas, Mapping):
            raise InputError(f"lemmas must be a mapping from each lemma to its proofs, not {show(lemmas)}")
        self._lemmas = list(lemmas)
        if Not in set(map(type, self._lemmas)):
            negated = next(lemma for lemma in self._lemmas if isinstance(lemma, Not))
            raise InputError(f"lemmas has the key {show(negated)}; a lemma has a plain name, and proofs may negate it")
        self._events: list[Any] = []
        self._native = kernel.Graph(self._lemmas, list(lemmas.values()), exclusive, given, self._events, checks)
        self._latest: kernel.Formula | None = None
        if cycle := self._native.cycle_through_negation():
            raise InputError(_negative_cycle(decoded(cycle, self._names)))
        if given is not None and self._native.definition(len(self._events) + len(self._lemmas)) == (1, []):
            checks.reject_evidence(None, "")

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
    ) -> dict[Any, Result]:
        """The probability of each query, from one shared computation. The default is every lemma.

        A query is a lemma, an event or the `Not` of one. The options are those of `union_probability`, and the limits
        cover the whole call. If some queries are out of reach, the `LimitExceeded` has the others in `results`.
        """
        options = checked_options(method, time_limit, memory_limit, epsilon, delta, seed)
        names, literals = self._queries(queries)
        outcomes = Weighted(self, self._weighted(p)).solve(literals, options)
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

    @property
    def events(self) -> tuple[Event, ...]:
        """Every event that a proof, the evidence or a group mentions."""
        return tuple(self._events)

    @property
    def lemmas(self) -> Mapping[Any, Rows | AtLeast]:
        """Each lemma's proofs. It is rebuilt on each access."""
        nodes = enumerate(self._lemmas, len(self._events))
        return MappingProxyType({lemma: self._definition(node) for node, lemma in nodes})

    @property
    def exclusive(self) -> Rows:
        return tuple(tuple(self._events[member] for member in group) for group in self._native.unweighted.groups())

    @property
    def given(self) -> Rows | AtLeast | None:
        return self._definition(len(self._events) + len(self._lemmas)) if self._native.has_evidence else None

    @cached_property
    def _names(self) -> list[Any]:
        """By node."""
        return self._events + self._lemmas

    @cached_property
    def _lemma_nodes(self) -> dict[Any, int]:
        return dict(zip(self._lemmas, count(len(self._events))))

    @cached_property
    def _event_nodes(self) -> dict[Any, int]:
        """Apart from the lemmas, since events are the greater part and seldom asked for."""
        return dict(zip(self._events, count()))

    def _definition(self, node: int) -> Rows | AtLeast:
        needed, proofs = self._native.definition(node)
        rows = tuple(decoded(proof, self._names) for proof in proofs)
        return rows if needed == 1 else AtLeast(needed, rows)

    def _queries(self, queries: Iterable[Event] | None) -> tuple[Sequence[Any], list[int]]:
        """Their names and their literals, each once."""
        if queries is None:
            return self._lemmas, list(range(2 * len(self._events), 2 * (len(self._events) + len(self._lemmas)), 2))
        if isinstance(queries, str | bytes) or not isinstance(queries, Iterable) or self._is_one_name(queries):
            raise InputError(f"queries must be a list of lemmas, such as [{show(queries)}]")
        literals = {}
        for query in queries:
            literals[query] = self._literal(query)  # checks the query before it is hashed
        return list(literals), list(literals.values())

    def _is_one_name(self, queries: Iterable[Event]) -> bool:
        return isinstance(queries, tuple | frozenset) and queries in self._names

    def _literal(self, query: Event) -> int:
        name, holds = event_and_sign(query)
        try:
            node = self._lemma_nodes.get(name)
            return 2 * (self._event_nodes[name] if node is None else node) + (not holds)
        except (KeyError, TypeError):
            raise InputError(f"the query {show(name)} is neither a lemma nor an event of the graph") from None

    def _weighted(self, p: Probabilities) -> kernel.Formula:
        source: Any = p
        if hasattr(p, "keys"):
            for lemma in filter(source.__contains__, self._lemmas):
                checks.reject_lemma_as_event(lemma, "has a probability")
        formula = self._native.weighted(p, self._events, checks)
        if formula.largest_group_sum > 1:
            checks.check_group_sums(formula.groups(), self._events, formula.probabilities())
        return formula

    def _problems(self, queries: Iterable[Event], p: Probabilities) -> list[Problem]:
        """Reads the probabilities once for all of them."""
        formula = self._weighted(p)
        if (latest := self._latest) is not None and latest.weighs_like(formula):
            formula = latest  # lets `solve_many` group problems that were asked for one by one
        self._latest = formula
        weighted = Weighted(self, formula)
        return [LemmaProblem(weighted, query) for query in queries]

    def _impossible_evidence(self) -> InputError:
        return InputError(self._if_impossible) if self._if_impossible else checks.impossible_evidence()

    def __repr__(self) -> str:
        return f"<ProofGraph: {len(self._lemmas):,} lemmas over {len(self._events):,} events>"

    def __getstate__(self) -> tuple[Any, ...]:
        return _PICKLE_VERSION, (dict(self.lemmas), self.exclusive, self.given)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        if state[0] != _PICKLE_VERSION:
            raise InputError(f"this ProofGraph was pickled in format {state[0]}, by a later proofunion")
        ProofGraph.__init__(self, *state[1])


def _negative_cycle(premises: Sequence[Event]) -> str:
    steps = [show(event_and_sign(premises[-1])[0]), *map(show, premises)]
    if len(steps) > _SHOWN_OF_CYCLE:
        steps[_SHOWN_OF_CYCLE - 2 : -1] = ["..."]
    return f"lemma {steps[0]} depends on its own negation: {' needs '.join(steps)}"


class Weighted(NamedTuple):
    """A graph with the probabilities of its events."""

    graph: ProofGraph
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


def _weighted(graph: ProofGraph, p: Probabilities) -> Weighted:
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
    ) -> Result:
        options = checked_options(method, time_limit, memory_limit, epsilon, delta, seed)
        (outcome,) = self._weighted.solve([self._literal], options)
        if isinstance(outcome, LimitExceeded):
            raise outcome
        return outcome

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
        part, nodes = kernel.subgraph(self._weighted.graph._native, self._literal, as_evidence)
        query = 2 * bisect_left(nodes, self._literal >> 1) + self._literal % 2
        return GraphTask(part, part.unweighted, [query]), nodes[: kernel.event_count(part)]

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
