"""A ground program as plain data, and the proof graph that it stands for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

from ..._base.errors import InputError
from ..._base.events import Event, Not
from ..._graph import ProofGraph

Key: TypeAlias = int | None  # ProbLog's: 0 is true, None is false, and a negative key is a negation


class Goal(NamedTuple):
    name: str | None
    needs_all: bool
    parts: tuple[Key, ...]


class GroundProgram(NamedTuple):
    events: dict[int, tuple[str, float]]
    groups: list[list[int]]
    goals: dict[int, Goal]  # only those that a query or the evidence depends on
    evidence: list[Key]
    queries: dict[str, Key]
    warnings: list[str]


def graph_of(program: GroundProgram, name: str) -> tuple[ProofGraph, dict[str, float], dict[str, Event]]:
    """The graph, the probabilities of its events, and what each query asks of it."""
    impossible = f"{name}: the evidence is impossible; it contradicts the program or itself"
    observed = dict.fromkeys(key for key in program.evidence if key != 0)
    if any(key is None or -key in observed for key in observed):
        raise InputError(impossible)

    inlined = _inlined(program)
    names = _Names(event for event, _ in program.events.values())
    literals: dict[Key, Event] = {key: event for key, (event, _) in program.events.items()}
    literals |= {
        key: names.new(goal.name or f"goal {key}") for key, goal in program.goals.items() if key not in inlined
    }
    literals |= {-key: Not(literal) for key, literal in literals.items() if key}

    def proofs(conjunctions: Iterable[Iterable[Key]]) -> list[list[Event]]:
        flat = (list(_premises(parts, inlined)) for parts in conjunctions)
        return [[literals[key] for key in keys if key] for keys in flat if None not in keys]

    lemmas = {
        literals[key]: proofs([goal.parts] if goal.needs_all else zip(goal.parts))
        for key, goal in program.goals.items()
        if key not in inlined
    }
    queries = {}
    for query, key in program.queries.items():
        if key and abs(key) in program.goals:
            queries[query] = literals[key]
        else:  # a constant, or an event that perhaps no proof mentions
            queries[query] = names.new(query)
            lemmas[queries[query]] = proofs([[key]])
    exclusive = [[literals[key] for key in group] for group in program.groups]
    try:
        graph = ProofGraph(lemmas, exclusive, proofs([observed]) if observed else None)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    graph._if_impossible = impossible
    return graph, dict(program.events.values()), queries


class _Names:
    """Names lemmas after their goals, and apart from the events and from each other."""

    def __init__(self, events: Iterable[str]) -> None:
        self._events = set(events)
        self._uses = Counter[str]()

    def new(self, goal: str) -> str:
        name = f"{goal} holds" if goal in self._events else goal
        self._uses[name] += 1
        return name if self._uses[name] == 1 else f"{name} (form {self._uses[name]})"


def _inlined(program: GroundProgram) -> dict[Key, tuple[Key, ...]]:
    """The parts of each conjunction that is read only once, and not negated. It needs no lemma."""
    readers = Counter(part for goal in program.goals.values() for part in goal.parts)
    readers.update(program.evidence)
    asked = {abs(key) for key in program.queries.values() if key}
    return {
        key: goal.parts
        for key, goal in program.goals.items()
        if goal.needs_all and readers[key] == 1 and not readers[-key] and key not in asked
    }


def _premises(parts: Iterable[Key], inlined: dict[Key, tuple[Key, ...]]) -> Iterator[Key]:
    pending = list(parts)[::-1]
    while pending:  # it ends, because every cycle passes through a disjunction
        if (key := pending.pop()) in inlined:
            pending += inlined[key][::-1]
        else:
            yield key
