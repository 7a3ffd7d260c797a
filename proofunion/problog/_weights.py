"""The probabilities of a formula's atoms, where a semiring and the weights amount to such."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from problog.errors import InvalidValue
from problog.evaluator import SemiringLogProbability, SemiringProbability

from .._formats.problog.ground_program import Key
from ._structure import Structure, Unserved

_OPERATIONS = ("one", "zero", "plus", "times", "negate", "normalize", "is_nsp")
_ARITHMETIC = (*_OPERATIONS, "true", "false", "ad_negate", "ad_complement", "to_evidence")
_VALUES = ("value", "pos_value", "neg_value")
_ROUNDING = 1e-9  # what ProbLog allows outside [0, 1]
_LAST_DIGITS = 1e-14  # what logarithms and normalising may leave of a sum of 1


def fact_key(formula: Any, name: Any) -> Key:
    """Of a term or key that is to get a weight. ProbLog's `sdd` would ignore that of a derived goal."""
    key: Key = name if isinstance(name, int) else formula.get_node_by_name(name)
    if key and type(formula.get_node(abs(key))).__name__ != "atom":
        raise InvalidValue(f"{name} is derived by rules, so it cannot have a weight; weigh a fact, or add evidence")
    return key


def _inherits(semiring: Any, base: type, methods: tuple[str, ...]) -> bool:
    return all(getattr(getattr(semiring, name), "__func__", None) is getattr(base, name) for name in methods)


class Weights:
    """A semiring is served if it has ProbLog's own arithmetic of probabilities, wherever its values come from."""

    def __init__(
        self,
        formula: Any,
        structure: Structure,
        semiring: Any,
        changed: Mapping[Key, Any],
        pairs: Mapping[int, tuple[Any, Any]],
    ) -> None:
        """`changed` has weights as a program states them, and `pairs` the semiring's own, for holding and failing."""
        self.is_log = isinstance(semiring, SemiringLogProbability)
        base = SemiringLogProbability if self.is_log else SemiringProbability
        if not isinstance(semiring, base) or not _inherits(semiring, base, _ARITHMETIC):
            raise Unserved
        self._formula, self._semiring = formula, semiring
        self._reads_numbers = _inherits(semiring, base, _VALUES)
        self._has_one_value = _inherits(semiring, base, _VALUES[1:])
        self.may_change = bool(changed or pairs) or not self._reads_numbers
        self.p: dict[int, float] = {}
        for key, weight in changed.items():
            if not key:
                raise Unserved
            if abs(key) in structure.atoms:
                chance = self._chance(key, weight)
                self.p[abs(key)] = chance if key > 0 else 1 - chance
        for key in pairs.keys() & structure.atoms.keys():
            holds, fails = map(self._number, pairs[key])
            is_head = fails == 1 and any(key in group for group in structure.groups)  # as ProbLog weighs heads
            if not is_head and not math.isclose(holds + fails, 1, rel_tol=_ROUNDING):
                raise Unserved
            self.p[key] = min(max(holds, 0.0), 1.0)
        stated = formula.get_weights()
        self.p |= {key: self._chance(key, stated.get(key, True)) for key in structure.atoms if key not in self.p}
        for group in structure.groups:
            self._check_group(group)

    def _chance(self, key: int, weight: Any) -> float:
        if weight is True:  # it counts both ways
            raise Unserved
        if weight is None or weight is False:
            return float(weight is None)
        if self._reads_numbers:  # as they are: the logarithmic semiring would take 1e-10 for 0
            chance = float(weight)
            if not -_ROUNDING <= chance <= 1 + _ROUNDING:
                location = getattr(weight, "location", None)
                raise InvalidValue(f"Not a valid value for this semiring: '{weight}'", location=location)
        elif type(weight) in (int, float) and weight == 0:  # ProbLog does not show this to the semiring
            return 0.0
        elif self._has_one_value:
            chance = self._number(self._semiring.value(weight))
        else:
            name = self._formula.get_name(key)
            chance = self._number(self._semiring.pos_value(weight, name))
            if not math.isclose(self._number(self._semiring.neg_value(weight, name)), 1 - chance, rel_tol=1e-12):
                raise Unserved
        return min(max(chance, 0.0), 1.0)

    def _number(self, value: Any) -> float:
        """Anything else, such as a tensor that carries a gradient, needs the semiring's own operations."""
        if isinstance(value, int | float):
            chance = math.exp(min(value, 1)) if self.is_log else value
            if -_ROUNDING <= chance <= 1 + _ROUNDING:
                return chance
        raise Unserved

    def _check_group(self, group: list[int]) -> None:
        total = math.fsum(self.p[key] for key in group)
        if total > 1 + _ROUNDING:
            if not self._reads_numbers:  # as in learning, whose semiring lets that pass
                raise Unserved
            places = (each.location for each in self._formula.constraints() if group[0] in getattr(each, "nodes", ()))
            raise InvalidValue("Sum of annotated disjunction weights exceeds 1", location=next(places, None))
        if 0 < 1 - total < _LAST_DIGITS and not self._reads_numbers:
            self.p[max(group, key=self.p.__getitem__)] += 1 - total
