"""Weighted MaxSAT: by our own counted search where that soon ends, and otherwise by python-sat's RC2.

RC2 cannot be stopped everywhere, and no size is small enough to be safe, so it only ever runs in a child process.
"""

from __future__ import annotations

import math
import sys
from collections import defaultdict
from collections.abc import Iterator

from .._base.child import run_isolated
from .._base.limits import Limits
from .cofactors import OutOfSteps, cheapest_by_cofactors

Clause = list[int]
Soft = list[tuple[Clause, float]]

_STEPS_HERE = 20_000  # of about a microsecond each, before a child process takes over
_STEPS_BEFORE_RC2, _STEPS_PER_LITERAL = 200_000, 2  # more solves less regular votes, and delays what RC2 finds easy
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


def cheapest_model(formula: Formula, limits: Limits | None) -> set[int] | None:
    """The true variables of a model of least cost, or None if the hard clauses have none.

    Preparing the formula takes linear time, and does not watch the limits. So a large one is best built in a child
    process, which passes None for them.
    """
    if not all(formula.hard):
        return None
    peeling = _Peeling(formula)
    hard, soft = peeling.rest()
    if limits is None:
        true = _solve_in_parts(hard, soft)
    else:
        try:
            true = _by_cofactors(hard, soft, _STEPS_HERE)
        except OutOfSteps:
            true = run_isolated(_solve_in_parts, (hard, soft), limits)
    return None if true is None else peeling.extend(true)


def _solve_in_parts(hard: list[Clause], soft: Soft) -> set[int] | None:
    """Runs in a child process. Both solvers gain from taking parts that share nothing one by one."""
    sys.setrecursionlimit(100_000)
    true: set[int] = set()
    clauses = hard + [clause for clause, _ in soft]
    for part in _parts(clauses):
        job = [hard[i] for i in part if i < len(hard)], [soft[i - len(hard)] for i in part if i >= len(hard)]
        try:
            found = _by_cofactors(*job, _STEPS_BEFORE_RC2 + _STEPS_PER_LITERAL * sum(len(clauses[i]) for i in part))
        except OutOfSteps:
            found = by_rc2(*job)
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


def _by_cofactors(hard: list[Clause], soft: Soft, steps: int) -> set[int] | None:
    if sum(map(len, hard)) + len(soft) > steps:
        raise OutOfSteps
    clauses, prices = hard.copy(), defaultdict[int, int](int)
    last = max((abs(x) for clause in hard + [clause for clause, _ in soft] for x in clause), default=0)
    for excuse, (clause, cost) in enumerate(_in_integers(soft), last + 1):
        if len(clause) == 1:
            prices[abs(clause[0])] += cost if clause[0] < 0 else -cost
        else:
            clauses.append([*clause, excuse])
            prices[excuse] = cost
    true = cheapest_by_cofactors(clauses, prices, steps)
    return None if true is None else {x for x in true if x <= last}


def by_rc2(hard: list[Clause], soft: Soft) -> set[int] | None:
    from pysat.examples.rc2 import RC2, RC2Stratified
    from pysat.formula import WCNF, IDPool

    pool, formula = IDPool(), WCNF()
    for clause, weight in [*((clause, None) for clause in hard), *_in_integers(soft)]:
        formula.append([pool.id(x) if x > 0 else -pool.id(-x) for x in clause], weight=weight)
    with RC2Stratified(formula, adapt=True, exhaust=True, minz=True) if soft else RC2(formula) as solver:
        model = solver.compute(expect_interrupt=True)
    return None if model is None else {pool.obj(x) for x in model if x > 0}


def _in_integers(soft: Soft) -> Iterator[tuple[Clause, int]]:
    shift = _BITS - min((math.frexp(cost)[1] for _, cost in soft), default=0)
    for clause, cost in soft:
        numerator, denominator = cost.as_integer_ratio()
        yield clause, (numerator << shift) // denominator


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
