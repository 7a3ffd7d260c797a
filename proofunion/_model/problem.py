"""A validated problem: one query, with its probabilities, groups and evidence."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple, final

from .._base.checks import show
from .._base.errors import InputError, LimitExceeded
from .._base.events import Event, Groups, Probabilities, Proofs, decoded
from .._base.limits import Limits
from .._base.native import kernel
from .._base.options import DEFAULT_DELTA, Methods, Options, checked_options
from .._base.result import Result
from .._engine.planner import solve, solve_queries
from .._engine.task import GraphTask
from .caveats import NO_CAVEATS, Caveats, solve_with_caveats
from .graph import NamedGraph, Rows, Weights
from .union import weighted_formula

_PICKLE_VERSION = 2  # adds graphs, the negation and caveats
_SECONDS_TO_REFUTE = 10


class Setting(NamedTuple):
    """What the problems that are solved together have in common."""

    graph: NamedGraph
    weights: Weights
    given: int | None = None  # a literal as the evidence, in a graph that has none


class Fields:
    """What a problem holds. They stand apart so that a stored object of another class can turn into one.

    A problem is a literal of a graph. A list is a graph with one lemma, which is built only if something needs it:
    it has no `_setting`, and its `_formula` holds the proofs as well as the probabilities.
    """

    __slots__ = (
        "__weakref__",
        "_caveats",
        "_events",
        "_formula",
        "_listed_given",
        "_listed_proofs",
        "_literal",
        "_setting",
    )

    _listed_proofs: Rows | None  # None until they are asked for
    _listed_given: Rows | None


@final
class Problem(Fields):
    """A query with its probabilities, groups and evidence: validated, immutable and picklable.

    It is made from a list of proofs, by `ProofGraph.problem`, or by `read`.

    Args:
        proofs: Iterables of hashable events. `Not(event)` asks that the event does not occur.
        p: Each event's probability: a mapping, or a sequence or array if events are indices.
        exclusive: Groups of events of which at most one occurs. All other events are independent.
        given: Evidence, itself a list of proofs of which at least one holds.

    Raises:
        InputError: The message names the event or the proof that is wrong.

    Examples:
        >>> problem = pu.Problem([["a", "b"], ["b", "c"]], {"a": 0.5, "b": 0.5, "c": 0.5})
        >>> problem.solve().value, problem.negated().solve().value
        (0.375, 0.625)
    """

    __slots__ = ()

    def __init__(self, proofs: Proofs, p: Probabilities, exclusive: Groups = (), given: Proofs | None = None) -> None:
        self._events: list[Any] = []
        self._formula = weighted_formula(proofs, p, exclusive, given, self._events)
        self._literal = 2 * len(self._events)
        self._setting: Setting | None = None
        self._caveats = NO_CAVEATS
        self._listed_proofs = self._listed_given = None

    @classmethod
    def _of(cls, setting: Setting, literal: int, caveats: Caveats = NO_CAVEATS) -> Problem:
        problem = object.__new__(cls)
        problem._events, problem._formula = setting.graph._events, setting.weights.formula
        problem._literal, problem._setting, problem._caveats = literal, setting, caveats
        problem._listed_proofs = problem._listed_given = None
        return problem

    def _become(self, other: Problem) -> Problem:
        self._events, self._formula, self._literal = other._events, other._formula, other._literal
        self._setting, self._caveats = other._setting, other._caveats
        self._listed_proofs = self._listed_given = None
        return self

    def _copy(self) -> Problem:
        return object.__new__(Problem)._become(self)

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
        threshold: float | None = None,
    ) -> Result:
        """The probability that at least one proof holds. `union_probability` says more about each option.

        Args:
            method: Which solvers to use.
            time_limit: Seconds after which to return the best so far.
            memory_limit: Bytes of working memory.
            epsilon: A relative error to accept.
            delta: The chance that a sampled interval misses.
            seed: For sampling.
            threads: The most that a long call may use.
            threshold: Stop once the value is known to lie above or below this.

        Returns:
            The probability, with whether it is exact and with bounds that are certain.

        Raises:
            InputError: An option is wrong, or the evidence is impossible.
            LimitExceeded: What was asked for is out of reach. Its `result` has the bounds reached.

        Examples:
            >>> pu.Problem([["a"], ["b"]], {"a": 0.5, "b": 0.5}).solve(time_limit=10).value
            0.75
        """
        return self._solve(checked_options(method, time_limit, memory_limit, epsilon, delta, seed, threads, threshold))

    def negated(self) -> Problem:
        """The opposite question, whose value keeps twelve digits however small it is.

        Returns:
            The problem that no proof holds, under the same evidence.

        Examples:
            >>> spares = pu.Problem([["a"], ["b"]], {"a": 1 - 2**-30, "b": 1 - 2**-30})
            >>> f"{spares.negated().solve():.3e}"
            '8.674e-19'
        """
        other = self._copy()
        other._literal, other._caveats = self._literal ^ 1, self._caveats.negated()
        return other

    @property
    def events(self) -> tuple[Event, ...]:
        """Every event that the query or the evidence depends on, with the rest of their groups."""
        return tuple(self._own_events()[1])

    @property
    def probabilities(self) -> Mapping[Event, float]:
        """The probability of each of `events`. It is rebuilt on each access."""
        formula, events = self._own_events()
        return MappingProxyType(dict(zip(events, formula.probabilities(), strict=True)))

    @property
    def exclusive(self) -> Rows:
        """The groups among `events`."""
        formula, events = self._own_events()
        return tuple(tuple(events[member] for member in group) for group in formula.groups())

    @property
    def proofs(self) -> Rows:
        """The proofs as they were given. Those of a graph's query are listed, which may raise `LimitExceeded`."""
        return self._proofs(Limits(Options()))

    @property
    def given(self) -> Rows | None:
        """The proofs of the evidence, likewise; None if there is no evidence."""
        return self._given(Limits(Options()))

    @property
    def initiating_frequency(self) -> float | None:
        """For a sequence of an event tree, how often its initiating event occurs, if the model says; otherwise None.

        The problem's probability is given that event, so their product is the frequency of the sequence.
        """
        return self._caveats.initiating_frequency

    @property
    def _graph(self) -> NamedGraph:
        if self._setting:
            return self._setting.graph
        return NamedGraph._over(kernel.graph_of_list(self._formula), self._events)

    @property
    def _is_list(self) -> bool:
        """Whether `_formula` says it all."""
        return self._setting is None and not self._literal & 1

    def _task(self, literals: list[int], *, as_evidence: bool = True) -> tuple[GraphTask, list[int]]:
        """Literals of its graph, on a graph of their own; and the old numbers of its nodes.

        Without `as_evidence`, any evidence is a plain last lemma.
        """
        graph, given = self._graph._native, self._setting and self._setting.given
        if not self._setting:  # a list keeps even the groups that no proof mentions
            literals = [*literals, *range(0, 2 * len(self._events), 2)]
        part, nodes, renamed = kernel.subgraph(graph, literals, as_evidence, given)
        queries = renamed if self._setting else renamed[: len(literals) - len(self._events)]
        return GraphTask(part, kernel.weights_of_part(part, self._formula, nodes), queries), nodes

    def _part(self, *, as_evidence: bool = True) -> tuple[GraphTask, list[Any]]:
        """The query on a graph of its own, and the names of that graph's events."""
        task, nodes = self._task([self._literal], as_evidence=as_evidence)
        return task, [self._events[node] for node in nodes[: kernel.event_count(task.graph)]]

    def _own_events(self) -> tuple[kernel.Formula, list[Any]]:
        if not self._setting:
            return self._formula, self._events
        task, events = self._part()
        return task.formula, events

    def _structure(self) -> tuple[kernel.Formula | GraphTask, list[Any]]:
        """What a circuit is made of, and its events by number."""
        if self._is_list:
            return kernel.without_probabilities(self._formula), self._events
        task, events = self._part()
        return task._replace(formula=task.graph.unweighted), events

    def _impossible_evidence(self) -> InputError:
        message = self._caveats.if_impossible
        return InputError(message) if message else self._graph._impossible_evidence()

    def _solve(self, options: Options) -> Result:
        if self._caveats.notes:
            return solve_with_caveats(with_caveats(self, notes=(), bounding=())._solve, self._caveats, options)
        if self._is_list:
            return solve(self._formula, options)
        if self._setting:
            return self._solve_on_graph(options)
        from .negation import solve_negated

        return solve_negated(self._formula, self._solve_on_graph, options)

    def _solve_on_graph(self, options: Options) -> Result:
        (outcome,) = self._solve_together([self._literal], options)
        if isinstance(outcome, LimitExceeded):
            raise outcome
        return outcome

    def _solve_together(self, literals: list[int], options: Options) -> list[Result | LimitExceeded]:
        """Of problems with the same `_setting`."""
        return solve_queries(self._task(literals)[0], options, self._impossible_evidence)

    def _proofs(self, limits: Limits) -> Rows:
        if self._is_list:
            return tuple(decoded(proof, self._events) for proof in self._formula.proofs())
        if self._listed_proofs is None:
            from .listing import named_proofs
            from .paths import Route, simple_paths

            if self._caveats.route and not self._literal & 1:
                self._listed_proofs = tuple(simple_paths(Route(*self._caveats.route), limits))
            else:
                task, events = self._part(as_evidence=False)
                self._listed_proofs = named_proofs(task, events, self._subject(), self._caveats.most_proofs, limits)
        return self._listed_proofs

    def _given(self, limits: Limits) -> Rows | None:
        if not self._setting:
            evidence = self._formula.evidence()
            return None if evidence is None else tuple(decoded(proof, self._events) for proof in evidence)
        from .listing import evidence_to_list, named_proofs

        if self._listed_given is None and (literals := evidence_to_list(self._part()[0], self._caveats)):
            task, events = self._part(as_evidence=False)
            task = task._replace(queries=literals)
            self._listed_given = named_proofs(task, events, "the evidence", self._caveats.most_proofs, limits)
        return self._listed_given

    def _flat(self, limits: Limits) -> Problem:
        """The same problem as a list of proofs, without its caveats."""
        if self._is_list:
            return with_caveats(self, notes=(), bounding=())
        proofs, given = self._proofs(limits), self._given(limits)
        if not self._caveats.lists_all_evidence:  # what was left out may be impossible
            self.solve(time_limit=min(limits.seconds_left, _SECONDS_TO_REFUTE))
        return Problem(proofs, self.probabilities, self.exclusive, given)

    def _subject(self) -> str:
        if self._setting and not self._caveats.title:
            return show(decoded([self._literal], self._setting.graph._names)[0])
        title = self._caveats.title or f"{self._formula.proof_count:,} proofs over {len(self._events):,} events"
        return f"the negation of {title}" if self._literal & 1 else title

    def __repr__(self) -> str:
        place = f" in {self._setting.graph!r}" if self._setting and not self._caveats.title else ""
        return f"<Problem: {self._subject()}{place}>"

    def __getstate__(self) -> tuple[Any, ...]:
        stated = zip(Caveats._fields, self._caveats, NO_CAVEATS, strict=True)
        caveats = {name: value for name, value, default in stated if value != default}
        if self._setting:
            graph, weights, given = self._setting
            return _PICKLE_VERSION, "graph", (graph, weights.packed, given), self._literal, caveats
        union = self if self._is_list else self.negated()
        arguments = union.proofs, dict(self.probabilities), self.exclusive, self.given
        return _PICKLE_VERSION, "list", arguments, self._literal & 1, caveats

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        if state[0] > _PICKLE_VERSION:
            raise InputError(f"this Problem was pickled in format {state[0]}, by a later proofunion")
        _, kind, arguments, literal, caveats = (1, "list", state[1], 0, {}) if state[0] == 1 else state
        if kind == "list":
            Problem.__init__(self, *arguments)
            self._literal += literal
        else:
            graph, packed, given = arguments
            self._become(Problem._of(Setting(graph, graph._unpacked(packed), given), literal))
        self._caveats = Caveats(**caveats)


