"""Finds the choices of at most one atom, or of exactly one. Whoever writes one means a group, not evidence.

clingo grounds `1 {a; b} 1 :- body.` as a free choice and a constraint, joined by a helper atom for the body:

    B :- body.    {a; b} :- B.    X :- 1 {a; b}.    Y :- 2 {a; b}.    Z :- X, not Y.    :- B, not Z.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import clingo

from .._base.errors import InputError
from ._observer import Rule

_ROUNDING = 1e-9
_WAYS_OUT = "name its groups in exclusive=, with each atom alone in one if they are independent and this is evidence"


class _Limit(NamedTuple):
    """What a constraint says about how many of some choice atoms hold."""

    members: tuple[int, ...]
    body: int | None  # the helper B, if these are the bounds of a choice
    at_most_one: bool
    at_least_one: bool
    is_plain: bool  # it counts each member once, and nothing else


def groups_and_rules(
    rules: list[Rule],
    symbols: Mapping[int, clingo.Symbol],
    chances: Mapping[clingo.Symbol, float],
    declared: list[list[int]],
) -> tuple[list[Sequence[int]], list[Rule]]:
    """The groups, with those `declared`; and the rules, without the constraints that the groups replace."""
    program = _Program(rules, symbols)
    limits = {number: limit for number, rule in enumerate(rules) if (limit := program.limit_of(rule))}
    members_under = {limit.body: limit.members for limit in limits.values() if limit.body and limit.at_most_one}
    groups = {tuple(sorted(group)): group for group in declared}
    named, replaced = {atom for group in declared for atom in group}, set()
    for number, limit in limits.items():
        members, is_declared = limit.members, named.issuperset(limit.members)
        is_draw = limit.is_plain and all(
            rule.is_choice and len(rule.body) == 1 and members_under.get(rule.body[0]) == members
            for atom in members
            for rule in program.rules_for[atom]
        )
        if is_declared and not (is_draw and members in groups):
            continue
        names = [symbols[atom] for atom in members]
        total = _total(names, chances)
        if is_draw and limit.body and (is_declared or named.isdisjoint(members)):
            if total > 1 + _ROUNDING or (limit.at_least_one and total < 1 - _ROUNDING):
                raise InputError(
                    f"the chances of the choice {_shown(names)} sum to {total:.10g}, but it takes "
                    f"{'exactly' if limit.at_least_one else 'at most'} one atom; mend them, or {_WAYS_OUT}"
                )
            groups.setdefault(members, list(members))
            replaced.add(number)
        elif limit.at_most_one and (limit.body or total <= 1 + _ROUNDING):
            raise _group_or_evidence(names)
        elif limit.body and any(rule.body for rule in program.rules_for[limit.body]):
            raise InputError(
                f"the bounds of the choice {_shown(names)} would be evidence against its body; "
                "if that is meant, write them as a constraint of their own"
            )
    settled = named.union(*groups)
    for atoms in program.exclusive_in_pairs():
        names = [symbols[atom] for atom in atoms]
        if not atoms <= settled and _total(names, chances) <= 1 + _ROUNDING:
            raise _group_or_evidence(names)
    return list(groups.values()), [rule for number, rule in enumerate(rules) if number not in replaced]


def _group_or_evidence(names: list[clingo.Symbol]) -> InputError:
    return InputError(f"at most one of {_shown(names)} may hold, which may mean a group or evidence; {_WAYS_OUT}")


def _total(names: Iterable[clingo.Symbol], chances: Mapping[clingo.Symbol, float]) -> float:
    try:
        return math.fsum(chances[name] for name in names)
    except (KeyError, TypeError, ValueError, OverflowError):  # the translation will say which is missing or wrong
        return math.nan


def _shown(names: list[clingo.Symbol]) -> str:
    return f"{{{'; '.join(map(str, sorted(names)[:5]))}{'; ...' * (len(names) > 5)}}}"


class _Program:
    def __init__(self, rules: list[Rule], named: Mapping[int, object]) -> None:
        self.rules_for: dict[int, list[Rule]] = defaultdict(list)
        self._chosen_under: dict[int, set[int]] = defaultdict(set)  # by a helper in the body of a choice
        self._named = named
        self._constraints = [rule.body for rule in rules if not (rule.head or rule.is_choice or rule.weights)]
        for rule in rules:
            for atom in rule.head:
                self.rules_for[atom].append(rule)
            for helper in rule.body if rule.is_choice else ():
                if helper > 0 and helper not in named:
                    self._chosen_under[helper].update(rule.head)
        self._chosen = {atom for rule in rules if rule.is_choice for atom in rule.head}

    def exclusive_in_pairs(self) -> list[frozenset[int]]:
        """Choice atoms of which `:- c(X), c(Y), X < Y.` allows one. A lone pair is evidence, unless one must hold."""
        rivals: dict[int, set[int]] = defaultdict(set)
        for body in self._constraints:
            if len(body) == 2 and self._chosen.issuperset(body):
                for atom in body:
                    rivals[atom].update(body)
        needed = {frozenset(-literal for literal in body) for body in self._constraints}
        alike = Counter(map(frozenset, rivals.values()))
        return [atoms for atoms, count in alike.items() if count == len(atoms) > 1 and (count > 2 or atoms in needed)]

    def limit_of(self, constraint: Rule) -> _Limit | None:
        if constraint.head or constraint.is_choice:
            return None
        body = next((literal for literal in constraint.body if literal in self._chosen_under), None)
        constraint = constraint._replace(body=[literal for literal in constraint.body if literal != body])
        below = self._below(constraint)
        sums = [rule for rule in below if rule.weights is not None]
        members = self._chosen_under[body] if body else {literal for rule in sums for literal in rule.body}
        if not members or not members <= self._chosen or (not body and len(members) < 2):
            return None
        order = tuple(sorted(members))
        counts = {2, len(order), *(rule.bound - less for rule in sums for less in (0, 1))}

        def is_broken_by(count: int) -> bool:
            return self._holds(constraint, set(order[:count]), members, {})

        read = {abs(literal) for rule in below if rule.weights is None for literal in rule.body} & self._named.keys()
        is_plain = read <= (members if len(order) == 1 else set()) and all(
            tuple(sorted(rule.body)) == order and set(rule.weights or ()) == {1} for rule in sums
        )
        at_most_one = not is_broken_by(1) and all(is_broken_by(count) for count in counts if 1 < count <= len(order))
        return _Limit(order, body, at_most_one, is_broken_by(0), is_plain)

    def _below(self, rule: Rule) -> list[Rule]:
        """With the rules of the helpers that it needs."""
        found, seen = [rule], set()
        for each in found:
            for atom in map(abs, each.body):
                if atom not in self._named and atom not in seen:
                    seen.add(atom)
                    found += self.rules_for.get(atom, ())
        return found

    def _holds(self, rule: Rule, chosen: set[int], members: set[int], helpers: dict[int, bool]) -> bool:
        """Whether its body does, if just the `chosen` members hold and every condition is met."""
        total = 0
        for literal, weight in zip(rule.body, rule.weights or [1] * len(rule.body), strict=False):
            if (atom := abs(literal)) in members:
                holds = atom in chosen
            elif atom in self._named:
                holds = literal > 0
            else:
                if atom not in helpers:
                    helpers[atom] = False  # which ends a cycle
                    helpers[atom] = any(self._holds(each, chosen, members, helpers) for each in self.rules_for[atom])
                holds = helpers[atom]
            total += weight * (holds == (literal > 0))
        return total >= (len(rule.body) if rule.weights is None else rule.bound)
