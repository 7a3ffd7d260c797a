"""Whole commands beside ProbLog's, in processor time with all their threads and children."""

import argparse
import math
import os
import random
import resource
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import proofunion as pu

from ..harness.output import Report, duration, is_chosen, significant
from ..inputs import problems, programs, smokers

_OUR_PATIENCE = 300.0  # seconds
PARCELS = """
0.3::jam(P) :- between(1,{0},P).
0.1::lost(P) :- between(1,{0},P).
late(P) :- jam(P); lost(P).
evidence(late(P)) :- between(1,{0},P).
query(jam(_)).
"""


def noisy_or(causes: int, faults: int, count: int, rng: random.Random) -> tuple[str, str]:
    """A model in which any cause may bring about any fault, and examples that observe them all."""
    strengths = [[rng.random() ** 4 for _ in range(causes)] for _ in range(faults)]
    rules = [f"t(0.3)::fault({f}) :- cause({c})." for f in range(faults) for c in range(causes)]
    examples = []
    for _ in range(count):
        present = [rng.random() < 0.25 for _ in range(causes)]
        spared = [0.95 * math.prod(1 - s for s, x in zip(row, present, strict=True) if x) for row in strengths]
        seen = {"cause": present, "fault": [rng.random() > chance for chance in spared]}
        examples.append("".join(f"evidence({k}({i}),{x}).\n".lower() for k in seen for i, x in enumerate(seen[k])))
    return "\n".join(["0.25::cause(_).", "t(0.1,F)::fault(F).", *rules]), "-----\n".join(examples)


class Command(NamedTuple):
    seconds: float  # of processor time
    printed: str | None  # None if it was stopped, which makes the time a lower bound


def _run(report: Report, words: list[str], limit: float, folder: str | None = None) -> Command:
    """Runs `python -m WORDS`."""
    command, before = [sys.executable, "-m", *words], sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=folder, start_new_session=True) as child:
        try:
            printed = child.communicate(timeout=limit)[0]
            report.check(child.returncode == 0, f"{' '.join(words)} failed")
        except subprocess.TimeoutExpired:
            return Command(limit, None)  # the time of a solver that it has started would be lost
        finally:
            with suppress(ProcessLookupError, PermissionError):  # ProbLog's MaxSAT solver is a process of its own
                os.killpg(child.pid, signal.SIGKILL)
    return Command(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, printed)


def _table(report: Report, title: str, runs: dict[str, tuple[Command, Command]]) -> None:
    rows = []
    for name, (ours, theirs) in runs.items():
        report.check(ours.printed is not None, f"{name}: no answer")
        bound, ratio = "> " * (theirs.printed is None), significant(theirs.seconds / ours.seconds)
        rows.append([name, duration(ours.seconds), bound + duration(theirs.seconds), bound + ratio])
    report.table(title, ["", "proofunion", "ProbLog", "ratio"], rows)


def commands(report: Report, args: argparse.Namespace) -> None:
    if not report.has("problog"):
        return
    runs = {}
    with tempfile.TemporaryDirectory() as scratch:
        for name, program in programs.suite(args.seed, args.quick).items():
            Path(scratch, f"{name}.pl").write_text(program.text)
        for path in (path for folder in args.folder or [Path(scratch)] for path in problems.files(folder).values()):
            if path.suffix != ".pl" or not is_chosen(path.stem, args):
                continue
            ours = _run(report, ["proofunion", "solve", str(path)], _OUR_PATIENCE)
            theirs = _run(report, ["problog", str(path)], args.limit)
            runs[path.stem], results = (ours, theirs), pu.solve_many(pu.read(path)) if theirs.printed else {}
            for query, _, value in (line.strip().rpartition(":") for line in (theirs.printed or "").splitlines()):
                found = results[query].value if query in results else math.nan
                report.check(math.isclose(found, float(value), rel_tol=1e-6, abs_tol=1e-9), f"{path.stem}: {query}")
    _table(report, "From the file to the answers", runs)
    for kind, is_slow in ("over a second", True), ("less", False):
        if ratios := [b.seconds / a.seconds for a, b in runs.values() if (b.seconds > 1) == is_slow]:
            mean = significant(geometric_mean(ratios))
            report.say(f"On the {len(ratios)} that take ProbLog {kind}, the geometric mean is at least {mean}.")


def tasks(report: Report, args: argparse.Namespace) -> None:
    if not report.has("problog"):
        return
    causes, examples, parcels, worlds = (2, 5, 3, 10) if args.quick else (15, 1000, 500, 10_000)
    model = smokers.program(smokers.friends(3 if args.quick else 8, args.seed)).replace("t(0.5)", "0.3")
    files = dict(zip(("faults.pl", "faults.ev"), noisy_or(causes, 4, examples, random.Random(args.seed)), strict=True))
    files |= {"parcels.pl": PARCELS.format(parcels), "smokers.pl": f"{model} evidence(asthma(0)). query(smokes(_))."}
    pairs = {f"learning from {examples:,} examples": ("proofunion fit", "problog lfi", "faults.pl faults.ev")}
    pairs[f"mpe, {parcels} parcels"] = "proofunion.problog", "problog", "mpe parcels.pl"
    pairs[f"sample, {worlds:,} worlds"] = "proofunion.problog", "problog", f"sample -N {worlds} smokers.pl"
    runs = {}
    with tempfile.TemporaryDirectory() as scratch:
        for name, text in files.items():
            Path(scratch, name).write_text(text)
        for task, (ours, theirs, rest) in pairs.items():
            first = _run(report, f"{ours} {rest}".split(), _OUR_PATIENCE, scratch)
            runs[task] = first, _run(report, f"{theirs} {rest}".split(), args.limit, scratch)
    _table(report, "Whole commands", runs)
