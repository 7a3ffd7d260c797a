"""Several queries over one stock of named events, as JSON and tables hold them."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

from .._base.checks import overflows
from .._base.errors import InputError
from .._base.events import Event, event_and_sign
from .._model.problem import Problem
from .text import quote

_LISTED = 10


def no_such_query(name: str, query: str, known: Collection[str]) -> InputError:
    names = ", ".join(map(quote, list(known)[:_LISTED])) + (", ..." if len(known) > _LISTED else "")
    return InputError(f"{name} has no query {quote(query)}; it has {names}")


def check_group_sum(group: Iterable[str], p: Mapping[str, float]) -> None:
    """`Problem` checks this too, but cannot say where the group stands in a file."""
    if overflows(values := [p[event] for event in group]):
        total = math.fsum(values)
        raise ValueError(f"its events exclude each other, but their probabilities sum to {total:.12g}, above 1")


def groups_for(
    proofs: Iterable[Iterable[Event]], group_of: Mapping[Any, Sequence[str]], queries: int
) -> list[Sequence[str]]:
    """All groups for a file's only query; else those that `proofs` touch, or reading would take quadratic time."""
    events: Iterable[Event] = group_of
    if group_of and queries > 1:
        events = (event_and_sign(literal)[0] for literal in dict.fromkeys(chain.from_iterable(proofs)))
    return list({group_of[event][0]: group_of[event] for event in events if event in group_of}.values())


def shared_events(problems: Mapping[str, Problem]) -> tuple[dict[Event, float], list[tuple[Event, ...]]]:
    """The probabilities and the groups of all queries together, which must agree on them and name events apart."""
    known: dict[Event, tuple[float, frozenset[Event] | None, str]] = {}
    groups: dict[frozenset[Event], tuple[Event, ...]] = {}
    for query, problem in problems.items():
        own = {frozenset(group): tuple(group) for group in problem.exclusive if group}
        group_of = {event: members for members in own for event in members}
        groups |= own
        for event, probability in problem.probabilities.items():
            facts = (probability, group_of.get(event), query)
            if (first := known.setdefault(event, facts))[:2] != facts[:2]:
                raise InputError(
                    f"queries {quote(first[2])} and {quote(query)} differ on the probability or the group of event "
                    f"{quote(event)}; convert them one at a time, with --query"
                )
    named: dict[str, Event] = {}
    for event in known:
        if (other := named.setdefault(str(event), event)) is not event:
            raise InputError(f"events {quote(other)} and {quote(event)} would get the same name")
    return {event: facts[0] for event, facts in known.items()}, list(groups.values())
