"""Independent worlds, drawn exactly from the distribution given the evidence.

Likely evidence is met by dropping the worlds that contradict it, which works on any graph. Other evidence is compiled,
and a walk down its circuit fixes the events that it needs. A trial decides between the two. It has a seed of its own,
so the choice tells nothing about the worlds that follow.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base import checks
from .._base.errors import LimitExceeded
from .._base.events import Event, Probabilities
from .._base.limits import Limits, cause_of
from .._base.native import kernel
from .._base.options import checked_options
from .._model.graph import NamedGraph
from .._model.problem import Problem
from .._model.proof_graph import ProofGraph
from .arguments import checked_count, within
from .caveats import warn_of_caveats
from .goals import compiled_goal
from .model import Model, part_of, weighted_model

_TRIAL = 16_384  # worlds
_LIKELY = 1024  # of them kept: dropping the others costs less than a walk down a circuit
_FEASIBLE = 8  # of them kept: dropping will do if no small circuit is found
_SMALL_CIRCUIT_BYTES = 64 << 20

Condition = tuple[kernel.Evaluator, kernel.Formula, list[int]]


def sample(
    graph: ProofGraph | Mapping[Any, Problem],
    p: Probabilities | None,
    count: int,
    names: Iterable[Event] | None = None,
    seed: int = 0,
    *,
    time_limit: float | None = None,
    memory_limit: float | None = None,
) -> dict[Any, NDArray[np.bool_]]:
    """For each name, whether it holds in each of `count` independent worlds, drawn given the graph's evidence.

    Args:
        graph: A graph, or problems by name such as `read` returns.
        p: Each event's probability. Problems have their own, so None will do.
        count: How many worlds.
        names: Lemmas, events or the `Not` of one; by default every lemma and event. Of problems, their names too, and
            by default only those.
        seed: The same seed gives the same worlds, whichever names are asked for.
        time_limit: Seconds for the whole call; 60 by default.
        memory_limit: Bytes of working memory, and as many for the result; 4 GiB by default.

    Raises:
        InputError: Also if the evidence is impossible.
        LimitExceeded: The worlds are too many, or the evidence is both rare and too hard to compile.
    """
    options = checked_options(time_limit=time_limit, memory_limit=memory_limit, seed=seed)
    limits, count = Limits(options), checked_count("count", count)
    try:
        model, formula = weighted_model(graph, p, limits)
        warn_of_caveats(graph, "sample")
        literals = _literals(model, names)
        if len(literals) * count > options.bytes:
            raise LimitExceeded(
                f"{len(literals):,} names in {count:,} worlds exceed the memory limit of {options.bytes:,} bytes"
            )
        flags = np.empty((len(literals), count), bool)
        _fill(flags, model.graph, formula, list(literals.values()), limits)
    except (kernel.OutOfTime, kernel.OutOfMemory) as limit:
        raise LimitExceeded(f"the worlds could not be drawn: {cause_of(limit, options)}") from None
    except LimitExceeded as limit:
        raise LimitExceeded(f"the worlds could not be drawn: {limit}") from None
    except kernel.ImpossibleEvidence:
        raise model.graph._impossible_evidence() from None
    return dict(zip(literals, flags, strict=True))


def _literals(model: Model, names: Iterable[Event] | None) -> dict[Any, int]:
    graph = model.graph
    if names is None:
        nodes = [*range(len(graph._events), len(graph._names)), *range(len(graph._events))]
        return model.queries or {graph._names[node]: 2 * node for node in nodes}
    return dict(model.literals(names))


def _fill(
    flags: NDArray[np.bool_], graph: NamedGraph, formula: kernel.Formula, literals: list[int], limits: Limits
) -> None:
    def draw(literals: list[int], flags: NDArray[np.bool_], seed: int, **how: Any) -> int:
        budget = kernel.Budget(limits.seconds_left, limits.options.bytes, None)
        return kernel.draw_worlds(graph._native, formula, literals, flags, seed, budget, **how)

    evidence, condition = kernel.evidence_of(graph._native), None
    if evidence is not None:
        kept = draw(
            [], np.empty((0, _LIKELY), bool), limits.options.seed ^ 1 << 63, required=evidence, most_drawn=_TRIAL
        )
        if kept < _FEASIBLE:
            condition = _compiled_evidence(graph, formula, limits)
        elif kept < _LIKELY:
            with suppress(LimitExceeded):
                condition = _compiled_evidence(graph, formula, within(limits, _SMALL_CIRCUIT_BYTES))
    draw(literals, flags, limits.options.seed, required=None if condition else evidence, condition=condition)


def _compiled_evidence(graph: NamedGraph, formula: kernel.Formula, limits: Limits) -> Condition:
    p = dict(zip(graph._events, formula.probabilities(), strict=True))
    lemmas, exclusive, given, _ = part_of(graph, (), limits).settled(p)
    try:
        evaluator, part, events = compiled_goal(
            ProofGraph(lemmas | {(goal := object()): given}, exclusive), goal, limits
        )
    except LimitExceeded as limit:
        raise LimitExceeded(f"the evidence is too rare to wait for, and {limit}") from None
    return evaluator, part.weighted(p, events, checks), [graph._literal(event) >> 1 for event in events]
