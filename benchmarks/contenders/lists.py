"""How each solver is called and timed on a list. Child processes load this, so it imports only what it needs.

The peers are general tools that get a flat list of proofs here; from a fault tree or a program itself they may do far
better. All run with their default settings, and are imported before the clock starts.

- d4, Ganak and tididi count CNF. They get the complement, "no proof holds", which needs no extra variables, and the
  answer is one less their count. That loses small values. d4's binding also prints only six decimals.
- PySDD disjoins the proofs one by one, with automatic garbage collection and vtree search.
- ProbLog gets a ground formula, so it neither parses nor grounds, and compiles it to an SDD.
"""

import resource
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from time import perf_counter
from typing import Any, NamedTuple

from ..harness.children import Facts, Run, forget_peak, memory, run_child, timed

Proofs = list[list[int]]
Weights = dict[int, float]

SAMPLING_EPSILON = 0.01
_WARM_SECONDS = 0.1
_REPEAT_BELOW = 0.2  # of the limit
_REPEATS = 3


def _complement(proofs: Proofs) -> Proofs:
    return [[-literal for literal in proof] for proof in proofs]


def _by_literal(p: Weights) -> Weights:
    return p | {-event: 1 - value for event, value in p.items()}


def _ours(pu: Any, proofs: Proofs, p: Weights, **options: object) -> float:
    return float(pu.union_probability(proofs, p, **options).value)


def _d4(d4: Any, proofs: Proofs, p: Weights) -> float:
    counter = d4.Solver(_complement(proofs), len(p))
    counter.setWeights({literal: repr(weight) for literal, weight in _by_literal(p).items()}, d4.WeightType.FLOAT)
    return 1 - float(counter.count().getResult())


def _ganak(ganak: Any, proofs: Proofs, p: Weights) -> float:
    counter = ganak.WeightedCounter()
    counter.add_clauses(_complement(proofs))
    for literal, weight in _by_literal(p).items():
        counter.set_lit_weight(literal, weight)
    return 1 - float(counter.count())


def _tididi(tididi: Any, proofs: Proofs, p: Weights) -> float:
    return 1 - float(tididi.count(_complement(proofs), mode="wmc", weights=p).count)


def _pysdd(sdd: Any, proofs: Proofs, p: Weights) -> float:
    manager = sdd.SddManager(var_count=len(p), auto_gc_and_minimize=True)
    union = manager.false()
    for proof in proofs:
        holds = manager.true()
        for literal in proof:
            holds &= manager.literal(literal)
        union |= holds  # the binding keeps a reference to every node that Python holds
    manager.auto_gc_and_minimize_off()
    counter = union.wmc(log_mode=False)
    for literal, weight in _by_literal(p).items():
        counter.set_literal_weight(manager.literal(literal), weight)
    return float(counter.propagate())


def _problog(problog: Any, proofs: Proofs, p: Weights) -> float:
    formula, query = problog.formula.LogicDAG(), problog.logic.Term("query")
    keys = {event: formula.add_atom(event, value) for event, value in p.items()}
    keys |= {-event: formula.negate(key) for event, key in keys.items()}
    formula.add_query(query, formula.add_or([formula.add_and([keys[x] for x in proof]) for proof in proofs]))
    semiring = problog.evaluator.SemiringProbability()  # the default takes probabilities below 1e-9 for zero
    return float(problog.sdd_formula.SDD.create_from(formula).evaluate(semiring=semiring)[query])


class Solver(NamedTuple):
    label: str
    module: str
    solve: Callable[[Any, Proofs, Weights], float]
    resolution: float = 0.0  # the absolute error that comes with the way it is called


METHODS = ("inclusion-exclusion", "ddnnf", "sdd")
OURS = {
    "auto": Solver("proofunion", "proofunion", _ours),
    **{method: Solver(method, "proofunion", partial(_ours, method=method)) for method in METHODS},
    "sample": Solver("sample", "proofunion", partial(_ours, method="sample", epsilon=SAMPLING_EPSILON)),
}
PEERS = {
    "d4": Solver("d4", "py_d4", _d4, 1e-6),
    "ganak": Solver("Ganak", "pyganak", _ganak, 1e-12),
    "tididi": Solver("tididi", "tididi_cnf", _tididi, 1e-12),
    "pysdd": Solver("PySDD", "pysdd.sdd", _pysdd),
    "problog": Solver("ProbLog", "problog", _problog),
}
SOLVERS = OURS | PEERS


def with_negations(proofs: Proofs) -> list[list[Any]]:
    """The proofs as our library takes them."""
    from proofunion import Not

    return [[x if x > 0 else Not(-x) for x in proof] if min(proof, default=1) < 0 else proof for proof in proofs]


def _call(name: str, proofs: Proofs, p: Weights, limit: float, warm: bool) -> Facts:
    solver = SOLVERS[name]
    if name in OURS:
        proofs[:] = with_negations(proofs)
    if name == "sdd":
        import_module("pysdd.sdd")
    solve = partial(solver.solve, import_module(solver.module), proofs, p)
    before, start = forget_peak(), perf_counter()
    seconds, value = timed(solve, limit)
    helper = 1024 * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss if before else 0  # "sdd" starts a process
    peak = max(memory("VmHWM"), helper)
    while warm and (again := perf_counter()) < start + _WARM_SECONDS:
        solve()
        seconds = min(seconds, perf_counter() - again)
    return {"seconds": seconds, "values": {"union": value}, "peak": peak, "added": peak - before}


def measure(
    solver: str, instance: tuple[Proofs, Weights], limit: float, *, warm: bool = False, repeat: bool = True
) -> Run:
    """Times the first call in a new process; with `repeat`, the best of three if it took under a fifth of `limit`.

    With `warm`, a short call is instead repeated within one process.
    """
    job = partial(_call, solver, *instance, limit, warm)
    runs = [Run.within(limit, run_child(job))]
    if repeat and not warm and runs[0].solved and runs[0].seconds < _REPEAT_BELOW * limit:
        runs += [Run.within(limit, run_child(job)) for _ in range(_REPEATS - 1)]
    run = min(runs, key=lambda run: (run.status != "failed", run.seconds))
    return replace(run, peak=0) if solver == "sdd" and not run.solved else run  # its own process is out of sight
