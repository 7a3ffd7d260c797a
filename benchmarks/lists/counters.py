"""Times us beside general counters, and checks every value."""

import argparse
import math
import sys
from collections.abc import Container
from statistics import geometric_mean
from typing import NamedTuple

from ..contenders.lists import OURS, PEERS, SOLVERS, measure
from ..harness.children import Run
from ..harness.output import COLOURS, Report, duration, is_chosen, mebibytes, significant
from ..inputs import families, folders
from ..inputs.families import Instance
from ..references.sampling import sampled_range

_OUR_ERROR, _PEER_ERROR, _USEFUL_ERROR = 1e-12, 1e-9, 0.01  # relative


class Case(NamedTuple):
    name: str
    proofs: int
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


def _check(report: Report, case: Case, quick: bool) -> None:
    for solver, run in case.runs.items():
        wrong = f"{case.name}: {solver} gives {run.value!r}, against {case.reference!r} by {case.checked_by}"
        failed = f"{case.name}: {solver} gives no answer ({run.status}) {run.detail}"
        if solver in OURS:
            report.check(not case.is_wrong(solver), wrong)
            report.check(run.solved if quick and solver == "auto" else run.status != "failed", failed)
        elif case.is_wrong(solver) or run.status == "failed":
            report.say(wrong if run.solved else failed)


def _table(report: Report, title: str, cases: list[Case], solvers: list[str]) -> None:
    def row(case: Case) -> list[object]:
        cells = [f"{case.runs[name]}{' (wrong)' * case.is_wrong(name)}" for name in solvers]
        at_least = "" if any(run.solved for name, run in case.runs.items() if name in PEERS) else "> "
        ratio = "" if math.isnan(case.speed_up()) else at_least + significant(case.speed_up())
        return [case.name, f"{case.proofs:,}", *cells, ratio, mebibytes(case.runs["auto"].peak), case.checked_by]

    labels = [SOLVERS[name].label for name in solvers]
    headers = ["problem", "proofs", *labels, "fastest peer / ours", "our peak", "checked by"]
    report.table(title, headers, map(row, cases))
    if ratios := [case.speed_up() for case in cases if not math.isnan(case.speed_up())]:
        mean, least = significant(geometric_mean(ratios)), significant(min(ratios))
        report.say(f"The fastest peer's time over ours is {mean} in the geometric mean, and {least} at least.")


def _draw(report: Report, cases: list[Case], limit: float) -> None:
    with report.figure(7.5, 4) as figure:
        axes = figure.subplots()
        for name, colour in zip(cases[0].runs, COLOURS, strict=False):
            times = sorted(c.runs[name].seconds for c in cases if c.runs[name].solved and not c.is_wrong(name))
            steps = [*times[:1], *times, limit], [*range(len(times) + 1), len(times)][: len(times) + 1 + bool(times)]
            label, width = f"{SOLVERS[name].label}: {len(times)}", 3 if name == "auto" else 1.5
            axes.step(*steps, where="post", color=colour, linewidth=width, label=label)
        axes.set(xscale="log", xlim=(None, limit), ylim=(0, len(cases) * 1.03), ylabel="problems solved exactly")
        axes.set(xlabel="time allowed for each problem, on one core", title=f"Solved in time, of {len(cases)} problems")
        axes.xaxis.set_major_formatter(lambda seconds, _: duration(seconds))
        axes.yaxis.get_major_locator().set_params(integer=True)
        axes.legend(title=f"within {duration(limit)}", loc="upper left", bbox_to_anchor=(1, 1), alignment="left")


def _race(
    report: Report, title: str, suite: families.Suite, expected: dict[str, float], args: argparse.Namespace
) -> list[Case]:
    peers = [name for name, peer in PEERS.items() if not args.ours and report.has(peer.module.partition(".")[0])]
    cases = []
    for name in (name for name in suite if is_chosen(name, args)):
        instance = suite[name]()
        runs = {solver: measure(solver, instance, args.limit, repeat=not args.quick) for solver in ["auto", *peers]}
        print(f"{name}:", ", ".join(f"{solver} {run}" for solver, run in runs.items()), file=sys.stderr)
        reference = (expected[name], "expected.json") if name in expected else _reference(runs, instance, args.seed)
        cases.append(Case(name, len(instance[0]), runs, *reference))
        _check(report, cases[-1], args.quick)
    _table(report, title, cases, ["auto", *peers])
    return cases


def counters(report: Report, args: argparse.Namespace) -> None:
    generated = (families.small_suite if args.quick else families.suite)(args.seed)
    suite, expected = folders.load(args.folder) if args.folder else (generated, {})
    if cases := _race(report, "Lists", suite, expected, args):
        _draw(report, cases, args.limit)


def losses(report: Report, args: argparse.Namespace) -> None:
    suite = families.losing_suite(args.seed, size=20 if args.quick else 400)
    _race(report, "The peers' best kinds", dict(list(suite.items())[: 1 if args.quick else None]), {}, args)
