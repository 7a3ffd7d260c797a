"""The task `sample`: grounds once and draws worlds given the evidence, where ProbLog proves and rejects each sample."""

from __future__ import annotations

import contextlib
import random
import time
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray
from problog.errors import InconsistentEvidenceError
from problog.evaluator import SemiringProbability
from problog.formula import LogicFormula
from problog.logic import Term
from problog.tasks import sample as task

from .._analysis.sampling import sample
from .._base.errors import InputError, LimitExceeded
from .._formats.problog.clauses import has_effect
from .._formats.problog.patches import Patches
from ._structure import Structure, Unserved
from ._weights import Weights

sampling = Patches()

# A program that is only ever sampled may have no finite ground form, so grounding gives up after so many nodes.
_NODES, _NODES_PER_SAMPLE, _MOST_NODES = 10_000, 10, 1_000_000
_WITH_EVIDENCE = 10  # times as many, since ProbLog may reject for ever
_CELLS_AT_ONCE = 4_000_000


@sampling.around(task, "sample")
def _sample(original: Callable[..., Any], model: Any, n: int = 1, format: str = "str", **options: Any) -> Any:
    """Which facts a sample lists, and so its probability, depends on the order in which ProbLog came to need them."""
    if format == "str" and not any(map(options.get, ("with_facts", "with_probability", "distributions"))):
        model = task.init_engine(**options).prepare(model)
        with contextlib.suppress(Unserved):
            return _as_text(*_drawn(model, n, options), options)
    return original(model, n, format, **options)


@sampling.around(task, "estimate")
def _estimate(original: Callable[..., Any], model: Any, n: int = 0, **options: Any) -> Any:
    start, model = time.perf_counter(), task.init_engine(**options).prepare(model)
    try:
        names, batches = _drawn(model, n, options)
    except Unserved:
        return original(model, n, **options)
    counts, total = Counter[Any](), 0
    with contextlib.suppress(KeyboardInterrupt, SystemExit):  # without n, that is how it ends
        for batch in batches:
            counts, total = counts + Counter(dict(zip(names, batch.sum(0).tolist(), strict=True))), total + len(batch)
    rate = total / (time.perf_counter() - start)
    print(f"% Probability estimate after {total} samples ({rate:.4f} samples/second):")
    return {name: count / total for name, count in counts.items()}


def _as_text(names: list[Any], batches: Iterator[NDArray[np.bool_]], options: dict[str, Any]) -> Iterator[str]:
    shown = [column for column, name in enumerate(names) if not name.functor.startswith("hidden_")]
    terms = [names[column].args[0] if options.get("strip_tag") else names[column] for column in shown]
    forms = ("evidence({}).", "evidence(\\+{}).") if options.get("as_evidence") else ("{}.", "")
    holding, failing = (np.array([form.format(term) for term in terms], object) for form in forms)
    separator = " " if options.get("oneline") else "\n"
    with contextlib.suppress(KeyboardInterrupt):
        for batch in batches:
            for lines in np.where(batch[:, shown], holding, failing).tolist():
                yield separator.join(dict.fromkeys(filter(None, lines)))


def _drawn(database: Any, count: int, options: dict[str, Any]) -> tuple[list[Any], Iterator[NDArray[np.bool_]]]:
    """The queries, and batches with a world a row. A count of 0 has no end."""
    formula = _ground(database, count, options)
    names, goals = [name for name, _ in formula.queries()], [(key,) for _, key in formula.queries()]
    evidence = tuple(key for _, key in formula.evidence() if key != 0)
    if None in evidence:
        raise InconsistentEvidenceError(context=" during sampling")
    structure = Structure(formula, chain(evidence, *goals))
    graph = structure.graph(goals, evidence)
    try:
        p = Weights(formula, structure, SemiringProbability(), {}, {}).p
    except Exception as error:  # such as a continuous distribution
        raise Unserved from error

    def batches() -> Iterator[NDArray[np.bool_]]:
        most, drawn = 1 + _CELLS_AT_ONCE // (len(goals) + 1), 0
        while size := min(most, count - drawn) if count else most:
            worlds = sample(graph, p, size, goals, random.getrandbits(63))
            yield np.array([worlds[goal] for goal in goals], bool).reshape(len(goals), size).T
            drawn += size

    try:
        return names, chain([next(rest := batches())], rest)
    except InputError as error:
        raise InconsistentEvidenceError(context=" during sampling") from error
    except LimitExceeded as error:
        raise Unserved from error


class _BoundedFormula(LogicFormula):  # type: ignore[misc]
    room: int

    def _add(self, *arguments: Any, **options: Any) -> Any:
        if len(self) > self.room:
            raise Unserved
        return super()._add(*arguments, **options)


def _ground(database: Any, count: int, options: dict[str, Any]) -> Any:
    """Only a program that means the same whether it is run once or for each sample."""
    engine, formula = task.init_engine(**options), _BoundedFormula()
    del engine.previous_result  # so that `previous` fails here, as `sample` and `value` do
    heads = Term("query", None), Term("evidence", None), Term("evidence", None, None)
    if any(_may_have_effect(database, head) for head in heads):
        raise Unserved
    try:
        queries, *evidence = ([answer[0] for answer in engine.query(database, head)] for head in heads)
        if any(_may_have_effect(database, goal) for goal in chain(queries, *evidence)):
            raise Unserved
        # ProbLog says nothing of the instances that fail in a sample.
        if not all(goal.is_ground() for goal in chain(*evidence, queries if options.get("as_evidence") else ())):
            raise Unserved
        room = _NODES + _NODES_PER_SAMPLE * count if count else _MOST_NODES // _WITH_EVIDENCE
        formula.room = min(_MOST_NODES, room * (_WITH_EVIDENCE if any(evidence) else 1))
        return engine.ground_all(database, formula)
    except Exception as error:  # if the program is at fault, ProbLog will say so
        raise Unserved from error


def _may_have_effect(database: Any, goal: Any) -> bool:
    node = database.find(abs(goal))
    return node is not None and (node < 0 or has_effect(node, database))
