"""What the library costs beside plain Python."""

import argparse
import csv
import json
import math
import random
import subprocess
import sys
import tempfile
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any

import proofunion as pu
from proofunion.pooling._worlds import NUMBERED, play

from ..harness.output import Report, duration
from ..harness.turns import clock, race_calls, ratio_table
from ..inputs import families
from ..inputs.families import Instance

_HEAVY = {"numpy", "networkx"}
_FIRST_CALL = """
import sys, time
before, start = set(sys.modules), time.perf_counter()
import proofunion
imported = time.perf_counter()
proofunion.union_probability([{"a", "b", "c"}, {"c", "d", "e"}, {"e", "f", "g"}], dict.fromkeys("abcdefg", 0.85))
called, loaded = time.perf_counter(), sorted(set(sys.modules) - before)
import json
print(json.dumps([imported - start, called - imported, loaded]))
"""


def bare_loop(proofs: list[set[str]], p: dict[str, float]) -> float:
    """Inclusion–exclusion that checks nothing."""
    total = 0.0
    for size in range(1, len(proofs) + 1):
        for chosen in combinations(proofs, size):
            term = 1.0 if size % 2 else -1.0
            for event in set().union(*chosen):
                term *= p[event]
            total += term
    return total


def split_lines(path: Path) -> list[list[int]]:
    """The proofs as lists of ints. It skips the weights, and checks nothing."""
    with path.open() as lines:
        return [[int(word) for word in line.split()[:-1]] for line in lines if line[0] not in "cpw"]


def _first_call(report: Report) -> None:
    runs = [json.loads(subprocess.check_output([sys.executable, "-P", "-c", _FIRST_CALL])) for _ in range(5)]
    importing, calling, modules = min(run[0] for run in runs), min(run[1] for run in runs), runs[0][2]
    heavy = ", ".join(sorted(_HEAVY.intersection(modules)))
    report.check(not heavy, f"a first small call loads {heavy}")
    report.say(
        f"The import takes {duration(importing)} and a first call {duration(calling)}. "
        f"They load {len(modules)} modules, among them {heavy or 'neither NumPy nor NetworkX'}."
    )


def calls(report: Report, args: argparse.Namespace) -> None:
    rng = random.Random(args.seed)

    def race(name: str, numbered: list[list[int]]) -> tuple[float, float]:
        proofs = [{f"event{event}" for event in proof} for proof in numbered]
        p = {event: rng.uniform(0.1, 0.9) for event in sorted(set().union(*proofs))}
        ours, plain = pu.union_probability(proofs, p).value, bare_loop(proofs, p)
        report.check(math.isclose(ours, plain), f"{name}: we give {ours!r}, the loop {plain!r}")
        return race_calls(lambda: pu.union_probability(proofs, p), lambda: bare_loop(proofs, p), args.quick)

    problems = {f"chain of {size}": families.chain(size, args.seed) for size in (3, 10)}
    problems |= {f"random {size}": families.random_overlap(size, size + 3, 3, args.seed) for size in (3, 10)}
    times = {name: race(name, proofs) for name, (proofs, _) in problems.items()}
    ratio_table(report, "Small calls: proofs of 3 events with string names", "itertools loop", times)
    _first_call(report)


def _dnf(instance: Instance) -> str:
    proofs, p = instance
    weights = (f"w {event} {math.ceil(value * 10**6)}/{10**6}" for event, value in p.items())
    return "\n".join([f"p dnf {len(p)} {len(proofs)}", *weights, *(" ".join(map(str, [*x, 0])) for x in proofs), ""])


def walk(path: Path) -> None:
    with path.open(newline="") as file:
        for _ in csv.reader(file):
            pass


def _answers(report: Report, count: int, quick: bool) -> dict[str, tuple[float, float]]:
    """Each has two proofs of two events, of which one is its own."""
    import duckdb

    database = duckdb.connect(config={"threads": 1})
    database.execute(f"""
        CREATE TABLE lineage AS
        SELECT 'answer' || a AS answer, proof, (hash(event) % 90 + 5) / 100 AS probability, event FROM (
            SELECT a, proof, if(own = 1, 'w' || (2 * a + proof), 'o' || (7 * a + proof * (a % 2)) % 5000) AS event
            FROM range({count}) x(a), range(2) y(proof), range(2) z(own) ORDER BY a, proof)
    """)

    def read() -> dict[str, pu.Problem]:
        return pu.read(database.sql("FROM lineage"))

    report.check(len(read()) == count, "some answers from DuckDB are missing")
    calls: dict[str, Any] = {"read": read, "read and solve": lambda: pu.solve_many(read(), threads=1)}
    return {
        name: race_calls(call, lambda: database.sql("FROM lineage").fetchall(), quick) for name, call in calls.items()
    }


def _write_table(path: Path, instance: Instance) -> None:
    proofs, p = instance
    rows = (f"{label},event{event},{p[event]:.6g}\n" for label, proof in enumerate(proofs) for event in proof)
    path.write_text("proof,event,probability\n" + "".join(rows))


def reading(report: Report, args: argparse.Namespace) -> None:
    size, times = 300 if args.quick else 50_000, {}
    instances = {
        "random overlap": families.random_overlap(size, max(10, size // 100), 3, args.seed),
        "chain, with two new events a proof": families.chain(size, args.seed),
    }
    with tempfile.TemporaryDirectory() as folder:
        dnf, table = Path(folder, "proofs.dnf"), Path(folder, "proofs.csv")
        for name, instance in instances.items():
            dnf.write_text(_dnf(instance))
            _write_table(table, instance)
            for path, plain in (dnf, split_lines), (table, walk):
                (problem,) = pu.read(path).values()
                report.check(len(problem.proofs) == len(instance[0]), f"{name}: {path.name} has lost proofs")
                times[f"{path.name}, {name}"] = race_calls(partial(pu.read, path), partial(plain, path), args.quick)
    ratio_table(report, f"Reading {size:,} proofs", "splitting the lines", times)
    if report.has("duckdb"):
        ratio_table(report, f"{3 * size:,} answers from DuckDB", "fetchall", _answers(report, 3 * size, args.quick))


def pooling(report: Report, args: argparse.Namespace) -> None:
    rounds = 1000 if args.quick else 100_000
    times = {name: clock(partial(play, name, rounds, args.seed), 5)[0] for name in NUMBERED}
    times["all"] = sum(times.values())
    report.table(f"Pooling, {rounds:,} rounds", ["world", "time"], ([name, duration(x)] for name, x in times.items()))
