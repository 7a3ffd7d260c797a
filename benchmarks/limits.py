"""What the library does with problems beyond exact reach, and how promptly it stops.

    python -m benchmarks.limits rare --folder my-grids

hard       On lists, upper / lower at time_limit=2, and the time to epsilon=0.01, delta=0.05 from Python lists. The peer
           is Karp–Luby in NumPy, with the same stopping rule.
rare       The chance that two nodes are cut apart, to epsilon=0.05. The complete graph is checked against Gilbert's
           recursion, and the others against a least cut and disjoint paths. --folder adds its *.edges files, with two
           nodes a line, at q = 1e-3 and 1e-6; the terminals are the two best-connected nodes. Rare success and rare
           evidence on a grid follow, which nothing checks.
coverage   method="sample" on graphs that can be solved exactly, over many seeds. A run misses if its interval lacks the
           exact value, or if it claims epsilon and is further off. Many more misses than delta allows are an error.
deadlines  How long after its time_limit each method returns, and how long after a signal it raises KeyboardInterrupt.

All run in this process, on one thread unless OMP_NUM_THREADS says otherwise.
"""

import argparse
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import islice
from time import perf_counter
from typing import Any

import networkx as nx

import proofunion as pu
from proofunion._base.options import METHODS

from .harness.output import Report, duration, is_chosen, significant, study
from .harness.turns import clock
from .inputs import families, graph_families, reliability
from .inputs.reliability import Cut
from .references import cuts
from .references.sampling import karp_luby, sampled_range

_RARE_EPSILON, _RARE_DELTA = 0.05, 0.01
_COVERAGE_EPSILONS = 0.1, 0.01  # certain bounds often reach the first without any sample
_COVERAGE_DELTA, _FALSE_ALARM = 0.2, 1e-6  # a large delta, so that misses can be counted


def _hard_lists(args: argparse.Namespace) -> dict[str, families.Instance]:
    if args.quick:
        return {"random-300x100": families.random_overlap(300, 100, 4, args.seed)}
    return {name: generate() for name, generate in families.hard_suite(args.seed).items() if is_chosen(name, args)}


def hard(report: Report, args: argparse.Namespace) -> None:
    limit, epsilon, rounds = (0.1, 0.05, 1) if args.quick else (2, 0.01, 3)
    rows = []
    for name, instance in _hard_lists(args).items():
        low, high = sampled_range(instance, args.seed + 1)
        solve = partial(pu.union_probability, *instance, seed=args.seed)
        bounds = solve(time_limit=limit)
        report.check(bounds.lower <= high and low <= bounds.upper, f"{name}: the bounds miss [{low!r}, {high!r}]")
        ours, result = clock(partial(solve, epsilon=epsilon, delta=0.05), rounds)
        theirs, estimate = clock(partial(karp_luby, instance, epsilon, 0.05, args.seed), rounds)
        for value in result.value, estimate:
            # Twice epsilon, since missing epsilon itself now and then is allowed.
            is_near = low * (1 - 2 * epsilon) <= value <= high * (1 + 2 * epsilon)
            report.check(is_near, f"{name}: {value!r} is far from [{low!r}, {high!r}]")
        times = duration(ours), duration(theirs), significant(theirs / ours)
        rows.append([name, f"{bounds.upper / bounds.lower:.5f}", *times])
    headers = ["problem", f"upper / lower at time_limit={limit}", f"time to epsilon={epsilon}", "NumPy", "ratio"]
    report.table("Hard lists", headers, rows)


def _cuts(args: argparse.Namespace) -> dict[str, Cut]:
    found: dict[str, Cut] = {}
    for path in (path for folder in args.folder for path in sorted(folder.glob("*.edges"))):
        graph = nx.read_edgelist(path, data=False, create_using=nx.MultiGraph)
        source, target = sorted(graph, key=graph.degree)[-2:]
        found |= {f"{path.stem}, {source} and {target}, q={q:g}": Cut(graph, source, target, q) for q in (1e-3, 1e-6)}
    return found | reliability.hard_cuts(args.seed, args.quick)


