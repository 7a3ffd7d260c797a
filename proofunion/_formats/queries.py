"""Several queries over one stock of named events, as JSON and tables hold them."""

from __future__ import annotations

import math
from collections.abc import Collection, Container, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

from .._base.checks import overflows
from .._base.errors import InputError
from .._base.events import Event, Proofs, event_and_sign
from .._model.problem import Problem
from .text import quote

_LISTED = 10
_MOST_COPIED = 2_000_000  # events
_MOST_REPEATED = 4_000_000  # members of groups, which take a few seconds to compare


def no_such_query(name: str, query: str, known: Collection[str]) -> InputError:
    names = ", ".join(map(quote, list(known)[:_LISTED])) + (", ..." if len(known) > _LISTED else "")
    return InputError(f"{name} has no query {quote(query)}; it has {names}")


def check_group_sum(group: Iterable[str], p: Mapping[str, float]) -> None:
    """`Problem` checks this too, but cannot say where the group stands in a file."""
    if overflows(values := [p[event] for event in group]):
        total = math.fsum(values)
        raise ValueError(f"its events exclude each other, but their probabilities sum to {total:.12g}, above 1")


def groups_of_lists(
    queries: Mapping[str, Iterable[Iterable[Event]]], groups: Sequence[Sequence[str]], common: int = 0
) -> dict[str, Proofs] | None:
    """Each query as a list needs a copy of the groups that its proofs touch, and of `common` further events.

    None if that is too much. They must then be the lemmas of one graph, or reading would take quadratic time.
    """
    if len(queries) == 1 or not (groups or common):
        return dict.fromkeys(queries, groups)
    place_of: dict[Event, int] = {event: place for place, group in enumerate(groups) for event in group}
    copies: dict[str, Proofs] = {}
    copied = 0
    for query, proofs in queries.items():
        events = (event_and_sign(literal)[0] for literal in chain.from_iterable(proofs))
        places = dict.fromkeys(place_of[event] for event in events if event in place_of)
        copies[query] = own = [groups[place] for place in places]
        if (copied := copied + common + sum(map(len, own))) > _MOST_COPIED:
            return None
    return copies


def add_lemma(lemmas: dict[str, Any], name: str, proofs: Proofs, events: Container[str]) -> str:
    """Under that name, or one like it that is free."""
    while name in lemmas or name in events:
        name += "?"
    lemmas[name] = proofs
    return name


def shared_events(problems: Mapping[str, Problem]) -> tuple[dict[Event, float], list[tuple[Event, ...]]]:
    """The probabilities and the groups of all queries together, which must agree on them and name events apart."""
    known: dict[Event, tuple[float, tuple[Event, ...] | None, str]] = {}
    groups: dict[frozenset[Event], tuple[Event, ...]] = {}  # one object for each, so that comparing them is quick
    repeated = 0
    for query, problem in problems.items():
        group_of: dict[Event, tuple[Event, ...]] = {}
        for group in filter(None, problem.exclusive):
            repeated += len(group) * ((members := frozenset(group)) in groups)
            group_of |= dict.fromkeys(group, groups.setdefault(members, group))
        if repeated > _MOST_REPEATED:
            raise InputError("so many queries share such large groups that they cannot be listed apart; use JSON")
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
