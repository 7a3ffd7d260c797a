"""The project's own format, the only one that holds everything: names, negation, groups, evidence, lemmas, queries."""

from __future__ import annotations

import json
import re
from collections.abc import Container
from itertools import chain
from typing import Any, TypeAlias

from .._base.errors import InputError
from .._base.events import AtLeast, Event, Not, Proofs
from .._model.problem import Problem, with_caveats, with_evidence
from .._model.proof_graph import ProofGraph
from .json_text import JsonPath, fault_at, load_json
from .numerals import parse_probability
from .queries import add_lemma, check_group_sum, groups_of_lists
from .text import quote

_VERSIONS = (1, "1", 2, "2")
_WHOLE = re.compile(r'"?([0-9]++)(?:\.0)?"?')  # in quotes or not, like the other numbers

_Rows: TypeAlias = list[list[Event]]


class _Fault(Exception):
    """What is wrong, and the path to it in the document."""

    def __init__(self, path: JsonPath, cause: object) -> None:
        super().__init__(cause)
        self.path = path


def read_json(text: str, name: str) -> dict[str, Problem]:
    """The file's queries."""
    try:
        return _problems(load_json(text, name), name)
    except _Fault as fault:
        raise fault_at(name, fault.path, fault) from None


def _problems(document: Any, name: str) -> dict[str, Problem]:
    version = _expect(document, dict, (), 'an object with "version", "events" and "queries"').get("version", 2)
    if version not in _VERSIONS or version is True:
        raise _Fault(("version",), f"the version is {_shown(version)}; this release reads versions 1 and 2")
    optional = ("exclusive", "lemmas", "given", "comment")
    _check_keys(document, (), required=("version", "events", "queries"), optional=optional)
    if "lemmas" in document and int(version) == 1:
        raise _Fault(("lemmas",), 'lemmas need "version": 2')
    events = _expect(document["events"], dict, ("events",), "an object from event names to probabilities")
    p = {event: _probability(event, value) for event, value in events.items()}
    lemmas = _lemmas(document.get("lemmas"), p)
    names = {*p, *lemmas}
    groups = _groups(document.get("exclusive"), p, lemmas)
    given = None if document.get("given") is None else _proofs(document["given"], ("given",), names)
    stated = _expect(document["queries"], dict, ("queries",), "an object from query names to proofs")
    if not stated:
        raise _Fault(("queries",), "there are no queries")
    queries = {query: _query(value, ("queries", query), names, given) for query, value in stated.items()}
    copies = None
    if not lemmas:
        rows = {query: chain(proofs, evidence or ()) for query, (proofs, evidence) in queries.items()}
        copies = groups_of_lists(rows, groups, sum(1 + len(proof) for proof in given or ()))
    if copies is None:
        return _graph_problems(lemmas, p, groups, queries, given, name)
    problems = {}
    for query, (proofs, evidence) in queries.items():
        try:
            problems[query] = Problem(proofs, p, exclusive=copies[query], given=evidence)
        except InputError as error:
            raise _Fault(("queries", query), error) from None
    return problems


def _graph_problems(
    lemmas: dict[str, Proofs | AtLeast],
    p: dict[str, float],
    groups: Proofs,
    queries: dict[str, tuple[_Rows, _Rows | None]],
    common: _Rows | None,
    name: str,
) -> dict[str, Problem]:
    """One graph for all queries. A query's own evidence is a lemma of it."""

    def lemma_for(proofs: _Rows, lemma: str) -> Event:
        if len(proofs) == 1 and len(proofs[0]) == 1 and proofs[0][0] in lemmas:
            return proofs[0][0]
        return add_lemma(lemmas, lemma, proofs, p)

    def impossible(subject: str) -> str:
        return f'{subject} is impossible: none of the proofs in its "given" can hold'

    if common == []:
        raise _Fault(("given",), impossible("the evidence"))
    asked = {query: lemma_for(proofs, query) for query, (proofs, _) in queries.items()}
    own: dict[Any, tuple[Event, str]] = {}  # by its proofs, so that queries with the same evidence share their work
    evidence = {}
    for query, (_, given) in queries.items():
        if given is not None and common is None:
            cause = impossible(f"the evidence of query {quote(query)}")
            if not given:
                raise _Fault(("queries", query, "given"), cause)
            if (rows := tuple(map(tuple, given))) not in own:
                own[rows] = lemma_for(given, f"evidence of {query}"), f"{name}: {cause}"
            evidence[query] = own[rows]
    try:
        problems = ProofGraph(lemmas, groups, common).problems(p, asked.values())
    except InputError as error:
        raise _Fault(("lemmas",), error) from None
    return {
        query: with_evidence(problems[lemma], *evidence[query])
        if query in evidence
        else with_caveats(problems[lemma], if_impossible=f"{name}: {impossible('the evidence')}")
        for query, lemma in asked.items()
    }


