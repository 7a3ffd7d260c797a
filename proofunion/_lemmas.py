"""What a proof graph says: its lemmas and events by name, over the kernel's nodes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import count
from types import MappingProxyType
from typing import Any

from ._base import checks
from ._base.checks import show
from ._base.errors import InputError
from ._base.events import AtLeast, Event, Groups, Not, Probabilities, Proofs, decoded, event_and_sign
from ._base.native import kernel
from ._engine.task import GraphTask
from ._problem import Rows

_PICKLE_VERSION = 1
_SHOWN_OF_CYCLE = 12


class Lemmas:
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
        if type(queries) is not list and self._is_one_name(queries):
            raise InputError(f"queries must be a list of lemmas, such as [{show(queries)}]")
        literals = {}
        for query in queries:
            literals[query] = self._literal(query)  # checks the query before it is hashed
        return list(literals), list(literals.values())

    def _is_one_name(self, queries: Iterable[Event]) -> bool:
        if isinstance(queries, str | bytes) or not isinstance(queries, Iterable):
            return True
        return isinstance(queries, tuple | frozenset) and self._node(queries) is not None

    def _node(self, name: Event) -> int | None:
        try:
            node = self._lemma_nodes.get(name)
            return self._event_nodes.get(name) if node is None else node
        except TypeError:
            return None

    def _literal(self, query: Event) -> int:
        name, holds = event_and_sign(query)
        if (node := self._node(name)) is None:
            raise InputError(f"the query {show(name)} is neither a lemma nor an event of the graph")
        return 2 * node + (not holds)

    def _weighted(self, p: Probabilities) -> kernel.Formula:
        return _weighted(self._native, self._events, self._lemmas, p)

    def _task(self, p: Probabilities, literals: list[int]) -> GraphTask:
        """On a graph of their own, so that the cost follows what they depend on."""
        part, nodes, literals = kernel.subgraph(self._native, literals, True)
        if len(nodes) == len(self._events) + self._native.lemma_count:
            return GraphTask(part, self._weighted(p), literals)
        names, events = self._names, kernel.event_count(part)
        lemmas = map(names.__getitem__, nodes[events : len(nodes) - part.has_evidence])
        return GraphTask(part, _weighted(part, [names[node] for node in nodes[:events]], lemmas, p), literals)

    def _impossible_evidence(self) -> InputError:
        return InputError(self._if_impossible) if self._if_impossible else checks.impossible_evidence()

    def __repr__(self) -> str:
        return f"<ProofGraph: {len(self._lemmas):,} lemmas over {len(self._events):,} events>"

    def __getstate__(self) -> tuple[Any, ...]:
        return _PICKLE_VERSION, (dict(self.lemmas), self.exclusive, self.given)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        if state[0] != _PICKLE_VERSION:
            raise InputError(f"this ProofGraph was pickled in format {state[0]}, by a later proofunion")
        Lemmas.__init__(self, *state[1])


def _weighted(graph: kernel.Graph, events: list[Any], lemmas: Iterable[Any], p: Any) -> kernel.Formula:
    if hasattr(p, "keys"):
        for lemma in filter(p.__contains__, lemmas):
            checks.reject_lemma_as_event(lemma, "has a probability")
    formula = graph.weighted(p, events, checks)
    if formula.largest_group_sum > 1:
        checks.check_group_sums(formula.groups(), events, formula.probabilities())
    return formula


def _negative_cycle(premises: Sequence[Event]) -> str:
    steps = [show(event_and_sign(premises[-1])[0]), *map(show, premises)]
    if len(steps) > _SHOWN_OF_CYCLE:
        steps[_SHOWN_OF_CYCLE - 2 : -1] = ["..."]
    return f"lemma {steps[0]} depends on its own negation: {' needs '.join(steps)}"
