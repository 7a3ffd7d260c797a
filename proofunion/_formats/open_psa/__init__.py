"""Fault trees and event trees in the XML of the Open-PSA Model Exchange Format."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

from ..._base.errors import InputError
from ..._base.events import Event
from ..._graph import ProofGraph
from ..._problem import Problem
from ..queries import no_such_query
from ..reading import Reading
from ..text import display_name, is_file, quote, read_text
from .document import Element, parse
from .event_trees import EventTrees, Path
from .expressions import Expressions
from .gates import Gates, Settings
from .model import Model

_ROUNDING = 1e-9


def read_open_psa(text: str, name: str, reading: Reading) -> dict[str, Problem]:
    roots = [parse(text, name)]
    if (second := reading.probabilities) is not None:
        if not is_file(second):
            raise InputError(f"{name} is an Open-PSA model; only a second Open-PSA file can supply its probabilities")
        roots.append(parse(read_text(second, encoding=reading.encoding, warn=reading.warn), display_name(second)))
    model = Model(roots)
    expressions = Expressions(model, reading.mission_time)
    gates = Gates(model, expressions)
    try:
        queries = _queries(model, gates, EventTrees(model, expressions).sequences(), name, reading.queries)
    except RecursionError:  # formulas and expressions that are both nested almost to the limit
        raise InputError(f"{name} is nested too deep") from None
    for assumption in expressions.assumptions.values():
        reading.warn(assumption)
    if reading.mission_time is not None and not expressions.uses_mission_time:
        reading.warn(f"{name}: no query depends on <system-mission-time>, so the mission time changes nothing")
    return dict(zip(queries, ProofGraph(gates.lemmas)._problems(queries.values(), gates.p), strict=True))


def _queries(
    model: Model, gates: Gates, sequences: dict[str, list[Path]], name: str, asked: tuple[str, ...]
) -> dict[str, str]:
    """The lemma of each: by default the sequences, or else the top gates."""

    def defaults() -> list[str]:
        if not (names := list(sequences) or [gate.name for gate in gates.tops()]):
            raise InputError(f"{name} asks nothing: it has no gate, and no event tree that reaches a sequence")
        return names

    @cache
    def premises(formula: Element, settings: Settings) -> list[Event]:
        return gates.add_formula(formula, f"line {formula.line}", settings)

    queries = {}
    for query in dict.fromkeys(asked) or defaults():
        if query in sequences:
            queries[query] = gates.add_lemma(query, _proofs(query, sequences[query], gates, premises))
        elif gate := model.find(("gate",), query):
            queries[query] = gates.add_gate(gate)
        else:
            private = [gate.name for gate in model.all["gate"] if gate.name.endswith(f".{query}")]
            raise no_such_query(name, query, private or defaults())
    return queries


def _proofs(
    sequence: str, paths: list[Path], gates: Gates, premises: Callable[[Element, Settings], list[Event]]
) -> list[list[Event]]:
    """Formulas are joined by logic, and numbers by arithmetic. Tools disagree on a mixture."""
    collector = next((element for path in paths for element, _ in path.factors), None)
    if collector is None:
        return [[premise for collected in path.formulas for premise in premises(*collected)] for path in paths]
    if any(path.formulas for path in paths):
        raise collector.unsupported(f"beside <collect-formula> on the way to sequence {quote(sequence)}")
    total = math.fsum(math.prod(factor for _, factor in path.factors) for path in paths)
    if not total <= 1 + _ROUNDING:
        raise collector.fault(f"sequence {quote(sequence)} collects {total:.10g}, which is no probability")
    return [[gates.add_event(f"paths to {sequence}", min(total, 1.0))]]
