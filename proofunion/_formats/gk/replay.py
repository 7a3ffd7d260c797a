"""Replays one inference: which instances of its premises give the conclusion that GK printed?

A step has a core (resolution, factoring, paramodulation, or just one clause), and may list unit clauses after it that
cut off literals or rewrite terms. GK prints no substitution and reorders literals, so the replay is a search. Every
literal left by the core must reappear in the conclusion, be cut off or evaluate to false; every literal of the
conclusion and every unit must be accounted for. A replay that succeeds has therefore also checked the step.
"""

from __future__ import annotations

import itertools
import math
import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

from .clauses import Clause, Literal, instantiate, variables_of
from .history import Guesses, Inference, Premise
from .terms import Bindings, Term, match, replace_at, substitute, subterms, unify, variable

_SPARE_TRIES = 200_000  # in one file
_TRIES_FOR_LITERAL = 20  # that each step adds to those
_MOST_GUESSES = 2_000
_MOST_REWRITINGS = 2_000  # of one literal
_LETTERS = "XYZUVW"  # GK's names for the first variables of a clause

Use: TypeAlias = tuple[int, Bindings]  # a premise, by its place in the step, and the values of its variables
_Positions: TypeAlias = tuple[tuple[int, ...], ...]
_Cores: TypeAlias = Iterator[tuple[Clause, Bindings]]  # the literals that a core may leave, each with its unifier


class _OutOfTries(Exception):
    pass


class Tries:
    """The search that is left to the steps of one file. One step may take half, so that it does not starve the rest."""

    def __init__(self) -> None:
        self._left = self._floor = _SPARE_TRIES

    def begin_step(self, literals: int) -> None:
        self._floor = self._left // 2
        self._left += _TRIES_FOR_LITERAL * literals

    def spend(self, count: int = 1) -> None:
        if self._left - count < self._floor:
            raise _OutOfTries
        self._left -= count


class _State(NamedTuple):
    left: Clause  # literals still to account for
    bindings: Bindings
    uses: tuple[Use, ...]
    unmatched: frozenset[int]  # literals of the conclusion
    unused: frozenset[int]  # units
    dropped: Clause = ()  # must evaluate to false once all is bound


def distinct(step: Inference) -> tuple[Premise, ...]:
    """The premises with each unit once. GK may list it again for every use; a replay may use it any number of times."""
    arity = _RULES[step.rule][0] if step.rule in _RULES else 0
    return step.premises[:arity] + tuple(dict.fromkeys(step.premises[arity:]))