def rare(report: Report, args: argparse.Namespace) -> None:
    named, rows = _cuts(args), []
    problems = {name: cut.problem() for name, cut in named.items()}
    for name, problem in (problems | reliability.other_rarities(4 if args.quick else 30)).items():
        if not is_chosen(name, args):
            continue
        solve = partial(problem.solve, epsilon=_RARE_EPSILON, delta=_RARE_DELTA, time_limit=args.limit, seed=args.seed)
        seconds, result = clock(solve)
        if name in named:
            (low, high), (least, most) = cuts.certain_range(*named[name]), result.interval
            holds = result.lower <= high * (1 + 1e-9) and low * (1 - 1e-9) <= result.upper
            is_near = least <= high * (1 + 2 * _RARE_EPSILON) and low * (1 - 2 * _RARE_EPSILON) <= most
            report.check(holds and is_near, f"{name}: {result!r} misses [{low!r}, {high!r}]")
        ranges = (f"{a:.3e} to {b:.3e}" for a, b in (result.interval, (result.lower, result.upper)))
        rows.append([name, duration(seconds), *ranges])
    report.table("Rare values", ["problem", "time", f"{1 - _RARE_DELTA:.0%} interval", "certain bounds"], rows)


def _chance_of_misses(misses: int, runs: int) -> float:
    """At most, by Chernoff's bound."""
    share = misses / runs
    if share <= _COVERAGE_DELTA:
        return 1.0
    return float((_COVERAGE_DELTA / share) ** misses * ((1 - _COVERAGE_DELTA) / (1 - share or 1)) ** (runs - misses))


def _misses(result: pu.Result, exact: float, epsilon: float) -> bool:
    low, high = result.interval
    claims_epsilon = high - low <= epsilon * (high + low)
    return not low <= exact <= high or (claims_epsilon and abs(result.value / exact - 1) > epsilon * (1 + 1e-9))


def coverage(report: Report, args: argparse.Namespace) -> None:
    rows, most = [], 3 if args.quick else 200
    for name, problem in islice(reliability.within_exact_reach().items(), 2 if args.quick else None):
        exact = problem.solve().value
        sample = partial(problem.solve, method="sample", delta=_COVERAGE_DELTA, time_limit=args.limit)
        for epsilon in _COVERAGE_EPSILONS[: 1 if args.quick else None]:
            results, deadline = list[pu.Result](), perf_counter() + args.limit / len(_COVERAGE_EPSILONS)
            while len(results) < most and (not results or perf_counter() < deadline):
                results.append(sample(epsilon=epsilon, seed=args.seed * most + len(results)))
            report.check(all(x.lower <= exact <= x.upper for x in results), f"{name}: certain bounds miss {exact!r}")
            runs, misses = len(results), sum(_misses(result, exact, epsilon) for result in results)
            report.check(_chance_of_misses(misses, runs) > _FALSE_ALARM, f"{name}: {misses} of {runs} runs miss")
            rows.append([name, epsilon, runs, sum(x.interval != (x.lower, x.upper) for x in results), misses])
    headers = ["problem", "epsilon", "runs", "narrowed by samples", "misses"]
    report.table(f"Coverage at delta={_COVERAGE_DELTA}", headers, rows)


def _latency(job: Callable[[], object], delay: float) -> float | None:
    """None if the job ends first. A timer's signal stands in for Ctrl-C: it has the same handler, at a known time."""
    previous, start = signal.signal(signal.SIGALRM, signal.default_int_handler), perf_counter()
    try:
        signal.setitimer(signal.ITIMER_REAL, delay)
        job()
        signal.setitimer(signal.ITIMER_REAL, 0)
    except KeyboardInterrupt:
        if (latency := perf_counter() - start - delay) < 0:
            raise  # a real one
        return latency
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    return None


def _stopped(call: Callable[..., object], limit: float) -> None:
    with suppress(pu.LimitExceeded):  # the right answer of explain to a hard problem
        call(time_limit=limit)


def deadlines(report: Report, args: argparse.Namespace) -> None:
    lists = [pu.Problem(*instance) for instance in _hard_lists(args).values()]
    calls: dict[str, list[Any]] = {method: [partial(x.solve, method=method) for x in lists] for method in METHODS}
    # Inclusion–exclusion refuses the hard lists at once.
    calls["inclusion-exclusion"] = [partial(pu.Problem(*families.wide(30)).solve, method="inclusion-exclusion")]
    calls["auto, on a 30 × 30 grid"] = [graph_families.grid(30, 0.7).solve]
    calls["explain"] = [partial(pu.explain, problem) for problem in lists]
    limits, rows = (0.05,) if args.quick else (0.01, 0.2, 2.0), []
    for name, own in calls.items():
        late = [clock(partial(_stopped, call, limit))[0] - limit for call in own for limit in limits]
        latencies = [_latency(partial(_stopped, call, args.limit), delay) or 0 for call in own for delay in limits]
        rows.append([name, duration(max([0, *late])), duration(max([0, *latencies]))])
    report.table("The longest delay", ["method", "past time_limit", "from a signal to KeyboardInterrupt"], rows)


if __name__ == "__main__":
    sys.exit(study("limits", __doc__, [hard, rare, coverage, deadlines]))
