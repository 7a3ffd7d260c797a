"""Other forms of a graph's queries, each with races of its own beside those on the simplified graph.

As the tables of a Bayesian network, a graph needs no simplifying. As lists, queries with few proofs may be far easier.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from .._base.native import kernel
from .._base.options import Method
from .._base.result import Record
from . import tuning
from .crew import Crew
from .race import Races
from .tally import Tally
from .task import GraphTask, Value


class Form:
    """Is due by the work that the simplified graph has had. That counts from `-lead`, which may be negative."""

    name: str
    lead: float

    def __init__(self, task: GraphTask, method: Method, crew: Crew) -> None:
        self._task, self._method, self._crew = task, method, crew
        self._writing = Tally(crew.budget)
        self._races: Races | None = None
        self.positions: Sequence[int] = range(len(task.queries))
        self.reduction: kernel.Reduction | None = None
        self.running = True

    @property
    def work(self) -> int:
        return self._writing.work + (self._races.work if self._races else 0)

    @property
    def has_all(self) -> bool:
        return self._races is not None and self._races.won and len(self.positions) == len(self._task.queries)

    def is_due(self, work_on_graph: float) -> bool:
        if self._races and (cost := self._races.certain_cost()) is not None:
            return cost <= tuning.HEDGE * (work_on_graph + self.lead)
        return self.running and self.work <= work_on_graph + self.lead

    def step(self) -> None:
        if self._races:
            self._races.step()
        else:
            try:
                with self._writing:
                    self._write()
            except kernel.OutOfMemory:
                self.running = False
            if self.reduction is None:
                return
            self._races = Races(self._method, self.reduction, self._crew)
        self.running = self._races.running

    def _write(self) -> None:
        """Sets `reduction`, or ends the form, or puts it off."""
        raise NotImplementedError

    def _rewrite(self, rewrite: Callable[..., kernel.Reduction | None]) -> None:
        graph, formula, queries = self._task
        self.reduction = rewrite(formula, graph, [queries[position] for position in self.positions], self._crew.budget)
        self.running = self.reduction is not None

    def solved(self) -> dict[int, Value]:
        if self.reduction is None:
            return {}
        values = zip(self.positions, self.reduction.values(), self.reduction.open_outputs(), strict=True)
        return {position: value for position, value, waits in values if not waits}

    def close(self) -> None:
        if self._races:
            self._races.close()

    def records(self) -> list[Record]:
        if self._races is None:
            return []
        written = self.name, f"queries: {len(self.positions):,}", self._writing.work, self._writing.seconds
        return [written, *self._races.records()]


class Tables(Form):
    name = "tabulate"

    def __init__(self, task: GraphTask, method: Method, crew: Crew) -> None:
        super().__init__(task, method, crew)
        self.lead = tuning.TABLES_LEAD_PER_PROOF * task.graph.proof_count

    def _write(self) -> None:
        self._rewrite(kernel.Reduction.of_tables)


class Lists(Form):
    """It first only counts, and then waits until the graph has had about as much work as the lists will take."""

    name = "list"
    _is_counted = False

    def __init__(self, task: GraphTask, method: Method, crew: Crew) -> None:
        super().__init__(task, method, crew)
        self.lead = -tuning.LISTS_DELAY

    def _write(self) -> None:
        if self._is_counted:
            return self._rewrite(kernel.Reduction.of_lists)
        graph, _, queries = self._task
        sizes = kernel.list_sizes(graph, queries, self._crew.budget)
        self.positions = [position for position, size in enumerate(sizes) if size <= tuning.LONGEST_LIST]
        premises = sum(sizes[position] for position in self.positions)
        self.lead -= tuning.LISTING_PER_PREMISE * premises + 20 * len(self.positions) * kernel.event_count(graph)
        self._is_counted, self.running = True, bool(self.positions)
