"""The distribution of a count or a sum. It is one query, with no counter in its state: see circuit/distribution.hpp."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base import checks
from .._base.checks import show
from .._base.errors import InputError, LimitExceeded
from .._base.events import Event, Not, Probabilities, decoded
from .._base.limits import Limits
from .._base.native import kernel
from .._base.options import checked_options
from .._model.graph import NamedGraph
from .._model.problem import Problem
from .._model.proof_graph import ProofGraph
from .arguments import checked_count
from .caveats import warn_of_caveats
from .goals import compiled_goal, settled_part
from .model import weighted_model


def distribution(
    graph: ProofGraph | Mapping[Any, Problem],
    p: Probabilities | None = None,
    names: Iterable[Event] | Mapping[Any, int] | None = None,
    *,
    time_limit: float | None = None,
    memory_limit: float | None = None,
) -> NDArray[np.float64]:
    """The chance that exactly 0, 1, 2, … of some lemmas hold, given the graph's evidence.

    Args:
        graph: A graph, or problems by name such as `read` returns.
        p: Each event's probability. Problems have their own, so None will do.
        names: Lemmas, events or the `Not` of one; of problems, their names too. The default is every lemma, or every
            problem. A mapping gives each a whole number, 0 or more, and asks for the sum of those that hold.
        time_limit: Seconds for the whole call; 60 by default.
        memory_limit: Bytes of working memory, and as many for the result; 4 GiB by default.

    Returns:
        An array whose entry k is the chance that the count, or the sum, is k. It is exact, and an entry above 1e-270
        keeps its digits.

    Raises:
        InputError: A name is unknown, a number is not whole, or the evidence is impossible.
        LimitExceeded: No exact answer is in reach.

    Examples:
        >>> graph = pu.ProofGraph({"first": [["order", "a"]], "second": [["order", "b"]]})
        >>> pu.distribution(graph, {"order": 0.5, "a": 0.5, "b": 0.5}, ["first", "second"]).tolist()
        [0.625, 0.25, 0.125]
    """
    limits = Limits(options := checked_options(time_limit=time_limit, memory_limit=memory_limit))
    if hasattr(names, "to_dict"):  # a Series of numbers can be either, since events may be numbers
        raise InputError("names is a Series or a frame; pass a list for a count, or a dict for a sum, as by .to_dict()")
    with limits.stage("the distribution could not be computed"):
        model, formula = weighted_model(graph, p, limits)
        warn_of_caveats(graph, "distribution")
        amounts: Counter[int] = Counter()
        for name, literal in model.literals(model.queries or model.graph._lemmas if names is None else names):
            amount = names[name] if isinstance(names, Mapping) else 1
            amounts[literal] += checked_count(f"the number for {show(name)}", amount)
        if 8 * amounts.total() > options.bytes:
            raise LimitExceeded(
                f"sums up to {amounts.total():,} exceed the memory limit; use a larger unit", None, "memory"
            )
        try:
            return _of_sum(model.graph, formula, +amounts, limits)
        except kernel.ImpossibleEvidence:
            raise model.graph._impossible_evidence() from None


def _of_sum(graph: NamedGraph, formula: kernel.Formula, amounts: Counter[int], limits: Limits) -> NDArray[np.float64]:
    p = dict(zip(graph._events, formula.probabilities(), strict=True))
    lemmas, exclusive, evidence = settled_part(graph, amounts, p, limits)
    markers, conditions = {}, {}
    for literal, amount in limits.paced(amounts.items()):
        marker, (holds, fails) = object(), decoded([literal, literal ^ 1], graph._names)
        markers[marker] = amount
        conditions[object()] = [[holds, marker], [fails, Not(marker)]]
    marked = ProofGraph(lemmas | conditions | {(goal := object()): [[*evidence, *conditions]]}, exclusive)
    evaluator, part, events = compiled_goal(marked, goal, limits)
    weights = part.weighted(p | dict.fromkeys(markers, 0.5), events, checks)
    chances = np.zeros(amounts.total() + 1)
    kernel.fill_distribution(evaluator, weights, [markers.get(event, 0) for event in events], chances, limits.budget())
    return chances
