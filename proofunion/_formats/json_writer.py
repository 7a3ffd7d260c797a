"""Writes the project's JSON. A proof graph is written as it is, so no proofs are listed."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from .._base.events import AtLeast, Event, Proofs, decoded, event_and_sign
from .._model.problem import Problem
from .queries import shared_events

_ENCODER = json.JSONEncoder(ensure_ascii=False)


def write_json(problems: Mapping[str, Problem]) -> Iterator[str]:
    """The text of the file, with a line for each event and each proof. The problems are those of one file."""
    lemmas, p, groups, queries = _contents(problems)
    yield f'{{\n  "version": {2 if lemmas else 1},\n  "events": '
    yield from _block("{}", (f"{dump(str(event))}: {probability!r}" for event, probability in p.items()), 1)
    if groups:
        yield ',\n  "exclusive": '
        yield from _block("[]", map(_dump_proof, groups), 1)
    if lemmas:
        yield ',\n  "lemmas": '
        yield from _block("{}", (f"{dump(str(lemma))}: {_dump_body(body)}" for lemma, body in lemmas.items()), 1)
    evidence = [given for _, given in queries.values()]
    common = evidence[0] if lemmas and evidence.count(evidence[0]) == len(evidence) else None
    if common is not None:
        yield ',\n  "given": '
        yield from _block("[]", map(_dump_proof, common), 1)
    yield ',\n  "queries": {'
    for index, (query, (proofs, given)) in enumerate(queries.items()):
        yield f'{"," * bool(index)}\n    {dump(query)}: {{\n      "proofs": '
        yield from _block("[]", map(_dump_proof, proofs), 3)
        if given is not None and common is None:
            yield ',\n      "given": '
            yield from _block("[]", map(_dump_proof, given), 3)
        yield "\n    }"
    yield "\n  }\n}\n"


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


def _block(brackets: str, items: Iterable[str], depth: int) -> Iterator[str]:
    yield brackets[0]
    separator = ""
    for item in items:
        yield f"{separator}\n{'  ' * (depth + 1)}{item}"
        separator = ","
    yield f"\n{'  ' * depth}{brackets[1]}" if separator else brackets[1]


def _dump_body(body: Proofs | AtLeast) -> str:
    if isinstance(body, AtLeast):
        return f'{{"at_least": {body.count}, "proofs": {_dump_body(body.proofs)}}}'
    return "".join(_block("[]", map(_dump_proof, body), 2))


def _dump_proof(proof: Iterable[Event]) -> str:
    return dump([str(event) if occurs else {"not": str(event)} for event, occurs in map(event_and_sign, proof)])


def dump(value: Any) -> str:
    text = _ENCODER.encode(value)
    return text if text.isprintable() else json.dumps(value)  # readable, unless something would be invisible