def _lemmas(stated: Any, p: dict[str, float]) -> dict[str, Proofs | AtLeast]:
    stated = _expect({} if stated is None else stated, dict, ("lemmas",), "an object from lemma names to proofs")
    names = {*p, *stated}
    lemmas: dict[str, Proofs | AtLeast] = {}
    for lemma, value in stated.items():
        path = ("lemmas", lemma)
        if lemma in p:
            advice = "give the fact an event of its own, and the lemma a proof that is just that event"
            raise _Fault(path, f'{quote(lemma)} is a lemma, but also has a probability in "events"; {advice}')
        if not isinstance(value, dict):
            lemmas[lemma] = _proofs(value, path, names)
            continue
        _check_keys(value, path, required=("proofs",), optional=("at_least", "comment"))
        count = _shown(value.get("at_least", 1))
        if not (whole := _WHOLE.fullmatch(count)):
            raise _Fault((*path, "at_least"), f'"at_least" is {count}; it must be a whole number, 0 or more')
        proofs = _proofs(value["proofs"], (*path, "proofs"), names)
        lemmas[lemma] = AtLeast(int(min(float(whole[1]), len(proofs) + 1)), proofs)
    return lemmas


def _query(value: Any, path: JsonPath, names: Container[str], given: _Rows | None) -> tuple[_Rows, _Rows | None]:
    """The proofs and the evidence."""
    if not isinstance(value, dict):
        return _proofs(value, path, names), given
    _check_keys(value, path, required=("proofs",), optional=("given", "comment"))
    if value.get("given") is not None:
        if given is not None:
            raise _Fault((*path, "given"), 'there is a "given" for all queries too; keep one of the two')
        given = _proofs(value["given"], (*path, "given"), names)
    return _proofs(value["proofs"], (*path, "proofs"), names), given


def _probability(event: str, value: Any) -> float:
    if type(value) is float and 0 < value <= 1:
        return value
    try:
        return parse_probability(value if isinstance(value, str) else "" if value is None else _shown(value), event)
    except ValueError as error:
        raise _Fault(("events", event), error) from None


def _groups(groups: Any, p: dict[str, float], lemmas: Container[str]) -> list[list[str]]:
    group_of: dict[str, list[str]] = {}
    for index, group in enumerate(_expect([] if groups is None else groups, list, ("exclusive",), "a list of groups")):
        path = ("exclusive", index)
        for place, event in enumerate(_expect(group, list, path, "a group, which is a list of event names")):
            if isinstance(event, str) and event in lemmas:
                raise _Fault((*path, place), f"{quote(event)} is a lemma, and a group lists events")
            if _event(event, (*path, place), p) in group_of:
                where = "twice in one group" if group_of[event] is group else "in two groups"
                raise _Fault((*path, place), f"event {quote(event)} is {where}")
            group_of[event] = group
        try:
            check_group_sum(group, p)
        except ValueError as error:
            raise _Fault(path, f"group {quote(group)}: {error}") from None
    return list(filter(None, groups or ()))


def _proofs(value: Any, path: JsonPath, names: Container[str]) -> _Rows:
    proofs = []
    for index, proof in enumerate(_expect(value, list, path, "a list of proofs")):
        try:
            plain = type(proof) is list and all(map(names.__contains__, proof))
        except TypeError:
            plain = False
        if not plain:
            _expect(proof, list, (*path, index), 'a proof, which is a list of events such as ["a", "b"]')
            proof = [_literal(literal, (*path, index, place), names) for place, literal in enumerate(proof)]
        proofs.append(proof)
    return proofs


def _literal(value: Any, path: JsonPath, names: Container[str]) -> Event:
    if not isinstance(value, dict):
        return _event(value, path, names)
    _check_keys(value, path, required=("not",), optional=())
    return Not(_event(value["not"], path, names))


def _event(value: Any, path: JsonPath, names: Container[str]) -> str:
    event: str = _expect(value, str, path, "an event's name, in quotes")
    if event not in names:
        bare = event.lstrip("~\\+-!/")
        hint = f'; to negate, write {{"not": {_shown(bare)}}}' if bare in names else ""
        raise _Fault(path, f'event {quote(event)} has no probability in "events"{hint}')
    return event


def _check_keys(members: dict[str, Any], path: JsonPath, required: tuple[str, ...], optional: tuple[str, ...]) -> None:
    for key in members:
        if key not in required + optional:  # a misspelt "exclusive" or "given" would change the answer
            raise _Fault((*path, key), f"unknown key {quote(key)}; the keys here are {', '.join(required + optional)}")
    for key in required:
        if key not in members:
            hint = f'; add "version": {2 if "lemmas" in members else 1}' if key == "version" else ""
            raise _Fault(path, f'"{key}" is missing{hint}')


def _expect(value: Any, kind: type, path: JsonPath, wanted: str) -> Any:
    if not isinstance(value, kind):
        raise _Fault(path, f"expected {wanted}, not {_shown(value)}")
    return value


def _shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return "a list" if isinstance(value, list) else "an object"
    return quote(value) if isinstance(value, str) and len(value) > 60 else json.dumps(value)
