"""Proof graphs against their own targets: shared work, linear growth, small calls, large grids, and sampling.

    python -m benchmarks.graphs
    python -m benchmarks.graphs --only growth grids

queries   Solving all queries of a graph, beside its hardest query alone. The graphs are ground programs of
          benchmarks.fields, and are built before the clock starts. The two ways must give the same values.
growth    Building and solving at ten times the size, up to a million lemmas, each size once in a fresh process. Memory
          is what the two steps add to the input. The chain collapses by simplifying, and the braid does not. The
          near-tree and the Bayesian network branch as random trees. Values are checked against recurrences.
small     Building a graph of 10 lemmas and solving its last one, beside a flat call with 10 proofs of 3 events. The two
          take turns, and the least time counts. Values are checked by enumeration.
grids     Corner to corner, with each edge at 0.7: 12 × 12 exactly within the default budgets, and 30 × 30 after two
          seconds, from the NetworkX graph. Checked against a NumPy flood of sampled grids.
sampling  epsilon=0.01, delta=0.05 on a million random proofs of 4 among 100,000 events, beside building their Problem.
          The target is on the whole call from Python lists, which includes building it.

A missed target is reported. Only a wrong value or a crash sets the exit status.
"""

import argparse
import math
import random
import sys
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec

import proofunion as pu

from ..harness.children import Facts, run_child
from ..harness.output import Report, duration, mebibytes, parser, significant, verdict
from ..harness.turns import race_calls
from ..inputs import graph_families
from . import jobs

_MOST_FOR_ALL_QUERIES, _MOST_GROWTH, _MOST_FOR_SMALL_GRAPH = 5, 15, 10
_EDGE_PROBABILITY = 0.7
_EPSILON, _DELTA = 0.01, 0.05


def _run(report: Report, part: str, name: str, job: Callable[[], Facts]) -> Facts | None:
    """None if it gave no answer, which is said at once."""
    facts = report.data.setdefault(part, {})[name] = run_child(job)
    report.check(facts["status"] != "failed", f"{name}: {facts.get('detail')}")
    if facts["status"] == "solved":
        return facts
    report.say(f"MISSED, {name}: {facts.get('detail', facts['status'])}")
    return None


def _queries(report: Report, args: argparse.Namespace) -> None:
    if not find_spec("problog"):
        report.say("All queries against one: skipped, since ProbLog is not installed.")
        return
    rows = []
    sizes = {"smokers": (5, 12, 20), "hmm": (5, 50, 300), "bayes": (6, 12, 30)}
    for family, (small, *full) in sizes.items():
        for size in [small] if args.quick else full:
            if facts := _run(
                report, "queries", name := f"{family}-{size}", partial(jobs.queries, family, size, args.seed)
            ):
                report.check(facts["agree"], f"{name}: a query has another value alone than with the rest")
                ratio = facts["together"] / facts["hardest"]
                target = verdict(f"≤ {_MOST_FOR_ALL_QUERIES}", ratio <= _MOST_FOR_ALL_QUERIES)
                times = duration(facts["together"]), duration(facts["hardest"])
                rows.append([name, facts["queries"], *times, significant(ratio), target])
    report.table("All queries against one", ["graph", "queries", "all", "hardest alone", "ratio", "target"], rows)


