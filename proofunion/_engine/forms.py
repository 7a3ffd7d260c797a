"""A form is one way to write a task's queries: a job that writes it, and then a race on each of its cores."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Sequence
from functools import partial
from typing import Generic, TypeVar

from .._base.native import kernel
from .._base.result import Record
from . import tuning
from .jobs import FINISHED, SOLVED, Call, Job, Portfolio, Worker
from .race import Race
from .solvers import solvers_for
from .task import GraphTask, Value

T = TypeVar("T")


class Once(Worker, Generic[T]):
    """A function of a budget, as a job of one turn."""

    product: T | None = None

    def __init__(self, function: Callable[[kernel.Budget], T], budget: kernel.Budget) -> None:
        super().__init__(budget)
        self._function: Callable[[kernel.Budget], T] | None = function

    def turn(self) -> str:
        assert self._function
        self.product = self._function(self.budget)
        return FINISHED

    def close(self) -> None:
        self._function = None  # it may refer to this job's owner


class Form(Portfolio):
    """It is solved once it has all the queries' values. `write` may return None, if there is no such form."""

    reduction: kernel.Reduction | None = None
    positions: Sequence[int] | None = None  # of the queries that it has, if not all
    literals = 0  # the size of its open cores
    _writing: Once[kernel.Reduction | None] | None = None

    def __init__(
        self,
        name: str,
        write: kernel.Reduction | Callable[[kernel.Budget], kernel.Reduction | None] | None,
        call: Call,
        lead: float = 0,
    ) -> None:
        super().__init__()
        self.name, self.lead, self._call = name, lead, call
        self.winners: dict[int, str] = {}  # the solver that won each race, by core
        self._waiting: deque[tuple[tuple[int, int, int], int]] = deque()
        self._open = 0
        self._spent: dict[str, tuple[int, float, Counter[str]]] = {}  # by solver
        if isinstance(write, kernel.Reduction):
            self._take(write)
        elif write:
            self._begin_writing(write)

    def _begin_writing(self, write: Callable[[kernel.Budget], kernel.Reduction | None]) -> None:
        self._writing = Once(write, self._call.budget)  # kept, since its budget accounts for the reduction's memory
        self.add(self._writing)

    def _take(self, reduction: kernel.Reduction) -> None:
        self.reduction = reduction
        self._waiting += sorted((reduction.shape(core), core) for core in reduction.open_cores())
        self._open = len(self._waiting)
        for shape, core in self._waiting:
            self.literals += shape[2] * (1 if reduction.is_list(core) else tuning.LITERALS_PER_WIRE)
        self._end_if_settled()

    def _end_if_settled(self) -> None:
        if not self._open:
            self.end(SOLVED if self.positions is None else FINISHED)

    def review(self) -> None:
        while self.reduction and self._waiting and len(self.members) < tuning.RACES_AT_ONCE:
            shape, core = self._waiting.popleft()
            solvers = solvers_for(self._call.method, shape, self.reduction.kind(core))
            if solvers := [it for it in solvers if self._call.solvers is None or it.name in self._call.solvers]:
                self.add(Race(solvers, self.reduction, core, self._call))
        self.remaining = None
        if len(self.members) == 1 and isinstance(race := next(iter(self.members)), Race) and len(race.members) == 1:
            self.remaining = next(iter(race.members)).remaining

    def after(self, member: Job) -> None:
        if member is self._writing and member.outcome == FINISHED and self._writing.product:
            self._take(self._writing.product)
        elif isinstance(member, Race):
            for entrant in member.entrants:
                if entrant.seconds:
                    work, seconds, outcomes = self._spent.get(entrant.solver.name) or (0, 0.0, Counter())
                    outcomes[entrant.outcome] += 1
                    self._spent[entrant.solver.name] = work + entrant.work, seconds + entrant.seconds, outcomes
            if member.winner:
                self.winners[member.core] = member.winner
                self._open -= 1
                self._end_if_settled()

    def values(self) -> dict[int, Value]:
        """By position, those of the queries that wait for no open core. They presume that the evidence is possible."""
        if self.reduction is None:
            return {}
        values = self.reduction.values()
        known = zip(self.positions or range(len(values)), values, self.reduction.open_outputs(), strict=True)
        return {position: value for position, value, waits in known if not waits}

    def doubtful_cores(self) -> list[int]:
        """The open ones whose evidence may be impossible. That of a list has been checked on the way in."""
        reduction = self.reduction
        assert reduction
        return [core for core in reduction.open_cores() if reduction.has_evidence(core) and not reduction.is_list(core)]

    def records(self) -> list[Record]:
        """Winners come last."""
        records: list[Record] = []
        if self.reduction and self._writing and self.name:
            detail = f"cores: {self.reduction.core_count:,}" + ("" if self._open else ", solved")
            records.append((self.name, detail, self._writing.work, self._writing.seconds))
        for solver, (work, seconds, outcomes) in sorted(self._spent.items(), key=lambda item: item[1][2][SOLVED]):
            detail = ", ".join(it if cores == 1 else f"{it} on {cores:,} cores" for it, cores in outcomes.items())
            records.append((solver, detail, work, seconds))
        return records


class Tables(Form):
    """As the tables of a Bayesian network, a graph needs no simplifying."""

    def __init__(self, task: GraphTask, call: Call) -> None:
        self.task = graph, formula, queries = task
        lead = tuning.TABLES_LEAD_PER_PROOF * graph.proof_count
        super().__init__("tabulate", partial(kernel.Reduction.of_tables, formula, graph, queries), call, lead)


class Lists(Form):
    """Queries with few proofs may be far easier as lists. It counts them, and waits as long as listing takes."""

    def __init__(self, task: GraphTask, call: Call) -> None:
        super().__init__("list", None, call, -tuning.LISTS_DELAY)
        self._task = task
        self._counting = Once(lambda budget: kernel.list_sizes(task.graph, task.queries, budget), call.budget)
        self.add(self._counting)

    def after(self, member: Job) -> None:
        if member is not self._counting or not (sizes := self._counting.product):
            return super().after(member)
        graph, formula, queries = self._task
        if short := [position for position, size in enumerate(sizes) if size <= tuning.LONGEST_LIST]:
            premises = sum(sizes[position] for position in short)
            self.lead -= tuning.LISTING_PER_PREMISE * premises + 20 * len(short) * kernel.event_count(graph)
            self.positions = short if len(short) < len(queries) else None
            listed = [queries[position] for position in short]
            self._begin_writing(lambda budget: kernel.Reduction.of_lists(formula, graph, listed, budget))
