"""Writes the project's JSON. A proof graph is written as it is, so no proofs are listed."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from typing import Any

from .._base.events import AtLeast, Event, Proofs, decoded, event_and_sign
from .._model.problem import Problem
from .queries import shared_events


def write_json(problems: Mapping[str, Problem]) -> Iterator[str]:
    """The text of the file. The problems are those of one file."""
    lemmas, p, groups, queries = _contents(problems)
    evidence = [given for _, given in queries.values()]
    common = evidence[0] if lemmas and evidence.count(evidence[0]) == len(evidence) else None
    document = _stated(
        version=2 if lemmas else 1,
        events={str(event): probability for event, probability in p.items()},
        exclusive=_rows(groups or None),
        lemmas={str(lemma): _body(body) for lemma, body in lemmas.items()} or None,
        given=_rows(common),
        queries={
            query: _stated(proofs=_rows(proofs), given=_rows(given) if common is None else None)
            for query, (proofs, given) in queries.items()
        },
    )
    text = json.dumps(document, indent=1, ensure_ascii=False)
    yield text if text.replace("\n", "").isprintable() else json.dumps(document, indent=1)  # so that all is visible
    yield "\n"


def _contents(
    problems: Mapping[str, Problem],
) -> tuple[dict[Event, Proofs | AtLeast], dict[Event, float], list[tuple[Event, ...]], dict[str, tuple[Any, Any]]]:
    """The lemmas, probabilities and groups that the queries depend on; and each query's proofs and evidence."""
    first = next(iter(problems.values()))
    if not first._setting:
        p, groups = shared_events(problems)
        return {}, p, groups, {query: (problem.proofs, problem.given) for query, problem in problems.items()}
    graph = first._setting.graph
    own = {query: problem._setting and problem._setting.given for query, problem in problems.items()}
    literals = [problem._literal for problem in problems.values()] + [x for x in own.values() if x is not None]
    part, _ = graph._part(literals)
    stated, common = dict(zip(graph.events, first._formula.probabilities(), strict=True)), part.given

    def as_proofs(literal: int) -> Proofs:
        return [decoded([literal], graph._names)]

    queries = {
        query: (as_proofs(problems[query]._literal), common if given is None else as_proofs(given))
        for query, given in own.items()
    }
    return dict(part.lemmas), {event: stated[event] for event in part.events}, list(part.exclusive), queries


def _stated(**members: object) -> dict[str, object]:
    return {key: value for key, value in members.items() if value is not None}


def _body(body: Proofs | AtLeast) -> object:
    return {"at_least": body.count, "proofs": _rows(body.proofs)} if isinstance(body, AtLeast) else _rows(body)


def _rows(proofs: Proofs | None) -> list[list[object]] | None:
    if proofs is None:
        return None
    return [[str(x) if occurs else {"not": str(x)} for x, occurs in map(event_and_sign, proof)] for proof in proofs]
