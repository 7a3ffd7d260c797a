"""The likeliest world in which the evidence holds."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ..._base.events import Event, Probabilities
from ..._base.limits import Limits
from ..._base.native import kernel
from ..._base.options import checked_options
from ..._base.variables import Variables
from ..._engine.compiling import won
from ..._engine.task import GraphTask
from ..._model.problem import Problem
from ..._model.proof_graph import ProofGraph
from ..caveats import warn_of_caveats
from ..goals import conjunction_task
from ..model import weighted_model


@dataclass(frozen=True, slots=True)
class LikeliestWorld:
    """One outcome for every event.

    Attributes:
        events: Those that occur. All others do not.
        log_probability: Of exactly this world. It is not divided by the chance of the evidence.
    """

    events: frozenset[Event]
    log_probability: float

    @property
    def probability(self) -> float:
        """The same without the logarithm. It underflows for a world of a few thousand events."""
        return math.exp(self.log_probability)


def likeliest_world(
    graph: ProofGraph | Mapping[Any, Problem],
    p: Probabilities | None = None,
    *,
    time_limit: float | None = None,
    memory_limit: float | None = None,
) -> LikeliestWorld:
    """The likeliest way for all events to turn out so that the graph's evidence holds.

    It is exact, and takes about as long as the probability of the evidence.

    Args:
        graph: A graph, or problems by name such as `read` returns.
        p: Each event's probability. Problems have their own, so None will do.
        time_limit: Seconds for the whole call; 60 by default.
        memory_limit: Bytes of working memory; 4 GiB by default.

    Returns:
        The world. Where several are equally likely, one of them.

    Raises:
        InputError: Also if the evidence is impossible.
        LimitExceeded: The evidence is too hard to solve within the limits.

    Examples:
        >>> lawn = pu.ProofGraph({"wet": [["rain"], ["sprinkler"]]}, given=[["wet"]])
        >>> world = pu.likeliest_world(lawn, {"rain": 0.25, "sprinkler": 0.125})
        >>> world.events, round(world.probability, 5)
        (frozenset({'rain'}), 0.21875)
    """
    limits = Limits(checked_options(time_limit=time_limit, memory_limit=memory_limit))
    warn_of_caveats(graph, "likeliest_world")
    return world_of(graph, p, limits)


def world_of(graph: ProofGraph | Mapping[Any, Problem], p: Probabilities | None, limits: Limits) -> LikeliestWorld:
    model, formula = weighted_model(graph, p, limits)
    native, names = model.graph._native, model.graph._events
    evidence, variables = kernel.evidence_of(native), Variables(formula.probabilities(), formula.groups())
    with limits.stage("the likeliest world was not found"):
        needed = [] if evidence is None else outcomes_needed(GraphTask(native, formula, [evidence]), limits)
        if needed is None:
            raise model.graph._impossible_evidence()
        world = list(completed(needed, variables, limits))
    return LikeliestWorld(frozenset(names[x >> 1] for x in world if not x & 1), variables.log_probability(set(world)))


def outcomes_needed(task: GraphTask, limits: Limits) -> list[int] | None:
    """What the likeliest world in which all the task's queries hold needs for that; None if there is no such world."""
    priced = kernel.priced(task.formula)
    graph = kernel.with_conjunction(task.graph, task.queries)
    # Tables take a sole query apart themselves, but not evidence that is also the query.
    goal = conjunction_task(graph, priced, as_evidence=not kernel.may_have_tables(graph, priced))
    try:
        reduction, budget, *_ = won(goal, limits)
        worlds = kernel.CheapestWorlds(reduction, priced, goal.graph.has_evidence, False, budget)
        return worlds.cheapest([], [], None)
    except kernel.ImpossibleEvidence:
        return None


def completed(outcomes: list[int], variables: Variables, limits: Limits) -> Iterator[int]:
    """A literal for every event. The variables that `outcomes` leave open take their likeliest."""
    p = variables.p
    fixed = {variables.variable_of(x >> 1): x for x in limits.paced(outcomes)}
    for event in limits.paced(range(len(p))):
        if event not in variables.group_of:
            yield fixed.get(event, 2 * event + (p[event] <= 0.5))
    for members, none in limits.paced(zip(variables.groups, variables.none, strict=True)):
        likeliest = max(members, key=p.__getitem__)
        outcome = fixed.get(members[0], 2 * likeliest + (p[likeliest] <= none))
        yield from (2 * member + (2 * member != outcome) for member in members)
