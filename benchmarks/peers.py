"""Time proofunion beside d4, Ganak, tididi, PySDD and ProbLog, and check every value. Needs the `bench` extra.

    python -m benchmarks.peers
    python -m benchmarks.peers --folder my-dnf-files --solvers auto d4 ganak
    python -m benchmarks.peers --reuse build/bench/peers.json --out build/again

Each run is the first call in a child process on one core, timed from Python lists to the answer; runs under 2 s are
the best of three. contenders/lists.py says how each solver is called. A time-out counts as the time limit, and a crash
is left out of the ratios. A peer's wrong answer is marked, and counts at the time it took; one of ours ends in exit
status 1.
"""

import argparse
import hashlib
import json
import marshal
import math
import sys
from collections.abc import Container
from dataclasses import asdict
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from .contenders.lists import METHODS, OURS, PEERS, SOLVERS, measure
from .harness.children import Run
from .harness.output import (
    COLOURS,
    MARKERS,
    Report,
    Row,
    add_narrowing,
    duration,
    is_chosen,
    mebibytes,
    parser,
    significant,
)
from .inputs import families, folders
from .inputs.families import Instance
from .references.sampling import sampled_range

CHOICES = ("auto", *METHODS, *PEERS)
_OUR_ERROR, _PEER_ERROR, _USEFUL_ERROR = 1e-12, 1e-9, 0.01  # relative
_NOTICEABLE = 0.01  # seconds


class Case(NamedTuple):
    name: str
    proofs: int
    digest: str
    runs: dict[str, Run]
    reference: float | None
    checked_by: str

    def fastest(self, solvers: Container[str]) -> float:
        timed = (run for name, run in self.runs.items() if name in solvers and run.status != "failed")
        return min((run.seconds for run in timed), default=math.nan)

    def speed_up(self) -> float:
        return self.fastest(PEERS) / self.fastest(["auto"])

    def is_wrong(self, solver: str) -> bool:
        run = self.runs[solver]
        return run.solved and self.reference is not None and not _agrees(solver, run.value, self.reference)


def _agrees(solver: str, value: float, reference: float) -> bool:
    if solver in OURS:
        return math.isclose(value, reference, rel_tol=_OUR_ERROR)
    rounding = min(SOLVERS[solver].resolution, _USEFUL_ERROR * reference)
    return math.isclose(value, reference, rel_tol=_PEER_ERROR, abs_tol=rounding)


def _reference(runs: dict[str, Run], instance: Instance, seed: int) -> tuple[float | None, str]:
    """Where no value is given: ours, if a peer confirms it, or else if none disputes it and sampling agrees."""
    value = next((run.value for name, run in runs.items() if name in OURS and run.solved), None)
    if value is None:
        return None, "nothing"
    peers = {name: run.value for name, run in runs.items() if name in PEERS and run.solved}
    if confirming := [name for name in peers if _agrees(name, peers[name], value)]:
        return value, min(confirming, key=lambda name: PEERS[name].resolution)
    for name, theirs in peers.items():
        if not math.isclose(theirs, value, rel_tol=_PEER_ERROR, abs_tol=PEERS[name].resolution):
            return theirs, name
    low, high = sampled_range(instance, seed)
    return min(max(value, low), high), f"sampling ±{(high - low) / (high + low):.1%}"


def _study(name: str, instance: Instance, expected: float | None, earlier: Row, args: argparse.Namespace) -> Case:
    digest = hashlib.sha256(marshal.dumps(instance, 2)).hexdigest()[:16]  # version 2 ignores which objects are shared
    reused = earlier.get(digest, {})
    runs = {}
    for solver in args.solvers:
        if solver in PEERS and solver in reused:
            runs[solver] = Run(**reused[solver] | {"reused": True})
        else:
            runs[solver] = measure(solver, instance, args.limit, repeat=not args.quick)
    print(f"{name}:", ", ".join(f"{solver} {run}" for solver, run in runs.items()), file=sys.stderr)
    reference = _reference(runs, instance, args.seed) if expected is None else (expected, "expected.json")
    return Case(name, len(instance[0]), digest, runs, *reference)


