"""Turns gates and formulas into lemmas, as far as a query uses them."""

from __future__ import annotations

import math
import operator
from collections import Counter
from collections.abc import Iterable
from functools import reduce
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple, TypeAlias

from ..._base.errors import InputError
from ..._base.events import AtLeast, Event, Not
from ..._base.spelling import option
from ..table.events import Events
from ..text import quote
from .common_cause import Causes
from .document import MAX_NAME, Element
from .expressions import Expressions
from .model import EVENT_KINDS, REFERENCES, Definition, Model, members_of

Settings: TypeAlias = int  # the bits of the house events that an event tree has set against their definitions
Body: TypeAlias = list[list[Event]] | AtLeast

_SHOWN_OF_LOOP = 10


class _Place(NamedTuple):
    owner: str  # the lemma after which nested formulas are named
    scope: str
    settings: Settings


def house_value(house: Definition) -> bool:
    return any(constant.truth() for constant in house.element.parts(0, 1))


class Gates:
    """Collects `lemmas`, and the probabilities `p` of the events in them."""

    def __init__(self, model: Model, expressions: Expressions, listed: Events) -> None:
        self.lemmas: dict[str, Body] = {}
        self.p: dict[str, float] = {}
        self._model, self._expressions, self._listed = model, expressions, listed
        self._causes = Causes(expressions)
        self._taken = {definition.name for kind in EVENT_KINDS for definition in model.all[kind]} | listed.p.keys()
        self._uses = Counter[str]()
        self._inputs: dict[Definition, list[Definition]] = {}  # of the gates that are known to be free of loops
        self._houses: dict[Definition, Settings] = {}  # those that each of these gates depends on
        self._names: dict[tuple[Definition, Settings], str] = {}
        self._formulas: dict[tuple[Element, Settings], list[Event]] = {}
        self._starts: dict[str, str] = {}
        self._unwritten: list[tuple[Definition, Settings]] = []  # a worklist, since chains of gates can be long

    def tops(self) -> list[Definition]:
        """The gates that no other uses."""
        self._survey(self._model.all["gate"])
        used = {event for inputs in self._inputs.values() for event in inputs}
        return [gate for gate in self._model.all["gate"] if gate not in used]

    def add_gate(self, gate: Definition) -> str:
        name = self._gate(gate, 0)
        self._write_gates()
        return name

    def add_formula(self, formula: Element, settings: Settings) -> list[Event]:
        """Premises that all hold just if a formula from an event tree does."""
        if (formula, settings) not in self._formulas:
            place = _Place(f"line {formula.sourceline}", "", settings)
            self._formulas[formula, settings] = self._premises(formula, place)
            self._write_gates()
        self._model.spend(formula, len(self._formulas[formula, settings]) // 4)
        return self._formulas[formula, settings]

    def add_start(self, name: str, probability: float) -> str:
        """One event for an initiating event, which all its sequences share."""
        if name not in self._starts:
            self._starts[name] = self.add_event(name, probability)
        return self._starts[name]

    def add_lemma(self, wish: str, body: Body) -> str:
        self.lemmas[name := self._new_name(wish)] = body
        return name

    def add_event(self, wish: str, probability: float) -> str:
        self.p[name := self._new_name(wish)] = probability
        return name

    def _new_name(self, wish: str) -> str:
        name = wish
        while name in self._taken:
            self._uses[wish] += 1
            name = f"{wish} #{self._uses[wish] + 1}"
        self._taken.add(name)
        return name

    def _survey(self, roots: Iterable[Definition]) -> None:
        """Finds the inputs of the gates from the roots down, and refuses a loop, as the standard does."""
        below: dict[Definition, list[Definition]] = {}
        pending = list(roots)
        while pending:
            if (gate := pending.pop()) not in self._inputs:
                references = gate.element.iter(*REFERENCES)
                self._inputs[gate] = [self._model.referred_to(part, gate.scope) for part in references]
                below[gate] = [event for event in self._inputs[gate] if event.kind == "gate"]
                pending += below[gate]
        try:
            order = list(TopologicalSorter(below).static_order())
        except CycleError as error:
            loop = error.args[1][::-1]
            names = [gate.name for gate in loop[:_SHOWN_OF_LOOP]] + ["..."] * (len(loop) > _SHOWN_OF_LOOP)
            raise loop[0].element.fault(f"{loop[0]} depends on itself: {' uses '.join(names)}") from None
        for gate in filter(below.__contains__, order):
            bits = (self._houses.get(event) or self._model.bits.get(event, 0) for event in self._inputs[gate])
            self._houses[gate] = reduce(operator.or_, bits, 0)

    def _gate(self, gate: Definition, settings: Settings) -> str:
        """A gate has a lemma for each setting of the house events below it."""
        if gate not in self._inputs:
            self._survey([gate])
        if gate.name in self._listed.p:
            raise self._clash(gate, "its formula")
        key = (gate, settings := settings & self._houses[gate])
        if key not in self._names:
            self._names[key] = self._name_of_copy(gate, settings) if settings else gate.name
            self._unwritten.append(key)
        return self._names[key]

    def _name_of_copy(self, gate: Definition, settings: Settings) -> str:
        houses = [house for house, bit in self._model.bits.items() if bit & settings]
        changes = ", ".join(sorted(f"{'not ' * house_value(house)}{house.name}" for house in houses))
        self._model.spend(gate.element, len(self._model.bits) // 8 + len(changes) // 8)
        return self._new_name(f"{gate.name} with {changes}"[:MAX_NAME])

    def _write_gates(self) -> None:
        for gate, settings in self._unwritten:  # grows on the way
            name = self._names[gate, settings]
            self.lemmas[name] = self._body(gate.element.only_part(), _Place(name, gate.scope, settings))
        self._unwritten.clear()

    def _body(self, formula: Element, place: _Place) -> Body:
        match formula.tag:
            case "or" | "atleast":
                proofs = [self._premises(part, place) for part in formula.parts(1)]
                return proofs if formula.tag == "or" else AtLeast(_least(formula), proofs)
            case "nand":
                return [[Not(self._literal(part, place))] for part in formula.parts(1)]
            case "imply":
                condition, consequence = formula.parts(2, 2)
                return [[Not(self._literal(condition, place))], self._premises(consequence, place)]
            case "xor" | "iff":
                so_far, *others = [self._literal(part, place) for part in formula.parts(1)]
                body: Body = [[so_far]]
                for index, other in enumerate(others):
                    so_far = self._part(body, place) if index else so_far
                    other = Not(other) if formula.tag == "xor" else other
                    body = [[so_far, other], [Not(so_far), Not(other)]]
                return body
            case "constant":
                return [[]] if formula.truth() else []
        return [self._premises(formula, place)]

    def _premises(self, formula: Element, place: _Place) -> list[Event]:
        if place.settings:
            self._model.spend(formula, 4)
        match formula.tag:
            case "event" | "gate" | "basic-event" | "house-event":
                formula.parts(0, 0)
                return [self._event(self._model.referred_to(formula, place.scope), place.settings)]
            case "and":
                return [premise for part in formula.parts(1) for premise in self._premises(part, place)]
            case "not":
                return [Not(self._literal(formula.only_part(), place))]
            case "nor":
                return [Not(self._literal(part, place)) for part in formula.parts(1)]
            case "cardinality":
                least, most = _least(formula), formula.count("max")
                if most < least:
                    raise formula.fault(f"<cardinality> has max {most}, which is below its min {least}")
                proofs = [self._premises(part, place) for part in formula.parts(1)]
                too_many = AtLeast(min(most, len(proofs)) + 1, proofs)
                return [self._part(AtLeast(least, proofs), place), Not(self._part(too_many, place))]
            case "or" | "atleast" | "nand" | "imply" | "xor" | "iff" | "constant":
                return [self._part(self._body(formula, place), place)]
        raise formula.unsupported("as a formula")

    def _literal(self, formula: Element, place: _Place) -> Event:
        premises = self._premises(formula, place)
        return premises[0] if len(premises) == 1 else self._part([premises], place)

    def _part(self, body: Body, place: _Place) -> str:
        return self.add_lemma(f"{place.owner} part", body)

    def _event(self, event: Definition, settings: Settings) -> Event:
        if event.kind == "gate":
            return self._gate(event, settings)
        if event.name not in self.p and event.name not in self.lemmas:
            self._add_leaf(event)
        return Not(event.name) if settings & self._model.bits.get(event, 0) else event.name

    def _add_leaf(self, event: Definition) -> None:
        self._listed.require([event.name])
        listed = self._listed.p.get(event.name)
        if event.kind == "house-event":
            self.lemmas[event.name] = [[]] if house_value(event) else []
            if listed not in (None, house_value(event)):
                raise self._clash(event, str(house_value(event)).lower())
        elif event.element.tag == "define-CCF-group":
            self._add_group(event.element, event.scope)
        elif len(event.element):
            own = self.p[event.name] = self._expressions.probability(event.element.only_part(), event.scope, event)
            if listed is not None and not math.isclose(own, listed, rel_tol=1e-12):
                raise self._clash(event, own)
        elif listed is None:
            raise event.element.fault(f"{event} has no probability; a table may give it ({option('probabilities')})")
        else:
            self.p[event.name] = listed

    def _clash(self, event: Definition, own: object) -> InputError:
        listed = f"the probability {self._listed.p[event.name]} in {self._listed.source}"
        return event.element.fault(f"{event} has {own} here, and {listed}; keep one")

    def _add_group(self, group: Element, scope: str) -> None:
        definitions = [self._model.referred_to(member, scope) for member in members_of(group)]
        members = [member.name for member in definitions]
        for member in definitions:
            if member.name in self._listed.p:
                raise self._clash(member, f"the causes of group {quote(group.name)}")
        proofs: dict[str, list[list[Event]]] = {member: [] for member in members}
        for struck, probability in self._causes.of(group, scope, members).items():
            proof: list[Event] = [self.add_event(f"[{' '.join(struck)}]", probability)]
            for name in struck:
                proofs[name].append(proof)
        self.lemmas |= proofs


def _least(vote: Element) -> int:
    if (least := vote.count("min")) > len(vote):
        raise vote.fault(f"<{vote.tag}> asks for {least} of only {len(vote)}")
    return least
