"""One graph to compile, sample or fit: the caller's own, or one that holds the problems of a file."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from .._base.checks import show
from .._base.errors import InputError
from .._base.events import AtLeast, Event, Probabilities, decoded, event_and_sign
from .._base.limits import Limits
from .._base.native import kernel
from .._base.spelling import option
from .._model.graph import NamedGraph
from .._model.problem import Problem
from .._model.proof_graph import ProofGraph

Lemmas = dict[Any, Any]

_MOST_GUESSED = 10_000  # names searched for what a typing error meant


class AskedGraph(NamedTuple):
    graph: NamedGraph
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

    def literals(self, names: Iterable[Event]) -> list[tuple[Any, int]]:
        """Each of a caller's `names`, with its literal."""
        is_one_name = isinstance(names, tuple | frozenset) and self.literal(names) is not None
        if isinstance(names, str | bytes) or not isinstance(names, Iterable) or is_one_name:
            raise InputError(f"names must be a list of lemmas or events, such as [{show(names)}]")
        literals = []
        for name in names:
            if (literal := self.literal(name)) is None:
                raise InputError(f"names: {self.unknown(name)}")
            literals.append((name, literal))
        return literals

    def unknown(self, name: Event) -> str:
        """What to say of a name that has no literal."""
        from difflib import get_close_matches

        known = [name for name in (*self.queries, *self.graph._names) if isinstance(name, str)]
        guesses = get_close_matches(str(name), known[:_MOST_GUESSED], n=1)
        return f"{show(name)} is neither a lemma nor an event" + (f"; is it {show(guesses[0])}?" if guesses else "")


def are_problems(value: object) -> bool:
    return isinstance(value, Mapping) and any(isinstance(problem, Problem) for problem in value.values())


def weighted_model(
    graph: ProofGraph | Mapping[Any, Problem], p: Probabilities | None, limits: Limits
) -> tuple[AskedGraph, kernel.Formula]:
    """Problems bring their own probabilities, which `p` may replace."""
    if isinstance(graph, ProofGraph):
        if p is None:
            raise InputError("p is missing; a ProofGraph needs the probabilities of its events")
        return AskedGraph(graph, {}), graph._weighted(p)
    if not are_problems(graph):
        advice = "; give it a name, as in {'query': problem}" if isinstance(graph, Problem) else ""
        raise InputError(f"graph is {show(graph)}; it must be a ProofGraph, or a mapping of Problems{advice}")
    if p is not None and not hasattr(p, "keys"):
        raise InputError(f"p is {show(p)}; for Problems it must be a mapping from events, or None for their own")
    model = joined(graph, limits)
    if refusal := next(filter(None, (problem._caveats.if_joint for problem in graph.values())), None):
        raise InputError(refusal)
    replacing: Any = {} if p is None else p
    return model, model.graph._weighted(_probabilities(graph, dict(replacing)))


def _probabilities(problems: Mapping[Any, Problem], replacing: dict[Event, Any]) -> dict[Event, Any]:
    stated: dict[Event, tuple[float, Any]] = {}
    for alike in _grouped(problems, lambda problem: problem._setting):
        name, problem = next(iter(alike.items()))
        formula, events = problem._formula, problem._events
        if not all(each._caveats.knows_other_events for each in alike.values()):
            task, nodes = problem._task([each._literal for each in alike.values()])
            formula, events = task.formula, [events[node] for node in nodes[: kernel.event_count(task.graph)]]
        for event, chance in zip(events, formula.probabilities(), strict=True):
            if (first := stated.setdefault(event, (chance, name)))[0] != chance and event not in replacing:
                raise InputError(
                    f"{show(first[1])} and {show(name)} differ on the probability of event {show(event)}; put it in p"
                )
    return {event: chance for event, (chance, _) in stated.items()} | replacing


