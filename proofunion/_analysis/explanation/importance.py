"""Importance measures, from the probability of the conclusion given each outcome of each variable.

P(C and E) and P(E) are linear in the weights of one variable's outcomes, so two gradients give all these conditionals
at once. With w for the weights, and g for the gradient of a logarithm (0 for the outcome "no member"), outcome o has

    P(E | o) / P(E) = 1 + g_E[o] − Σ w g_E        P(C | o, E) / P(C | E) = 1 + (g_C[o] − Σ w g_C) · P(E) / P(E | o)

Where an outcome all but rules C or E out, that sum cancels, and the circuit is evaluated for the outcome instead.
Few outcomes can do so, or they do it alike and share an evaluation.

Arrays have a row for each variable of one size, and a column for each outcome; "no member" comes last.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.events import Event
from ..._base.variables import Variables
from ..._circuit import Floats
from .model import Model, Query
from .report import Importance

Members = NDArray[np.intp]

_CANCELLED = 1e-3  # a sum this much smaller than its terms has 13 digits left
_OUTCOMES_AT_ONCE = 1 << 15  # between looks at the limits


def measure(model: Model) -> dict[Event, Importance]:
    table = np.empty((6, len(model.events)))
    with np.errstate(all="ignore"):  # 0 / 0 and x / 0 are meant
        measurer = _Measurer(model)
        for members, weights in _by_size(model.variables):
            at_once = 1 + _OUTCOMES_AT_ONCE // weights.shape[1]
            for start in range(0, len(members), at_once):
                if start:
                    model.limits.check()
                some = slice(start, start + at_once)
                table[:, members[some]] = measurer.measures(members[some], weights[some])
    table[5, [literal >> 1 for literal in model.plainly_needed() if not literal & 1]] = math.inf
    order = np.lexsort((-abs(table[2]), -abs(table[1])))
    table += 0.0  # drops the sign of a zero
    return {model.events[event]: Importance(*table[:, event].tolist()) for event in model.limits.paced(order)}


def _by_size(variables: Variables) -> Iterator[tuple[Members, Floats]]:
    p = np.array(variables.p)
    alone = np.delete(np.arange(len(p)), np.array(list(variables.group_of), dtype=np.intp))[:, None]
    yield alone, np.hstack([p[alone], 1 - p[alone]])
    sizes: dict[int, list[int]] = {}
    for index, group in enumerate(variables.groups):
        sizes.setdefault(len(group), []).append(index)
    for indices in sizes.values():
        members = np.array([variables.groups[index] for index in indices])
        yield members, np.column_stack([p[members], [variables.none[index] for index in indices]])


def _of_others(terms: Floats, add: np.ufunc = np.add) -> Floats:
    """For each outcome, the sum over the others. Taking it from the total would cancel."""
    before, after = np.full_like(terms, add.identity), np.full_like(terms, add.identity)
    before[:, 1:] = add.accumulate(terms[:, :-1], axis=1)
    after[:, :-1] = add.accumulate(terms[:, :0:-1], axis=1)[:, ::-1]
    total: Floats = add(before, after)
    return total


def _centred(gradient: Floats, members: Members, weights: Floats) -> tuple[Floats, Floats]:
    """g[o] − Σ w g, and the size of its terms."""
    slopes = np.column_stack([gradient[members], np.zeros(len(members))])
    own, terms = slopes * _of_others(weights), weights * slopes
    return own - _of_others(terms), abs(own) + _of_others(abs(terms))


def _doubtful(sums: Floats, sizes: Floats) -> list[list[int]]:
    places: list[list[int]] = np.argwhere(~(np.isfinite(sums) & (sums >= _CANCELLED * sizes))).tolist()
    return places


class _Measurer:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._conclusion = _Conditionals(model.conclusion, model.log_value)
        self._evidence = model.evidence and _Conditionals(model.evidence, model.log_evidence)
        # Changes are relative to the value. If that is 0, they are absolute.
        self._possible = model.log_value > -math.inf
        self._log_unit = model.log_value if self._possible else 0.0
        self._gradient = (
            model.gradient if self._possible else model.conclusion.evaluation.value_and_gradient(log=False)[1]
        )

    def measures(self, members: Members, weights: Floats) -> Any:
        """The fields of `Importance`, each in the shape of `members`."""
        log_fit = self._fit(members, weights)
        change, log_ratio = self._effect(members, weights, log_fit)
        log_chance = np.log(weights) + log_fit  # P(o | E)
        log_joint = np.where(log_chance > -math.inf, log_chance + log_ratio, -math.inf)  # P(o | C, E)
        log_rest, log_joint_rest = _of_others(log_chance, np.logaddexp), _of_others(log_joint, np.logaddexp)

        # A member fails in any of the other outcomes. If it has probability 1, that is in "no member".
        only_none = (_of_others(weights) == 0) | (members.shape[1] == 1)
        log_ratio_without = np.where(only_none, log_ratio[:, -1:], log_joint_rest - log_rest)
        moments = np.where(log_chance > -math.inf, np.exp(log_chance) * change, 0)  # they sum to 0
        balance = np.where(log_chance < log_rest, -moments, _of_others(moments)) / np.exp(log_rest)
        change_without = np.where(only_none, change[:, -1:], balance)
        is_small = np.isfinite(change_without) & (abs(log_ratio_without) < 0.5) & (only_none | (log_rest > -600))
        change_without = np.where(is_small, change_without, np.expm1(log_ratio_without))

        birnbaum = np.where(
            is_small & (abs(change) < 1),
            (change - change_without) * self._model.value,
            np.exp(log_ratio + self._log_unit) - np.exp(log_ratio_without + self._log_unit),
        )
        ratios = [-change_without, _share(log_joint, log_joint_rest), np.exp(log_ratio), np.exp(-log_ratio_without)]
        if not self._possible:
            birnbaum = np.exp(log_ratio) - np.exp(log_ratio_without)
            ratios = [np.full_like(weights, math.nan)] * 4
        chance = _share(log_chance, log_rest) if self._evidence else weights
        return np.stack([chance, np.clip(birnbaum, -1, 1), *ratios])[:, :, :-1]

    def _fit(self, members: Members, weights: Floats) -> Floats:
        """log(P(E | o) / P(E))."""
        if not self._evidence:
            return np.zeros_like(weights)
        change, size = _centred(self._model.evidence_gradient, members, weights)
        log_fit = np.log1p(change)
        for row, outcome in _doubtful(1 + change, size):
            log_fit[row, outcome] = self._evidence.log_value(members[row], outcome) - self._model.log_evidence
        return log_fit

    def _effect(self, members: Members, weights: Floats, log_fit: Floats) -> tuple[Floats, Floats]:
        """P(C | o, E) / P(C | E), less 1 and as a logarithm: the first keeps small effects, the second huge ones."""
        change, size = (part / np.exp(log_fit) for part in _centred(self._gradient, members, weights))
        if self._evidence:  # the kernel subtracts the evidence's gradient, and keeps 15 more digits of that
            size += 1e-15 * _centred(self._model.evidence_gradient, members, weights)[1] / np.exp(log_fit)
        ratio = self._possible + change
        log_ratio = np.log1p(change) if self._possible else np.log(change)
        excluded = log_fit == -math.inf
        settled = excluded | ((weights > 0) & (not self._possible))
        log_ratio[settled] = -math.inf
        for row, outcome in _doubtful(np.where(settled, 1, ratio), np.where(settled, 0, size)):
            log_ratio[row, outcome] = self._conclusion.log_value(members[row], outcome) - self._log_unit
            change[row, outcome] = np.expm1(log_ratio[row, outcome])
        change[excluded] = log_ratio[excluded] = math.nan
        return change, log_ratio


def _share(log_part: Floats, log_rest: Floats) -> Floats:
    return np.exp(log_part - np.logaddexp(log_part, log_rest))


class _Conditionals:
    """Evaluates a query for single outcomes. Those that do no more than break the same proofs share an evaluation."""

    def __init__(self, query: Query, log_value: float) -> None:
        self._query, self._log_value = query, log_value
        self._by_broken: dict[frozenset[int], float] = {}
        self._uses = cache(self._find_uses)

    def _find_uses(self, variable: int) -> tuple[set[int], set[int], frozenset[int]]:
        literals, proofs = self._query.uses.get(variable, (set(), []))
        return literals, {literal for literal in literals if literal & 1}, frozenset(proofs)

    def log_value(self, members: Members, outcome: int) -> float:
        literals, negations, proofs = self._uses(int(members[0]))
        if not proofs:
            return self._log_value
        occurring = int(members[outcome]) if outcome < len(members) else -1
        breaks_all = 2 * occurring not in literals and negations <= {2 * occurring + 1}
        if breaks_all and proofs in self._by_broken:
            return self._by_broken[proofs]
        value = self._query.log_value_with({member: float(member == occurring) for member in members.tolist()})
        if breaks_all:
            self._by_broken[proofs] = value
        return value
