"""Values with gradients for a batch of 1,024 probability vectors: a Circuit against PySDD's WmcManager.

Compiling is not timed. PySDD gets the SDD that `proofunion convert` exports, whose vtree comes from a tree
decomposition, and its fastest calls: no logarithms, one manager for all rows, a row's weights set as one array.
"""

import os
import resource
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter
from typing import Any, cast

import numpy as np

import proofunion as pu
from proofunion._formats.sdd import write_sdd

from .harness.output import Report, Row, duration, mebibytes, parser, significant
from .inputs import families

BATCH = 1024


def problems(seed: int) -> families.Suite:
    return {
        "chain-20": lambda: families.chain(20, seed),
        "chain-2000": lambda: families.chain(2_000, seed),
        "banded-100": lambda: families.banded(100, seed),
        "star-join-2000": lambda: families.star_join(2_000, seed),
        "join-16x3": lambda: families.join(16, 3, seed),
        "grid-4x4": lambda: families.grid_paths(4, 4, seed),
        "fault-tree-300": lambda: families.fault_tree(300, seed),
        "random-40x30": lambda: families.random_overlap(40, 30, 4, seed),
    }


def batch_around(p: list[float], rows: int, seed: int) -> Any:
    batch = np.random.default_rng(seed).uniform(0.5, 1, (rows, len(p)))
    batch *= p
    return batch


def load_sdd(problem: pu.Problem) -> Any:
    from pysdd.sdd import SddManager, Vtree

    with tempfile.TemporaryDirectory() as folder:
        write_sdd(problem, Path(folder, "union.sdd"))
        manager = SddManager.from_vtree(Vtree.from_file(os.fsencode(Path(folder, "union.vtree"))))
        return manager.read_sdd_file(os.fsencode(Path(folder, "union.sdd")))


def by_pysdd(counter: Any, batch: Any) -> tuple[Any, Any]:
    """The weights run from the last variable's negation to the last variable, which is the export's constant."""
    constant = np.ones((len(batch), 1))
    weights = np.hstack([constant, 1 - batch[:, ::-1], batch, constant])
    variables, derivative = range(1, batch.shape[1] + 1), counter.literal_derivative
    values, gradients = np.empty(len(batch)), np.empty(batch.shape)
    for row, row_weights in enumerate(weights):
        counter.set_literal_weights_from_array(row_weights)
        values[row] = counter.propagate()
        gradients[row] = [derivative(variable) - derivative(-variable) for variable in variables]
    return values, gradients


def best_time(function: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    times = []
    for _ in range(repeats):
        start = perf_counter()
        result = function()
        times.append(perf_counter() - start)
    return min(times), result


def race(name: str, instance: families.Instance, seed: int, repeats: int, report: Report) -> Row:
    proofs, p = instance
    circuit, sdd = pu.compile(proofs), load_sdd(pu.Problem(proofs, p))
    batch, counter = (
        batch_around([p[event] for event in cast("tuple[int, ...]", circuit.events)], BATCH, seed),
        sdd.wmc(log_mode=False),
    )
    ours, (values, gradients) = best_time(lambda: circuit.value_and_gradient(batch), repeats)
    theirs, (their_values, their_gradients) = best_time(lambda: by_pysdd(counter, batch), repeats)
    report.check(np.allclose(values, their_values, rtol=1e-9, atol=0), f"{name}: the values differ")
    report.check(np.allclose(gradients, their_gradients, rtol=1e-9, atol=1e-12), f"{name}: the gradients differ")
    sizes = {"events": len(circuit.events), "gates": circuit._evaluator.gate_count, "sdd_size": sdd.size()}
    return {"problem": name, **sizes, "seconds": ours, "pysdd_seconds": theirs}


def peak_memory(circuit: pu.Circuit, rows: int) -> int:
    """The peak of a fresh process. Linux lets `ru_maxrss` start at the parent's, so it is asked another way."""
    circuit.value_and_gradient(batch_around([0.3] * len(circuit.events), rows, 0))
    if sys.platform == "linux":
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def study_memory(seed: int, quick: bool, report: Report) -> None:
    circuit = pu.compile(families.random_overlap(*((14, 16) if quick else (60, 45)), 4, seed)[0])
    batches = (1, 1024) if quick else (1, 16, 1024, 16384)
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        peaks = {rows: pool.submit(peak_memory, circuit, rows).result() for rows in batches}
    gates, row_bytes = circuit._evaluator.gate_count, 8 * (2 * len(circuit.events) + 1)
    report.data["memory"] = {"gates": gates, "peak_bytes": peaks}
    report.table(
        f"Peak memory of a process that evaluates {gates:,} gates over {len(circuit.events)} events",
        ["batch", "peak", "of it, input and output", "batch × gates would be"],
        ([f"{rows:,}", *map(mebibytes, (peak, rows * row_bytes, 8 * rows * gates))] for rows, peak in peaks.items()),
    )


def main() -> int:
    args = parser(__doc__).parse_args()
    report = Report("gradients", args)
    suite = (families.small_suite if args.quick else problems)(args.seed)
    repeats = 1 if args.quick else 3
    report.data["rows"] = rows = [race(name, make(), args.seed, repeats, report) for name, make in suite.items()]
    report.table(
        f"{BATCH:,} values with gradients, best of {repeats}",
        ["problem", "events", "gates", "SDD size", "proofunion", "PySDD", "ratio"],
        (
            [
                row["problem"],
                *(f"{row[size]:,}" for size in ("events", "gates", "sdd_size")),
                *(duration(row[time]) for time in ("seconds", "pysdd_seconds")),
                significant(row["pysdd_seconds"] / row["seconds"]),
            ]
            for row in rows
        ),
    )
    study_memory(args.seed, args.quick, report)
    return report.finish()


if __name__ == "__main__":
    sys.exit(main())
