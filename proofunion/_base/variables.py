"""Events as the outcomes of independent variables, and the probability of a conjunction of them in logarithms.

A variable is a group, or an event by itself. As in the kernel, a literal is 2 * event, plus 1 if negated.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from typing import Any


def sorted_if_possible(events: Iterable[Any]) -> list[Any]:
    events = list(events)
    try:
        return sorted(events)
    except TypeError:
        return events


def chance_of_none(chances: Sequence[float]) -> float:
    """What exclusive events leave. As in the kernel, 0.1, 0.2 and 0.7 leave nothing."""
    rest = math.fsum([1.0, *(-chance for chance in chances)])
    return 0.0 if rest <= 2**-53 and sum(chance > 0 for chance in chances) > 1 else rest


def _log(chance: float) -> float:
    return math.log(chance) if chance > 0 else -math.inf


class _LogWeights(dict[int, float]):
    """By literal. Worked out on demand, since millions at once would overrun a time limit."""

    def __init__(self, p: list[float]) -> None:
        self._p = p

    def __missing__(self, literal: int) -> float:
        chance = self._p[literal >> 1]
        self[literal] = (math.log1p(-chance) if chance < 1 else -math.inf) if literal & 1 else _log(chance)
        return self[literal]


class Variables:
    def __init__(self, p: list[float], groups: list[list[int]]) -> None:
        self.p = p
        self.groups = [group for group in groups if len(group) > 1]
        self.group_of = {member: index for index, group in enumerate(self.groups) for member in group}
        self.none = [chance_of_none([p[member] for member in group]) for group in self.groups]
        self.log_weights = _LogWeights(p)
        for member, group in self.group_of.items():
            if p[member] > 0.5:  # 1 minus this may have no right digit
                self.log_weights[2 * member + 1] = _log(self._left(group, {2 * member + 1}))

    def variable_of(self, event: int) -> int:
        """A variable goes by the number of its first event."""
        return self.groups[self.group_of[event]][0] if event in self.group_of else event

    def log_probability(self, literals: Collection[int]) -> float:
        """Of distinct literals holding together."""
        if any(literal ^ 1 in literals for literal in literals if literal & 1):
            return -math.inf
        if not self.groups:
            return math.fsum([self.log_weights[literal] for literal in literals])
        terms = [self.log_weights[literal] for literal in literals if literal >> 1 not in self.group_of]
        return math.fsum(terms + [self._log_within(*item) for item in self.by_group(literals).items()])

    def by_group(self, literals: Iterable[int]) -> dict[int, set[int]]:
        parts: dict[int, set[int]] = {}
        for literal in literals:
            if literal >> 1 in self.group_of:
                parts.setdefault(self.group_of[literal >> 1], set()).add(literal)
        return parts

    def _log_within(self, group: int, literals: set[int]) -> float:
        if chosen := [literal for literal in literals if not literal & 1]:
            return self.log_weights[chosen[0]] if len(chosen) == 1 else -math.inf
        if (excluded := math.fsum([self.p[literal >> 1] for literal in literals])) < 0.5:
            return math.log1p(-excluded)
        return _log(self._left(group, literals))

    def _left(self, group: int, negations: set[int]) -> float:
        return math.fsum([self.none[group], *(self.p[m] for m in self.groups[group] if 2 * m + 1 not in negations)])

    def conditioned(self, literals: Collection[int]) -> dict[int, float]:
        """The probabilities that change once these literals, which must be possible together, are known to hold."""
        changes: dict[int, float] = {}
        for group, known in self.by_group(literals).items():
            left = self._left(group, known) if all(literal & 1 for literal in known) else math.inf
            if not self.none[group]:
                left *= 1 - 2**-51  # rounding must not open a gap in a whole group
            changes |= {member: min(1.0, self.p[member] / left) for member in self.groups[group]}
        return changes | {literal >> 1: float(not literal & 1) for literal in literals}
