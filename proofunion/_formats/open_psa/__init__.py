"""Fault trees and event trees in the XML of the Open-PSA Model Exchange Format."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import chain

from ..._base.errors import InputError
from ..._base.events import Event
from ..._base.spelling import option
from ..._model.problem import Problem, with_caveats
from ..._model.proof_graph import ProofGraph
from ..queries import no_such_query
from ..reading import Reading
from ..table.event_tables import read_events, supply_in
from ..text import Loaded, is_file, is_xml, load, quote
from .document import Element
from .event_trees import EventTrees, Path
from .expressions import Expressions
from .gates import Gates
from .includes import Includer
from .model import Model

_ROUNDING = 1e-9
_ROUNDED_FIGURES = 1e-3  # as in three paths of 0.3334


def read_open_psa(file: Loaded, reading: Reading) -> dict[str, Problem]:
    """A query for each sequence of the event trees or, if there are none, for each top gate."""
    includer = Includer(reading)
    roots = [includer.model_in(file)]
    supplies = [load(source) if is_file(source) else source for source in reading.supplies]
    roots += [includer.model_in(supply) for supply in supplies if is_xml(supply)]
    listed, _ = read_events([supply_in(supply, reading) for supply in supplies if not is_xml(supply)], reading)
    try:
        model = Model(roots, listed)
        expressions = Expressions(model, reading.mission_time)
        sequences = EventTrees(model, expressions).sequences()
        gates = Gates(model, expressions, listed)
        queries = _queries(model, gates, sequences, file.name, reading.queries)
    except RecursionError:  # formulas or expressions that are nested almost to the limit
        raise InputError(f"{file.name} is nested too deep") from None
    if reading.mission_time is not None and not (expressions.mission_time_unit or listed.from_rates):
        reading.warn(f"{file.name}: no query depends on <system-mission-time>, so the mission time changes nothing")
    groups = [used for group in listed.groups() if (used := [event for event in group if event in gates.p])]
    problems = ProofGraph(gates.lemmas, groups).problems(gates.p, queries.values())
    frequencies = {query: paths[0].start.frequency for query, paths in sequences.items()}
    if_joint = _why_not_joint(file.name, sequences, queries)
    return {
        query: with_caveats(problems[lemma], initiating_frequency=frequencies.get(query), if_joint=if_joint)
        for query, lemma in queries.items()
    }


def _queries(
    model: Model, gates: Gates, sequences: dict[str, list[Path]], name: str, asked: tuple[str, ...]
) -> dict[str, str]:
    """The lemma of each: by default the sequences, or else the top gates."""

    def defaults() -> list[str]:
        if not (names := list(sequences) or [gate.name for gate in gates.tops()]):
            raise InputError(f"{name} asks nothing: it has no gate, and no event tree that reaches a sequence")
        return names

    queries = {}
    for query in dict.fromkeys(asked) or defaults():
        if query in sequences:
            queries[query] = gates.add_lemma(query, _proofs(query, sequences[query], gates))
        elif gate := model.find(("gate",), query):
            queries[query] = gates.add_gate(gate)
        else:
            private = [gate.name for gate in model.all["gate"] if gate.name.endswith(f".{query}")]
            raise no_such_query(name, query, private or defaults())
    _check_sums(sequences, {sequences[query][0].start.name for query in queries if query in sequences})
    return queries


def _why_not_joint(name: str, sequences: dict[str, list[Path]], queries: Iterable[str]) -> str | None:
    """A sequence that collects numbers is one event, which does not exclude the other sequences as it should."""
    asked = {query: sequences[query] for query in queries if query in sequences}
    rivals = Counter(paths[0].start.name for paths in asked.values())
    for query, paths in asked.items():
        if rivals[paths[0].start.name] > 1 and any(path.factors for path in paths):
            return (
                f"{name}: sequence {quote(query)} collects numbers, which give its probability but no world that it "
                f"shares with other sequences; pick one with {option('queries')}, or use <collect-formula>"
            )
    return None


def _check_sums(sequences: dict[str, list[Path]], starts: set[str]) -> None:
    """An initiating event leads to one sequence, so the numbers that its paths collect cannot sum past 1."""
    paths_from = defaultdict(list)
    for path in chain.from_iterable(sequences.values()):
        paths_from[path.start.name].append(path)
    for start, paths in paths_from.items():
        numbered = [path for path in paths if path.factors and not (path.formulas or path.bare)]
        if start not in starts or not numbered:
            continue
        total = sum(math.prod(factor for _, factor in path.factors) for path in numbered)
        collector, _ = numbered[0].factors[-1]
        if total >= 1 and any(path.formulas for path in paths):
            raise collector.fault(
                f"the numbers that {quote(start)} collects leave no chance for its paths with formulas; "
                "give this path a <collect-formula>, such as their <not>"
            )
        if total > 1 + _ROUNDED_FIGURES:
            raise collector.fault(
                f"the sequences of {quote(start)} sum to {total:.10g}; let the numbers on the paths of each fork sum "
                "to 1, and put how often the initiating event occurs in its <frequency>"
            )


def _proofs(sequence: str, paths: list[Path], gates: Gates) -> list[list[Event]]:
    """Formulas are joined by logic, and numbers by arithmetic. Tools disagree on a mixture."""
    for path in paths:
        if path.bare:
            raise path.bare[0].fault(
                f"the path {quote(path.bare[0].word('state'))} to sequence {quote(sequence)} collects nothing, so it "
                "would be taken along with the fork's other paths; give it a <collect-formula>, such as their <not>"
            )
    start = paths[0].start
    source, chance = start.chance or (None, 1.0)
    if (collector := next((element for path in paths for element, _ in path.factors), None)) is not None:
        if any(path.formulas for path in paths):
            raise collector.unsupported(f"beside <collect-formula> on the way to sequence {quote(sequence)}")
        total = chance * sum(math.prod(factor for _, factor in path.factors) for path in paths)
        return [[gates.add_event(f"paths to {sequence}", _probability(total, collector, sequence))]]
    first = [] if source is None else [gates.add_start(start.name, _probability(chance, source, sequence))]
    return [first + [x for collected in path.formulas for x in gates.add_formula(*collected)] for path in paths]


def _probability(collected: float, source: Element, sequence: str) -> float:
    if not collected <= 1 + _ROUNDING:
        mend = "put how often the initiating event occurs in its <frequency>"
        raise source.fault(f"sequence {quote(sequence)} collects {collected:.10g}, which is no probability; {mend}")
    return min(collected, 1.0)
