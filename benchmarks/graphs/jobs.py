"""What the study runs in child processes."""

import gc
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import proofunion as pu
from proofunion._formats.problog.ground_program import graph_of
from proofunion._formats.programs import ground_program
from proofunion._formats.prolog import Source
from proofunion._formats.reading import Reading

from ..harness.children import Facts, forget_peak, least, memory, timed
from ..inputs import families, graph_families
from ..inputs.graph_families import Model
from ..inputs.programs import program
from ..references.sampling import sampled_range

_PATIENCE = 180.0  # seconds; well past the default budget, which should end a call first
_SUSPECTS = 3  # the slowest single queries are timed again, since one slow call may be an accident


def queries(family: str, size: int, seed: int) -> Facts:
    ground: Any = ground_program([Source(family, program(family, size, seed).text)], "problog", Reading())
    graph, p, asked = graph_of(ground, family)
    together, results = least(partial(graph.solve, p, asked.values()), _PATIENCE)
    singles = {query: timed(partial(graph.solve, p, [query]), _PATIENCE) for query in results}
    suspects = sorted(singles, key=lambda query: singles[query][0])[-_SUSPECTS:]
    hardest = max(least(partial(graph.solve, p, [query]), _PATIENCE)[0] for query in suspects)
    pairs = [(results[query], alone[query]) for query, (_, alone) in singles.items()]
    agree = all(a.exact and b.exact and math.isclose(a.value, b.value, rel_tol=1e-10) for a, b in pairs)
    return {"queries": len(results), "together": together, "hardest": hardest, "agree": agree}


def growth(family: Callable[[int, int], Model], size: int, seed: int) -> Facts:
    family(12, seed).build().solve()  # the first call imports
    model = family(size, seed)
    gc.collect()  # or the collection that the input has made due lands on the clock
    before = forget_peak()
    building, problem = timed(model.build, _PATIENCE)
    solving, result = timed(problem.solve, _PATIENCE)
    facts = {"build": building, "solve": solving, "added": memory("VmHWM") - before, "exact": result.exact}
    return facts | {"log_value": result.log_value, "expected": model.log_value}


def grid(side: int, probability: float, time_limit: float | None, seed: int) -> Facts:
    seconds, result = timed(
        lambda: graph_families.grid(side, probability).solve(time_limit=time_limit, seed=seed), _PATIENCE
    )
    return {"seconds": seconds} | {
        key: getattr(result, key) for key in ("value", "exact", "lower", "upper", "interval")
    }


def sampling(proofs: int, events: int, epsilon: float, delta: float, seed: int) -> Facts:
    instance = families.random_overlap(proofs, events, 4, seed)
    building, problem = least(partial(pu.Problem, *instance), _PATIENCE)
    solving, _ = least(partial(problem.solve, epsilon=epsilon, delta=delta, seed=seed), _PATIENCE)
    whole, result = least(partial(pu.union_probability, *instance, epsilon=epsilon, delta=delta, seed=seed), _PATIENCE)
    facts = {"build": building, "solve": solving, "whole": whole, "value": result.value}
    return facts | {"range": sampled_range(instance, seed + 1)}
