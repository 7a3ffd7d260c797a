"""The error of the reasoners' shortcuts against the exact union, as the proofs and their overlap grow."""

import argparse
import math
from collections.abc import Callable
from statistics import fmean
from typing import NamedTuple

import proofunion as pu

from ..harness.output import COLOURS, MARKERS, Report
from ..inputs import families
from ..inputs.families import Instance
from ..references import recurrences
from ..references.sampling import sampled_range

SHORTCUTS = ("gk-fold", "gk-pairs", "cumulation", "noisy-or", "max")
Errors = dict[int, dict[str, float]]  # by the swept parameter and the shortcut

_PROBLEMS = 5
_PROOFS = (3, 10, 30, 100, 300, 1_000, 3_000)


class Sweep(NamedTuple):
    title: str
    parameter: str
    values: tuple[int, ...]
    generate: Callable[[int, int], Instance]
    is_chain: bool = False


SWEEPS = (
    Sweep("Chain: 3 events a proof, 1 shared with the next", "proofs", _PROOFS, families.chain, is_chain=True),
    Sweep(
        "Random overlap: 5 of 20 events a proof",
        "proofs",
        _PROOFS,
        lambda proofs, seed: families.random_overlap(proofs, 20, 5, seed),
    ),
    Sweep(
        "Chain: 300 proofs of 8 events",
        "events shared with the next proof",
        tuple(range(8)),
        lambda shared, seed: families.window(300, seed, width=8, shared=shared),
        is_chain=True,
    ),
    Sweep(
        "Random overlap: 30 proofs of 4 events",
        "mean uses of an event",
        (1, 2, 3, 4, 6, 8, 10, 12),
        lambda uses, seed: families.random_overlap(30, 120 // uses, 4, seed),
    ),
)


def _compare(report: Report, sweep: Sweep, value: int, seed: int) -> dict[str, float]:
    proofs, p = instance = sweep.generate(value, seed)
    if sweep.is_chain:
        position = {event: index for index, event in enumerate(families.event_names(len(p), seed))}
        proofs.sort(key=lambda proof: min(position[event] for event in proof))
    comparison = pu.compare(proofs, p, seed=seed)
    exact, estimates, place = comparison.exact, comparison.estimates, f"{sweep.title}, at {value} with seed {seed}"

    low, high = (recurrences.window(instance, seed),) * 2 if sweep.is_chain else sampled_range(instance, seed)
    report.check(low * (1 - 1e-12) <= exact <= high * (1 + 1e-12), f"{place}: {exact!r} is outside [{low!r}, {high!r}]")
    availabilities = [math.prod(p[event] for event in proof) for proof in proofs]
    for name, plain in ("max", max(availabilities)), ("noisy-or", 1 - math.prod(1 - x for x in availabilities)):
        report.check(math.isclose(estimates[name], plain), f"{place}: {name} is {estimates[name]!r}, not {plain!r}")
    return {name: estimates[name] / exact - 1 for name in SHORTCUTS}


def _percent(error: float) -> str:
    return f"{round(100 * error, 2) + 0.0:+.2f} %"


def _sweep(report: Report, sweep: Sweep, args: argparse.Namespace) -> Errors:
    seeds = range(_PROBLEMS * args.seed, _PROBLEMS * args.seed + (1 if args.quick else _PROBLEMS))
    means: Errors = {}
    for value in sweep.values[:2] if args.quick else sweep.values:
        errors = [_compare(report, sweep, value, seed) for seed in seeds]
        means[value] = {name: fmean(error[name] for error in errors) for name in SHORTCUTS}
    rows = ([f"{value:,}", *map(_percent, errors.values())] for value, errors in means.items())
    report.table(sweep.title, [sweep.parameter, *SHORTCUTS], rows)
    return means


def _draw(report: Report, studied: list[Errors]) -> None:
    with report.figure(10, 7, "-errors") as figure:
        panels = figure.subplots(2, 2, sharey=True)
        for axes, sweep, errors in zip(panels.flat, SWEEPS, studied, strict=True):
            axes.axhline(0, color="black", linewidth=0.8)
            for name, colour, marker in zip(SHORTCUTS, COLOURS, MARKERS, strict=False):
                percent = [100 * error[name] for error in errors.values()]
                axes.plot(list(errors), percent, color=colour, marker=marker, linewidth=1.3, label=name)
            axes.set(title=sweep.title, xlabel=sweep.parameter, xscale="log" if sweep.values == _PROOFS else "linear")
            axes.set_yscale("symlog", linthresh=1, linscale=0.5)
            axes.xaxis.set_major_formatter("{x:,.0f}")
            axes.yaxis.set_major_formatter("{x:g} %")
        figure.supylabel("relative error (logarithmic beyond ±1 %)", fontsize=10)
        figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=len(SHORTCUTS))


def shortcuts(report: Report, args: argparse.Namespace) -> None:
    _draw(report, [_sweep(report, sweep, args) for sweep in SWEEPS])
