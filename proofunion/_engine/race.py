"""Races the exact solvers on each core. No one of them wins everywhere, and only some can tell their cost in advance.

They take turns in growing slices of work, not of time, so that the same input always takes the same path.
"""

from __future__ import annotations

import math
from collections import Counter, deque

from .._base.native import kernel
from .._base.options import Method
from .._base.result import Record
from . import tuning
from .crew import Crew
from .entrant import Entrant, Standing
from .solvers import solvers_for


class Races:
    """The races on all the open cores of a reduction, smallest first."""

    def __init__(self, method: Method, reduction: kernel.Reduction, crew: Crew) -> None:
        self._method, self._reduction, self._crew = method, reduction, crew
        shapes = {core: reduction.shape(core) for core in reduction.open_cores()}
        self._waiting = deque(sorted(shapes.items(), key=lambda item: item[1]) if method != "sample" else ())
        self._live: deque[list[Entrant]] = deque()
        self._in_turn: Entrant | None = None  # the work of a turn that is cut short is reported too
        self._open = len(shapes)
        self._spent: dict[str, tuple[int, float]] = {}
        self._outcomes: dict[str, Counter[str]] = {}
        self.literals = sum(
            shape[2] * (1 if reduction.is_list(core) else tuning.LITERALS_PER_WIRE) for core, shape in shapes.items()
        )
        self.work = 0
        self.failure = ""
        crew.sources.append(self._offer)

    @property
    def won(self) -> bool:
        return self._open == 0

    @property
    def running(self) -> bool:
        return bool(self._live or self._waiting)

    def certain_cost(self) -> float | None:
        """The work that is left, if there is one race and all its solvers know theirs."""
        if self._waiting or len(self._live) != 1:
            return None
        costs = [entrant.counted.remaining for entrant in self._live[0] if not entrant.counted.outcome]
        return None if None in costs else min(cost or 0 for cost in costs)

    def run(self, work: float = math.inf) -> None:
        """Until all races are over, or would need more than this."""
        while self.running and self.work < work and self.step(work - self.work):
            pass

    def step(self, allowance: float = math.inf) -> bool:
        """Gives one solver of one race a slice, unless that needs more work than is allowed."""
        if self._waiting and len(self._live) < tuning.RACES_AT_ONCE:
            core, shape = self._waiting.popleft()
            solvers = solvers_for(self._method, shape, self._reduction.kind(core))
            self._live.appendleft(
                [Entrant(solver, self._reduction, core, self._crew, self._offer) for solver in solvers]
            )
        entrants = self._live[0]
        entrant = entrants[_next_turn([entrant.counted for entrant in entrants])]
        before = entrant.counted
        if allowance < (before.slice() if before.remaining is None else min(before.slice(), before.remaining)):
            return False
        self._in_turn = entrant
        after = entrant.counted = self._crew.take(entrant)
        self._in_turn = None
        self.work += after.work - before.work
        if after.outcome == "solved":
            self._crew.recall(entrants)
            assert entrant.attempt
            entrant.attempt.settle()
            self._open -= 1
            self._retire(self._live.popleft(), "overtaken")
        elif after.outcome:
            self.failure = entrant.failure or self.failure
            entrant.close()
            if all(entrant.counted.outcome for entrant in entrants):
                self._retire(self._live.popleft(), "")
        else:
            self._live.rotate(-1)
        try:
            self._crew.budget.spend(after.work - before.work)  # which looks at the clock
        except kernel.OutOfTime:
            if not self.won:
                raise
        return True

    def _offer(self, gamble: bool) -> Entrant | None:
        """The turn that comes next in a race. Or, as a gamble, one that is due soon after those that are being done."""
        for entrants in self._live:
            latest = [entrant.latest for entrant in entrants]
            if all(standing.outcome for standing in latest):
                continue
            pacing = [e.last_due for e in entrants if e.is_busy or e.latest.outcome in ("solved", "stopped")]
            if not pacing:
                return entrants[_next_turn(latest)]
            if gamble and latest[_next_turn(latest)].remaining is None:
                horizon = min(pacing) * (
                    1 if any(standing.outcome == "solved" for standing in latest) else tuning.GAMBLE
                )
                idle = (e for e in entrants if not (e.is_busy or e.latest.outcome) and e.latest.remaining is None)
                if (first := min(idle, key=lambda e: e.latest.due, default=None)) and first.latest.due <= horizon:
                    return first
        return None

    def _retire(self, entrants: list[Entrant], unfinished: str) -> None:
        for entrant in entrants:
            standing = entrant.latest if entrant is self._in_turn else entrant.counted
            entrant.close()
            if standing.turns:
                work, seconds = self._spent.get(name := standing.solver.name, (0, 0.0))
                self._spent[name] = work + standing.work, seconds + standing.seconds
                self._outcomes.setdefault(name, Counter())[entrant.counted.outcome or unfinished] += 1

    def close(self) -> None:
        """Frees the memory and ends the child processes of whatever still runs."""
        self._crew.recall(entrant for entrants in self._live for entrant in entrants)
        self._waiting.clear()
        while self._live:
            self._retire(self._live.pop(), "stopped")

    def winning_method(self) -> Method:
        winners = {solver for solver, outcomes in self._outcomes.items() if outcomes["solved"]}
        return "inclusion-exclusion" if winners == {"inclusion-exclusion"} else "ddnnf"

    def records(self) -> list[Record]:
        return [
            (solver, ", ".join(_counted(*item) for item in self._outcomes[solver].items()), *spent)
            for solver, spent in sorted(self._spent.items(), key=lambda item: self._outcomes[item[0]]["solved"])
        ]


def _counted(outcome: str, cores: int) -> str:
    return outcome if cores == 1 else f"{outcome} on {cores:,} cores"


def _next_turn(standings: list[Standing]) -> int:
    sure = unsure = -1
    cost = due = math.inf
    spent = 0
    for place, standing in enumerate(standings):
        spent += standing.work
        if standing.outcome:
            continue
        if standing.remaining is None:
            if unsure < 0 or standing.due < due:
                unsure, due = place, standing.due
        elif sure < 0 or standing.remaining < cost:
            sure, cost = place, standing.remaining
    is_sure_due = unsure < 0 or cost <= tuning.HEDGE * max(spent, standings[unsure].solver.set_up, tuning.LEAST_SLICE)
    return sure if is_sure_due else unsure
