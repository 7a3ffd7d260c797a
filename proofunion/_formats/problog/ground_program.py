"""The one translation of ProbLog's ground formula into a proof graph. It reads a formula without importing ProbLog."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from ..._base.errors import InputError
from ..._base.events import Event, Not
from ..._model.proof_graph import ProofGraph
from ..prolog import IMPOSSIBLE

Key: TypeAlias = int | None  # ProbLog's: 0 is true, None is false, and a negative key is a negation


class Goal(NamedTuple):
    name: str | None
    needs_all: bool
    parts: tuple[Key, ...]


class GroundProgram(NamedTuple):
    """A formula as plain data, which can leave the process that grounded it."""

    events: dict[int, tuple[str, float]]
    groups: list[list[int]]
    goals: dict[int, Goal]  # only those that a query or the evidence depends on
    evidence: list[Key]
    queries: dict[str, Key]
    warnings: list[str]
    files: Sequence[str] = ()  # that were read


def nodes_below(formula: Any, roots: Iterable[Key], *, named: bool = False) -> tuple[dict[int, Any], dict[int, Goal]]:
    """The atoms and the goals that the roots depend on, each in the order in which they were grounded."""
    atoms: dict[int, Any] = {}
    goals: dict[int, Goal] = {}
    pending = list(roots)
    while pending:
        if not (key := abs(pending.pop() or 0)) or key in goals or key in atoms:
            continue
        node = formula.get_node(key)
        if (kind := type(node).__name__) == "atom":
            atoms[key] = node
        else:
            name = str(node.name) if named and node.name is not None else None
            goals[key] = Goal(name, kind == "conj", tuple(node.children))
            pending += node.children
    return dict(sorted(atoms.items())), dict(sorted(goals.items()))


def groups_of(atoms: Mapping[int, Any]) -> list[list[int]]:
    """The heads of each ground annotated disjunction."""
    members = defaultdict(list)
    for key, atom in atoms.items():
        if atom.group is not None:
            members[atom.group].append(key)
    return [group for group in members.values() if len(group) > 1]


def translated(
    goals: Mapping[int, Goal],
    groups: Iterable[Iterable[int]],
    evidence: Sequence[Key],
    queries: Mapping[Any, Sequence[Key]],
    names: Mapping[int, Event] | None = None,
    kept: Iterable[Key] = (),
) -> ProofGraph:
    """A graph with a lemma for each query, which holds if all its keys do.

    Atoms become events and goals become lemmas, under their `names` or else their keys. But a conjunction that is read
    only once needs no lemma, and gets none unless it is `kept`.
    """
    inlined = _inlined(goals, [evidence, *queries.values()], kept)

    def literal(key: int) -> Event:
        name = abs(key) if names is None else names[abs(key)]
        return name if key > 0 else Not(name)

    def proofs(conjunctions: Iterable[Iterable[Key]]) -> list[list[Event]]:
        flat = (list(_premises(parts, inlined)) for parts in conjunctions)
        return [[literal(key) for key in keys if key] for keys in flat if None not in keys]

    lemmas = {
        literal(key): proofs([goal.parts] if goal.needs_all else zip(goal.parts))
        for key, goal in goals.items()
        if key not in inlined
    }
    lemmas |= {query: proofs([keys]) for query, keys in queries.items()}
    exclusive = [list(map(literal, group)) for group in groups]
    return ProofGraph(lemmas, exclusive, proofs([evidence]) if evidence else None)


def graph_of(program: GroundProgram, name: str) -> tuple[ProofGraph, dict[str, float], dict[str, Event]]:
    """The graph in the program's own words, the probabilities of its events, and what each query asks of it."""
    observed = dict.fromkeys(key for key in program.evidence if key != 0)
    if any(key is None or -key in observed for key in observed):
        raise InputError(f"{name}: {IMPOSSIBLE}")

    names: dict[int, Event] = {key: event for key, (event, _) in program.events.items()}
    kept = list(program.queries.values())
    inlined, fresh = _inlined(program.goals, [observed], kept), _Names(names.values())
    names |= {key: fresh.new(goal.name or f"goal {key}") for key, goal in program.goals.items() if key not in inlined}
    queries: dict[str, Event] = {}
    added: dict[Event, list[Key]] = {}
    for query, key in program.queries.items():
        if key and abs(key) in program.goals:
            queries[query] = names[key] if key > 0 else Not(names[-key])
        else:  # a constant, or an event that perhaps no proof mentions
            queries[query] = fresh.new(query)
            added[queries[query]] = [key]
    try:
        graph = translated(program.goals, program.groups, list(observed), added, names, kept)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return graph, dict(program.events.values()), queries


class _Names:
    """Names lemmas after their goals, and apart from the events and from each other."""

    def __init__(self, events: Iterable[Event]) -> None:
        self._events = set(events)
        self._uses = Counter[str]()

    def new(self, goal: str) -> str:
        name = f"{goal} holds" if goal in self._events else goal
        self._uses[name] += 1
        return name if self._uses[name] == 1 else f"{name} (form {self._uses[name]})"


def _inlined(
    goals: Mapping[int, Goal], others: Iterable[Iterable[Key]], kept: Iterable[Key]
) -> dict[Key, tuple[Key, ...]]:
    """The parts of each conjunction that the goals and the `others` read only once, and do not negate."""
    readers = Counter(part for goal in goals.values() for part in goal.parts)
    readers.update(part for parts in others for part in parts)
    asked = {abs(key) for key in kept if key}
    return {
        key: goal.parts
        for key, goal in goals.items()
        if goal.needs_all and readers[key] == 1 and not readers[-key] and key not in asked
    }


def _premises(parts: Iterable[Key], inlined: dict[Key, tuple[Key, ...]]) -> Iterator[Key]:
    pending = list(parts)[::-1]
    while pending:  # it ends, because every cycle passes through a disjunction
        if (key := pending.pop()) in inlined:
            pending += inlined[key][::-1]
        else:
            yield key
