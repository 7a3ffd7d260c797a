"""Rare values on graphs beyond exact reach, how often their intervals miss, and how well a time limit is spent.

    python -m benchmarks.rare
    python -m benchmarks.rare --only cuts --folder my-grids --terminals case118=49,105 --match case118
    python -m benchmarks.rare --only spending slowing --hard my-hard-files --easy my-models

cuts      The chance that two nodes are cut apart, at epsilon=0.05. The complete graph is checked against Gilbert's
          recursion, and the others against a least cut and disjoint paths. --folder adds its *.edges files, with two
          nodes a line, at q = 1e-3 and 1e-6. Their terminals are by default the two best-connected nodes.
others    Rare success and rare evidence on a 30 × 30 grid: the intervals that the same call reaches.
coverage  method="sample" on graphs that can be solved exactly, over many seeds. A run misses if its interval lacks the
          exact value, or if it claims epsilon and is further off. Many more misses than delta allows are an error.
spending  A time limit alone, of three times what an epsilon took, must reach an interval no wider. With many queries
          the widest counts, relative to its middle.
slowing   A time limit, of three times what an exact answer took or of a minute, must not slow it more than 1.5 times.

All run in this process, after building the problem, and on one thread unless OMP_NUM_THREADS says otherwise. A missed
target is reported. Only a wrong value sets the exit status.
"""

import argparse
import math
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

import networkx as nx

import proofunion as pu

from .harness.output import Report, add_narrowing, duration, is_chosen, parser, verdict
from .inputs import families, graph_families, problems, reliability
from .inputs.problems import Problems
from .inputs.reliability import Cut
from .references import cuts

_EPSILON, _DELTA = 0.05, 1e-2
_COVERAGE_EPSILONS = 0.1, 0.01  # certain bounds often reach the first without any sample
_COVERAGE_DELTA, _FALSE_ALARM = 0.2, 1e-6  # a large delta, so that misses can be counted
_SPENDING_EPSILONS, _SPENDING_FACTOR, _MOST_SLOWING = (0.01, 0.003), 3, 1.5
_ROUNDS, _NOTICEABLE_SECONDS = 3, 0.005


def _solve(queries: Problems, **options: Any) -> tuple[float, list[pu.Result]]:
    start = perf_counter()
    results = pu.solve_many(queries.values(), **options)
    return perf_counter() - start, results


def _width(results: list[pu.Result]) -> float:
    """A result is within epsilon if this is at most epsilon."""
    intervals = (result.interval for result in results if not result.exact)
    return max(((high - low) / (high + low) for low, high in intervals if high), default=0.0)


def _reach(report: Report, name: str, problem: pu.Problem, args: argparse.Namespace) -> tuple[pu.Result, list[str]]:
    seconds, (result,) = _solve({name: problem}, epsilon=_EPSILON, delta=_DELTA, time_limit=args.limit, seed=args.seed)
    claims = {key: getattr(result, key) for key in ("value", "exact", "lower", "upper", "interval")}
    report.data.setdefault("intervals", {})[name] = claims | {"seconds": seconds}
    ranges = [f"{low:.3e} to {high:.3e}" for low, high in (result.interval, (result.lower, result.upper))]
    met = verdict(f"epsilon={_EPSILON}", _width([result]) <= _EPSILON)
    print(f"{name}: {duration(seconds)}, {met}", file=sys.stderr, flush=True)
    return result, [name, duration(seconds), f"{result:.4e}", *ranges, met]


_REACHED = ["problem", "time", "value", f"{1 - _DELTA:.0%} interval", "certain bounds", "target"]


def _from_folder(args: argparse.Namespace) -> Iterator[tuple[str, Cut]]:
    paths = {path.stem: path for path in sorted(args.folder.glob("*.edges"))} if args.folder else {}
    terminals = {name: nodes.split(",") for name, _, nodes in (text.partition("=") for text in args.terminals)}
    if args.folder and not paths:
        raise SystemExit(f"there are no .edges files in {args.folder}")
    if unknown := terminals.keys() - paths.keys():
        raise SystemExit(f"--terminals names {min(unknown)}, but --folder has no {min(unknown)}.edges")
    for name, path in paths.items():
        graph = nx.read_edgelist(path, data=False, create_using=nx.MultiGraph)
        ends = terminals.get(name) or sorted(graph, key=graph.degree)[-2:]
        if len(set(ends)) != 2 or len(ends) != 2 or not all(end in graph for end in ends):
            raise SystemExit(f"the terminals of {name} are {','.join(ends)}; they must be two of its nodes")
        for q in 1e-3, 1e-6:
            yield f"{name}, {ends[0]} and {ends[1]}, q={q:g}", Cut(graph, ends[0], ends[1], q)


