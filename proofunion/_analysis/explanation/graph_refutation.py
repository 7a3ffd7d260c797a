"""The likeliest refutation of a graph's query, which is the likeliest proof of its negation."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import closing

from ..._base import checks
from ..._base.errors import LimitExceeded
from ..._base.events import Event
from ..._base.limits import Limits
from ..._base.native import kernel
from ..._engine.task import GraphTask
from .cheapest import by_rising_cost
from .model import GraphModel
from .ranking import Ranking
from .report import Importance


def graph_refutation(
    model: GraphModel, measures: Mapping[Event, Importance], limits: Limits, notes: list[str]
) -> tuple[frozenset[Event], float] | None:
    """As `likeliest_refutation`."""
    ranking = Ranking(model, model.query ^ 1, measures, limits)
    best = list(ranking.likeliest(1))
    if not ranking.is_certain:
        if not best:
            raise LimitExceeded(f"none of the {ranking.tried:,} that were tried is possible")
        notes.append(f"the refutation is the likeliest of {ranking.tried:,} tried; another may be likelier")
    if not best:
        return None
    assumed, log_chance = best[0]
    return frozenset(model.named(x ^ 1 for x in _spelt_out(model, assumed, limits))), log_chance


def _spelt_out(model: GraphModel, assumed: list[int], limits: Limits) -> list[int]:
    """A member that occurs stands for the failure of the others, but a refutation names each premise that it needs."""
    variables = model.variables
    chosen = [x >> 1 for x in assumed if not x & 1 and x >> 1 in variables.group_of]
    if not chosen:
        return assumed
    others = (other for member in chosen for other in variables.groups[variables.group_of[member]] if other != member)
    costs = [math.inf] * (2 * len(model.events))
    for literal in (*assumed, *(2 * other + 1 for other in others)):
        costs[literal] = 1.0
    without_groups = kernel.Formula([], (), None, [], checks)
    with closing(by_rising_cost(GraphTask(model.graph, without_groups, [model.query ^ 1]), costs, 1, limits)) as proofs:
        return next(proofs)[1]
