"""The project's own format, the only one that holds everything: names, negation, groups, evidence and queries."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

from .._base.errors import InputError
from .._base.events import Event, Not, Proofs, event_and_sign
from .._problem import Problem
from .numerals import parse_probability
from .queries import check_group_sum, groups_for, shared_events
from .strict_json import Route, line_at
from .text import error_at, quote

VERSION = 1
_ENCODER = json.JSONEncoder(ensure_ascii=False)


class _Fault(Exception):
    """What is wrong, and the route to it in the document."""

    def __init__(self, route: Route, cause: object) -> None:
        super().__init__(cause)
        self.route = route


def read_json(document: Any, text: str, name: str) -> dict[str, Problem]:
    """Read the `document` that was parsed from `text`."""
    try:
        return _problems(document)
    except _Fault as fault:
        raise error_at(name, line_at(text, fault.route), fault) from None


def _problems(document: Any) -> dict[str, Problem]:
    version = _expect(document, dict, (), 'an object with "version", "events" and "queries"').get("version", VERSION)
    if version not in (VERSION, str(VERSION)) or version is True:
        raise _Fault(("version",), f"the version is {_shown(version)}; this release reads version {VERSION}")
    _check_keys(document, (), required=("version", "events", "queries"), optional=("exclusive", "given", "comment"))
    events = _expect(document["events"], dict, ("events",), "an object from event names to probabilities")
    p = {event: _probability(event, value) for event, value in events.items()}
    group_of = _groups(document.get("exclusive"), p)
    given = None if document.get("given") is None else _proofs(document["given"], ("given",), p)
    queries = _expect(document["queries"], dict, ("queries",), "an object from query names to proofs")
    if not queries:
        raise _Fault(("queries",), "there are no queries")
    problems = {}
    for query, value in queries.items():
        proofs, evidence = _query(value, ("queries", query), p, given)
        groups = groups_for(chain(proofs, evidence or ()), group_of, len(queries))
        try:
            problems[query] = Problem(proofs, p, exclusive=groups, given=evidence)
        except InputError as error:
            raise _Fault(("queries", query), f"query {quote(query)}: {error}") from None
    return problems


def _query(value: Any, route: Route, p: dict[str, float], given: Proofs | None) -> tuple[Proofs, Proofs | None]:
    """The proofs and the evidence."""
    if not isinstance(value, dict):
        return _proofs(value, route, p), given
    _check_keys(value, route, required=("proofs",), optional=("given", "comment"))
    if value.get("given") is not None:
        if given is not None:
            raise _Fault((*route, "given"), 'there is a "given" for all queries too; keep one of the two')
        given = _proofs(value["given"], (*route, "given"), p)
    return _proofs(value["proofs"], (*route, "proofs"), p), given


def _probability(event: str, value: Any) -> float:
    if type(value) is float and 0 < value <= 1:
        return value
    try:
        return parse_probability(value if isinstance(value, str) else "" if value is None else _shown(value), event)
    except ValueError as error:
        raise _Fault(("events", event), error) from None


def _groups(groups: Any, p: dict[str, float]) -> dict[str, list[str]]:
    group_of: dict[str, list[str]] = {}
    for index, group in enumerate(_expect([] if groups is None else groups, list, ("exclusive",), "a list of groups")):
        route = ("exclusive", index)
        for place, event in enumerate(_expect(group, list, route, "a group, which is a list of event names")):
            if _event(event, (*route, place), p) in group_of:
                where = "twice in one group" if group_of[event] is group else "in two groups"
                raise _Fault((*route, place), f"event {quote(event)} is {where}")
            group_of[event] = group
        try:
            check_group_sum(group, p)
        except ValueError as error:
            raise _Fault(route, f"group {quote(group)}: {error}") from None
    return group_of


def _proofs(value: Any, route: Route, p: dict[str, float]) -> list[list[Event]]:
    proofs = []
    for index, proof in enumerate(_expect(value, list, route, "a list of proofs")):
        try:
            plain = type(proof) is list and all(map(p.__contains__, proof))
        except TypeError:
            plain = False
        if not plain:
            _expect(proof, list, (*route, index), 'a proof, which is a list of events such as ["a", "b"]')
            proof = [_literal(literal, (*route, index, place), p) for place, literal in enumerate(proof)]
        proofs.append(proof)
    return proofs


def _literal(value: Any, route: Route, p: dict[str, float]) -> Event:
    if not isinstance(value, dict):
        return _event(value, route, p)
    _check_keys(value, route, required=("not",), optional=())
    return Not(_event(value["not"], route, p))


def _event(value: Any, route: Route, p: dict[str, float]) -> str:
    event: str = _expect(value, str, route, "an event's name, in quotes")
    if event not in p:
        bare = event.lstrip("~\\+-!/")
        hint = f'; to negate, write {{"not": {_shown(bare)}}}' if bare in p else ""
        raise _Fault(route, f'event {quote(event)} has no probability in "events"{hint}')
    return event


def _check_keys(members: dict[str, Any], route: Route, required: tuple[str, ...], optional: tuple[str, ...]) -> None:
    for key in members:
        if key not in required + optional:  # a misspelt "exclusive" or "given" would change the answer
            raise _Fault((*route, key), f"unknown key {quote(key)}; the keys here are {', '.join(required + optional)}")
    for key in required:
        if key not in members:
            raise _Fault(route, f'"{key}" is missing' + (f'; add "version": {VERSION}' if key == "version" else ""))


def _expect(value: Any, kind: type, route: Route, wanted: str) -> Any:
    if not isinstance(value, kind):
        raise _Fault(route, f"expected {wanted}, not {_shown(value)}")
    return value


def _shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return "a list" if isinstance(value, list) else "an object"
    return quote(value) if isinstance(value, str) and len(value) > 60 else _dump(value)


def write_json(problems: Mapping[str, Problem]) -> Iterator[str]:
    """The text of the file, with a line for each event and each proof."""
    p, groups = shared_events(problems)
    yield f'{{\n  "version": {VERSION},\n  "events": '
    yield from _block("{}", (f"{_dump(str(event))}: {probability!r}" for event, probability in p.items()), 1)
    if groups:
        yield ',\n  "exclusive": '
        yield from _block("[]", map(_dump_proof, groups), 1)
    yield ',\n  "queries": {'
    for index, (query, problem) in enumerate(problems.items()):
        yield f'{"," * bool(index)}\n    {_dump(query)}: {{\n      "proofs": '
        yield from _block("[]", map(_dump_proof, problem.proofs), 3)
        if problem.given is not None:
            yield ',\n      "given": '
            yield from _block("[]", map(_dump_proof, problem.given), 3)
        yield "\n    }"
    yield "\n  }\n}\n"


def _block(brackets: str, items: Iterable[str], depth: int) -> Iterator[str]:
    yield brackets[0]
    separator = ""
    for item in items:
        yield f"{separator}\n{'  ' * (depth + 1)}{item}"
        separator = ","
    yield f"\n{'  ' * depth}{brackets[1]}" if separator else brackets[1]


def _dump_proof(proof: Iterable[Event]) -> str:
    return _dump([str(event) if occurs else {"not": str(event)} for event, occurs in map(event_and_sign, proof)])


def _dump(value: Any) -> str:
    text = _ENCODER.encode(value)
    return text if text.isprintable() else json.dumps(value)  # readable, unless something would be invisible
