"""Walks event trees, and notes what is collected on each path to each sequence."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ..text import quote
from .document import Element
from .expressions import Expressions, Situation
from .gates import Settings, house_value
from .model import REFERENCES, Definition, Model

_TREE_PARTS = ("define-functional-event", "define-sequence", "define-branch", "initial-state")
_NOT_ASKED = "bypass"  # OpenPRA's state for a functional event that a sequence does not depend on


class Start(NamedTuple):
    """An initiating event, and what it says of itself."""

    name: str
    frequency: float | None = None
    chance: tuple[Element, float] | None = None  # the parameter that it names, and its value


class Path(NamedTuple):
    """A walk so far."""

    start: Start
    tree: Definition
    states: dict[str, str]  # by functional event
    within: tuple[Element, ...]  # the trees, branches and rules that it has entered and not left
    settings: Settings = 0
    formulas: tuple[tuple[Element, Settings], ...] = ()
    factors: tuple[tuple[Element, float], ...] = ()
    link: Element | None = None
    choice: Element | None = None  # the last <path> taken, while what is collected belongs to it alone
    bare: tuple[Element, ...] = ()  # each <path> taken for which nothing was collected, though its fork has others


class EventTrees:
    def __init__(self, model: Model, expressions: Expressions) -> None:
        self._model, self._expressions = model, expressions
        self._parts: dict[tuple[str, str], dict[Definition, Element]] = defaultdict(dict)  # by tag and name, and tree
        self._initial_states: dict[Definition, Element] = {}
        for tree in model.all["event-tree"]:
            self._initial_states[tree] = tree.element.section("initial-state")
            for part in tree.element.parts():
                if part.tag not in _TREE_PARTS:
                    raise part.unsupported("in an event tree")
                if part.tag != "initial-state":
                    first = self._parts[part.tag, part.name].setdefault(tree, part)
                    if first is not part:
                        raise part.fault(f"{quote(part.name)} is defined twice (also on {first.line_from(part)})")

    def sequences(self) -> dict[str, list[Path]]:
        """The paths to each sequence, by the shortest name that tells it from the others."""
        paths: dict[tuple[str, str, str], list[Path]] = defaultdict(list)
        for first in self._first_paths():
            for owner, sequence, path in self._walk(first):
                paths[first.start.name, owner.name, sequence].append(path)
        choices = [(name, f"{start}.{name}", f"{start}.{tree}.{name}") for start, tree, name in paths]
        sharing = Counter(name for names in choices for name in names)
        return {
            min(names, key=sharing.__getitem__): found for names, found in zip(choices, paths.values(), strict=True)
        }

    def _first_paths(self) -> list[Path]:
        """One for each initiating event, and for each tree that neither one of those nor a link leads to."""
        trees, entered = self._model.all["event-tree"], set()
        for owner in trees + self._model.all["rule"]:
            entered |= {link.name for link in owner.element.iter("event-tree")}
            for test in owner.element.iter("test-functional-event"):
                if not self._parts["define-functional-event", test.name]:
                    raise test.fault(f"functional event {quote(test.name)} is not defined")
        paths = [self._first_path(event) for event in self._model.all["initiating-event"] if _tree_of(event)]
        entered |= {path.tree.name for path in paths}
        others = [tree for tree in trees if tree.name not in entered]
        if not (paths or others):  # they link in a circle, which the walk will show
            others = trees
        return paths + [Path(Start(tree.name), tree, {}, (tree.element,)) for tree in others]

    def _first_path(self, event: Definition) -> Path:
        if (tree := self._model.find(("event-tree",), _tree_of(event))) is None:
            raise event.element.fault(f"event tree {quote(_tree_of(event))} is not defined")
        path = Path(Start(event.name), tree, {}, (tree.element,))
        for part in event.element.parts():
            if part.tag == "frequency" and path.start.frequency is None:
                frequency = self._amount(part.only_part(), path, set())
                path = path._replace(start=path.start._replace(frequency=frequency))
            elif part.tag == "parameter" and path.start.chance is None:
                path = path._replace(start=path.start._replace(chance=(part, self._amount(part, path, set()))))
            elif part.tag in REFERENCES:
                path = path._replace(formulas=(*path.formulas, (part, path.settings)))
            else:
                path = self._run([part], path)
        if path.start.frequency is not None and len(event.element) > 1:
            raise event.element.fault(f"{event} has a <frequency>, and must then hold nothing else")
        return path

    def _walk(self, first: Path) -> Iterator[tuple[Definition, str, Path]]:
        """Each path, with the sequence that ends it and the tree that defines that."""
        pending = [(self._initial_states[first.tree], first)]
        while pending:
            branch, path = pending.pop()
            *instructions, end = branch.parts(1)
            path = self._run(instructions, path)
            self._step(end, path)
            if end.tag == "fork":
                pending += reversed(self._alternatives(end, path))
            elif end.tag == "branch":
                _, named = self._part_named(end, end.name, "branch", path.tree)
                pending.append((named, path._replace(within=_entering(named, end, path.within))))
            elif end.tag == "sequence":
                owner, sequence = self._part_named(end, end.name, "sequence", path.tree)
                path = self._run(sequence.parts(), path)
                if path.link is None:
                    yield owner, end.name, path
                else:
                    tree = self._model.referred_to(path.link)
                    within = _entering(tree.element, path.link, path.within)
                    path = path._replace(tree=tree, states={}, within=within, link=None, choice=None)
                    pending.append((self._initial_states[tree], path))
            else:
                raise end.fault(f"a branch must end in <fork>, <sequence> or <branch>, not <{end.tag}>")

    def _alternatives(self, fork: Element, path: Path) -> list[tuple[Element, Path]]:
        event, branches = fork.required("functional-event"), fork.parts(1)
        self._part_named(fork, event, "functional-event", path.tree)
        ends = Counter(branch.parts(1)[-1].get("name") for branch in branches)
        alternatives: dict[str, tuple[Element, Path]] = {}
        for branch in branches:
            self._step(branch, path)
            if branch.tag != "path":
                raise branch.unsupported("in a fork")
            if (state := branch.required("state")) in alternatives:
                raise branch.fault(f"the fork has two paths for the state {quote(state)}")
            taken = path._replace(states={**path.states, event: state}, choice=None)
            if len(branches) > 1:
                joins_another = len(branch) == 1 and ends[branch[0].get("name")] > 1
                taken = taken._replace(choice=None if joins_another else branch, bare=(*path.bare, branch))
            alternatives[state] = branch, taken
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
        """Each instruction waits with the rules that it is in, and the functional events that were tested for it."""
        pending = [(instruction, path.within, set[str]()) for instruction in reversed(instructions)]
        while pending:
            instruction, within, tested = pending.pop()
            self._step(instruction, path, len(within) + len(tested))
            inner: list[Element] = []
            match instruction.tag:
                case "block":
                    inner = instruction.parts()
                case "if":
                    condition, then, *otherwise = instruction.parts(2, 3)
                    situation = Situation(path.start.name, path.states, tested := set(tested))
                    inner = [then] if self._expressions.value_in(situation, condition) else otherwise
                case "rule":
                    instruction.parts(0, 0)
                    rule = self._model.referred_to(instruction).element
                    inner, within = rule.parts(), _entering(rule, instruction, within)
                case _:
                    path = self._after(instruction, path, set(tested))
            pending += [(part, within, tested) for part in reversed(inner)]
        return path

    def _after(self, instruction: Element, path: Path, tested: set[str]) -> Path:
        match instruction.tag:
            case "collect-formula":
                formulas = (*path.formulas, (instruction.only_part(), path.settings))
                return path._replace(formulas=formulas, bare=_still_bare(path, tested))
            case "collect-expression":
                factors = (*path.factors, (instruction, self._amount(instruction.only_part(), path, tested)))
                return path._replace(factors=factors, bare=_still_bare(path, tested))
            case "set-house-event":
                if (direction := instruction.word("direction")) not in ("", "forward"):
                    raise instruction.unsupported(f"with the direction {quote(direction)}")
                house = self._model.referred_to(instruction, kind="house-event")
                changed = instruction.only_part().truth() != house_value(house)
                bit = self._model.bit_of(house)
                return path._replace(settings=path.settings | bit if changed else path.settings & ~bit)
            case "event-tree":
                instruction.parts(0, 0)
                return path._replace(link=instruction)
        raise instruction.unsupported("as an instruction")

    def _amount(self, expression: Element, path: Path, tested: set[str]) -> float:
        if (value := self._expressions.value_in(Situation(path.start.name, path.states, tested), expression)) < 0:
            raise expression.fault(f"<{expression.getparent().tag}> has the negative value {value:g}")
        return value

    def _step(self, element: Element, path: Path, copied: int = 0) -> None:
        if path.link is not None:
            raise path.link.fault("a link to an event tree must be the last instruction of a sequence")
        copied += sum(map(len, (path.states, path.within, path.formulas, path.factors, path.bare)))
        self._model.spend(element, 4 + copied // 8)


def _tree_of(event: Definition) -> str:
    return event.element.word("event-tree")


def _still_bare(path: Path, tested: set[str]) -> tuple[Element, ...]:
    """What is collected stands for the last choice, and for those that were tested on the way to it."""
    return tuple(
        taken
        for taken in path.bare
        if taken is not path.choice
        and taken.getparent().word("functional-event") not in tested
        and taken.word("state").lower() != _NOT_ASKED
    )


def _entering(definition: Element, reference: Element, within: tuple[Element, ...]) -> tuple[Element, ...]:
    if definition in within:
        raise reference.fault(f"{reference.tag.replace('-', ' ')} {quote(reference.name)} leads back to itself")
    return (*within, definition)
