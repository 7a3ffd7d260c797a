"""The probability of one proof, in plain Python and in any kind of number."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

from .._base.events import Event, Groups, decoded, event_and_sign
from .._base.variables import chance_of_none

Conjunction: TypeAlias = frozenset[int]
"""Literals that hold together: as in the kernel, each is 2 * event, plus 1 if negated."""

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
        self._index = {event: index for index, event in enumerate(paced(p))}
        self._p = list(p.values())
        self._number = number
        self._weight = [number(chance) for value in paced(self._p) for chance in (value, 1 - value)]  # by literal
        self._group: dict[int, Conjunction] = {}  # literal -> all literals of its exclusive group
        self._total: dict[Conjunction, Fraction] = {}
        self._one = number(1)
        self._cached_within_group = lru_cache(2**16)(self._within_group)
        for events in paced(exclusive):
            members = self.encode(events)
            group = members | {member ^ 1 for member in members}
            self._group |= dict.fromkeys(group, group)
            chances = [self._p[member >> 1] for member in members]
            self._total[group] = Fraction(1) if chance_of_none(chances) > 0 else sum(map(Fraction, chances), Fraction())

    def encode(self, proof: Iterable[Event]) -> Conjunction:
        return frozenset([2 * self._index[event] + (not occurs) for event, occurs in map(event_and_sign, proof)])

    def decode(self, conjunction: Conjunction) -> tuple[Event, ...]:
        return decoded(sorted(conjunction), self._events)

    def related(self, conjunctions: Iterable[Conjunction]) -> Conjunction:
        """The literals that are not independent of these conjunctions."""
        literals = NOTHING.union(*conjunctions)
        groups = {self._group[literal] for literal in literals if literal in self._group}
        return literals.union((literal ^ 1 for literal in literals), *groups)

    def probability(self, conjunction: Conjunction, known: Conjunction = NOTHING) -> Any:
        """P(conjunction | known); 0 if they contradict each other."""
        value, groups = self._one, []
        for literal in conjunction - known:
            if literal ^ 1 in known or literal ^ 1 in conjunction:
                return self._number(0)
            if literal in self._group:
                groups.append(self._group[literal])
            else:
                value *= self._weight[literal]
        for group in dict.fromkeys(groups):
            value *= self._cached_within_group(group, group & conjunction, group & known)
        return value

    def _within_group(self, group: Conjunction, literals: Conjunction, known: Conjunction) -> Any:
        share = self._share(group, literals | known)
        return self._number(share and share / self._share(group, known))

    def _share(self, group: Conjunction, literals: Conjunction) -> Fraction:
        """The mass that `literals` leave of their group, exactly: what remains of a full group is all cancellation."""
        chosen = [literal for literal in literals if not literal & 1]
        if not chosen:
            return self._total[group] - sum(Fraction(self._p[literal >> 1]) for literal in literals)
        return Fraction(self._p[chosen[0] >> 1] if len(chosen) == 1 and chosen[0] ^ 1 not in literals else 0)
