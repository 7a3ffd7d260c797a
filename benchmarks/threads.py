"""What threads gain on one solve, and that they change no result.

    python -m benchmarks.threads
    python -m benchmarks.threads --folder my-models my-hard-files --threads 4

Each input that takes one thread over 0.1 s is solved with threads=1 and threads=2 in turns, after reading, in a child
process with that many cores. The speed-up is the median of the turns' ratios, since a shared machine changes its pace
between turns. An input with no exact answer within the limit is sampled to --epsilon instead, and so are the generated
hard ones. Results must be equal to the last bit, with their intervals.

As a control, two copies of the solve run at once, on one thread each. Their gain in throughput is about the most that
the machine has to give.

The estimates come from the counted work in `Result.steps`. The racing solvers run side by side, so the longest bounds
the time. Sample, singly, inclusion-exclusion, elimination, top-down and junction-tree divide among all threads.
Network, tree, diagram and cutpoints count as dividing between two, since about half of their work stays on one thread.
The other steps do not divide. They ignore memory bandwidth, tables too small to divide, waiting between turns, and that
independent cores can run at once.
"""

import argparse
import sys
from collections.abc import Iterator
from functools import partial
from statistics import geometric_mean

from .contenders.engine import on_threads
from .harness.children import Facts, cores, run_child
from .harness.output import Report, add_narrowing, duration, is_chosen, parser, verdict
from .inputs import families, graph_families, problems

_FLOOR_SECONDS = 0.1
_LEAST_MEAN, _LEAST_RATIO = 1.5, 0.85


def _hard(args: argparse.Namespace) -> Iterator[tuple[str, problems.Problems]]:
    if args.folder and not args.generated:
        return
    for name, generate in list(families.hard_suite(args.seed).items())[: 1 if args.quick else None]:
        if is_chosen(name := f"lists/{name}", args):
            yield name, problems.of_list(generate())
    if not args.quick and is_chosen(name := "networks/hard-grid-30", args):
        yield name, {"connected": graph_families.grid(30, 0.7)}


def _compare(report: Report, name: str, queries: problems.Problems, sampled: bool, args: argparse.Namespace) -> Facts:
    options = {"epsilon": args.epsilon, "seed": args.seed} if sampled else {}
    job = partial(on_threads, queries, options, args.threads, 0 if args.quick else _FLOOR_SECONDS, args.limit)
    facts = run_child(job, cores()[-args.threads :])
    report.check(facts["status"] != "failed", f"{name}: {facts.get('detail')}")
    if facts["status"] in ("time-out", "refused") and not sampled:
        return _compare(report, name, queries, True, args)
    if facts["status"] == "solved":
        report.check(facts["identical"], f"{name}: the result depends on the number of threads, or does not repeat")
        print(f"{name}: {duration(facts['seconds'])}, {facts['ratio']:.2f}×", file=sys.stderr, flush=True)
    return facts | {"name": name, "goal": f"epsilon={args.epsilon:g}" if sampled else "exact"}


def _tables(report: Report, runs: list[Facts], threads: int) -> None:
    ratios = {"ratio": "speed-up", "of_least_times": "by least times", "by_copies": f"{threads} copies at once"}
    ratios |= {"by_work": f"estimate for {threads}", "by_work_16": "estimate for 16"}
    rows = (
        [run["name"], run["goal"], duration(run["seconds"]), duration(run["threaded"])]
        + [f"{run[key]:.2f}" for key in ratios]
        for run in runs
    )
    report.table("Each solve", ["input", "goal", "1 thread", f"{threads} threads", *ratios.values()], rows)
    groups = {goal: [run for run in runs if run["goal"] == goal] for goal in sorted({run["goal"] for run in runs})}
    summary = []
    for goal, group in (groups | {"all": runs}).items():
        means = [geometric_mean(run[key] for run in group) for key in ratios]
        worst = min(group, key=lambda run: run["ratio"])
        met = means[0] >= _LEAST_MEAN and worst["ratio"] >= _LEAST_RATIO
        target = verdict(f"mean ≥ {_LEAST_MEAN}, least ≥ {_LEAST_RATIO}", met) if goal == "all" else ""
        cells = [*(f"{mean:.2f}" for mean in means), f"{worst['ratio']:.2f} ({worst['name']})", target]
        summary.append([goal, len(group), *cells])
    report.table("Geometric means", ["goal", "solves", *ratios.values(), "least speed-up", "target"], summary)


def main() -> int:
    options = parser(__doc__)
    problems.add_options(options)
    add_narrowing(options, limit=5)
    options.add_argument("--threads", type=int, default=2, help="beside one (default: 2)")
    options.add_argument("--epsilon", type=float, help="default: 0.002, or 0.02 with --quick")
    args = options.parse_args()
    if args.threads < 2:
        options.error(f"--threads is {args.threads}; it must be at least 2")
    args.epsilon = args.epsilon or (0.02 if args.quick else 0.002)
    report = Report("threads", args)
    if args.threads > len(cores()):
        report.say(f"{args.threads} threads share {len(cores())} cores here, so ignore the times.")
    runs = [_compare(report, name, queries, False, args) for name, queries in problems.chosen(report, args)]
    runs += [_compare(report, name, queries, True, args) for name, queries in _hard(args)]
    if not runs:
        options.error("no input is left to run")
    report.data |= {"limit": args.limit, "threads": args.threads, "runs": runs}
    if compared := [run for run in runs if run["status"] == "solved"]:
        _tables(report, compared, args.threads)
    report.say(f"Left out, as under {duration(_FLOOR_SECONDS)}: {sum(run['status'] == 'short' for run in runs)}.")
    if unsolved := [run["name"] for run in runs if run["status"] in ("time-out", "refused")]:
        report.say(f"Left out, with no answer in {duration(args.limit)}: {', '.join(unsolved)}.")
    return report.finish()


if __name__ == "__main__":
    sys.exit(main())