def replay(
    rule: str, premises: Sequence[Clause], positions: _Positions, conclusion: Clause, guesses: Guesses, tries: Tries
) -> list[Use] | None:
    """The instances of the premises in terms of the conclusion's variables, or None if no replay is found.

    A variable that starts with `_` is one that the step leaves free.
    """
    if rule not in _RULES:
        return None
    arity, cores = _RULES[rule]
    if len(premises) < arity or any(len(set(unit)) != 1 for unit in premises[arity:]):
        return None
    tries.begin_step(sum(map(len, premises)))
    search = _Search(premises, arity, conclusion, tries)
    copies, uses = zip(*map(search.copy, range(arity)), strict=True)
    try:
        variables = sum(len(renaming) for _, renaming in uses)
        tries.spend(math.prod(map(len, copies)) + variables**2 // 16)  # for unifying, and for pairs that fail
        for literals, bindings in _guessed(copies[0], uses[0][1], guesses) if guesses else cores(copies, positions):
            if (found := search.run(instantiate(literals, bindings), bindings, uses)) is not None:
                return found
    except (_OutOfTries, RecursionError):
        pass
    return None


def _indices(clause: Clause, position: tuple[int, ...], place: int = 0) -> list[int]:
    """All literals of the clause, the one that GK names first."""
    stated = position[place] if place < len(position) else 0
    return sorted(range(len(clause)), key=lambda index: index != stated)


def _without(clause: Clause, index: int) -> Clause:
    return clause[:index] + clause[index + 1 :]


def _unifiers(literal: Literal, atom: Term, bindings: Bindings) -> Iterator[Bindings]:
    if literal.atom.head == atom.head:
        for own in literal.orientations():
            if (unifier := unify(own, atom, bindings)) is not None:
                yield unifier


def _unchanged(clauses: Sequence[Clause], positions: _Positions) -> _Cores:
    yield clauses[0], {}


def _guessed(clause: Clause, renaming: Bindings, guesses: Guesses) -> _Cores:
    """GK names a variable otherwise here than in the clause, so each is tried, the likeliest first."""
    choices = [sorted(renaming, key=partial(_differs, inner)) for inner, _ in guesses]
    for names in itertools.islice(itertools.product(*choices), _MOST_GUESSES):
        if len(set(names)) == len(names):
            yield clause, {renaming[name].text: value for name, (_, value) in zip(names, guesses, strict=True)}


def _differs(inner: str, printed: str) -> bool:
    """V1 is printed as ?:1 or ?:Y, and V3000 as ?:X3."""
    if not re.fullmatch(r"V[0-9]{1,9}", inner):
        return True
    bank, place = divmod(int(inner[1:]), 1000)
    return printed not in (f"?:{inner}", f"?:{inner[1:]}", f"?:{_LETTERS[place : place + 1]}{bank or ''}")


def _resolvents(clauses: Sequence[Clause], positions: _Positions) -> _Cores:
    first, second = clauses
    for i, j in itertools.product(_indices(first, positions[0]), _indices(second, positions[1])):
        if first[i].positive != second[j].positive:
            for unifier in _unifiers(first[i], second[j].atom, {}):
                yield _without(first, i) + _without(second, j), unifier


def _factors(clauses: Sequence[Clause], positions: _Positions) -> _Cores:
    (clause,) = clauses
    for i, j in itertools.product(_indices(clause, positions[0]), _indices(clause, positions[0], 1)):
        if i != j and clause[i].positive == clause[j].positive:
            for unifier in _unifiers(clause[i], clause[j].atom, {}):
                yield _without(clause, j), unifier


def _reflexive_resolvents(clauses: Sequence[Clause], positions: _Positions) -> _Cores:
    (clause,) = clauses
    for i in _indices(clause, positions[0]):
        if clause[i].is_equality and not clause[i].positive:
            left, right = clause[i].atom.args
            if (unifier := unify(left, right, {})) is not None:
                yield _without(clause, i), unifier


def _paramodulants(clauses: Sequence[Clause], positions: _Positions) -> _Cores:
    source, target = clauses
    equations = [i for i in _indices(source, positions[0]) if source[i].is_equality and source[i].positive]
    for i, j in itertools.product(equations, _indices(target, positions[1])):
        positive, atom = target[j]
        # GK numbers the subterm that it replaces, and replaces a variable only as a last resort.
        places = list(enumerate(subterms(atom)))[1:]
        places.sort(key=lambda place: (place[1][1].head is None, (place[0],) != positions[1][1:]))
        for (_, (path, term)), equation in itertools.product(places, source[i].orientations()):
            if (unifier := unify(equation.args[0], term, {})) is not None:
                changed = Literal(positive, replace_at(atom, path, equation.args[1]))
                yield (*_without(source, i), *target[:j], changed, *target[j + 1 :]), unifier


_RULES: dict[str, tuple[int, Callable[[Sequence[Clause], _Positions], _Cores]]] = {
    "mp": (2, _resolvents),
    "=": (2, _paramodulants),
    "merge": (1, _factors),
    "r=": (1, _reflexive_resolvents),
    "simp": (1, _unchanged),
    "arithinst": (1, _unchanged),
}


class _Search:
    """Accounts for the literals that a core leaves, depth first."""

    def __init__(self, premises: Sequence[Clause], arity: int, conclusion: Clause, tries: Tries) -> None:
        self.premises, self.tries = premises, tries
        self.conclusion = tuple(dict.fromkeys(conclusion))
        self.units = {place: premises[place][0] for place in range(arity, len(premises))}
        self.rewrites = [
            (place, equation.args[0], equation.args[1])
            for place, unit in self.units.items()
            if unit.is_equality and unit.positive
            for equation in unit.orientations()
            if equation.args[0].head is not None and equation.args[1].variables <= equation.args[0].variables
        ]
        self.fresh = (variable(f"_{count}") for count in itertools.count())

    def copy(self, place: int) -> tuple[Clause, Use]:
        """A premise with fresh variables."""
        renaming = dict(zip(variables_of(self.premises[place]), self.fresh, strict=False))
        return instantiate(self.premises[place], renaming), (place, renaming)

    def run(self, literals: Clause, bindings: Bindings, uses: tuple[Use, ...]) -> list[Use] | None:
        # Ground literals leave no choice, so they go first. A sum matches its value only once its terms are bound.
        literals = tuple(sorted(literals, key=lambda literal: (literal.atom.waits, bool(literal.atom.variables))))
        self.tries.spend(sum(1 + len(atom.args) // 8 for _, atom in literals))
        start = _State(literals, bindings, uses, frozenset(range(len(self.conclusion))), frozenset(self.units))
        stack: list[Iterator[_State]] = [iter([start])]
        while stack:
            self.tries.spend()
            if (state := next(stack[-1], None)) is None:
                stack.pop()
            elif state.left:
                if len(state.left) >= len(state.unmatched) + (0 if self.rewrites else len(state.unused)):
                    stack.append(self._successors(state))
            elif not state.unmatched and not state.unused:
                final = state.bindings
                if all(literal.evaluates_to_false() for literal in instantiate(state.dropped, final)):
                    return [(place, {v: substitute(t, final) for v, t in use.items()}) for place, use in state.uses]
        return None

    def _successors(self, state: _State) -> Iterator[_State]:
        """Every way to account for the next literal."""
        positive, atom = state.left[0]
        forms = self._rewritings(substitute(atom, state.bindings))
        for form, uses in itertools.islice(forms, _MOST_REWRITINGS):
            self.tries.spend(1 + (len(self.conclusion) + len(self.units) + len(state.bindings)) // 8)
            literal = Literal(positive, form)
            unused = state.unused - {place for place, _ in uses}
            rest = state._replace(left=state.left[1:], uses=state.uses + uses, unused=unused)
            yield from self._kept(literal, rest)
            yield from self._cut(literal, rest)
            if literal.evaluates_to_false() or (literal.is_built_in and form.variables):
                yield rest._replace(dropped=(*rest.dropped, literal))

    def _kept(self, literal: Literal, state: _State) -> Iterator[_State]:
        for index in sorted(range(len(self.conclusion)), key=lambda index: index not in state.unmatched):
            if self.conclusion[index].positive == literal.positive:
                for unifier in _unifiers(literal, self.conclusion[index].atom, state.bindings):
                    yield state._replace(bindings=unifier, unmatched=state.unmatched - {index})

    def _cut(self, literal: Literal, state: _State) -> Iterator[_State]:
        for place in sorted(self.units, key=lambda place: place not in state.unused):
            if self.units[place].positive != literal.positive and self.units[place].atom.head == literal.atom.head:
                unit, use = self.copy(place)
                for unifier in _unifiers(literal, unit[0].atom, state.bindings):
                    yield state._replace(bindings=unifier, uses=(*state.uses, use), unused=state.unused - {place})

    def _rewritings(self, atom: Term) -> Iterator[tuple[Term, tuple[Use, ...]]]:
        """The atom and what the unit equations turn it into, fewest rewrites first: their direction is not printed."""
        queue: deque[tuple[Term, tuple[Use, ...]]] = deque([(atom, ())])
        seen = {(atom, frozenset[int]())}
        yield queue[0]
        while queue and self.rewrites:
            atom, uses = queue.popleft()
            for path, term in itertools.islice(subterms(atom), 1, None):
                self.tries.spend()
                for place, left, right in self.rewrites:
                    if (values := match(left, term)) is not None:
                        form, used = replace_at(atom, path, substitute(right, values)), (*uses, (place, values))
                        if (key := (form, frozenset(place for place, _ in used))) not in seen:
                            seen.add(key)
                            queue.append((form, used))
                            yield queue[-1]