def _cuts(report: Report, args: argparse.Namespace) -> None:
    rows = []
    for name, cut in [*_from_folder(args), *reliability.hard_cuts(args.seed, args.quick).items()]:
        if is_chosen(name, args):
            result, row = _reach(report, name, cut.problem(), args)
            low, high = cuts.certain_range(*cut)
            holds = result.lower <= high * (1 + 1e-9) and low * (1 - 1e-9) <= result.upper
            report.check(holds, f"{name}: [{result.lower!r}, {result.upper!r}] misses [{low!r}, {high!r}]")
            # Twice epsilon, since missing the interval itself now and then is allowed.
            near = result.interval[0] <= high * (1 + 2 * _EPSILON) and low * (1 - 2 * _EPSILON) <= result.interval[1]
            report.check(near, f"{name}: the interval {result.interval} is far from [{low!r}, {high!r}]")
            rows.append([*row, f"{low:.4e}" if low == high else f"{low:.1e} to {high:.1e}"])
    report.table(f"Two nodes cut apart, within {duration(args.limit)}", [*_REACHED, "reference"], rows)


def _others(report: Report, args: argparse.Namespace) -> None:
    named = reliability.other_rarities(4 if args.quick else 30)
    rows = [_reach(report, name, problem, args)[1] for name, problem in named.items() if is_chosen(name, args)]
    report.table(f"Rare success and rare evidence, within {duration(args.limit)}", _REACHED, rows)


def _chance_of_misses(misses: int, runs: int) -> float:
    """At most, by Chernoff's bound."""
    share = misses / runs
    if share <= _COVERAGE_DELTA:
        return 1.0
    return float((_COVERAGE_DELTA / share) ** misses * ((1 - _COVERAGE_DELTA) / (1 - share or 1)) ** (runs - misses))


def _misses(result: pu.Result, exact: float, epsilon: float) -> bool:
    low, high = result.interval
    return not low <= exact <= high or _width([result]) <= epsilon < abs(result.value / exact - 1) / (1 + 1e-9)


def _cover(report: Report, name: str, problem: pu.Problem, epsilon: float, args: argparse.Namespace) -> list[object]:
    exact, deadline = problem.solve().value, perf_counter() + args.limit / len(_COVERAGE_EPSILONS)
    sample = partial(problem.solve, method="sample", epsilon=epsilon, delta=_COVERAGE_DELTA, time_limit=args.limit)
    results: list[pu.Result] = []
    while len(results) < args.runs and (not results or perf_counter() < deadline):
        results.append(sample(seed=args.seed * args.runs + len(results)))
    report.check(all(x.lower <= exact <= x.upper for x in results), f"{name}: certain bounds miss {exact!r}")
    runs, misses = len(results), sum(_misses(result, exact, epsilon) for result in results)
    plausible = _chance_of_misses(misses, runs) > _FALSE_ALARM
    report.check(plausible, f"{name}: {misses} of {runs} runs miss, with epsilon={epsilon}, delta={_COVERAGE_DELTA}")
    sampled = sum(x.interval != (x.lower, x.upper) for x in results)
    bias = math.fsum(x.value for x in results) / runs / exact - 1
    report.data.setdefault("coverage", {})[f"{name}, {epsilon}"] = {"runs": runs, "sampled": sampled, "misses": misses}
    return [name, f"{exact:.4e}", epsilon, runs, sampled, misses, f"{_COVERAGE_DELTA * runs:.1f}", f"{bias:+.2%}"]


def _coverage(report: Report, args: argparse.Namespace) -> None:
    rows = [
        _cover(report, name, problem, epsilon, args)
        for name, problem in reliability.within_exact_reach().items()
        if is_chosen(name, args)
        for epsilon in _COVERAGE_EPSILONS[: 1 if args.quick else None]
    ]
    headers = ["problem", "exact", "epsilon", "runs", "narrowed by samples", "misses", "delta × runs", "mean error"]
    report.table(f"Coverage at delta={_COVERAGE_DELTA}", headers, rows)


def _lists(suite: families.Suite, args: argparse.Namespace) -> Iterator[tuple[str, Problems]]:
    return ((name, problems.of_list(generate())) for name, generate in suite.items() if is_chosen(name, args))


def _grids(grids: list[tuple[int, float]], args: argparse.Namespace) -> Iterator[tuple[str, Problems]]:
    for side, p in grids:
        if is_chosen(name := f"grid-{side} at {p}", args):
            yield name, {name: graph_families.grid(side, p)}


