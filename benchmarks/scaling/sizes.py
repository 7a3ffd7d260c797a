"""Time and memory against the size of the input."""

import argparse
import math
import random
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import proofunion as pu

from ..contenders.graphs import built_and_solved
from ..contenders.lists import OURS, SAMPLING_EPSILON, measure
from ..harness.children import Run, run_child
from ..harness.output import COLOURS, MARKERS, Report, duration, is_chosen, mebibytes
from ..harness.turns import clock
from ..inputs import families, graph_families, programs
from ..inputs.families import Instance
from ..references import recurrences
from ..references.sampling import sampled_range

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
    for size in family.sizes[1:2] if args.quick else family.sizes:
        instance = family.generate(size, args.seed)
        runs = curves[size] = {method: measure(method, instance, _LIMIT, warm=True) for method in methods}
        _check(report, f"{name}, {size} proofs", runs, family, instance, args.seed)
        methods = [method for method in methods if runs[method].solved]

    def cell(run: Run | None) -> str:
        return "" if run is None else f"{run}, {run.added / 2**20:.1f} MiB" if run.solved else str(run)

    rows = ([f"{size:,}", *(cell(runs.get(method)) for method in OURS)] for size, runs in curves.items())
    report.table(f"{name} (sample: epsilon {SAMPLING_EPSILON}; the others are exact)", ["proofs", *OURS], rows)
    return curves


def _draw(report: Report, studied: dict[str, Curves]) -> None:
    with report.figure(11, 6.5) as figure:
        panels = figure.subplots(2, len(studied), sharex="col", sharey="row", squeeze=False)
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


def curves(report: Report, args: argparse.Namespace) -> None:
    chosen = list(FAMILIES.items())[: 1 if args.quick else None]
    _draw(report, {name: _curves(report, name, family, args) for name, family in chosen})


def _list_run(report: Report, name: str, size: int, seed: int) -> Run:
    instance = GROWING[name].generate(size, seed)
    run = measure("auto", instance, _GROWTH_LIMIT, repeat=False)
    _check(report, f"{name}, {size} proofs", {"auto": run}, GROWING[name], instance, seed)
    return run


def _graph_run(family: Callable[[int, int], graph_families.Model], size: int, seed: int) -> Run:
    return Run.within(_GROWTH_LIMIT, run_child(partial(built_and_solved, family, size, seed)))


def growth(report: Report, args: argparse.Namespace) -> None:
    jobs: dict[str, Callable[[int, int], Run]] = {f"list: {name}": partial(_list_run, report, name) for name in GROWING}
    jobs |= {f"graph: {family.__name__}": partial(_graph_run, family) for family in graph_families.GROWING}
    sizes, rows = (300,) if args.quick else (100_000, 1_000_000), []
    for name in (name for name in jobs if is_chosen(name, args)):
        runs = [jobs[name](size, args.seed) for size in sizes]
        small, large = runs[0], runs[-1]
        report.check(small.solved and large.solved, f"{name}: no answer {small.detail or large.detail}")
        memory = mebibytes(large.added), f"{large.added / (small.added or math.nan):.1f}"
        rows.append([name, large, f"{large.seconds / small.seconds:.1f}", *memory])
    report.table(f"From {sizes[0]:,} to {sizes[-1]:,}", ["family", "time", "growth", "memory", "growth"], rows)


def tree_of_facts(count: int, rng: random.Random) -> programs.Program:
    """Whether the root of a random tree reaches one of its leaves."""
    parents = [rng.randrange(max(0, node - 1000), node) for node in range(1, count + 1)]
    missed = [1.0] * (count + 1)
    leaves = set(range(count + 1)).difference(parents)
    for node, parent in reversed(list(enumerate(parents, 1))):
        missed[parent] *= 1 - 0.6 * (1 if node in leaves else 1 - missed[node])
    lines = [f"0.6::{'tip' if node in leaves else 'arc'}(n{parent},n{node})." for node, parent in enumerate(parents, 1)]
    rules = ["ends(X) :- tip(X,_).", "ends(X) :- arc(X,Y), ends(Y).", "query(ends(n0))."]
    return programs.Program(lines + rules, {"ends(n0)": 1 - missed[0]})


def facts(report: Report, args: argparse.Namespace) -> None:
    if not report.has("clingo"):
        return
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for count in (100,) if args.quick else (10**4, 10**5, 10**6):
            program = tree_of_facts(count, random.Random(args.seed))
            (path := Path(folder, "tree.lp")).write_text(program.text)
            seconds, problems = clock(partial(pu.read, path, time_limit=300))
            for query, value in (program.values or {}).items():
                report.check(math.isclose(problems[query].solve().value, value), f"{count} facts: a wrong value")
            rows.append([f"{count:,}", duration(seconds)])
    report.table("Reading through clingo", ["facts", "time"], rows)