def joined(problems: Mapping[Any, Problem], limits: Limits, *, trim: bool = False) -> AskedGraph:
    """Events of one name are one event. With `trim`, the graph has only those that the problems depend on."""
    sources = _grouped(problems, lambda problem: problem._setting and (problem._setting.graph, problem._setting.given))
    if len(sources) == 1:
        return _model_of(sources[0], trim=trim)
    models = {next(iter(source)): _model_of(source, trim=True) for source in limits.paced(sources)}
    _check_evidence(models, limits)
    keys = {name: object() for name in problems}
    parts = [_renamed(model, keys, limits) for model in limits.paced(models.values())]
    lemmas = {lemma: proofs for own, _ in parts for lemma, proofs in own.items()}
    whole = ProofGraph(lemmas, _common_groups(models, limits), given=parts[0][1])
    return AskedGraph(whole, {name: whole._literal(key) for name, key in keys.items()})


def _grouped(problems: Mapping[Any, Problem], key: Callable[[Problem], object]) -> list[dict[Any, Problem]]:
    """A problem without a key stands alone."""
    groups: dict[object, dict[Any, Problem]] = {}
    for name, problem in problems.items():
        if not isinstance(problem, Problem):
            raise InputError(f"{show(name)} is {show(problem)}, not a Problem")
        groups.setdefault(key(problem) or problem, {})[name] = problem
    return list(groups.values())


def _model_of(problems: Mapping[Any, Problem], *, trim: bool) -> AskedGraph:
    """Of problems with the same graph and evidence."""
    first, literals = next(iter(problems.values())), [problem._literal for problem in problems.values()]
    graph, setting = first._graph, first._setting
    is_whole = not trim and all(problem._caveats.knows_other_events for problem in problems.values())
    if setting and not (is_whole and setting.given is None):
        graph, literals = graph._part(literals, setting.given)
    return AskedGraph(graph, dict(zip(problems, literals, strict=True)))


def _renamed(model: AskedGraph, keys: Mapping[Any, object], limits: Limits) -> tuple[Lemmas, Any]:
    """The lemmas and the evidence. A query gets its name in `keys`, and the rest new ones, since graphs may differ."""
    graph = model.graph
    names = graph._events + [object() for _ in range(graph._native.lemma_count)]

    def definition(node: int) -> AtLeast:
        needed, proofs = graph._native.definition(node)
        return AtLeast(needed, [decoded(proof, names) for proof in limits.paced(proofs)])

    lemmas: Lemmas = {names[node]: definition(node) for node in limits.paced(range(len(graph._events), len(names)))}
    given = lemmas.pop(names[-1]) if graph._native.has_evidence else None
    lemmas |= {keys[name]: [decoded([literal], names)] for name, literal in model.queries.items()}
    return lemmas, given


def _check_evidence(models: Mapping[Any, AskedGraph], limits: Limits) -> None:
    def unordered(proofs: Any) -> object:
        return proofs if isinstance(proofs, AtLeast) else set(map(frozenset, proofs))

    def evidence(graph: NamedGraph) -> object:
        if not graph._native.has_evidence:
            return None
        lemmas = graph._part([])[0].lemmas
        return unordered(graph.given), {lemma: unordered(proofs) for lemma, proofs in lemmas.items()}

    first, *others = models
    common = evidence(models[first].graph)
    for name in limits.paced(others):
        if evidence(models[name].graph) != common:
            raise InputError(
                f"{show(first)} and {show(name)} have different evidence; "
                f"take together only problems that share theirs, as {option('queries')} can pick from a file"
            )


def _common_groups(models: Mapping[Any, AskedGraph], limits: Limits) -> list[tuple[Event, ...]]:
    groups: dict[frozenset[Event], tuple[Event, ...]] = {}
    stated: dict[Event, tuple[object, Any]] = {}
    for name, (graph, _) in models.items():
        own = [groups.setdefault(frozenset(group), group) for group in graph.exclusive if len(group) > 1]
        group_of = {member: group for group in own for member in group}
        for event in limits.paced(graph._events):
            if (first := stated.setdefault(event, (group_of.get(event), name)))[0] is not group_of.get(event):
                raise InputError(f"{show(first[1])} and {show(name)} differ on the group of event {show(event)}")
    alone = {group[0] for graph, _ in models.values() for group in graph.exclusive if len(group) == 1}
    return [*groups.values(), *((event,) for event in stated if event in alone)]  # a lone member is still an event
