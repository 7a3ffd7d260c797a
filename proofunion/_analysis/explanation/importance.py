"""Importance measures, from the probability of the conclusion given each outcome of each variable.

Arrays have a row for each variable of one size, and a column for each outcome; "no member" comes last.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import starmap
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..._base.events import Event
from ..._base.limits import Limits
from ..._base.variables import Variables
from ..._circuit import Floats
from .report import Importance

Members = NDArray[np.intp]

_OUTCOMES_AT_ONCE = 1 << 15  # between looks at the limits


class Effects(NamedTuple):
    """Of each outcome o on the evidence E and the conclusion C. Where P(C | E) is 0, they are not divided by it."""

    log_fit: Floats  # of P(E | o) / P(E)
    log_ratio: Floats  # of P(C | o, E) / P(C | E), which keeps huge effects; NaN if o rules E out
    change: Floats  # that ratio less 1, which keeps small ones


class Sensitivity(Protocol):
    value: float
    log_value: float
    has_evidence: bool

    def effects(self, members: Members, weights: Floats) -> Effects: ...


def measure(
    source: Sensitivity, events: Sequence[Event], variables: Variables, limits: Limits
) -> dict[Event, Importance]:
    table = np.empty((6, len(events)))
    with np.errstate(all="ignore"):  # 0 / 0 and x / 0 are meant
        for members, weights in _by_size(variables):
            at_once = 1 + _OUTCOMES_AT_ONCE // weights.shape[1]
            for start in range(0, len(members), at_once):
                if start:
                    limits.check()
                some = slice(start, start + at_once)
                table[:, members[some]] = _measures(source, members[some], weights[some])
    order = np.lexsort((-abs(table[2]), -abs(table[1])))
    table += 0.0  # drops the sign of a zero
    measures = starmap(Importance, zip(*(row[order].data for row in table), strict=True))
    return dict(limits.paced(zip(map(events.__getitem__, order.tolist()), measures, strict=True)))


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


def of_others(terms: Floats, add: np.ufunc = np.add) -> Floats:
    """For each outcome, the sum over the others. Taking it from the total would cancel."""
    before, after = np.full_like(terms, add.identity), np.full_like(terms, add.identity)
    before[:, 1:] = add.accumulate(terms[:, :-1], axis=1)
    after[:, :-1] = add.accumulate(terms[:, :0:-1], axis=1)[:, ::-1]
    total: Floats = add(before, after)
    return total


def _measures(source: Sensitivity, members: Members, weights: Floats) -> Any:
    """The fields of `Importance`, each in the shape of `members`."""
    log_fit, log_ratio, change = source.effects(members, weights)
    log_chance = np.log(weights) + log_fit  # P(o | E)
    log_joint = np.where(log_chance > -math.inf, log_chance + log_ratio, -math.inf)  # P(o | C, E)
    log_rest, log_joint_rest = of_others(log_chance, np.logaddexp), of_others(log_joint, np.logaddexp)

    # A member fails in any of the other outcomes. If it has probability 1, that is in "no member".
    only_none = (of_others(weights) == 0) | (members.shape[1] == 1)
    log_ratio_without = np.where(only_none, log_ratio[:, -1:], log_joint_rest - log_rest)
    moments = np.where(log_chance > -math.inf, np.exp(log_chance) * change, 0)  # they sum to 0
    balance = np.where(log_chance < log_rest, -moments, of_others(moments)) / np.exp(log_rest)
    change_without = np.where(only_none, change[:, -1:], balance)
    is_small = np.isfinite(change_without) & (abs(log_ratio_without) < 0.5) & (only_none | (log_rest > -600))
    change_without = np.where(is_small, change_without, np.expm1(log_ratio_without))

    birnbaum = np.where(
        is_small & (abs(change) < 1),
        (change - change_without) * source.value,
        np.exp(log_ratio + source.log_value) - np.exp(log_ratio_without + source.log_value),
    )
    ratios = [-change_without, _share(log_joint, log_joint_rest), np.exp(log_ratio), np.exp(-log_ratio_without)]
    if source.log_value == -math.inf:
        birnbaum = np.exp(log_ratio) - np.exp(log_ratio_without)
        ratios = [np.full_like(weights, math.nan)] * 4
    chance = _share(log_chance, log_rest) if source.has_evidence else weights
    return np.stack([chance, np.clip(birnbaum, -1, 1), *ratios])[:, :, :-1]


def _share(log_part: Floats, log_rest: Floats) -> Floats:
    return np.exp(log_part - np.logaddexp(log_part, log_rest))
