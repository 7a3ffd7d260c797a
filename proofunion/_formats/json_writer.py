"""Writes the project's JSON. A proof graph is written as it is, so no proofs are listed."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from .._base.events import AtLeast, Event, Proofs, event_and_sign
from .._graph import LemmaProblem, Weighted
from .._problem import Problem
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
    literals: dict[Weighted, list[int]] = defaultdict(list)
    for problem in problems.values():
        if isinstance(problem, LemmaProblem):
            literals[problem._weighted].append(problem._literal)
    lemmas: dict[Event, Proofs | AtLeast] = {}
    stock = {query: problem for query, problem in problems.items() if not isinstance(problem, LemmaProblem)}
    p, groups = shared_events(stock)
    for (graph, formula), asked in literals.items():
        names, probabilities, events = graph._names, formula.probabilities(), len(graph._events)
        nodes = set(graph._native.cone(asked))
        touched = [group for group in formula.groups() if not nodes.isdisjoint(group)]
        groups += [tuple(names[member] for member in group) for group in touched]
        for node in sorted(nodes.union(*touched)):
            if node < events:
                p[names[node]] = probabilities[node]
            elif node < len(names):
                lemmas[names[node]] = graph._definition(node)
    evidence = {weighted: weighted.graph.given for weighted in literals}
    queries = {
        query: ([[problem._query]], evidence[problem._weighted])
        if isinstance(problem, LemmaProblem)
        else (problem.proofs, problem.given)
        for query, problem in problems.items()
    }
    return lemmas, p, list(dict.fromkeys(groups)), queries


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
