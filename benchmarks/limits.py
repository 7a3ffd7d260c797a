"""What the library does with problems beyond exact reach, and how promptly it stops.

    python -m benchmarks.limits
    python -m benchmarks.limits --folder my-hard-files --only bounds sampling

bounds     upper / lower at time_limit=2
sampling   the time to epsilon=0.01, delta=0.05, from Python lists, beside NumPy Karp–Luby with the same stopping rule
deadlines  how long after time_limit each method returns, once the input is read
interrupt  how long after a signal each method raises KeyboardInterrupt
threads    solve_many on two threads beside a loop, on problems of about 50 ms

Beside the methods, deadlines and interrupt have a row for a graph, corner to corner on a 30 × 30 grid, and one for
explain, on the hard problems and on two whose union is easy: a long chain, and a vote whose refutation is hard.
"""

import argparse
import math
import signal
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import combinations
from pathlib import Path
from statistics import geometric_mean
from time import perf_counter
from typing import Any, NamedTuple, TypeVar

import proofunion as pu
from proofunion._base.options import METHODS

from .contenders.lists import with_negations
from .harness.output import Report, duration, parser, significant
from .inputs import families, folders, graph_families
from .inputs.families import Instance
from .references.sampling import karp_luby, sampled_range

T = TypeVar("T")
Call = Callable[[float], None]  # takes the time limit

_DELTA = 0.05
_REFERENCE_ERROR = 0.0015  # the expected value of a hard problem is itself an estimate
_THREADED_SECONDS = 0.05
_GRID = 30, 0.7  # its side, and the probability of each edge


class Hard(NamedTuple):
    name: str
    instance: Instance
    problem: pu.Problem
    low: float  # the true value lies in [low, high]
    high: float


def _timed(job: Callable[[], T]) -> tuple[float, T]:
    start = perf_counter()
    outcome = job()
    return perf_counter() - start, outcome


def _check(report: Report, hard: Hard, what: str, low: float, high: float) -> None:
    failure = f"{hard.name}: {what} says [{low!r}, {high!r}], but the value is in [{hard.low!r}, {hard.high!r}]"
    report.check(low <= hard.high and hard.low <= high, failure)


def _bounds(report: Report, problems: list[Hard], args: argparse.Namespace) -> None:
    rows, limit = [], 0.1 if args.quick else 2
    for hard in problems:
        result = hard.problem.solve(time_limit=limit, seed=args.seed)
        lower, upper = result.lower, result.upper
        _check(report, hard, "bounds", lower, upper)
        report.data.setdefault("bounds", []).append({"problem": hard.name, "lower": lower, "upper": upper})
        ratio = upper / lower if lower else math.inf if upper else 1
        rows.append([hard.name, f"{lower:.6g}", f"{upper:.6g}", f"{ratio:.5f}"])
    report.table(f"Certain bounds at time_limit={limit}", ["problem", "lower", "upper", "upper / lower"], rows)


def _sampling(report: Report, problems: list[Hard], args: argparse.Namespace) -> None:
    rows, epsilon = [], 0.05 if args.quick else 0.01
    for hard in problems:
        proofs, p = with_negations(hard.instance[0]), hard.instance[1]
        ours = partial(pu.union_probability, proofs, p, epsilon=epsilon, delta=_DELTA, seed=args.seed)
        jobs: dict[str, Callable[[], Any]] = {
            "auto": ours,
            "sample": partial(ours, method="sample"),
            "numpy": partial(karp_luby, hard.instance, epsilon, _DELTA, args.seed),
        }
        row: dict[str, Any] = {"problem": hard.name}
        for name, job in jobs.items():
            row[name], value = min((seconds, float(x)) for seconds, x in map(_timed, [job] * (1 if args.quick else 3)))
            # Twice epsilon, since missing epsilon itself now and then is allowed.
            _check(report, hard, name, value * (1 - 2 * epsilon), value * (1 + 2 * epsilon))
        rows.append(row)
    report.data["sampling"] = rows
    cells = [
        [row["problem"], *map(duration, [*row.values()][1:]), significant(row["numpy"] / row["auto"])] for row in rows
    ]
    mean = geometric_mean(row["numpy"] / row["auto"] for row in rows)
    cells.append(["geometric mean", "", "", "", significant(mean)])
    headers = ["problem", "auto", "sample", "NumPy Karp–Luby", "NumPy / auto"]
    report.table(f"Time to epsilon={epsilon}, delta={_DELTA}", headers, cells)


def _solve(report: Report, hard: Hard, limit: float, **options: Any) -> None:
    result = hard.problem.solve(time_limit=limit, **options)
    _check(report, hard, f"{options} at time_limit={limit}", result.lower, result.upper)


def _explain(instance: Instance) -> Call:
    proofs = with_negations(instance[0])

    def call(limit: float) -> None:
        with suppress(pu.LimitExceeded):  # the right answer to a hard problem
            pu.explain(proofs, instance[1], time_limit=limit)

    return call


