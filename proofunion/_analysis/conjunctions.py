"""The probability of one proof, in plain Python and in any kind of number."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

from .._base.events import Event, Groups, Not, event_and_sign
from .._base.variables import chance_of_none

Conjunction: TypeAlias = frozenset[int]
"""Literals that hold together: event number n as n, its negation as -n."""

NOTHING: Conjunction = frozenset()


class Conjunctions:
    """Numbers the events, and weighs conjunctions of them in the type that `number` converts to."""

    def __init__(
        self,
        p: Mapping[Event, Any],
        exclusive: Groups,
        number: Callable[[Any], Any],
        paced: Callable[[Iterable[Any]], Iterable[Any]] = iter,
    ) -> None:
        self._events = list(p)
        self._index = {event: index for index, event in enumerate(paced(p), 1)}
        self._p = dict(enumerate(p.values(), 1))
        self._number = number
        self._weight = {index: number(value) for index, value in paced(self._p.items())}
        self._weight |= {-index: number(1 - value) for index, value in paced(self._p.items())}
        self._group: dict[int, Conjunction] = {}  # literal -> all literals of its exclusive group
        self._total: dict[Conjunction, Fraction] = {}
        self._one = number(1)
        self._cached_within_group = lru_cache(2**16)(self._within_group)
        for events in paced(exclusive):
            members = self.encode(events)
            group = members | {-member for member in members}
            self._group |= dict.fromkeys(group, group)
            chances = [self._p[member] for member in members]
            self._total[group] = Fraction(1) if chance_of_none(chances) > 0 else sum(map(Fraction, chances), Fraction())

    def encode(self, proof: Iterable[Event]) -> Conjunction:
        return frozenset([self._index.get(literal) or self._negated(literal) for literal in proof])

    @staticmethod
    def of_literals(literals: Iterable[int]) -> Conjunction:
        """From the kernel's, if `p` is in the order of its events."""
        return frozenset([-1 - (x >> 1) if x & 1 else 1 + (x >> 1) for x in literals])

    def decode(self, conjunction: Conjunction) -> list[Event]:
        return [self._events[n - 1] if n > 0 else Not(self._events[-n - 1]) for n in sorted(conjunction)]

    def related(self, conjunctions: Iterable[Conjunction]) -> Conjunction:
        """The literals that are not independent of these conjunctions."""
        literals = NOTHING.union(*conjunctions)
        groups = {self._group[literal] for literal in literals if literal in self._group}
        return literals.union((-literal for literal in literals), *groups)

    def probability(self, conjunction: Conjunction, known: Conjunction = NOTHING) -> Any:
        """P(conjunction | known); 0 if they contradict each other."""
        value, groups = self._one, []
        for literal in conjunction - known:
            if -literal in known or -literal in conjunction:
                return self._number(0)
            if literal in self._group:
                groups.append(self._group[literal])
            else:
                value *= self._weight[literal]
        for group in dict.fromkeys(groups):
            value *= self._cached_within_group(group, group & conjunction, group & known)
        return value

    def _negated(self, literal: Event) -> int:
        event, occurs = event_and_sign(literal)
        return self._index[event] if occurs else -self._index[event]

    def _within_group(self, group: Conjunction, literals: Conjunction, known: Conjunction) -> Any:
        share = self._share(group, literals | known)
        return self._number(share and share / self._share(group, known))

    def _share(self, group: Conjunction, literals: Conjunction) -> Fraction:
        """The mass that `literals` leave of their group, exactly: what remains of a full group is all cancellation."""
        chosen = [literal for literal in literals if literal > 0]
        if not chosen:
            return self._total[group] - sum(Fraction(self._p[-literal]) for literal in literals)
        return Fraction(self._p[chosen[0]] if len(chosen) == 1 and -chosen[0] not in literals else 0)