Problem.__module__ = "proofunion"  # which pickles then name, wherever the class lives


def with_caveats(problem: Problem, **caveats: Any) -> Problem:
    """A copy with these fields of `Caveats`."""
    other = problem._copy()
    other._caveats = problem._caveats._replace(**caveats)
    return other


def with_evidence(problem: Problem, lemma: Event, if_impossible: str) -> Problem:
    """A query of a graph that has no evidence, given that `lemma` holds."""
    assert problem._setting
    setting = problem._setting._replace(given=problem._setting.graph._literal(lemma))
    return Problem._of(setting, problem._literal, problem._caveats._replace(if_impossible=if_impossible))


def as_problem(proofs: Proofs | Problem, p: Probabilities | None, exclusive: Groups, given: Proofs | None) -> Problem:
    """For the functions that take either a problem or what makes one."""
    if not isinstance(proofs, Problem):
        if p is None and isinstance(proofs, Mapping):
            raise InputError(f"this takes one Problem; pick it by name, as in problems[{show(next(iter(proofs), ''))}]")
        if p is None:
            raise InputError("p is missing; pass the events' probabilities with the proofs, or a Problem alone")
        return Problem(proofs, p, exclusive, given)
    has_groups = not (isinstance(exclusive, tuple | list) and len(exclusive) == 0)
    for name, is_passed in (("p", p is not None), ("exclusive", has_groups), ("given", given is not None)):
        if is_passed:
            raise InputError(f"a Problem has its own probabilities, groups and evidence, so leave out `{name}`")
    return proofs
