"""All the exact work on one task: the races on its simplified cores, and those on its other forms."""

from __future__ import annotations

import math
from time import perf_counter

from .._base.native import kernel
from .._base.options import Method
from .._base.result import Record
from . import tuning
from .crew import Crew
from .forms import Form, Lists, Tables
from .race import Races
from .task import GraphTask, Value


def simplified(
    task: kernel.Formula | GraphTask,
    method: Method,
    budget: kernel.Budget,
    records: list[Record],
    precise: bool = False,
) -> tuple[kernel.Reduction, Method | None]:
    """With its small cores settled. If no others are left, also the method that it took."""
    start, before = perf_counter(), 0
    try:
        if type(task) is GraphTask:  # much quicker than isinstance, where it is not
            before = budget.work  # on its tables
            reduction, kept, detail = task.reduce(budget), len(task.queries), "queries: {:,}, cores left: {}"
        else:
            reduction = kernel.Reduction(task, method in ("auto", "ddnnf"), budget)
            kept, detail = reduction.kept_proofs, "proofs kept: {}, cores left: {}"
            if precise:
                reduction.is_precise = True
        cores, work, middle = reduction.core_count, budget.work, perf_counter()
        records.append(("simplify", (detail, kept, cores), work - before, middle - start))
        summed = eliminated = netlists = 0
        if cores and method == "auto":
            summed, eliminated, netlists = reduction.settle_small(*tuning.SMALL_WORK, budget)
    except (kernel.OutOfTime, kernel.OutOfMemory):
        records.append(("simplify", "stopped", budget.work - before, perf_counter() - start))
        raise
    if small := summed + eliminated + netlists:
        solver = "bdd" if netlists else "elimination" if eliminated else "inclusion-exclusion"
        records.append((solver, ("cores solved: {}", small), budget.work - work, perf_counter() - middle))
    if small < cores:
        return reduction, None
    return reduction, method if method != "auto" else "inclusion-exclusion" if 0 < summed == small else "ddnnf"


def _has_forms(task: GraphTask, method: Method) -> bool:
    return method in ("auto", "ddnnf") and task.graph.proof_count >= tuning.FEW_PROOFS


def has_tables(task: GraphTask, method: Method) -> bool:
    return _has_forms(task, method) and kernel.may_have_tables(task.graph, task.formula)


def tabulated(task: GraphTask, method: Method, crew: Crew) -> Tables:
    """After the work that this form gets before the graph is simplified, which may have solved it."""
    tables = Tables(task, method, crew)
    while tables.is_due(0):
        tables.step()
    return tables


class Contest:
    def __init__(
        self, method: Method, reduction: kernel.Reduction, graph: GraphTask | None, tables: Tables | None, crew: Crew
    ) -> None:
        self._reduction = reduction
        self._forms: list[Form] = [tables] if tables else []
        if graph and _has_forms(graph, method):
            self._forms.append(Lists(graph, method, crew))
        self.races = Races(method, reduction, crew)

    @property
    def work(self) -> int:
        return self.races.work + sum(form.work for form in self._forms)

    @property
    def running(self) -> bool:
        return self.races.running or any(form.running for form in self._forms)

    @property
    def winner(self) -> kernel.Reduction | None:
        """A reduction of all the queries that has no open core."""
        if self.races.won:
            return self._reduction
        return next((form.reduction for form in self._forms if form.has_all), None)

    def run(self, work: float = math.inf) -> None:
        """Until it is over, or would need more than this."""
        if not self._forms:
            return self.races.run(work)
        while self.running and self.winner is None and self.work < work and self.step(work - self.work):
            pass

    def due_form(self, on_singles: float) -> Form | None:
        work = self.races.work + on_singles if self.races.running else math.inf
        for form in self._forms:
            if form.is_due(work):
                return form
        return None

    def step(self, allowance: float = math.inf, on_singles: float = 0) -> bool:
        """Gives one solver a slice, unless that needs more work than is allowed."""
        if allowance > 0 and (form := self.due_form(on_singles)):
            form.step()
            return True
        return self.races.running and self.races.step(allowance)

    def solved(self) -> dict[int, Value]:
        """By position, the queries that wait for no open core in some form."""
        values = zip(self._reduction.values(), self._reduction.open_outputs(), strict=True)
        solved = {position: value for form in self._forms for position, value in form.solved().items()}
        return solved | {position: value for position, (value, waits) in enumerate(values) if not waits}

    def close(self) -> None:
        self.races.close()
        for form in self._forms:
            form.close()

    def records(self) -> list[Record]:
        """The winner's come last."""
        others = [record for form in self._forms for record in form.records()]
        return others + self.races.records() if self.races.won else self.races.records() + others


def solved_within(
    task: kernel.Formula | GraphTask, method: Method, crew: Crew, work: float = math.inf
) -> kernel.Reduction | None:
    """A reduction without open cores, or None if that takes more work. Raises `OutOfMemory` if none would do."""
    graph = task if isinstance(task, GraphTask) else None
    tables = tabulated(graph, method, crew) if graph and has_tables(graph, method) else None
    if tables and tables.has_all:
        return tables.reduction
    contest = Contest(method, simplified(task, method, crew.budget, [])[0], graph, tables, crew)
    try:
        contest.run(work + crew.budget.work)
        if contest.winner is None and not contest.running:
            raise kernel.OutOfMemory
        return contest.winner
    finally:
        contest.close()
