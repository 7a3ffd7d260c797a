"""What each exact solver is worth, and what a second thread gains.

    python -m benchmarks.engine solvers --folder my-models my-dnf-files --match grid chain

solvers  Each input is solved with all solvers, and again without each one that solved a core of it. "list" stands for
         solving a graph as its lists of proofs, and "merge" for solving it without its equal lemmas. A run without a
         solver is stopped at four times the full time plus 50 ms. A solver is needed if some input takes at least 3
         times as long without it, and over 10 ms. The values with and without it must agree.
threads  Each input that takes one thread over 0.1 s is solved on one and on two in turns. The gain is the median of
         five turns' ratios, since a shared machine changes its pace. An input with no exact answer within the limit is
         sampled to epsilon=0.002 instead. Results must be equal to the last bit. Two copies of the solve at once, on
         one thread each, show the most that the machine has to give.

All queries of an input are solved together, with the default options, after reading, in a child process.
"""

import argparse
import math
import sys
from functools import partial
from statistics import geometric_mean
from typing import NamedTuple

from .contenders.engine import SOLVERS, on_threads, without
from .harness.children import cores, run_child
from .harness.output import Report, duration, significant, study
from .inputs import problems

_PATIENCE, _MARGIN_SECONDS = 4, 0.05
_NEEDED_SLOWDOWN, _NEEDED_SECONDS = 3, 0.01
_THREADS, _FLOOR_SECONDS, _EPSILON = 2, 0.1, 0.002


class Loss(NamedTuple):
    solver: str
    name: str
    won: bool
    full: float
    seconds: float
    finished: bool

    @property
    def slowdown(self) -> float:
        return self.seconds / self.full

    @property
    def counts(self) -> bool:
        return self.slowdown >= _NEEDED_SLOWDOWN and self.seconds > _NEEDED_SECONDS

    def cells(self) -> list[str]:
        bound = "" if self.finished else "> "
        return [self.name, duration(self.full), bound + duration(self.seconds), f"{bound}{significant(self.slowdown)}×"]


def _losses(report: Report, name: str, queries: problems.Problems, limit: float) -> list[Loss] | None:
    """None if even all solvers together give no answer."""
    full = run_child(partial(without, None, queries, limit))
    report.check(full["status"] != "failed", f"{name}: {full.get('detail')}")
    if full["status"] != "solved":
        return None
    losses, patience = [], _PATIENCE * full["seconds"] + _MARGIN_SECONDS
    for solver in full["suspects"]:
        run = run_child(partial(without, solver, queries, patience))
        report.check(run["status"] != "failed", f"{name}, without {solver}: {run.get('detail')}")
        agree = all(math.isclose(value, full["values"][x], rel_tol=1e-10) for x, value in run.get("values", {}).items())
        report.check(agree, f"{name}: a value changes without {solver}")
        if run["status"] != "failed":
            seconds, finished = run.get("seconds", patience), run["status"] == "solved"
            losses.append(Loss(solver, name, solver in full["winners"], full["seconds"], seconds, finished))
    slowdowns = "".join(f", without {loss.solver} {loss.cells()[-1]}" for loss in losses)
    print(f"{name}: {duration(full['seconds'])}{slowdowns}", file=sys.stderr, flush=True)
    return losses


def _worth(solver: str, losses: list[Loss]) -> list[object]:
    own = [loss for loss in losses if loss.solver == solver]
    worst = max(own, key=lambda loss: (loss.counts, loss.slowdown), default=None)
    needed = sum(loss.counts for loss in own)
    cells = worst.cells() if worst else [""] * 4
    return [solver, sum(loss.won for loss in own), needed, *cells]


def solvers(report: Report, args: argparse.Namespace) -> None:
    by_input = {name: _losses(report, name, queries, args.limit) for name, queries in problems.chosen(report, args)}
    losses = [loss for own in by_input.values() for loss in own or ()]
    unsolved = [name for name, own in by_input.items() if own is None]
    headers = ["solver", "inputs won", "needed by", "most by", "with it", "without it", "slowdown"]
    title = f"What each solver is worth, on {len(by_input) - len(unsolved)} inputs"
    report.table(title, headers, (_worth(solver, losses) for solver in SOLVERS))
    if unsolved:
        report.say(f"Left out, with no exact answer in {duration(args.limit)}: {', '.join(unsolved)}.")


def threads(report: Report, args: argparse.Namespace) -> None:
    runs, floor = {}, 0 if args.quick else _FLOOR_SECONDS
    for name, queries in problems.chosen(report, args):
        for goal, options in ("exact", {}), ("sampled", {"epsilon": _EPSILON, "seed": args.seed}):
            facts = run_child(partial(on_threads, queries, options, _THREADS, floor, args.limit), cores()[-_THREADS:])
            report.check(facts["status"] != "failed", f"{name}: {facts.get('detail')}")
            if facts["status"] == "solved":
                report.check(facts["identical"], f"{name}: the result depends on the threads, or does not repeat")
                print(f"{name}: {duration(facts['seconds'])}, {facts['ratio']:.2f}×", file=sys.stderr)
                runs[f"{name}, {goal}"] = facts
            if facts["status"] not in ("time-out", "refused"):
                break
    rows = [
        [name, duration(run["seconds"]), duration(run["threaded"]), f"{run['ratio']:.2f}", f"{run['by_copies']:.2f}"]
        for name, run in runs.items()
    ]
    if runs:
        means = (f"{geometric_mean(run[key] for run in runs.values()):.2f}" for key in ("ratio", "by_copies"))
        rows.append(["geometric mean", "", "", *means])
    report.table(f"On {len(cores())} cores", ["input", "one thread", "two", "gain", "two copies gain"], rows)


if __name__ == "__main__":
    sys.exit(study("engine", __doc__, [solvers, threads]))
