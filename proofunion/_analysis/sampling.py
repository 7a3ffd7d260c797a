"""Independent worlds, drawn exactly from the distribution given the evidence.

Worlds that contradict the evidence are dropped. Where that would be most of them, they are drawn from the circuit of
a condition that the evidence implies.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from .._base.errors import LimitExceeded
from .._base.events import Event, Probabilities
from .._base.limits import Limits
from .._base.native import kernel
from .._base.options import checked_options
from .._engine.conditions import condition_for
from .._engine.jobs import Call
from .._engine.search import limit_behind
from .._engine.task import GraphTask
from .._model.problem import Problem
from .._model.proof_graph import ProofGraph
from .arguments import checked_count
from .caveats import warn_of_caveats
from .model import AskedGraph, weighted_model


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

    Returns:
        For each name, an array of `count` flags.

    Raises:
        InputError: An argument is wrong, or the evidence is impossible.
        LimitExceeded: The worlds are too many, or what makes the evidence rare is too hard to compile.

    Examples:
        >>> graph = pu.ProofGraph({"wet": [["rain"], ["hose"]]}, given=[["wet", pu.Not("hose")]])
        >>> pu.sample(graph, {"rain": 1e-9, "hose": 0.5}, 3, ["rain"])["rain"].tolist()
        [True, True, True]
    """
    options = checked_options(time_limit=time_limit, memory_limit=memory_limit, seed=seed)
    limits, count = Limits(options), checked_count("count", count)
    with limits.stage("the worlds could not be drawn"):
        model, formula = weighted_model(graph, p, limits)
        warn_of_caveats(graph, "sample")
        literals = _literals(model, names)
        if len(literals) * count > options.bytes:
            raise LimitExceeded(
                f"{len(literals):,} names in {count:,} worlds exceed the memory limit of {options.bytes:,} bytes"
            )
        flags = np.empty((len(literals), count), bool)
        task = GraphTask(model.graph._native, formula, list(literals.values()))
        call = Call("ddnnf", options, limits.budget())
        try:
            kernel.draw_worlds(*task, flags, options.seed, call.budget, _condition(task, call))
        except kernel.ImpossibleEvidence:
            raise model.graph._impossible_evidence() from None
    return dict(zip(literals, flags, strict=True))


def _literals(model: AskedGraph, names: Iterable[Event] | None) -> dict[Any, int]:
    graph = model.graph
    if names is None:
        nodes = [*range(len(graph._events), len(graph._names)), *range(len(graph._events))]
        return model.queries or {graph._names[node]: 2 * node for node in nodes}
    return dict(model.literals(names))


def _condition(task: GraphTask, call: Call) -> kernel.Evaluator | None:
    steps = condition_for(task, call)
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return cast("kernel.Evaluator | None", end.value)
    except (kernel.OutOfTime, kernel.OutOfMemory, kernel.Declined) as failure:
        reason = "the evidence is too rare to wait for, and could not be compiled"
        raise limit_behind(failure, call.options)._prefixed(reason) from None
