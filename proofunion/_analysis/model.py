"""One graph to compile, sample or fit: the caller's own, or one that holds the problems of a file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from .._base.checks import show
from .._base.errors import InputError
from .._base.events import AtLeast, Event, Not, Probabilities, decoded, event_and_sign
from .._base.limits import Limits
from .._base.native import kernel
from .._graph import LemmaProblem, ProofGraph
from .._problem import Problem

Lemmas = dict[Any, Any]

_MOST_GUESSED = 10_000  # names searched for what a typing error meant


class Model(NamedTuple):
    graph: ProofGraph
    queries: dict[Any, int]  # the literal of each problem, by its name

    def literal(self, name: Event) -> int | None:
        """Of a problem, a lemma, an event or the `Not` of one."""
        plain, holds = event_and_sign(name)
        try:
            if name in self.queries:
                return self.queries[name]
            return self.queries[plain] ^ (not holds) if plain in self.queries else self.graph._literal(name)
        except (InputError, TypeError):
            return None

    def unknown(self, name: Event) -> str:
        """What to say of a name that has no literal."""
        from difflib import get_close_matches

        known = [name for name in (*self.queries, *self.graph._names) if isinstance(name, str)]
        guesses = get_close_matches(str(name), known[:_MOST_GUESSED], n=1)
        return f"{show(name)} is neither a lemma nor an event" + (f"; is it {show(guesses[0])}?" if guesses else "")


class Part(NamedTuple):
    """What some queries and the evidence depend on, as the arguments of a graph."""

    lemmas: Lemmas
    exclusive: list[tuple[Event, ...]]
    given: Any
    events: list[Event]

    def settled(self, p: Mapping[Event, float]) -> Part:
        """With lemmas in place of the events to which `p` gives 0 or 1, which a circuit would otherwise keep."""
        grouped = {member for group in self.exclusive for member in group}
        facts: Lemmas = {event: [] for event in self.events if p.get(event) == 0}
        facts |= {event: [[]] for event in self.events if p.get(event) == 1 and event not in grouped}
        groups = [tuple(member for member in group if member not in facts) for group in self.exclusive]
        return Part(self.lemmas | facts, groups, self.given, [event for event in self.events if event not in facts])


def part_of(graph: ProofGraph, literals: Iterable[int], limits: Limits) -> Part:
    names, events = graph._names, len(graph._events)
    nodes = set(graph._native.cone(list(literals)))
    groups = [group for group in graph._native.unweighted.groups() if not nodes.isdisjoint(group)]
    kept = sorted(nodes.union(*groups))
    return Part(
        {names[node]: graph._definition(node) for node in limits.paced(kept) if events <= node < len(names)},
        [tuple(names[member] for member in group) for group in groups],
        graph.given,
        [names[node] for node in kept if node < events],
    )


def are_problems(value: object) -> bool:
    return isinstance(value, Mapping) and any(isinstance(problem, Problem) for problem in value.values())


def weighted_model(
    graph: ProofGraph | Mapping[Any, Problem], p: Probabilities | None, limits: Limits
) -> tuple[Model, kernel.Formula]:
    """Problems bring their own probabilities, which `p` may replace."""
    if isinstance(graph, ProofGraph):
        if p is None:
            raise InputError("p is missing; a ProofGraph needs the probabilities of its events")
        return Model(graph, {}), graph._weighted(p)
    if not are_problems(graph):
        advice = "; give it a name, as in {'query': problem}" if isinstance(graph, Problem) else ""
        raise InputError(f"graph is {show(graph)}; it must be a ProofGraph, or a mapping of Problems{advice}")
    if p is not None and not hasattr(p, "keys"):
        raise InputError(f"p is {show(p)}; for Problems it must be a mapping from events, or None for their own")
    model = joined(graph, limits)
    replacing: Any = {} if p is None else p
    return model, model.graph._weighted(_probabilities(graph, dict(replacing)))


def _probabilities(problems: Mapping[Any, Problem], replacing: dict[Event, Any]) -> dict[Event, Any]:
    stated: dict[Event, tuple[float, Any]] = {}
    seen: set[object] = set()
    for name, problem in problems.items():
        if not isinstance(problem, LemmaProblem):
            own: Iterable[tuple[Event, float]] = problem.probabilities.items()
        elif problem._weighted in seen:
            continue
        else:
            seen.add(problem._weighted)
            own = zip(problem._weighted.graph._events, problem._weighted.formula.probabilities(), strict=True)
        for event, chance in own:
            if (first := stated.setdefault(event, (chance, name)))[0] != chance and event not in replacing:
                raise InputError(
                    f"{show(first[1])} and {show(name)} differ on the probability of event {show(event)}; put it in p"
                )
    return {event: chance for event, (chance, _) in stated.items()} | replacing


def joined(problems: Mapping[Any, Problem], limits: Limits, *, trim: bool = False) -> Model:
    """Events of one name are one event. With `trim`, the graph has only those that the problems depend on."""
    sources: dict[object, dict[Any, Any]] = {}
    for name, problem in problems.items():
        if not isinstance(problem, Problem):
            raise InputError(f"{show(name)} is {show(problem)}, not a Problem")
        source = problem._weighted.graph if isinstance(problem, LemmaProblem) else problem
        sources.setdefault(source, {})[name] = problem
    graph, *others = sources
    if isinstance(graph, ProofGraph) and not others:
        literals = {name: problem._literal for name, problem in sources[graph].items()}
        if not trim or set(graph._native.cone(list(literals.values()))).issuperset(range(len(graph._events))):
            return Model(graph, literals)

    keys = {name: object() for name in problems}
    parts = {next(iter(own)): _part(source, own, keys, limits) for source, own in sources.items()}
    _check_evidence({next(iter(own)): source for source, own in sources.items()}, limits)
    lemmas = {lemma: proofs for part in parts.values() for lemma, proofs in part.lemmas.items()}
    whole = ProofGraph(lemmas, _common_groups(parts, limits), next(iter(parts.values())).given)
    return Model(whole, {name: whole._literal(key) for name, key in keys.items()})


def _part(source: Any, problems: Mapping[Any, Any], keys: Mapping[Any, object], limits: Limits) -> Part:
    """Each problem becomes the lemma in `keys`. Other lemmas get new names too, since graphs may differ on them."""
    if not isinstance(source, ProofGraph):
        limits.check()
        lemmas = dict.fromkeys((keys[name] for name in problems), source.proofs)
        return Part(lemmas, list(source.exclusive), source.given, list(source.events))
    part = part_of(source, (problem._literal for problem in problems.values()), limits)
    new: dict[Any, Any] = {lemma: object() for lemma in part.lemmas}
    new |= {Not(lemma): Not(key) for lemma, key in new.items()}

    def renamed(proofs: Any) -> Any:
        if isinstance(proofs, AtLeast):
            return AtLeast(proofs.count, renamed(proofs.proofs))
        return [[new.get(premise, premise) for premise in proof] for proof in proofs]

    lemmas = {new[lemma]: renamed(proofs) for lemma, proofs in limits.paced(part.lemmas.items())}
    lemmas |= {keys[name]: renamed([decoded([each._literal], source._names)]) for name, each in problems.items()}
    return part._replace(lemmas=lemmas, given=None if part.given is None else renamed(part.given))


def _check_evidence(sources: Mapping[Any, Any], limits: Limits) -> None:
    """`sources` are by the name of one of their problems."""

    def unordered(proofs: Any) -> object:
        return proofs if proofs is None or isinstance(proofs, AtLeast) else set(map(frozenset, proofs))

    def evidence(source: Any) -> object:
        lemmas = part_of(source, (), limits).lemmas if isinstance(source, ProofGraph) else {}
        return unordered(source.given), {lemma: unordered(proofs) for lemma, proofs in lemmas.items()}

    first, *others = sources
    common = evidence(sources[first]) if others else None
    for name in others:
        if evidence(sources[name]) != common:
            raise InputError(
                f"{show(first)} and {show(name)} have different evidence; take together only problems that share theirs"
            )


def _common_groups(parts: Mapping[Any, Part], limits: Limits) -> list[tuple[Event, ...]]:
    groups: dict[frozenset[Event], tuple[Event, ...]] = {}
    stated: dict[Event, tuple[object, Any]] = {}
    for name, part in parts.items():
        own = [groups.setdefault(frozenset(group), group) for group in part.exclusive if len(group) > 1]
        group_of = {member: group for group in own for member in group}
        for event in limits.paced(part.events):
            if (first := stated.setdefault(event, (group_of.get(event), name)))[0] is not group_of.get(event):
                raise InputError(f"{show(first[1])} and {show(name)} differ on the group of event {show(event)}")
    alone = {group[0] for part in parts.values() for group in part.exclusive if len(group) == 1}
    return [*groups.values(), *((event,) for event in stated if event in alone)]  # a lone member is still an event
