"""What a proof graph says: names over the kernel's nodes, and the probabilities that its problems share."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import count
from types import MappingProxyType
from typing import Any, Self
from weakref import WeakValueDictionary

from .._base import checks
from .._base.checks import show
from .._base.errors import InputError
from .._base.events import AtLeast, Event, Groups, Not, Probabilities, Proofs, decoded, event_and_sign
from .._base.native import kernel

Rows = tuple[tuple[Event, ...], ...]

_PICKLE_VERSION = 2  # adds the order of the events
_SHOWN_OF_CYCLE = 12
_LOOK_UPS_PER_CHECK = 16  # the kernel reads so many probabilities while Python compares one


class Weights:
    """The probabilities of a graph's events. Equal ones are one object, so problems can tell that they share them."""

    def __init__(self, formula: kernel.Formula, packed: bytes) -> None:
        self.formula, self.packed = formula, packed


class NamedGraph:
    _if_impossible: str | None = None  # a reader's words for evidence that turns out to be impossible
    _latest: Weights | None = None  # kept alive for the next problem

    def __init__(
        self, lemmas: Mapping[Any, Proofs | AtLeast], exclusive: Groups = (), given: Proofs | None = None
    ) -> None:
        self._read(lemmas, exclusive, given)

    def _read(self, lemmas: Mapping[Any, Any], exclusive: Groups, given: Any, events: Iterable[Event] = ()) -> None:
        if not isinstance(lemmas, Mapping):
            raise InputError(f"lemmas must be a mapping from each lemma to its proofs, not {show(lemmas)}")
        self._lemmas = list(lemmas)
        if Not in set(map(type, self._lemmas)):
            negated = next(lemma for lemma in self._lemmas if isinstance(lemma, Not))
            raise InputError(f"lemmas has the key {show(negated)}; a lemma has a plain name, and proofs may negate it")
        self._events: list[Any] = list(events)
        self._native = kernel.Graph(self._lemmas, list(lemmas.values()), exclusive, given, self._events, checks)
        if cycle := self._native.cycle_through_negation():
            raise InputError(_negative_cycle(decoded(cycle, self._names)))
        if given is not None and self._native.definition(len(self._events) + len(self._lemmas)) == (1, []):
            checks.reject_evidence(None, "")

    @classmethod
    def _over(cls, native: kernel.Graph, events: list[Any]) -> Self:
        """For a graph that the kernel wrote."""
        graph = object.__new__(cls)
        graph._native, graph._events = native, events
        return graph

    @cached_property
    def _lemmas(self) -> list[Any]:
        """Names that no event can have, for lemmas that came with none."""
        return [object() for _ in range(self._native.lemma_count - self._native.has_evidence)]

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
        """The groups of events of which at most one occurs."""
        return tuple(tuple(self._events[member] for member in group) for group in self._native.unweighted.groups())

    @property
    def given(self) -> Rows | AtLeast | None:
        """The proofs of the evidence, if there is any."""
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
        if hasattr(p, "keys"):
            named = vars(self).get("_lemmas", ())  # `p` cannot hold the names that are yet to be made up
            for lemma in filter(p.__contains__, named):
                checks.reject_lemma_as_event(lemma, "has a probability")
        formula = self._native.weighted(p, self._events, checks)
        if formula.largest_group_sum > 1:
            checks.check_group_sums(formula.groups(), self._events, formula.probabilities())
        return formula

    def _weights(self, p: Probabilities) -> Weights:
        formula = self._weighted(p)
        packed = formula.packed_probabilities()
        self._latest = self._known[id(p)] = self._known.setdefault(packed, Weights(formula, packed))
        return self._latest

    def _weights_below(self, literal: int, p: Probabilities) -> Weights:
        """Right for all that `literal` depends on. The rest of a `p` that was seen before is not read again."""
        if (known := self._known.get(id(p))) is not None:
            events, chances = self._events, memoryview(known.packed).cast("d")
            nodes = kernel.small_share(self._native, literal, len(events) // _LOOK_UPS_PER_CHECK)
            if nodes and all(checks.probability_of(p, events[x]) == chances[x] for x in nodes if x < len(events)):
                return known
        return self._weights(p)

    def _unpacked(self, packed: bytes) -> Weights:
        known = self._known.get(packed)
        return known or self._weights(dict(zip(self._events, memoryview(packed).cast("d"), strict=True)))

    @cached_property
    def _known(self) -> WeakValueDictionary[bytes | int, Weights]:
        """The weights in use, by their values and by the `id` of the `p` that gave them."""
        return WeakValueDictionary()

    def _part(self, literals: list[int], given: int | None = None) -> tuple[NamedGraph, list[int]]:
        """What these and the evidence depend on, as a graph of its own; and their literals in it."""
        native, nodes, literals = kernel.subgraph(self._native, literals, True, given)
        if given is None and len(nodes) == len(self._events) + self._native.lemma_count:
            return self, literals
        events, first_lemma = kernel.event_count(native), len(self._events)
        part = NamedGraph._over(native, [self._events[node] for node in nodes[:events]])
        lemmas = nodes[events : len(nodes) - self._native.has_evidence]
        part._lemmas = [self._lemmas[node - first_lemma] for node in lemmas]
        part._if_impossible = self._if_impossible
        return part, literals

    def _impossible_evidence(self) -> InputError:
        return InputError(self._if_impossible) if self._if_impossible else checks.impossible_evidence()

    def __repr__(self) -> str:
        return f"<ProofGraph: {len(self._lemmas):,} lemmas over {len(self._events):,} events>"

    def __getstate__(self) -> tuple[Any, ...]:
        return _PICKLE_VERSION, (dict(self.lemmas), self.exclusive, self.given, self._events)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        if state[0] > _PICKLE_VERSION:
            raise InputError(f"this ProofGraph was pickled in format {state[0]}, by a later proofunion")
        self._read(*state[1])


def _negative_cycle(premises: Sequence[Event]) -> str:
    steps = [show(event_and_sign(premises[-1])[0]), *map(show, premises)]
    if len(steps) > _SHOWN_OF_CYCLE:
        steps[_SHOWN_OF_CYCLE - 2 : -1] = ["..."]
    return f"lemma {steps[0]} depends on its own negation: {' needs '.join(steps)}"