def _each_call(report: Report, problems: list[Hard], args: argparse.Namespace) -> Iterator[tuple[str, dict[str, Call]]]:
    """A row's name, and its calls by problem. Inclusion–exclusion refuses the hard ones, so it gets one of its own."""
    seed = args.seed
    for method in METHODS:
        chosen = [_hard("wide-30", families.wide(30, seed), None, seed)] if method == METHODS[1] else problems
        yield method, {hard.name: partial(_solve, report, hard, method=method, seed=seed) for hard in chosen}
    grid = Hard("grid-30", ([], {}), graph_families.grid(*_GRID), *graph_families.grid_range(*_GRID, seed))
    yield "auto, on a graph", {grid.name: partial(_solve, report, grid, seed=seed)}
    instances = {hard.name: hard.instance for hard in problems}
    instances["chain"] = families.chain(1000 if args.quick else 100_000, seed)
    instances["vote"] = families.weighted(combinations(range(10 if args.quick else 16), 4), seed)
    yield "explain", {name: _explain(instance) for name, instance in instances.items()}


def _deadlines(report: Report, problems: list[Hard], args: argparse.Namespace) -> None:
    rows, limits = [], (0.05,) if args.quick else (0.01, 0.2, 2.0)
    for method, calls in _each_call(report, problems, args):
        worst = []
        for limit in limits:
            late = {name: _timed(partial(call, limit))[0] - limit for name, call in calls.items()}
            report.data.setdefault("deadlines", []).append({"method": method, "limit": limit, "late": late})
            worst.append(duration(max(late.values())))
        rows.append([method, *worst])
    rows.append(["promised", *(duration(0.1 * limit + 0.2) for limit in limits)])
    report.table("Greatest time past time_limit", ["method", *(f"at {limit:g} s" for limit in limits)], rows)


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


def _interrupt(report: Report, problems: list[Hard], args: argparse.Namespace) -> None:
    rows, delays = [], (0.05,) if args.quick else (0.003, 0.03, 0.3, 1.5)
    easy = pu.Problem(*families.random_overlap(16, 20, 4, args.seed))
    expected = easy.solve().value
    for method, calls in _each_call(report, problems, args):
        jobs = [partial(call, 10) for call in calls.values()]
        latencies = [late for job in jobs for delay in delays if (late := _latency(job, delay)) is not None]
        report.check(easy.solve().value == expected, f"an answer has changed after interrupting {method}")
        report.data.setdefault("interrupt", {})[method] = latencies
        rows.append([method, len(latencies), duration(max(latencies)) if latencies else ""])
    report.table("From a signal to KeyboardInterrupt", ["method", "interrupts", "greatest latency"], rows)


def _problem_taking(seconds: float, seed: int) -> pu.Problem:
    """The random problem whose solve comes nearest to that time on this machine."""
    tried: list[tuple[float, pu.Problem]] = []
    while not tried or tried[-1][0] < 2 * seconds:
        size = 16 + len(tried)
        problem = pu.Problem(*families.random_overlap(size, size, 4, seed))
        tried.append((min(_timed(problem.solve)[0] for _ in range(2)), problem))
    return min(tried, key=lambda trial: abs(trial[0] - seconds))[1]


def _threads(report: Report, problems: list[Hard], args: argparse.Namespace) -> None:
    seconds, count = (0.002, 4) if args.quick else (_THREADED_SECONDS, 40)
    batch = [_problem_taking(seconds, args.seed)] * count
    loops, pools = [], []
    with ThreadPoolExecutor(2) as executor:
        for _ in range(3):
            loops.append(_timed(lambda: [problem.solve() for problem in batch]))
            pools.append(_timed(lambda: pu.solve_many(batch, executor)))
    report.check(all(results == loops[0][1] for _, results in pools), "threads and a loop give different results")
    loop, pool = (min(seconds for seconds, _ in runs) for runs in (loops, pools))
    report.data["threads"] = {"problems": len(batch), "loop": loop, "two_threads": pool}
    report.say(
        f"{len(batch)} problems of {duration(loop / len(batch))}: a loop takes {duration(loop)}, and solve_many on "
        f"two threads {duration(pool)}, which is {loop / pool:.2f} times as fast."
    )


PARTS = {part.__name__[1:]: part for part in (_bounds, _sampling, _deadlines, _interrupt, _threads)}


def _hard(name: str, instance: Instance, expected: float | None, seed: int) -> Hard:
    problem = pu.Problem(with_negations(instance[0]), instance[1])
    if expected is None:
        return Hard(name, instance, problem, *sampled_range(instance, seed + 1))
    return Hard(name, instance, problem, expected * (1 - _REFERENCE_ERROR), expected * (1 + _REFERENCE_ERROR))


def main() -> int:
    options = parser(__doc__)
    options.add_argument("--folder", type=Path, metavar="DIR", help=folders.HELP)
    options.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="default: all")
    args = options.parse_args()
    report = Report("limits", args)
    generated = families.hard_suite(args.seed)
    if args.quick:
        generated = {"random-300x100": partial(families.random_overlap, 300, 100, 4, args.seed)}
    suite, expected = folders.load(args.folder) if args.folder else (generated, {})
    problems = [_hard(name, generate(), expected.get(name), args.seed) for name, generate in suite.items()]
    for part in args.only:
        PARTS[part](report, problems, args)
    return report.finish()


if __name__ == "__main__":
    sys.exit(main())
