"""What each exact solver is worth: every input is solved with all of them, and again without each one that won.

    python -m benchmarks.solvers
    python -m benchmarks.solvers --folder my-models my-dnf-files --match grid chain

All queries of an input are solved together, with the default options, after reading, in a child process on one core.
Short solves are repeated, and the least time counts. A solver has won an input if it solved one of its cores; "list"
stands for solving a graph as its lists of proofs, and "merge" for solving it without its equal lemmas. A run without a
solver is stopped at four times the full time plus 50 ms, and its slowdown is then a lower bound. A solver is needed if
some input takes at least 3 times as long without it, and over 10 ms. The values with and without it must agree.
"""

import math
import sys
from functools import partial
from typing import NamedTuple

from .contenders.engine import SOLVERS, without
from .harness.children import run_child
from .harness.output import Report, add_narrowing, duration, parser, significant
from .inputs import problems

_PATIENCE, _MARGIN_SECONDS = 4, 0.05
_NEEDED_SLOWDOWN, _NEEDED_SECONDS = 3, 0.01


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
    return [solver, sum(loss.won for loss in own), needed, *cells, "needed" if needed else "only if a peer gets ahead"]


def main() -> int:
    options = parser(__doc__)
    problems.add_options(options)
    add_narrowing(options, limit=5)
    args = options.parse_args()
    report = Report("solvers", args)
    by_input = {name: _losses(report, name, queries, args.limit) for name, queries in problems.chosen(report, args)}
    if not by_input:
        options.error("no input is left to run")
    losses = [loss for own in by_input.values() for loss in own or ()]
    unsolved = [name for name, own in by_input.items() if own is None]
    report.data |= {"limit": args.limit, "unsolved": unsolved, "runs": [loss._asdict() for loss in losses]}
    rows = (
        [loss.solver, *loss.cells()] for solver in SOLVERS for loss in losses if loss.solver == solver and loss.counts
    )
    columns = ["with all", "without it", "slowdown"]
    report.table("Inputs that need a solver", ["solver", "input", *columns], rows)
    headers = ["solver", "inputs won", "needed by", "most by", *columns, "verdict"]
    title = f"What each solver is worth, on {len(by_input) - len(unsolved)} inputs"
    report.table(title, headers, (_worth(solver, losses) for solver in SOLVERS))
    if unsolved:
        report.say(f"Left out, with no exact answer in {duration(args.limit)}: {', '.join(unsolved)}.")
    return report.finish()


if __name__ == "__main__":
    sys.exit(main())