def _earlier_runs(report: Report, path: Path | None, limit: float) -> Row:
    if path is None:
        return {}
    earlier = json.loads(path.read_text())
    if (earlier.get("study"), earlier.get("version"), earlier.get("limit")) != ("peers", report.data["version"], limit):
        raise SystemExit(f"{path} is not from this study with a limit of {limit:g} s")
    hardware = report.data["peers_machine"] = earlier.get("peers_machine", earlier["machine"])
    report.say(f"Runs marked * were measured earlier, on {hardware['processor']}, and are reused from {path.name}.")
    return {case["digest"]: case["runs"] for case in earlier["cases"]}


def _check(report: Report, case: Case, quick: bool) -> None:
    for solver, run in case.runs.items():
        wrong = f"{case.name}: {solver} gives {run.value!r}, against {case.reference!r} by {case.checked_by}"
        failed = f"{case.name}: {solver} gives no answer ({run.status}) {run.detail}"
        if solver in OURS:
            report.check(not case.is_wrong(solver), wrong)
            report.check(run.solved if quick and solver == "auto" else run.status != "failed", failed)
        elif case.is_wrong(solver) or run.status == "failed":
            report.say(wrong if run.solved else failed)


def _tables(report: Report, cases: list[Case], solvers: list[str]) -> None:
    def times(case: Case) -> list[object]:
        cells = [f"{case.runs[name]}{' (wrong)' * case.is_wrong(name)}" for name in solvers]
        at_least = "" if any(run.solved for name, run in case.runs.items() if name in PEERS) else "> "
        ratio = "" if math.isnan(case.speed_up()) else at_least + significant(case.speed_up())
        return [case.name, f"{case.proofs:,}", *cells, ratio, case.checked_by]

    def peaks(case: Case) -> list[object]:
        return [case.name, *(mebibytes(run.peak) if run.peak else "" for run in case.runs.values())]

    labels = [SOLVERS[name].label for name in solvers]
    report.table("Time", ["problem", "proofs", *labels, "fastest peer / ours", "checked by"], map(times, cases))
    report.table("Peak memory, with the interpreter and the input", ["problem", *labels], map(peaks, cases))
    totals: list[list[object]] = [
        ["solved", *(sum(case.runs[name].solved and not case.is_wrong(name) for case in cases) for name in solvers)],
        ["wrong", *(sum(case.is_wrong(name) for case in cases) for name in solvers)],
        ["geometric mean", *(duration(geometric_mean(case.runs[name].seconds for case in cases)) for name in solvers)],
    ]
    report.table(f"All {len(cases)} problems", ["", *labels], totals)


def _summary(report: Report, cases: list[Case], solvers: list[str]) -> None:
    largest = max(cases, key=lambda case: case.runs["auto"].peak)
    report.say(f"Our greatest peak memory: {mebibytes(largest.runs['auto'].peak)}, on {largest.name}.")
    if compared := [case for case in cases if not math.isnan(case.speed_up())]:
        mean = report.data["speed_up"] = geometric_mean(map(Case.speed_up, compared))
        worst, losses = min(compared, key=Case.speed_up), [case.name for case in cases if case.speed_up() < 1]
        report.say(
            f"Fastest peer / ours: {significant(mean)} in the geometric mean, and least on {worst.name}, "
            f"{significant(worst.speed_up())}. We are slower on: {', '.join(losses) or 'none'}."
        )
    slow = [case for case in cases if case.runs["auto"].seconds > _NOTICEABLE]
    if slow and set(METHODS) & set(solvers):
        ratio, name = max((case.runs["auto"].seconds / case.fastest(METHODS), case.name) for case in slow)
        report.say(f"auto / our best single method, where auto takes over 10 ms: at most {ratio:.2f}, on {name}.")


