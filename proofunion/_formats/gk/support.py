"""Finds the events of a proof: the ground instances of its uncertain input clauses.

Each inference is replayed once, whatever number of instances it is used with. The instances then flow from the
conclusion back to the inputs.
"""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from ..._base.errors import LimitExceeded
from .clauses import canonical, instantiate, show, variables_of
from .decimals import lookalikes, reals_in
from .digits import RealInstance, digits_of, hidden_differences, possible_twins, restored
from .history import History, Inference, Input
from .replay import Use, distinct, replay
from .terms import Bindings, Term, substitute, variable

MAX_INSTANCES = 200_000
_FREE = variable("_")

_Instance: TypeAlias = tuple[int, tuple[Term, ...]]  # a step, and the values of those of its variables that matter


class Support(NamedTuple):
    """What a proof rests on."""

    events: tuple[str, ...]  # with a constant in place of each variable that stays free
    needed: frozenset[str]  # those that the proof needs whichever values such variables take
    non_ground: tuple[str, ...]  # the instances that keep a variable
    unreplayed: tuple[int, ...]  # steps
    blocked: bool
    blurred: frozenset[str]  # events whose instance has a real that may stand for several
    conflates: bool  # it may do so within this very proof, which then needs more events than it shows
    with_reals: tuple[RealInstance, ...]
    rough: frozenset[str] = frozenset()  # events that may be the same as others, for all that the digits tell


class _Plan(NamedTuple):
    """How the values of a step's variables reach uncertain inputs."""

    variables: tuple[str, ...]
    uses: tuple[_Instance, ...] = ()


class Tracer:
    """Traces the proofs of one document, giving each event one name."""

    def __init__(self) -> None:
        self.probabilities: dict[str, float] = {}
        self._names: dict[tuple[object, tuple[Term, ...]], str] = {}
        self._namesakes = Counter[str]()
        self._replays: dict[object, list[Use] | None] = {}  # the proofs of a document have many steps in common
        self._canonical = functools.cache(canonical)

    def with_digits(self, history: History) -> History:
        return restored(history, self._replay)

    def support(self, history: History, constant: Term, alike: frozenset[float]) -> Support:
        """The support of the last step. `constant` grounds what the proof leaves free; `alike` are lookalikes."""
        history = _ancestry(history)
        plans, unreplayed = self._plans(history)
        instances = _input_instances(history, plans, _FREE)
        events = needed = [self._event(step, values) for step, values in instances if _is_ground(values)]
        non_ground = tuple(self._describe(step, values) for step, values in instances if not _is_ground(values))
        if non_ground:
            events = [self._event(step, values) for step, values in _input_instances(history, plans, constant)]
        blocked = any(atom.head == "$block" for step in history.values() for _, atom in step.clause)
        blurred = self._events_with(alike, instances)
        conflates = bool(blurred and self._events_with(lookalikes([history]), instances))
        unique = tuple(dict.fromkeys(events))
        with_reals = tuple(
            RealInstance(self._event(step, values), self._identity(step), values)
            for step, values in instances
            if _is_ground(values) and any(value.reals for value in values)
        )
        return Support(unique, frozenset(needed), non_ground, unreplayed, blocked, blurred, conflates, with_reals)

    def _events_with(self, reals: frozenset[float], instances: list[tuple[Input, tuple[Term, ...]]]) -> frozenset[str]:
        return frozenset(
            self._event(step, values)
            for step, values in (instances if reals else ())
            if _is_ground(values) and any(value.reals & reals for value in values)
        )

    def _plans(self, history: History) -> tuple[dict[int, _Plan], tuple[int, ...]]:
        """A plan for each step that rests on an uncertain input, and the steps that could not be replayed."""
        plans: dict[int, _Plan] = {}
        unreplayed = []
        for number, step in history.items():
            if isinstance(step, Input):
                if step.confidence < 1:
                    plans[number] = _Plan(tuple(self._canonical(step.clause)[1]))
                continue
            sources = [premise.step for premise in distinct(step)]
            found = self._replay(step, history)
            if found is None:
                unreplayed.append(number)
                found = [(place, {}) for place in range(len(sources))]
            uses = tuple(
                (sources[place], tuple(values.get(name, _FREE) for name in plans[sources[place]].variables))
                for place, values in found
                if sources[place] in plans
            )
            if uses:
                mentioned = {name for _, terms in uses for term in terms for name in term.variables}
                plans[number] = _Plan(tuple(name for name in variables_of(step.clause) if name in mentioned), uses)
        return plans, tuple(unreplayed)

    def _replay(self, step: Inference, history: History) -> list[Use] | None:
        sources, positions = zip(*distinct(step), strict=True)
        premises = tuple(history[source].clause for source in sources)
        digits = tuple((real.number, real.error) for real in reals_in(sum(premises, step.clause)))  # terms hide them
        if (key := (step.rule, premises, positions, step.clause, step.guesses, digits)) not in self._replays:
            self._replays[key] = replay(*key[:-1])
        return self._replays[key]

    def _describe(self, step: Input, values: tuple[Term, ...]) -> str:
        _, names = self._canonical(step.clause)
        return f"{step.name}: {show(instantiate(step.clause, dict(zip(names, values, strict=True))))}"

    def _identity(self, step: Input) -> object:
        """Names need not be unique in GK, so a clause is also known by its confidence and its literals."""
        return step.name, step.confidence, self._canonical(step.clause)[0]

    def _event(self, step: Input, values: tuple[Term, ...]) -> str:
        key = self._identity(step), values
        if key not in self._names:
            name = self._describe(step, values)
            self._namesakes[name] += 1
            if self._namesakes[name] > 1:
                name += f" #{self._namesakes[name]}"
            self._names[key] = name
            self.probabilities[name] = step.confidence
        return self._names[key]


