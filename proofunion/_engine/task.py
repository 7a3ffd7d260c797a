"""What the planner is asked to solve."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias, final

from .._base.native import kernel

Value = tuple[float, float, bool]  # with its logarithm, and whether it is 1 whatever the probabilities


@final
class GraphTask(NamedTuple):
    """Queries on a proof graph. A list of proofs is a task by itself: a `kernel.Formula`."""

    graph: kernel.Graph
    formula: kernel.Formula  # the events, with their groups and any probabilities
    queries: list[int]  # literals over the graph's nodes

    def reduce(self, budget: kernel.Budget) -> kernel.Reduction:
        return kernel.Reduction(self.formula, self.graph, self.queries, budget)

    def only(self, positions: Iterable[int]) -> GraphTask:
        return self._replace(queries=[self.queries[position] for position in positions])


Task: TypeAlias = kernel.Formula | GraphTask


def query_count(task: Task) -> int:
    return len(task.queries) if isinstance(task, GraphTask) else 1


def last_lemma(graph: kernel.Graph) -> int:
    return 2 * (kernel.event_count(graph) + graph.lemma_count - 1)
