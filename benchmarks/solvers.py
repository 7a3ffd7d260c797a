"""How each solver is called. Also the child process that times one, so it imports nothing that it does not need.

The peers are general tools that get a flat list of proofs here; from a fault tree or a program itself they may do far
better. All run with their default settings, and are imported before the clock starts.

- d4, Ganak and tididi count CNF. They get the complement, "no proof holds", which needs no extra variables, and the
  answer is one less their count. That loses small values. d4's binding also prints only six decimals.
- PySDD disjoins the proofs one by one, with automatic garbage collection and vtree search.
- ProbLog gets a ground formula, so it neither parses nor grounds, and compiles it to an SDD.
"""

import json
import marshal
import os
import resource
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from time import perf_counter
from typing import Any, NamedTuple

Proofs = list[list[int]]
Weights = dict[int, float]

SAMPLING_EPSILON = 0.01
_WARM_SECONDS = 0.1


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


def memory(field: str, process: int | str = "self") -> int:
    """Bytes by Linux's account, or 0. Unlike ru_maxrss, VmHWM does not start at the parent's size."""
    with suppress(OSError, IndexError), open(f"/proc/{process}/status") as status:
        return 1024 * int(status.read().split(f"{field}:")[1].split()[0])
    return 0


def _timed(solve: Callable[[], float], warm: bool) -> dict[str, Any]:
    with suppress(OSError), open("/proc/self/clear_refs", "w") as peak:
        peak.write("5")  # forgets what loading the input took
    before, start = memory("VmRSS"), perf_counter()
    value = solve()
    seconds = perf_counter() - start
    helper = 1024 * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss if before else 0  # "sdd" starts a process
    peak_bytes = max(memory("VmHWM"), helper)
    while warm and (again := perf_counter()) < start + _WARM_SECONDS:
        solve()
        seconds = min(seconds, perf_counter() - again)
    return {"status": "solved", "seconds": seconds, "value": value, "peak": peak_bytes, "added": peak_bytes - before}


def _serve(name: str, mode: str, core: str) -> None:
    """Reads a problem; writes one line as the clock starts, and one with the outcome."""
    reply = os.dup(1)
    os.dup2(2, 1)  # peers print
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {int(core)})
    solver = SOLVERS[name]
    module = import_module(solver.module)
    proofs, p = marshal.loads(sys.stdin.buffer.read())
    if name in OURS:
        proofs = with_negations(proofs)
    if name == "sdd":
        import_module("pysdd.sdd")
    refusal = module.LimitExceeded if name in OURS else ()
    os.write(reply, b"\n")
    try:
        outcome = _timed(partial(solver.solve, module, proofs, p), mode == "warm")
    except refusal as limit:
        outcome = {"status": "refused", "detail": str(limit)}
    os.write(reply, json.dumps(outcome).encode() + b"\n")
    os._exit(0)  # freeing a large diagram takes long


if __name__ == "__main__":
    _serve(*sys.argv[1:])
