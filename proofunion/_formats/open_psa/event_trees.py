"""Walks event trees, and notes what is collected on each path to each sequence."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ..text import quote
from .document import Element
from .expressions import Expressions, Situation
from .gates import Settings, house_value
from .model import REFERENCES, Definition, Model, section_of

MAX_STEPS = 2_000_000  # branches and rules that are used many times can multiply without bound

_TREE_PARTS = ("define-functional-event", "define-sequence", "define-branch", "initial-state")


class Path(NamedTuple):
    """A walk so far."""

    tree: Definition
    situation: Situation
    within: tuple[Element, ...]  # the trees, branches and rules that it has entered and not left
    settings: Settings = frozenset()
    formulas: tuple[tuple[Element, Settings], ...] = ()
    factors: tuple[tuple[Element, float], ...] = ()
    link: Element | None = None


class EventTrees:
    def __init__(self, model: Model, expressions: Expressions) -> None:
        self._model, self._expressions = model, expressions
        self._steps = 0
        self._tested: set[str] = set()  # functional events whose state an instruction asks for
        self._parts: dict[tuple[str, str], dict[Definition, Element]] = defaultdict(dict)  # by tag and name, and tree
        for tree in model.all["event-tree"]:
            for part in tree.element.parts():
                if part.tag not in _TREE_PARTS:
                    raise part.unsupported("in an event tree")
                if part.tag != "initial-state":
                    first = self._parts[part.tag, part["name"]].setdefault(tree, part)
                    if first is not part:
                        raise part.fault(f"{quote(part['name'])} is defined twice (also on line {first.line})")

    def sequences(self) -> dict[str, list[Path]]:
        """The paths to each sequence, by the shortest name that tells it from the others."""
        paths: dict[tuple[str, str, str], list[Path]] = defaultdict(list)
        for start, tree, instructions in self._starts():
            first = self._run(instructions, Path(tree, Situation(start, {}), (tree.element,)))
            for owner, sequence, path in self._walk(first):
                paths[start, owner.name, sequence].append(path)
        choices = [(name, f"{start}.{name}", f"{start}.{tree}.{name}") for start, tree, name in paths]
        sharing = Counter(name for names in choices for name in names)
        return {
            min(names, key=sharing.__getitem__): found for names, found in zip(choices, paths.values(), strict=True)
        }

    def _starts(self) -> list[tuple[str, Definition, list[Element]]]:
        """Each initiating event, and each tree that neither one of those nor a link leads to."""
        trees = self._model.all["event-tree"]
        parts = [part for owner in trees + self._model.all["rule"] for part in owner.element.descendants()]
        for test in parts:
            if test.tag == "test-functional-event" and not self._parts["define-functional-event", test["name"]]:
                raise test.fault(f"functional event {quote(test['name'])} is not defined")
        self._tested = {test["name"] for test in parts if test.tag == "test-functional-event"}
        entered = {part["name"] for part in parts if part.tag == "event-tree"}
        starts = []
        for event in self._model.all["initiating-event"]:
            instructions = list(map(_as_instruction, event.element.parts()))
            if name := event.element.get("event-tree"):
                if (tree := self._model.find(("event-tree",), name)) is None:
                    raise event.element.fault(f"event tree {quote(name)} is not defined")
                entered.add(name)
                starts.append((event.name, tree, instructions))
        starts += [(tree.name, tree, []) for tree in trees if tree.name not in entered]
        return starts or [(tree.name, tree, []) for tree in trees]  # they link in a circle, which the walk will show

    def _walk(self, first: Path) -> Iterator[tuple[Definition, str, Path]]:
        """Each path, with the sequence that ends it and the tree that defines that."""
        pending = [(section_of(first.tree.element, "initial-state"), first)]
        while pending:
            branch, path = pending.pop()
            *instructions, end = branch.parts(1)
            path = self._run(instructions, path)
            self._step(end, path)
            if end.tag == "fork":
                pending += reversed(self._alternatives(end, path))
            elif end.tag == "branch":
                _, named = self._part_named(end, end["name"], "branch", path.tree)
                pending.append((named, _entering(named, end, path)))
            elif end.tag == "sequence":
                owner, sequence = self._part_named(end, end["name"], "sequence", path.tree)
                path = self._run(sequence.parts(), path)
                if path.link is None:
                    if not (path.formulas or path.factors):
                        cause = f"a path to sequence {quote(end['name'])} collects nothing, so it is always taken"
                        self._expressions.assume("bare path", end, cause)
                    yield owner, end["name"], path
                else:
                    tree = self._model.referred_to(path.link)
                    path = _entering(tree.element, path.link, path)
                    path = path._replace(tree=tree, situation=path.situation._replace(states={}), link=None)
                    pending.append((section_of(tree.element, "initial-state"), path))
            else:
                raise end.fault(f"a branch must end in <fork>, <sequence> or <branch>, not <{end.tag}>")

    def _alternatives(self, fork: Element, path: Path) -> list[tuple[Element, Path]]:
        event = fork["functional-event"]
        self._part_named(fork, event, "functional-event", path.tree)
        alternatives: dict[str, tuple[Element, Path]] = {}
        for branch in fork.parts(1):
            if branch.tag != "path":
                raise branch.unsupported("in a fork")
            if (state := branch["state"]) in alternatives:
                raise branch.fault(f"the fork has two paths for the state {quote(state)}")
            situation = path.situation._replace(states={**path.situation.states, event: state})
            alternatives[state] = branch, path._replace(situation=situation)
        are_bare = all(len(branch.children) == 1 and branch.children[0].tag != "branch" for branch in fork.children)
        if are_bare and len(alternatives) > 1 and event not in self._tested:
            cause = f"the fork on {quote(event)} collects nothing, so its paths do not exclude each other"
            self._expressions.assume("bare fork", fork, f"{cause}; give each a <collect-formula>")
        return list(alternatives.values())

    def _part_named(self, reference: Element, name: str, kind: str, tree: Definition) -> tuple[Definition, Element]:
        """A tree may also end in a sequence that just one other tree defines."""
        reference.parts(0, None if reference.tag == "fork" else 0)
        by_tree = self._parts[f"define-{kind}", name]
        if tree in by_tree:
            return tree, by_tree[tree]
        if kind == "sequence" and len(by_tree) == 1:
            return next(iter(by_tree.items()))
        raise reference.fault(f"{kind.replace('-', ' ')} {quote(name)} is not defined in {tree}")

    def _run(self, instructions: list[Element], path: Path) -> Path:
        outer = path.within
        pending = [(instruction, outer) for instruction in reversed(instructions)]
        while pending:
            instruction, within = pending.pop()
            self._step(instruction, path)
            inner: list[Element] = []
            match instruction.tag:
                case "block":
                    inner = instruction.parts()
                case "if":
                    condition, then, *otherwise = instruction.parts(2, 3)
                    inner = [then] if self._expressions.value_in(path.situation, condition) else otherwise
                case "rule":
                    instruction.parts(0, 0)
                    rule = self._model.referred_to(instruction).element
                    inner, within = rule.parts(), _entering(rule, instruction, path._replace(within=within)).within
                case _:
                    path = self._after(instruction, path)
            pending += [(part, within) for part in reversed(inner)]
        return path

    def _after(self, instruction: Element, path: Path) -> Path:
        match instruction.tag:
            case "collect-formula":
                return path._replace(formulas=(*path.formulas, (instruction.only_part(), path.settings)))
            case "collect-expression":
                if (factor := self._expressions.value_in(path.situation, instruction.only_part())) < 0:
                    raise instruction.fault(f"<collect-expression> has the negative value {factor:g}")
                return path._replace(factors=(*path.factors, (instruction, factor)))
            case "set-house-event":
                if (direction := instruction.get("direction")) not in ("", "forward"):
                    raise instruction.unsupported(f"with the direction {quote(direction)}")
                house = self._model.referred_to(instruction, kind="house-event")
                changed = instruction.only_part().truth() != house_value(house)
                return path._replace(settings=path.settings | {house} if changed else path.settings - {house})
            case "event-tree":
                instruction.parts(0, 0)
                return path._replace(link=instruction)
        raise instruction.unsupported("as an instruction")

    def _step(self, element: Element, path: Path) -> None:
        if path.link:
            raise path.link.fault("a link to an event tree must be the last instruction of a sequence")
        self._steps += 1 + (len(path.formulas) + len(path.factors) + len(path.within)) // 8  # these are copied
        if self._steps > MAX_STEPS:
            raise element.fault(f"the event trees take more than {MAX_STEPS:,} steps to walk, which is the limit")


def _as_instruction(part: Element) -> Element:
    """An initiating event may name the event, or the parameter, that says how likely it is."""
    if part.tag not in (*REFERENCES, "parameter"):
        return part
    collect = Element("collect-expression" if part.tag == "parameter" else "collect-formula", {}, part.file, part.line)
    collect.children = [part]
    return collect


def _entering(definition: Element, reference: Element, path: Path) -> Path:
    if definition in path.within:
        raise reference.fault(f"{reference.tag.replace('-', ' ')} {quote(reference['name'])} leads back to itself")
    return path._replace(within=(*path.within, definition))