def _draw(report: Report, cases: list[Case], solvers: list[str], limit: float) -> None:
    """The headline, and a figure with every problem."""
    shown = [name for name in solvers if name not in METHODS]
    styles = dict(zip(("auto", *PEERS), zip(COLOURS, MARKERS, strict=False), strict=False))
    with report.figure(7.5, 4) as figure:
        axes = figure.subplots()
        for name in shown:
            times = sorted(c.runs[name].seconds for c in cases if c.runs[name].solved and not c.is_wrong(name))
            steps = [*times[:1], *times, limit], [*range(len(times) + 1), len(times)][: len(times) + 1 + bool(times)]
            label, width = f"{SOLVERS[name].label}: {len(times)}", 3 if name == "auto" else 1.5
            axes.step(*steps, where="post", color=styles[name][0], linewidth=width, label=label)
        axes.set(xscale="log", xlim=(None, limit), ylim=(0, len(cases) * 1.03), ylabel="problems solved exactly")
        axes.set(xlabel="time allowed for each problem, on one core", title=f"Solved in time, of {len(cases)} problems")
        axes.xaxis.set_major_formatter(lambda seconds, _: duration(seconds))
        axes.yaxis.get_major_locator().set_params(integer=True)
        axes.legend(title=f"within {duration(limit)}", loc="upper left", bbox_to_anchor=(1, 1), alignment="left")
    with report.figure(8, 1.5 + 0.22 * len(cases), "-by-problem") as figure:
        axes = figure.subplots()
        for name in shown:
            rows = [row for row, case in enumerate(cases) if case.runs[name].solved and not case.is_wrong(name)]
            times, (colour, marker) = [cases[row].runs[name].seconds for row in rows], styles[name]
            axes.plot(times, rows, marker, color=colour, markersize=6, label=SOLVERS[name].label)
        axes.set_yticks(range(len(cases)), [case.name for case in cases])
        axes.set(xscale="log", xlim=(None, limit * 1.2), ylim=(len(cases) - 0.5, -0.5))
        axes.set_xlabel(f"time on one core (no mark: no right answer within {duration(limit)})")
        axes.xaxis.set_major_formatter(lambda seconds, _: duration(seconds))
        figure.legend(loc="outside upper center", ncols=len(shown))


def main() -> int:
    options = parser(__doc__)
    options.add_argument("--folder", type=Path, metavar="DIR", help=folders.HELP)
    options.add_argument("--losses", action="store_true", help="the problems that suit the peers best, instead")
    add_narrowing(options, limit=10)
    options.add_argument("--solvers", nargs="+", choices=CHOICES, default=CHOICES, help="default: all")
    options.add_argument("--reuse", type=Path, metavar="FILE.json", help="take the peers' runs from an earlier study")
    args = options.parse_args()

    report = Report("peers", args)
    if args.reuse and args.reuse.resolve() == (args.out / "peers.json").resolve():
        options.error("this run would overwrite the file that it reuses; give it another --out")
    earlier = _earlier_runs(report, args.reuse, args.limit)
    missing = [name for name in args.solvers if not find_spec(SOLVERS[name].module.partition(".")[0])]
    if missing:
        report.say(f"Skipped, not installed: {', '.join(missing)}. The `bench` extra has them.")
    args.solvers = [name for name in CHOICES if name in args.solvers and name not in missing]
    usual = families.small_suite if args.quick else families.suite
    generated = partial(families.losing_suite, size=40 if args.quick else 400) if args.losses else usual
    suite, expected = folders.load(args.folder) if args.folder else (generated(args.seed), {})
    names = [name for name in suite if is_chosen(name, args)]
    if not names or not args.solvers:
        options.error("no problem or no solver is left to run")

    cases = []
    report.data |= {"limit": args.limit, "cases": []}
    for name in names:
        case = _study(name, suite[name](), expected.get(name), earlier, args)
        cases.append(case)
        _check(report, case, args.quick)
        report.data["cases"].append(case._asdict() | {"runs": {key: asdict(run) for key, run in case.runs.items()}})
        report.save()  # so that --reuse can take up an interrupted study
    _tables(report, cases, args.solvers)
    if "auto" in args.solvers:
        _summary(report, cases, args.solvers)
        _draw(report, cases, args.solvers, args.limit)
    return report.finish()


if __name__ == "__main__":
    sys.exit(main())
