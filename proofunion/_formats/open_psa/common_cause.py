"""Common-cause groups: a member fails if any of the independent causes that strike it occurs."""

from __future__ import annotations

import math
import operator
from itertools import accumulate, combinations

from ..text import quote
from .document import Element
from .expressions import Expressions
from .model import members_of

MAX_CAUSES = 100_000  # of all groups together

_NAME_COST = 256  # a cause is named by its members, and counts again for each so many characters
_FIRST_LEVEL = {"MGL": 2, "alpha-factor": 1, "phi-factor": 1}
_SUM_TOLERANCE = 1e-4  # factors are published with few digits


class Causes:
    def __init__(self, expressions: Expressions) -> None:
        self._expressions = expressions
        self._count = 0

    def of(self, group: Element, scope: str, members: list[str]) -> dict[tuple[str, ...], float]:
        """The probability of each cause, by the members that it strikes."""
        group.parts(3, 3)
        size, owner = len(members_of(group)), f"common-cause group {quote(group.name)}"
        total = self._expressions.probability(group.section("distribution").only_part(), scope, owner)
        factors = [
            self._expressions.probability(factor.only_part(), scope, f"a factor of {owner}")
            for factor in _factors(group, size)
        ]
        shares = {level: share for level, share in _shares(group, factors, size).items() if share}
        length = sum(len(member) + 1 for member in members)
        for level in shares:
            self._count += math.comb(size, level) * (1 + level * length // size // _NAME_COST)
            if self._count > MAX_CAUSES:
                cause = f"with {owner}, the model has more than {MAX_CAUSES:,} combinations of members"
                raise group.fault(f"{cause}, which is the limit")
        causes: dict[tuple[str, ...], float] = {}
        for level, share in shares.items():
            sharing = 1 if group.word("model") == "phi-factor" else math.comb(size - 1, level - 1)
            causes |= dict.fromkeys(combinations(members, level), total * share / sharing)
        return causes


def _factors(group: Element, size: int) -> list[Element]:
    """By level. Unless each states its level, their order does."""
    listed = group.section("factors", "factor")
    factors = listed.parts(1) if listed.tag == "factors" else [listed]
    if all(factor.word("level") for factor in factors):
        factors.sort(key=lambda factor: factor.count("level"))
    if (model := group.required("model")) not in (*_FIRST_LEVEL, "beta-factor"):
        raise group.fault(f"unknown model {quote(model)}; the models are beta-factor, {', '.join(_FIRST_LEVEL)}")
    for level, factor in enumerate(factors, _FIRST_LEVEL.get(model, size)):
        if factor.tag != "factor":
            raise factor.unsupported("among factors")
        if level > size:
            raise factor.fault(f"this factor is one too many for the {model} model of {size} members")
        if factor.word("level") and factor.count("level") != level:
            raise factor.fault(f"expected the factor of level {level} here, not {factor.word('level')}")
    return factors


def _shares(group: Element, factors: list[float], size: int) -> dict[int, float]:
    """By the number of members that a cause strikes, the share of a member's total that is due to such causes."""
    match group.word("model"):
        case "beta-factor":
            return {1: 1 - factors[0], size: factors[0]}
        case "MGL":
            reached = accumulate([1.0, *factors], operator.mul)
            return dict(enumerate(map(operator.mul, reached, (1 - further for further in [*factors, 0])), 1))
        case "phi-factor":
            if abs(math.fsum(factors) - 1) > _SUM_TOLERANCE:
                raise group.fault(f"the phi factors sum to {math.fsum(factors):.10g}; they must sum to 1")
            return dict(enumerate(factors, 1))
    if not (mean := math.fsum(level * factor for level, factor in enumerate(factors, 1))):
        raise group.fault("all the alpha factors are 0")
    return {level: level * factor / mean for level, factor in enumerate(factors, 1)}
