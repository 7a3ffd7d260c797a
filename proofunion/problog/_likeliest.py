"""The task `mpe`: ProbLog grounds and prints, and `likeliest_world` stands in for its MaxSAT solver."""

from __future__ import annotations

import contextlib
import math
import sys
from collections.abc import Callable
from itertools import chain
from typing import Any

from problog.evaluator import SemiringProbability
from problog.maxsat import UnsatisfiableError
from problog.tasks import mpe as task

from .._analysis.likeliest.world import likeliest_world
from .._analysis.sampling import sample
from .._base.display import format_probability
from .._base.errors import InputError, LimitExceeded
from .._formats.problog.patches import Patches
from ._structure import Structure, Unserved
from ._weights import Weights

likeliest = Patches()


class _Underflow(float):
    """The probability of a world with thousands of facts."""

    log: float


@likeliest.around(task, "mpe_maxsat")
def _solve(original: Callable[..., Any], dag: Any, verbose: Any = 0, solver: Any = None, minpe: bool = False) -> Any:
    if solver is None and not minpe:
        with contextlib.suppress(Unserved, LimitExceeded):
            return _world(dag)
    return original(dag, verbose, solver, minpe)


@likeliest.around(task, "print_result")
def _print(original: Callable[..., Any], result: Any, output: Any = sys.stdout) -> Any:
    succeeded, answer = result
    if not succeeded or not isinstance(answer[0], _Underflow):
        return original(result, output)
    original((True, (None, answer[1])), output)
    print(f"% Probability: {format_probability(0.0, answer[0].log, digits=10)}")
    return 0


def _world(dag: Any) -> tuple[float, list[Any]]:
    """Its probability, and each query or its negation; or each fact, if there is no query."""
    atoms = {key: node for key, node, kind in dag if kind == "atom"}
    facts = tuple(key for key, atom in atoms.items() if not atom.is_extra)
    evidence = tuple(key for _, key in dag.evidence() if key != 0)
    if None in evidence:
        raise UnsatisfiableError
    queries = [(name, (key,)) for name, key, _ in dag.labeled() if key != 0]  # ProbLog omits what is certain
    goals = [goal for _, goal in queries]
    structure = Structure(dag, chain(facts, evidence, *goals))
    p = Weights(dag, structure, SemiringProbability(), {}, {}).p
    try:
        world = likeliest_world(structure.graph([facts], evidence), p)
    except InputError:
        raise UnsatisfiableError from None
    if dag.labeled():
        holds = sample(structure.graph(goals, ()), {key: float(key in world.events) for key in p}, 1, goals)
        shown = [(name, holds[goal][0]) for name, goal in queries]
    else:  # an extra atom says that no head of its annotated disjunction is chosen
        chosen = {atom.group for key, atom in atoms.items() if key in world.events}
        shown = [(x.name, x.group not in chosen if x.is_extra else key in world.events) for key, x in atoms.items()]
    if (probability := math.exp(world.log_probability)) < sys.float_info.min:
        probability = _Underflow(probability)
        probability.log = world.log_probability
    return probability, [name if is_true else -name for name, is_true in shown]
