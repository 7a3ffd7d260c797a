"""What the library costs beside plain Python: small calls, the import, and reading a DNF file.

    python -m benchmarks.overheads

Each time is the least of many rounds, in which the two sides take turns.
"""

import argparse
import json
import math
import random
import subprocess
import sys
import tempfile
from itertools import combinations
from pathlib import Path

import proofunion as pu

from .harness.output import Report, duration, parser
from .harness.turns import race_calls, ratio_table
from .inputs import families
from .inputs.families import Instance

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


def _small_calls(report: Report, args: argparse.Namespace) -> None:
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


def _first_call(report: Report) -> None:
    runs = [json.loads(subprocess.check_output([sys.executable, "-P", "-c", _FIRST_CALL])) for _ in range(5)]
    importing, calling, modules = min(run[0] for run in runs), min(run[1] for run in runs), runs[0][2]
    heavy = ", ".join(sorted(_HEAVY.intersection(modules)))
    report.data["first call"] = {"import": importing, "call": calling, "modules": modules}
    report.check(not heavy, f"a first small call loads {heavy}")
    report.say(
        f"The import takes {duration(importing)} and a first call {duration(calling)}. "
        f"They load {len(modules)} modules, among them {heavy or 'neither NumPy nor NetworkX'}."
    )


def _dnf(instance: Instance) -> str:
    proofs, p = instance
    weights = (f"w {event} {math.ceil(value * 10**6)}/{10**6}" for event, value in p.items())
    return "\n".join([f"p dnf {len(p)} {len(proofs)}", *weights, *(" ".join(map(str, [*x, 0])) for x in proofs), ""])


def _reading(report: Report, args: argparse.Namespace) -> None:
    def race(name: str, instance: Instance) -> tuple[float, float]:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "problem.dnf")
            path.write_text(_dnf(instance))
            (problem,) = pu.read(path).values()
            same = list(map(set, problem.proofs)) == list(map(set, split_lines(path)))
            report.check(same, f"{name}: the proofs read are not those written")
            return race_calls(lambda: pu.read(path), lambda: split_lines(path), args.quick)

    size = 300 if args.quick else 50_000
    problems = {
        "fault tree": families.fault_tree(size, args.seed),
        "hierarchical join": families.star_join(size, args.seed),
        "chain, with two weights a proof": families.chain(size, args.seed),
    }
    times = {name: race(name, instance) for name, instance in problems.items()}
    ratio_table(report, f"Reading a DNF file of about {size:,} proofs", "splitting the proofs' lines", times)


def main() -> int:
    args = parser(__doc__).parse_args()
    report = Report("overheads", args)
    _small_calls(report, args)
    _first_call(report)
    _reading(report, args)
    return report.finish()


if __name__ == "__main__":
    sys.exit(main())
