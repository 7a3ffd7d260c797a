"""Common-cause groups: a member fails if any of the independent causes that strike it occurs."""

from __future__ import annotations

import math
from itertools import combinations

from ..text import quote
from .document import Element
from .expressions import Expressions
from .model import members_of, section_of

MAX_CAUSES = 100_000

_FIRST_LEVEL = {"MGL": 2, "alpha-factor": 1, "phi-factor": 1}
_SUM_TOLERANCE = 1e-4  # factors are published with few digits


def causes_of(group: Element, scope: str, expressions: Expressions) -> dict[tuple[int, ...], float]:
    """The probability of each cause, by the positions of the members that it strikes."""
    group.parts(3, 3)
    size, owner = len(members_of(group)), f"common-cause group {quote(group['name'])}"
    total = expressions.probability(section_of(group, "distribution").only_part(), scope, owner)
    listed = section_of(group, "factors", "factor")
    factors = _by_level(listed.parts(1) if listed.tag == "factors" else [listed])
    values = [expressions.probability(factor.only_part(), scope, f"a factor of {owner}") for factor in factors]
    _check_levels(group, factors, size)
    shares = {level: share for level, share in _shares(group, values, size).items() if share}
    if sum(math.comb(size, level) for level in shares) > MAX_CAUSES:
        raise group.fault(f"{owner} has more than {MAX_CAUSES:,} combinations of members, which is the limit")
    return {struck: share * total for level, share in shares.items() for struck in combinations(range(size), level)}


def _by_level(factors: list[Element]) -> list[Element]:
    """Unless each states its level, their order does."""
    is_stated = all(factor.get("level") for factor in factors)
    return sorted(factors, key=lambda factor: factor.count("level")) if is_stated else factors


def _check_levels(group: Element, factors: list[Element], size: int) -> None:
    model = group["model"]
    if model not in (*_FIRST_LEVEL, "beta-factor"):
        raise group.fault(f"unknown model {quote(model)}; the models are beta-factor, {', '.join(_FIRST_LEVEL)}")
    for level, factor in enumerate(factors, _FIRST_LEVEL.get(model, size)):
        if factor.tag != "factor":
            raise factor.unsupported("among factors")
        if level > size:
            raise factor.fault(f"this factor is one too many for the {model} model of {size} members")
        if factor.get("level") and factor.count("level") != level:
            raise factor.fault(f"expected the factor of level {level} here, not {factor['level']}")


def _shares(group: Element, factors: list[float], size: int) -> dict[int, float]:
    """By the number of members that a cause strikes, its probability as a share of a member's total."""
    if group["model"] == "beta-factor":
        return {1: 1 - factors[0], size: factors[0]}
    if group["model"] == "MGL":
        return {
            level: math.prod(factors[: level - 1]) * (1 - further) / math.comb(size - 1, level - 1)
            for level, further in enumerate([*factors, 0.0], 1)
        }
    if group["model"] == "phi-factor":
        if abs(math.fsum(factors) - 1) > _SUM_TOLERANCE:
            raise group.fault(f"the phi factors sum to {math.fsum(factors):.10g}; they must sum to 1")
        return dict(enumerate(factors, 1))
    if not (mean := math.fsum(level * factor for level, factor in enumerate(factors, 1))):
        raise group.fault("all the alpha factors are 0")
    return {level: level * factor / mean / math.comb(size - 1, level - 1) for level, factor in enumerate(factors, 1)}
