"""Weighted MaxSAT by python-sat's RC2, which cannot be stopped everywhere, so all but tiny jobs get a process."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

from .._base.child import run_isolated
from .._base.limits import Limits

Clause = list[int]
Soft = list[tuple[Clause, float]]

_TINY_COSTS, _TINY_CLAUSES = 24, 200  # milliseconds at worst
_BITS = 44  # that the least cost keeps as an integer


class Formula:
    """Clauses that must hold, and clauses that cost something to break."""

    def __init__(self, variables: int) -> None:
        self._variables = variables
        self.hard: list[Clause] = []
        self.soft: Soft = []

    def new_variable(self) -> int:
        self._variables += 1
        return self._variables

    def prefer(self, clause: Clause, cost: float) -> None:
        if cost == math.inf:
            self.hard.append(clause)
        elif cost > 0:
            self.soft.append((clause, cost))


def cheapest_model(formula: Formula, limits: Limits) -> set[int] | None:
    """The true variables of a model of least cost, or None if the hard clauses have none."""
    if not all(formula.hard):
        return None
    peeling = _Peeling(formula)
    hard, soft = peeling.rest()
    if len(soft) <= _TINY_COSTS and len(hard) <= _TINY_CLAUSES:
        true = _solve(hard, soft, tiny=True) if hard or soft else set()
    else:
        true = run_isolated(_solve_in_parts, (hard, soft), limits)
    return None if true is None else peeling.extend(true)


def _solve_in_parts(hard: list[Clause], soft: Soft) -> set[int] | None:
    """Each step of RC2 takes time in proportion to the whole formula, so parts that share nothing go one by one."""
    true: set[int] = set()
    clauses = hard + [clause for clause, _ in soft]
    for part in _parts(clauses):
        found = _solve([hard[i] for i in part if i < len(hard)], [soft[i - len(hard)] for i in part if i >= len(hard)])
        if found is None:
            return None
        true |= found
    return true


def _parts(clauses: list[Clause]) -> Iterator[list[int]]:
    homes = defaultdict(list)
    for index, clause in enumerate(clauses):
        for x in clause:
            homes[abs(x)].append(index)
    while homes:
        part: set[int] = set()
        reached = [homes.popitem()[1]]
        while reached:
            for index in reached.pop():
                if index not in part:
                    part.add(index)
                    reached += [homes.pop(abs(x)) for x in clauses[index] if abs(x) in homes]
        yield sorted(part)


def _solve(hard: list[Clause], soft: Soft, tiny: bool = False) -> set[int] | None:
    from pysat.examples.rc2 import RC2, RC2Stratified
    from pysat.formula import WCNF, IDPool

    pool, formula = IDPool(), WCNF()
    shift = _BITS - min((math.frexp(cost)[1] for _, cost in soft), default=0)
    for clause, cost in [*((clause, None) for clause in hard), *soft]:
        weight = None if cost is None else _scaled(cost, shift)
        formula.append([pool.id(x) if x > 0 else -pool.id(-x) for x in clause], weight=weight)
    # Minimising cores installs a handler for Ctrl-C, which only a process of our own may do.
    with RC2(formula) if tiny or not soft else RC2Stratified(formula, adapt=True, exhaust=True, minz=True) as solver:
        model = solver.compute(expect_interrupt=True)
    return None if model is None else {pool.obj(x) for x in model if x > 0}


def _scaled(cost: float, shift: int) -> int:
    numerator, denominator = cost.as_integer_ratio()
    return (numerator << shift) // denominator


class _Peeling:
    """Settles the parts of a formula that hang off it like trees, on which RC2 would take quadratic time.

    A plain variable is only ever needed true, and has a price. If it is in one clause only, it is that clause's
    fallback, and only the cheapest of those is kept. If just one other plain variable is then left in the
    clause, the clause goes, and that variable gets cheaper by what it saves.
    """

    def __init__(self, formula: Formula) -> None:
        self._price: dict[int, float] = defaultdict(float)
        self._soft: Soft = []
        for clause, cost in formula.soft:
            if len(clause) == 1 and clause[0] < 0:
                self._price[-clause[0]] += cost
            else:
                self._soft.append((clause, cost))
        self._tied = {-x for clause in formula.hard for x in clause if x < 0}
        self._tied.update(abs(x) for clause, _ in self._soft for x in clause)
        self._clauses = dict(enumerate(formula.hard))
        self._homes: dict[int, set[int]] = defaultdict(set)
        for index, clause in self._clauses.items():
            for x in clause:
                self._homes[x].add(index)
        self._chosen: set[int] = set()
        self._fallbacks: list[tuple[int, int]] = []  # the first is true unless the second is

        self._pending = list(self._clauses)
        for x in [x for x in self._homes if self._is_plain(x) and not self._price[x]]:
            self._choose(x)
        while self._pending:
            if (index := self._pending.pop()) in self._clauses:
                self._peel(index)

    def _is_plain(self, x: int) -> bool:
        return x > 0 and x not in self._tied

    def _peel(self, index: int) -> None:
        clause = self._clauses[index]
        private = [x for x in clause if len(self._homes[x]) == 1 and self._is_plain(x)]
        if private:
            fallback = min(private, key=self._price.__getitem__)
            beaten = set(private) - {fallback}
            self._clauses[index] = clause = [x for x in clause if x not in beaten]
            for x in beaten:
                self._homes[x].clear()
        if len(clause) == 1 and self._is_plain(clause[0]):
            self._choose(clause[0])
        elif private and len(clause) == 2 and self._is_plain(other := sum(clause) - fallback):
            if self._price[other] <= self._price[fallback]:
                self._choose(other)
            else:
                self._price[other] -= self._price[fallback]
                self._fallbacks.append((fallback, other))
                self._drop(index)

    def _choose(self, x: int) -> None:
        self._chosen.add(x)
        for index in list(self._homes[x]):
            self._drop(index)

    def _drop(self, index: int) -> None:
        for x in self._clauses.pop(index):
            self._homes[x].discard(index)
            if len(self._homes[x]) == 1:
                self._pending += self._homes[x]

    def rest(self) -> tuple[list[Clause], Soft]:
        priced = [([-x], cost) for x, cost in self._price.items() if cost and (self._homes[x] or x in self._tied)]
        return list(self._clauses.values()), self._soft + priced

    def extend(self, true: set[int]) -> set[int]:
        true = true | self._chosen
        for fallback, other in reversed(self._fallbacks):
            if other not in true:
                true.add(fallback)
        return true
