"""Boolean functions that get one name however they are written, by SAT sweeping.

Each function is evaluated in a few thousand random worlds. One that agrees with an earlier one in all of them is
probably equal to it, and a SAT solver gets a little work to prove that. What it cannot prove counts as different.

A *signal* names a function as SAT solvers do: by a number, or by minus that for its negation.
"""

from __future__ import annotations

import random
from collections.abc import Iterable

from .._base.native import kernel

TRUE, FALSE = 1, -1

_WORLDS_OF_A_KIND = 1024  # in which a free signal is as likely as not, likely, and unlikely
_EVERYWHERE = (1 << 3 * _WORLDS_OF_A_KIND) - 1
_MOST_CONFLICTS, _MOST_PROPAGATIONS = 200, 1_000_000  # for one direction of one equality
_PATIENCE = 200  # more failures than successes: then the functions are too rare for random worlds to tell apart
_WORK_PER_SIGNAL, _WORK_PER_QUESTION, _WORK_PER_PROPAGATION = 5000, 10_000, 30


class Signals:
    def __init__(self, budget: kernel.Budget) -> None:
        from pysat.solvers import Minisat22

        self._budget, self._solver, self._random = budget, Minisat22(), random.Random(0)
        self._worlds = {TRUE: _EVERYWHERE, FALSE: 0}  # by signal: a bit for each world in which it holds
        self._first_in = {_EVERYWHERE: TRUE, 0: FALSE}  # the reverse
        self._last, self._propagations, self._patience = TRUE, 0, _PATIENCE
        self._solver.add_clause([TRUE])

    def close(self) -> None:
        self._solver.delete()

    def free(self) -> int:
        """One that is independent of all others."""
        fair, a, b, c, d = (self._random.getrandbits(_WORLDS_OF_A_KIND) for _ in range(5))
        self._last += 1
        return self._named(
            self._last, (a & b & c & d) << 2 * _WORLDS_OF_A_KIND | (a | b | c | d) << _WORLDS_OF_A_KIND | fair
        )

    def choice(self, count: int, is_full: bool) -> list[int]:
        """Of which at most one holds, or exactly one if the choice is full."""
        members, none_yet = [], TRUE
        for _ in range(count - is_full):
            members.append(self.all_of([none_yet, self.free()]))
            none_yet = self.all_of([none_yet, -members[-1]])
        return [*members, none_yet] if is_full else members

    def all_of(self, signals: Iterable[int]) -> int:
        inputs, worlds = set(signals) - {TRUE}, _EVERYWHERE
        if len(inputs) < 2:
            return inputs.pop() if inputs else TRUE
        for signal in inputs:
            if signal == FALSE or -signal in inputs:
                return FALSE
            worlds &= self._worlds[signal]
        self._last = gate = self._last + 1
        for signal in inputs:
            self._solver.add_clause((-gate, signal))
        self._solver.add_clause([gate, *(-signal for signal in inputs)])
        return self._named(gate, worlds)

    def _named(self, new: int, worlds: int) -> int:
        self._budget.spend(_WORK_PER_SIGNAL)
        earlier = self._first_in.setdefault(worlds, new)
        if earlier != new and self._patience > 0:
            if self._implies(new, earlier) and self._implies(earlier, new):
                self._patience += 1
                return earlier
            self._patience -= 1
        self._worlds[new], self._worlds[-new] = worlds, worlds ^ _EVERYWHERE
        self._first_in.setdefault(self._worlds[-new], -new)
        return new

    def _implies(self, premise: int, conclusion: int) -> bool:
        if premise == FALSE or conclusion == TRUE:
            return True
        solver = self._solver
        solver.conf_budget(_MOST_CONFLICTS)
        solver.prop_budget(_MOST_PROPAGATIONS)
        # Unless it expects an interrupt, python-sat takes over Ctrl-C and holds the GIL.
        is_proved = solver.solve_limited((premise, -conclusion), expect_interrupt=True) is False
        if is_proved:
            solver.add_clause((-premise, conclusion))
        before, self._propagations = self._propagations, solver.accum_stats()["propagations"]
        self._budget.spend(_WORK_PER_QUESTION + _WORK_PER_PROPAGATION * (self._propagations - before))
        return is_proved