def with_doubts_on_digits(supports: Sequence[Support]) -> list[Support]:
    """These are the supports of one answer."""
    instances = [instance for support in supports for instance in support.with_reals]
    twins, several = possible_twins(instances), hidden_differences(instances)
    return [
        support._replace(
            needed=support.needed - twins,
            rough=frozenset(twins.intersection(support.events)),
            blurred=support.blurred | several.intersection(support.events),
            conflates=support.conflates or bool(hidden_differences(support.with_reals)),
        )
        for support in supports
    ]


def _ancestry(history: History) -> History:
    """The last step and those that it rests on."""
    wanted = {next(reversed(history))}
    for number, step in reversed(history.items()):
        if number in wanted and isinstance(step, Inference):
            wanted.update(premise.step for premise in step.premises)
    return {number: step for number, step in history.items() if number in wanted}


def _input_instances(history: History, plans: dict[int, _Plan], filler: Term) -> list[tuple[Input, tuple[Term, ...]]]:
    last = next(reversed(history))
    instances: list[_Instance] = [(last, (filler,) * len(plans[last].variables))] if last in plans else []
    seen: set[object] = set(instances)
    for number, values in instances:  # grows on the way
        known = dict(zip(plans[number].variables, values, strict=True))
        for premise, terms in plans[number].uses:
            instance = premise, tuple(_fill(term, known, filler) for term in terms)
            if (key := (instance, digits_of(instance[1]))) not in seen:
                seen.add(key)
                instances.append(instance)
        if len(instances) > MAX_INSTANCES + len(history):
            raise LimitExceeded(f"the proof unfolds into more than {MAX_INSTANCES:,} ground instances of its steps")
    return [(step, values) for number, values in instances if isinstance(step := history[number], Input)]


def _fill(term: Term, known: Bindings, filler: Term) -> Term:
    return substitute(term, {name: known.get(name, filler) for name in term.variables})


def _is_ground(values: tuple[Term, ...]) -> bool:
    return not any(value.variables for value in values)
