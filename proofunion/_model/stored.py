"""Opens the pickles that name a kind of problem. Each becomes a `Problem` as it is loaded."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .._base.events import Event, Probabilities
from .caveats import Caveats
from .graph import NamedGraph
from .paths import Route
from .problem import Fields, Problem, Setting, with_caveats
from .reachability import connection


def _loader(restore: Callable[..., Problem]) -> type:
    """A class for pickle to instantiate. `restore` takes the stored state, without its version."""

    def set_state(self: Any, state: tuple[Any, ...]) -> None:
        self.__class__ = Problem
        self._become(restore(*state[1:]))

    return type(restore.__name__, (Fields,), {"__slots__": (), "__setstate__": set_state})


def _weighted(graph: NamedGraph, p: Probabilities) -> Setting:
    return Setting(graph, graph._weights(p))


@_loader
def LemmaProblem(setting: Setting, query: Event) -> Problem:
    return Problem._of(setting, setting.graph._literal(query))


@_loader
def ProgramQuery(setting: Setting, query: Event) -> Problem:
    return Problem._of(setting, setting.graph._literal(query), Caveats(lists_all_evidence=False))


@_loader
def NegatedList(union: Problem) -> Problem:
    return union.negated()


@_loader
def DoubtfulProblem(arguments: tuple[Any, ...], fields: dict[str, Any]) -> Problem:
    return with_caveats(Problem(*arguments), notes=fields["_notes"], bounding=fields["_bounding"])


@_loader
def Connection(route: tuple[Any, ...], p: dict[Any, Any], is_negated: bool = False) -> Problem:
    problem = connection(Route(*route), p)
    return problem.negated() if is_negated else problem