def _hard(report: Report, args: argparse.Namespace) -> Iterator[tuple[str, Problems]]:
    yield from problems.of_paths(report, args.hard, args)
    yield from _lists(dict(list(families.hard_suite(args.seed).items())[: 1 if args.quick else None]), args)
    yield from _grids([(20, 0.7)] if args.quick else [(30, 0.7), (20, 0.5)], args)


def _spending(report: Report, args: argparse.Namespace) -> None:
    rows = []
    for name, queries in _hard(report, args):
        for epsilon in (_EPSILON,) if args.quick else _SPENDING_EPSILONS:
            seconds, first = _solve(queries, epsilon=epsilon, time_limit=args.limit, seed=args.seed)
            if _width(first) > epsilon:
                rows.append([name, epsilon, "time-out", f"{_width(first):.3%}", "", ""])
                break
            _, second = _solve(queries, time_limit=_SPENDING_FACTOR * seconds, seed=args.seed)
            overlap = all(a.lower <= b.upper and b.lower <= a.upper for a, b in zip(first, second, strict=True))
            report.check(overlap, f"{name}: the certain bounds of two runs exclude each other")
            widths = [_width(first), _width(second)]
            report.data.setdefault("spending", {})[f"{name}, {epsilon}"] = {"seconds": seconds, "widths": widths}
            met = verdict("no wider", widths[1] <= widths[0])
            rows.append([name, epsilon, duration(seconds), *(f"{width:.3%}" for width in widths), met])
    headers = ["problem", "epsilon", "took", "its half-width", f"in {_SPENDING_FACTOR} times that", "target"]
    report.table("A time limit beside an epsilon", headers, rows)


def _easy(report: Report, args: argparse.Namespace) -> Iterator[tuple[str, Problems]]:
    yield from problems.of_paths(report, args.easy, args)
    yield from _lists((families.small_suite if args.quick else families.suite)(args.seed), args)
    yield from _grids([(4, 0.7)] if args.quick else [(8, 0.7), (10, 0.7), (11, 0.7)], args)


def _slowing(report: Report, args: argparse.Namespace) -> None:
    rows = []
    for name, queries in _easy(report, args):
        solve = partial(_solve, queries)
        if _width(solve(time_limit=args.limit)[1]):
            rows.append([name, "time-out", "", "", ""])
            continue
        plain, exact = solve()
        runs = [[solve(time_limit=limit) for limit in (None, _SPENDING_FACTOR * plain, 60)] for _ in range(_ROUNDS)]
        pairs = (pair for turn in runs for _, results in turn for pair in zip(exact, results, strict=True))
        report.check(all(x.lower <= a.value <= x.upper for a, x in pairs), f"{name}: a time limit changes the value")
        plain, *limited = (
            min(math.inf if _width(results) else seconds for seconds, results in column)
            for column in zip(*runs, strict=True)
        )
        ratios = [seconds / plain for seconds in limited]
        cells = [f"{ratio:.2f}" if ratio < math.inf else "not exact" for ratio in ratios]
        report.data.setdefault("slowing", {})[name] = {"seconds": plain, "ratios": cells}
        met = verdict(f"≤ {_MOST_SLOWING}", max(ratios) <= _MOST_SLOWING)
        rows.append([name, duration(plain), *cells, met if plain > _NOTICEABLE_SECONDS else "too short to tell"])
    headers = ["problem", "no limit", f"limit of {_SPENDING_FACTOR} times that", "limit of 60 s", "target"]
    report.table("How many times as long an exact answer takes under a time limit", headers, rows)


PARTS = {part.__name__[1:]: part for part in (_cuts, _others, _coverage, _spending, _slowing)}


def main() -> int:
    options = parser(__doc__)
    add_narrowing(options, limit=10)
    add = options.add_argument
    add("--only", nargs="+", choices=PARTS, default=PARTS, help="default: all")
    add("--folder", type=Path, metavar="DIR", help="more networks for cuts")
    add("--terminals", nargs="+", default=[], metavar="NAME=A,B", help="for the network NAME.edges")
    add("--hard", type=Path, nargs="+", default=[], metavar="PATH", help="more files or folders for spending")
    add("--easy", type=Path, nargs="+", default=[], metavar="PATH", help="more files or folders for slowing")
    add("--runs", type=int, help="seeds for coverage, as far as --limit allows (default: 200, or 3 with --quick)")
    args = options.parse_args()
    args.runs = max(1, args.runs or (3 if args.quick else 200))
    args.limit = min(args.limit, 0.3) if args.quick else args.limit
    return Report("rare", args).run((PARTS[part] for part in args.only), args)


if __name__ == "__main__":
    sys.exit(main())
