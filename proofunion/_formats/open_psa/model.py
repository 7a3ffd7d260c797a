"""The definitions of a model, and what a name refers to from where it stands."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass

from ..._base.spelling import option
from ..text import quote
from .document import MAX_NAME, Element

MAX_STEPS = 2_000_000  # branches, rules and settings of house events can multiply without bound

EVENT_KINDS = ("gate", "basic-event", "house-event")
REFERENCES = ("event", *EVENT_KINDS)

_IN_CONTAINERS = {f"define-{kind}": kind for kind in (*EVENT_KINDS, "parameter")}
_OUTERMOST = {f"define-{kind}": kind for kind in ("initiating-event", "event-tree", "rule")}
_BINS = ("define-consequence", "define-consequence-group")  # they only sort the sequences


@dataclass(eq=False, slots=True)
class Definition:
    kind: str
    name: str  # unique in the model: with the path of its containers, if it is private
    element: Element  # the group, for a member of a common-cause group; a reference, for an event from a table
    scope: str  # the path of its containers, each followed by a dot

    def __str__(self) -> str:
        return f"{self.kind.replace('-', ' ')} {quote(self.name)}"


class Model:
    """The names that a table has `listed` are basic events, unless the model defines them."""

    def __init__(self, roots: list[Element], listed: Container[str]) -> None:
        self._listed = listed
        self.all: dict[str, list[Definition]] = defaultdict(list)  # by kind
        self._named: dict[tuple[str, str], Definition] = {}  # by name space, and public name or full path
        self._groups: list[tuple[Element, str, bool]] = []
        self._steps = 0
        self.bits: dict[Definition, int] = {}
        for root in roots:
            self._collect(root[:], "", private=False)
        for group, scope, private in self._groups:
            self._define_members(group, scope, private)

    def spend(self, element: Element, steps: int) -> None:
        """Counts work that is done again for each path through the event trees."""
        self._steps += steps
        if self._steps > MAX_STEPS:
            raise element.fault(f"the event trees take more than {MAX_STEPS:,} steps to unfold, which is the limit")

    def bit_of(self, house: Definition) -> int:
        """Gives a house event that an event tree sets its bit."""
        return self.bits.setdefault(house, 1 << len(self.bits))

    def find(self, kinds: tuple[str, ...], name: str, scope: str = "") -> Definition | None:
        space = _space(kinds[0])
        for path in (scope + name, name):
            if (found := self._named.get((space, path))) and found.kind in kinds:
                return found
        return None

    def referred_to(self, reference: Element, scope: str = "", kind: str | None = None) -> Definition:
        """By default, the tag of the reference tells the kind."""
        kind = kind or (reference.word("type") or "event" if reference.tag == "event" else reference.tag)
        name = reference.name
        if found := self.find(EVENT_KINDS if kind == "event" else (kind,), name, scope):
            return found
        if kind in ("event", "basic-event") and name in self._listed and not self.find(EVENT_KINDS, name, scope):
            self._define("basic-event", name, reference, "", private=False)
            return self.all["basic-event"][-1]
        namesakes = [other for (_, path), other in self._named.items() if f".{path}".endswith(f".{name}")]
        if namesakes:
            hint = f"; {namesakes[0].element.line_from(reference)} defines the {namesakes[0]}"
        else:
            hint = f"; if another file defines it, or a table lists it, pass that with {option('probabilities')}"
        raise reference.fault(f"{kind.replace('-', ' ')} {quote(name)} is not defined{hint}")

    def _collect(self, elements: list[Element], scope: str, private: bool) -> None:
        for element in elements:
            if len(scope) > MAX_NAME:
                raise element.fault(f"its containers' names have more than {MAX_NAME:,} characters, which is the limit")
            if kind := _IN_CONTAINERS.get(element.tag) or (not scope and _OUTERMOST.get(element.tag)):
                self._define(kind, element.name, element, scope, _is_private(element, private))
            elif element.tag in ("define-fault-tree", "define-component"):
                self._collect(element.parts(), f"{scope}{element.name}.", _is_private(element, private))
            elif element.tag == "model-data":
                self._collect(element.parts(), scope, private)
            elif element.tag == "define-CCF-group":
                self._groups.append((element, scope, _is_private(element, private)))
            elif element.tag not in _BINS:
                raise element.unsupported("as a definition")

    def _define(self, kind: str, name: str, element: Element, scope: str, private: bool) -> None:
        definition = Definition(kind, scope + name if private else name, element, scope)
        for path in (definition.name, scope + name):
            if (first := self._named.setdefault((_space(kind), path), definition)) is not definition:
                raise element.fault(f"{quote(path)} is defined twice (also on {first.element.line_from(element)})")
        self.all[kind].append(definition)

    def _define_members(self, group: Element, scope: str, private: bool) -> None:
        for member in members_of(group):
            known = self.find(("basic-event",), member.name, scope)
            if known and known.element.tag == "define-basic-event" and len(known.element) == 0:
                known.element, known.scope = group, scope
            else:
                self._define("basic-event", member.name, group, scope, private)


def members_of(group: Element) -> list[Element]:
    members = group.section("members").parts(2)
    for member in members:
        if member.tag != "basic-event":
            raise member.unsupported("in a common-cause group")
    return members


def _space(kind: str) -> str:
    return "event" if kind in EVENT_KINDS else kind


def _is_private(element: Element, inherited: bool) -> bool:
    if (role := element.word("role")) not in ("", "private", "public"):
        raise element.fault(f"the role is {quote(role)}; it must be private or public")
    return role == "private" if role else inherited
