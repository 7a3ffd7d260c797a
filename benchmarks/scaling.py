"""Time and memory of each of our methods against the number of proofs, and their growth up to a million proofs.

    python -m benchmarks.scaling
    python -m benchmarks.scaling --only growth

Runs are in child processes on one core. A method drops out of a family at its first time-out or refusal. Memory is
what the solve adds to the resident size of a process that already holds the input.
"""

import argparse
import math
import sys
from collections.abc import Callable
from dataclasses import asdict
from typing import NamedTuple

from .contenders.lists import OURS, SAMPLING_EPSILON, measure
from .harness.children import Run
from .harness.output import COLOURS, MARKERS, Report, duration, mebibytes, parser
from .inputs import families
from .inputs.families import Instance
from .references import recurrences
from .references.sampling import sampled_range

Curves = dict[int, dict[str, Run]]  # by the number of proofs and the method

_LIMIT, _GROWTH_LIMIT = 10.0, 120.0
_LEAST_BYTES = 2**16  # less than this is lost in the allocator's slack


class Family(NamedTuple):
    generate: Callable[[int, int], Instance]
    sizes: tuple[int, ...] = ()
    exact: Callable[[Instance, int], float] | None = None


_FEW = (4, 8, 12, 16, 20, 24, 28)
FAMILIES = {
    "chain": Family(families.chain, (*_FEW, 100, 1_000, 10_000, 100_000), recurrences.window),
    "random overlap, 4 events a proof": Family(
        lambda proofs, seed: families.random_overlap(proofs, max(8, proofs), 4, seed), (*_FEW, 40, 50, 60, 80, 100, 300)
    ),
    "random overlap, 20 events a proof": Family(families.wide, (*_FEW, 40, 100, 300)),
}
GROWING = {
    "chain": Family(families.chain, exact=recurrences.window),
    "independent": Family(families.independent, exact=recurrences.window),
    "hierarchical join": Family(families.star_join, exact=recurrences.star_join),
}


def _check(report: Report, place: str, runs: dict[str, Run], family: Family, instance: Instance, seed: int) -> None:
    """Against the family's recurrence; without one, against plain sampling and each other."""
    low, high = (family.exact(instance, seed),) * 2 if family.exact else sampled_range(instance, seed)
    for method, run in runs.items():
        report.check(run.status != "failed", f"{place}: {method} failed with {run.detail}")
        if run.solved:
            error = 2 * SAMPLING_EPSILON if method == "sample" else 1e-12
            holds = low * (1 - error) <= run.value <= high * (1 + error)
            report.check(holds, f"{place}: {method} gives {run.value!r}, outside [{low!r}, {high!r}]")
            if holds and method != "sample" and not family.exact:
                low = high = run.value


def _curves(report: Report, name: str, family: Family, args: argparse.Namespace) -> Curves:
    curves: Curves = {}
    methods = list(OURS)
    for size in family.sizes[1:3] if args.quick else family.sizes:
        instance = family.generate(size, args.seed)
        runs = curves[size] = {method: measure(method, instance, _LIMIT, warm=True) for method in methods}
        _check(report, f"{name}, {size} proofs", runs, family, instance, args.seed)
        methods = [method for method in methods if runs[method].solved]

    def cell(run: Run | None) -> str:
        return "" if run is None else f"{run}, {run.added / 2**20:.1f} MiB" if run.solved else str(run)

    rows = ([f"{size:,}", *(cell(runs.get(method)) for method in OURS)] for size, runs in curves.items())
    report.table(f"{name} (sample: epsilon {SAMPLING_EPSILON}; the others are exact)", ["proofs", *OURS], rows)
    report.data.setdefault("curves", {})[name] = [
        {"proofs": size, "method": method, **asdict(run)} for size in curves for method, run in curves[size].items()
    ]
    return curves


def _draw(report: Report, studied: dict[str, Curves]) -> None:
    with report.figure(11, 6.5) as figure:
        panels = figure.subplots(2, len(studied), sharex="col", sharey="row")
        for (name, curves), (time, memory) in zip(studied.items(), panels.T, strict=True):
            for method, colour, marker in zip(OURS, COLOURS, MARKERS, strict=False):
                solved = {size: runs[method] for size, runs in curves.items() if method in runs and runs[method].solved}
                style = {"color": colour, "marker": marker, "linewidth": 3 if method == "auto" else 1.2}
                label = f"sample (not exact: ε = {SAMPLING_EPSILON})" if method == "sample" else method
                style |= {"linestyle": ":" if method == "sample" else "-", "label": label}
                time.loglog(list(solved), [run.seconds for run in solved.values()], **style)
                memory.loglog(list(solved), [max(run.added, _LEAST_BYTES) / 2**20 for run in solved.values()], **style)
            time.set_title(name)
            memory.set_xlabel("proofs")
            memory.xaxis.set_major_formatter("{x:,.0f}")
        panels[0, 0].set_ylabel(f"time on one core (limit {duration(_LIMIT)})")
        panels[0, 0].yaxis.set_major_formatter(lambda seconds, _: duration(seconds))
        panels[1, 0].set_ylabel("memory added, MiB (floor: 1/16)")
        panels[1, 0].yaxis.set_major_formatter("{x:g}")
        figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=len(OURS))


def _growth(report: Report, args: argparse.Namespace) -> None:
    sizes = (300, 3_000) if args.quick else (100_000, 1_000_000)
    rows = []
    for name, family in GROWING.items():
        runs = []
        for size in sizes:
            instance = family.generate(size, args.seed)
            run = measure("auto", instance, _GROWTH_LIMIT, repeat=not args.quick)
            _check(report, f"{name}, {size} proofs", {"auto": run}, family, instance, args.seed)
            report.check(run.solved, f"{name}, {size} proofs: no answer ({run.status})")
            report.data.setdefault("growth", []).append({"family": name, "proofs": size, **asdict(run)})
            runs.append(run)
        small, large = runs
        times = [small, large, f"{large.seconds / small.seconds:.1f}"]
        memory = [mebibytes(small.added), mebibytes(large.added), f"{large.added / (small.added or math.nan):.1f}"]
        rows.append([name, *times, *memory, mebibytes(large.peak)])
    headers = [header for what in ("time", "memory") for header in (*(f"{what}, {n:,}" for n in sizes), "growth")]
    report.table("Ten times the proofs, with method auto", ["family", *headers, "peak of the process"], rows)


def main() -> int:
    options = parser(__doc__)
    options.add_argument("--only", choices=("curves", "growth"), help="default: both")
    args = options.parse_args()
    report = Report("scaling" if args.only is None else f"scaling-{args.only}", args)
    if args.only != "growth":
        _draw(report, {name: _curves(report, name, family, args) for name, family in FAMILIES.items()})
    if args.only != "curves":
        _growth(report, args)
    return report.finish()


if __name__ == "__main__":
    sys.exit(main())