def _growth(report: Report, args: argparse.Namespace) -> None:
    rows = []
    for family in (family for family in graph_families.GROWING if args.match in family.__name__):
        smaller = [0.0, 0.0]  # the time and memory of the size before
        for size in (100, 1000) if args.quick else (args.largest // 100, args.largest // 10, args.largest):
            name = f"{family.__name__}-{size}"
            if not (facts := _run(report, "growth", name, partial(jobs.growth, family, size, args.seed))):
                break
            right = facts["exact"] and abs(facts["log_value"] - facts["expected"]) < 1e-8
            report.check(right, f"{name}: the logarithm is {facts['log_value']!r}, not {facts['expected']!r}")
            costs = [facts["build"] + facts["solve"], facts["added"]]
            row = [
                family.__name__,
                f"{size:,}",
                duration(facts["build"]),
                duration(facts["solve"]),
                mebibytes(costs[1]),
            ]
            growth = [now / before if before > 0 else 0 for now, before in zip(costs, smaller, strict=True)]
            target = verdict(f"≤ {_MOST_GROWTH}", max(growth) <= _MOST_GROWTH) if any(growth) else ""
            rows.append([*row, *(significant(ratio) if ratio else "" for ratio in growth), target])
            smaller = costs
    headers = ["graph", "lemmas", "build", "solve", "memory", "time grows", "memory grows", "target"]
    report.table("At ten times the size", headers, rows)


def _small(report: Report, args: argparse.Namespace) -> None:
    rng = random.Random(args.seed)
    p = {f"e{event}": rng.uniform(0.3, 0.9) for event in range(12)}
    lemmas, proofs = graph_families.small_graph(10, list(p), args.seed), [rng.sample(list(p), 3) for _ in range(10)]

    def graph_call() -> pu.Result:
        result: pu.Result = pu.ProofGraph(lemmas).solve(p, ["l9"])["l9"]
        return result

    flat_call = partial(pu.union_probability, proofs, p)
    for name, result, rules in (("graph", graph_call(), lemmas), ("list", flat_call(), {"union": proofs})):
        expected = graph_families.enumerated(rules, p)
        report.check(math.isclose(result.value, expected), f"the small {name} gives {result.value!r}, not {expected!r}")
    graph, flat = race_calls(graph_call, flat_call, args.quick)
    report.data["small"] = {"graph": graph, "flat": flat}
    target = verdict(f"≤ {_MOST_FOR_SMALL_GRAPH}", graph <= _MOST_FOR_SMALL_GRAPH * flat)
    row = [duration(graph), duration(flat), significant(graph / flat), target]
    report.table("A small call", ["graph of 10 lemmas", "list of 10 proofs", "ratio", "target"], [row])


def _grids(report: Report, args: argparse.Namespace) -> None:
    rows = []
    for side, limit in ((4, None), (30, 0.2)) if args.quick else ((12, None), (30, 2.0)):
        name = f"{side} × {side}" + (f", time_limit={limit:g}" if limit else "")
        if facts := _run(report, "grids", name, partial(jobs.grid, side, _EDGE_PROBABILITY, limit, args.seed)):
            low, high = graph_families.grid_range(side, _EDGE_PROBABILITY, args.seed)
            lower, upper = facts["lower"], facts["upper"]
            report.check(lower <= high and low <= upper, f"{name}: [{lower}, {upper}] misses [{low}, {high}]")
            ranges = [f"{a:.5f} to {b:.5f}" for a, b in (facts["interval"], (lower, upper), (low, high))]
            value = f"{facts['value']:.12f}" if facts["exact"] else f"~{facts['value']:.5f}"
            target = "" if limit else verdict("exact", facts["exact"])
            rows.append([name, duration(facts["seconds"]), mebibytes(facts["peak"]), value, *ranges, target])
    headers = ["grid", "time", "peak", "value", "95% interval", "certain bounds", "NumPy's range", "target"]
    report.table(f"Corner to corner, each edge at {_EDGE_PROBABILITY}", headers, rows)


def _sampling(report: Report, args: argparse.Namespace) -> None:
    proofs = 5000 if args.quick else 10**6
    job = partial(jobs.sampling, proofs, proofs // 10, _EPSILON, _DELTA, args.seed)
    if facts := _run(report, "sampling", name := f"{proofs:,} proofs", job):
        value, (low, high) = facts["value"], facts["range"]
        # Twice epsilon, since missing epsilon itself now and then is allowed.
        right = low * (1 - 2 * _EPSILON) <= value <= high * (1 + 2 * _EPSILON)
        report.check(right, f"{name}: the estimate is {value!r}, but the value is in [{low!r}, {high!r}]")
        most = 2 * facts["build"] + 0.5
        times = [duration(facts[step]) for step in ("build", "solve", "whole")]
        row = [name, *times, verdict(f"≤ 2 × building + 0.5 s = {duration(most)}", facts["whole"] <= most)]
        headers = ["problem", "building", "solving once built", "whole call", "target"]
        report.table(f"Time to epsilon={_EPSILON}, delta={_DELTA}", headers, [row])


PARTS = {part.__name__[1:]: part for part in (_queries, _growth, _small, _grids, _sampling)}


def main() -> int:
    options = parser(__doc__)
    options.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="default: all")
    options.add_argument(
        "--match", default="", metavar="TEXT", help="only the families of growth with TEXT in their name"
    )
    options.add_argument("--largest", type=int, default=10**6, metavar="LEMMAS", help="for growth (default: a million)")
    args = options.parse_args()
    if args.largest < 1000:
        options.error(f"--largest is {args.largest}; it must be at least 1000")
    return Report("graphs", args).run((PARTS[part] for part in args.only), args)


if __name__ == "__main__":
    sys.exit(main())
