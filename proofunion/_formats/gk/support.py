"""Finds the events of a proof: the ground instances of its uncertain input clauses.

Each inference is replayed once, whatever number of instances it is used with. The instances then flow from the
conclusion back to the inputs.
"""

from __future__ import annotations

import functools
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple, TypeAlias

from ..._base.errors import LimitExceeded
from .clauses import canonical, instantiate, show, variables_of
from .decimals import is_magnified, lookalikes, may_be_equal, reals_in
from .history import History, Inference, Input
from .replay import Tries, Use, distinct, replay
from .terms import Bindings, Term, substitute, variable

MAX_INSTANCES = 200_000  # in one file, beyond a few for each printed step
_INSTANCES_FOR_STEP = 4
_FREE = variable("_")

_Instance: TypeAlias = tuple[int, tuple[Term, ...]]  # a step, and the values of those of its variables that matter
_Reals: TypeAlias = list[tuple[str, tuple[Term, ...]]]  # events, each with values among which is a real


class Support(NamedTuple):
    """What a proof rests on."""

    events: tuple[str, ...]  # with a constant in place of each variable that stays free
    needed: frozenset[str]  # those that the proof needs whichever values such variables take
    non_ground: tuple[str, ...]  # the instances that keep a variable
    unreplayed: tuple[int, ...]  # steps
    blocked: bool
    reals: _Reals
    blurred: frozenset[str] = frozenset()  # events whose instance has a real that may stand for several
    conflates: bool = False  # it may do so within this very proof, which then needs more events than it shows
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
        self._clauses: dict[str, object] = {}  # by event
        self._outlined: dict[object, object] = {}
        self._namesakes = Counter[str]()
        self._replays: dict[object, list[Use] | None] = {}  # the proofs of a document have many steps in common
        self._canonical = functools.cache(functools.partial(canonical, spend=self._spend))
        self._tries, self._instances_left = Tries(), MAX_INSTANCES

    def support(self, history: History, constant: Term) -> Support:
        """The support of the last step. `constant` grounds what the proof leaves free."""
        history = _ancestry(history)
        self._instances_left += _INSTANCES_FOR_STEP * len(history)
        plans, unreplayed = self._plans(history)
        instances = self._input_instances(history, plans, _FREE)
        ground = [(self._event(step, values), values) for step, values in instances if _is_ground(values)]
        events = needed = [event for event, _ in ground]
        non_ground = tuple(self._describe(step, values) for step, values in instances if not _is_ground(values))
        if non_ground:
            events = [self._event(step, values) for step, values in self._input_instances(history, plans, constant)]
        blocked = any(atom.head == "$block" for step in history.values() for _, atom in step.clause)
        reals = [(event, values) for event, values in ground if any(value.reals for value in values)]
        conflates = bool(reals and _blurred(reals, lookalikes([history])))
        unique = tuple(dict.fromkeys(events))
        return Support(unique, frozenset(needed), non_ground, unreplayed, blocked, reals, conflates=conflates)

    def with_doubts_on_digits(self, supports: Sequence[Support], alike: frozenset[float]) -> list[Support]:
        """These are the supports of one answer, and `alike` its lookalikes."""
        reals = [real for support in supports for real in support.reals]
        blurred, twins = _blurred(reals, alike), self._possible_twins(reals)
        return [
            x._replace(needed=x.needed - twins, rough=twins & set(x.events), blurred=blurred & x.needed)
            for x in supports
        ]

    def _possible_twins(self, reals: _Reals) -> frozenset[str]:
        """The events that print differently, and may yet be one, since arithmetic has magnified an error."""
        by_clause: dict[object, dict[object, tuple[str, tuple[Term, ...]]]] = defaultdict(dict)
        for event, values in reals:
            by_clause[self._clauses[event]][event, *((x.number, x.error) for x in values)] = event, values
        twins: set[str] = set()
        for instances in by_clause.values():
            for event, values in instances.values():
                if is_magnified(values):
                    self._spend(len(instances) // 8)
                    if others := {other for other, its in instances.values() if may_be_equal(values, its)} - {event}:
                        twins |= {event, *others}
        return frozenset(twins)

    def _input_instances(
        self, history: History, plans: dict[int, _Plan], filler: Term
    ) -> list[tuple[Input, tuple[Term, ...]]]:
        last = next(reversed(history))
        instances: list[_Instance] = [(last, (filler,) * len(plans[last].variables))] if last in plans else []
        seen: set[object] = set(instances)
        for number, values in instances:  # grows on the way
            known = dict(zip(plans[number].variables, values, strict=True))
            self._spend(len(plans[number].uses))
            for premise, terms in plans[number].uses:
                filled = tuple(_fill(term, known, filler) for term in terms)
                if (key := (premise, filled, *(value.number for value in filled if value.reals))) not in seen:
                    seen.add(key)
                    instances.append((premise, filled))
        return [(step, values) for number, values in instances if isinstance(step := history[number], Input)]

    def _spend(self, instances: int) -> None:
        self._instances_left -= instances
        if self._instances_left < 0:
            raise LimitExceeded(f"the proofs unfold into more than {MAX_INSTANCES:,} ground instances of their steps")

    def _plans(self, history: History) -> tuple[dict[int, _Plan], tuple[int, ...]]:
        """A plan for each step that rests on an uncertain input, and the steps that could not be replayed."""
        plans: dict[int, _Plan] = {}
        unreplayed = []
        for number, step in history.items():
            if isinstance(step, Input):
                if step.confidence < 1:
                    plans[number] = _Plan(tuple(self._canonical(step.clause).names))
                continue
            sources = [premise.step for premise in distinct(step)]
            found = self.replay(step, history)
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

    def replay(self, step: Inference, history: History) -> list[Use] | None:
        sources, positions = zip(*distinct(step), strict=True)
        premises = tuple(history[source].clause for source in sources)
        digits = tuple((real.number, real.error) for real in reals_in(chain(step.clause, *premises)))
        if (key := (step.rule, premises, positions, step.clause, step.guesses, digits)) not in self._replays:
            self._replays[key] = replay(*key[:-1], self._tries)
        return self._replays[key]

    def _describe(self, step: Input, values: tuple[Term, ...]) -> str:
        names = self._canonical(step.clause).names
        return f"{step.name}: {show(instantiate(step.clause, dict(zip(names, values, strict=True))))}"

    def _event(self, step: Input, values: tuple[Term, ...]) -> str:
        """Names need not be unique in GK, so a clause is also known by its confidence and its literals."""
        clause, _, outline = self._canonical(step.clause)
        if outline and self._outlined.setdefault((step.name, step.confidence, outline), clause) != clause:
            raise LimitExceeded(f"two clauses {step.name!r} have too many like literals to tell whether they are one")
        key = (step.name, step.confidence, clause), values
        if key not in self._names:
            name = self._describe(step, values)
            self._namesakes[name] += 1
            if self._namesakes[name] > 1:
                name += f" #{self._namesakes[name]}"
            self._names[key], self._clauses[name] = name, key[0]
            self.probabilities[name] = step.confidence
        return self._names[key]


def _blurred(reals: _Reals, alike: frozenset[float]) -> frozenset[str]:
    """The events that may stand for several instances: they have a lookalike, or differ in unprinted digits."""
    first: dict[str, tuple[Term, ...]] = {}
    return frozenset(
        event
        for event, values in reals
        if any(value.reals & alike for value in values) or not may_be_equal(first.setdefault(event, values), values)
    )


def _ancestry(history: History) -> History:
    """The last step and those that it rests on."""
    wanted = {next(reversed(history))}
    for number, step in reversed(history.items()):
        if number in wanted and isinstance(step, Inference):
            wanted.update(premise.step for premise in step.premises)
    return {number: step for number, step in history.items() if number in wanted}


def _fill(term: Term, known: Bindings, filler: Term) -> Term:
    return substitute(term, {name: known.get(name, filler) for name in term.variables})


def _is_ground(values: tuple[Term, ...]) -> bool:
    return not any(value.variables for value in values)
