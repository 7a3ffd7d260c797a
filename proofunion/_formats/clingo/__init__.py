"""The Datalog part of ProbLog's syntax, grounded by clingo in a child process, since grounding may never end.

`syntax` and `program` read the clauses. `demand` rewrites them for clingo, which finds the instances that the queries
and the evidence need. `grounding` turns those into proofs, and `lemmas` into a graph.
"""

from __future__ import annotations

import gc
import importlib.util
from collections.abc import Sequence

from ..._base.child import run_isolated
from ..._base.errors import InputError, LimitExceeded
from ..._base.events import event_and_sign
from ..._base.limits import Limits
from ..._base.options import Options
from ..._model.problem import Problem, with_caveats
from ..._model.proof_graph import ProofGraph
from ..problog import MEMORY_LIMIT, TIME_LIMIT
from ..reading import Reading
from ..text import error_at
from .lemmas import IMPOSSIBLE, GroundGraph
from .syntax import Refusal

_LEAST_TIME = 2  # seconds; the child must start and import clingo, however soon an answer is wanted
_ADVICE = "look for a recursion that no comparison or fact ends, ask a narrower query, or allow more time"


def read_clingo(text: str, name: str, reading: Reading) -> dict[str, Problem]:
    if importlib.util.find_spec("clingo") is None:
        raise InputError(f"{name} is grounded by clingo, which needs an extra: pip install 'proofunion[clingo]'")
    seconds = TIME_LIMIT if reading.time_limit is None else max(_LEAST_TIME, reading.time_limit)
    limits = Limits(Options(seconds=seconds, bytes=MEMORY_LIMIT))
    try:
        ground = run_isolated(_ground_in_child, (text, name, reading.queries), limits)
    except LimitExceeded:
        cause = "runs out of memory" if limits.seconds_left else f"takes more than {seconds:g} s, which is the limit"
        raise LimitExceeded(f"{name}: grounding {cause}; {_ADVICE}") from None
    for warning in ground.warnings:
        reading.warn(f"{name}: {warning}")
    return problems_of(ground, name)


def _ground_in_child(text: str, name: str, asked: Sequence[str]) -> GroundGraph:
    gc.disable()  # it would walk millions of tuples, again and again, and find no cycle
    return ground_graph(text, name, asked)


def ground_graph(text: str, name: str, asked: Sequence[str] = ()) -> GroundGraph:
    """The evidence and the goals that are `asked`; by default, the program's queries."""
    from .grounding import ground

    try:
        return ground(text, asked)
    except Refusal as refusal:
        cause, line = refusal.args
        raise (error_at(name, line, cause) if line else InputError(f"{name}: {cause}")) from None


def problems_of(ground: GroundGraph, name: str) -> dict[str, Problem]:
    try:
        graph = ProofGraph(ground.lemmas, ground.groups, [ground.evidence] if ground.evidence else None)
    except InputError as error:
        line = _line_of_negative_cycle(ground)
        raise (error_at(name, line, error) if line else InputError(f"{name}: {error}")) from None
    graph._if_impossible = f"{name}: {IMPOSSIBLE}"
    problems = graph.problems(ground.probabilities, ground.queries.values())
    return {query: with_caveats(problems[lemma], lists_all_evidence=False) for query, lemma in ground.queries.items()}


def _line_of_negative_cycle(ground: GroundGraph) -> int | None:
    import networkx as nx

    needs = nx.DiGraph(
        (lemma, event_and_sign(premise)[0])
        for lemma, proofs in ground.lemmas.items()
        for proof in proofs
        for premise in proof
    )
    part = {lemma: number for number, lemmas in enumerate(nx.strongly_connected_components(needs)) for lemma in lemmas}
    return min((line for lemma, negated, line in ground.negations if part[lemma] == part[negated]), default=None)
