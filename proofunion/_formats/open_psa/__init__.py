"""Fault trees and event trees in the XML of the Open-PSA Model Exchange Format."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import cache

from ..._base.errors import InputError
from ..._base.events import Event
from ..._graph import ProofGraph
from ..._problem import Problem
from ..queries import no_such_query
from ..reading import Reading
from ..table.event_tables import grids_of, read_events, supply_in
from ..table.events import Events
from ..table.grids import Text
from ..table.naming import Naming
from ..text import is_path, quote
from .document import Element
from .event_trees import EventTrees, Path
from .expressions import Expressions
from .gates import Gates, Settings
from .includes import Includer
from .model import Model

_ROUNDING = 1e-9


def read_open_psa(text: str, name: str, reading: Reading, *, by_path: bool = False) -> dict[str, Problem]:
    includer = Includer(reading)
    root = includer.model_in(text, name, by_path=by_path)
    further, listed = _supplied(includer, reading)
    model = Model([root, *further], listed.p)
    expressions = Expressions(model, reading.mission_time)
    gates = Gates(model, expressions, listed)
    try:
        queries = _queries(model, gates, EventTrees(model, expressions).sequences(), name, reading.queries)
    except RecursionError:  # formulas and expressions that are both nested almost to the limit
        raise InputError(f"{name} is nested too deep") from None
    for assumption in expressions.assumptions.values():
        reading.warn(assumption)
    if reading.mission_time is not None and not (expressions.uses_mission_time or listed.from_rates):
        reading.warn(f"{name}: no query depends on <system-mission-time>, so the mission time changes nothing")
    listed.group_of()  # checks their sums
    groups = [used for group in listed.members().values() if (used := [event for event in group if event in gates.p])]
    return dict(zip(queries, ProofGraph(gates.lemmas, groups)._problems(queries.values(), gates.p), strict=True))


def _supplied(includer: Includer, reading: Reading) -> tuple[list[Element], Events]:
    """The further files of the model, and the events of any tables."""
    roots, tables = [], []
    for source in reading.supplies:
        supply = supply_in(source, reading)
        grid = None if isinstance(supply, Mapping) else supply[0]
        if isinstance(grid, Text) and grid.text.lstrip().startswith("<"):
            roots.append(includer.model_in(grid.text, grid.name, by_path=is_path(source)))
        else:
            tables.append(supply)
    naming = Naming(reading.columns)
    naming.check_spelling(grids_of(tables))
    events, grids = read_events(tables, naming, reading)
    naming.check_use(grids)
    return roots, events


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
