"""Writes a graph again without the lemmas that are constant, or equal to an earlier one or its negation.

Where many rows of a network's tables are 0 or 1, most lemmas only repeat others, and the rest have a far smaller
treewidth. Simplifying cannot see that, since the repeats are written differently.

Each query keeps its value in every world that can occur. The events keep their numbers, so a circuit needs no change.
"""

from __future__ import annotations

import math
from collections import Counter

from .._base import checks
from .._base.events import Event, Not
from .._base.native import kernel
from .._base.result import Record
from . import tuning
from .gates import ALWAYS, NEVER, Gates
from .jobs import FINISHED, Call, Worker
from .signals import FALSE, TRUE, Signals
from .task import GraphTask

_ROUNDING_OF_GROUP = 2**-53  # as in the kernel, a group that leaves no more than this is full
_WORK_PER_WIRE = 1000
_BYTES_PER_NODE = 3000  # in Python and the SAT solver, where the budget cannot count them
_SPARE = 4  # times as many proofs or events may be in the graph, since the queries may need only some


class Merging(Worker):
    """It waits until the graph has proved hard, and then gets more of the work the more gates it finds to merge."""

    product: tuple[GraphTask, kernel.Reduction] | None = None  # the merged task, and that simplified
    _merger: _Merger | None = None
    _nodes = _kept = 0

    def __init__(self, task: GraphTask, call: Call) -> None:
        super().__init__(call.budget)
        self._task, self._most_nodes = task, min(tuning.MOST_MERGED_NODES, call.options.bytes // _BYTES_PER_NODE)
        self.lead = -max(tuning.MERGING_DELAY, tuning.MERGING_DELAY_PER_PROOF * task.graph.proof_count)
        self.slice = tuning.FIRST_MERGING

    def turn(self) -> str:
        merger = self._merger = self._merger or _Merger(self._task, self._most_nodes, self.budget)
        is_done = merger.advance(max(tuning.LEAST_SLICE, self.slice))
        self._nodes, self._kept = merger.counts()
        gain = 1 - self._kept / max(1, self._nodes)
        if is_done and gain >= tuning.LEAST_MERGED:
            self.product = (task := merger.task()), task.reduce(self.budget)
        self.slice = tuning.SLICE_GROWTH * self.budget.work
        self.share = max(tuning.LEAST_MERGING_SHARE, tuning.MERGING_SHARE * gain**2)
        return FINISHED if is_done else ""

    def close(self) -> None:
        if merger := self._merger:
            self._merger = None
            merger.signals.close()

    def records(self, *, has_won: bool) -> list[Record]:
        detail = f"nodes kept: {self._kept:,} of {self._nodes:,}" if self.outcome == FINISHED else self.outcome
        return [("merge", detail + ", solved" * has_won, self.work, self.seconds)] if self.work else []


class _Merger:
    """Goes through the nodes from the events up. The first with each signal is kept, and stands for the others."""

    def __init__(self, task: GraphTask, most_nodes: int, budget: kernel.Budget) -> None:
        self._task, self._budget = task, budget
        if max(task.graph.proof_count, kernel.event_count(task.graph)) > _SPARE * most_nodes:
            raise kernel.Declined
        evidence = kernel.evidence_of(task.graph)
        packed = kernel.graph_gates(task.graph, task.queries if evidence is None else [*task.queries, evidence], budget)
        if len(packed[0]) // 4 > most_nodes:
            raise kernel.Declined
        self._gates, self._next = Gates(packed), 0
        budget.spend(_WORK_PER_WIRE * len(self._gates.inputs) // 2)
        self._chances = task.formula.probabilities()  # none, for a circuit
        self._group_of = {member: group for group in task.formula.groups() for member in group}
        self._of_event: dict[int, int] = {}
        self._of_literal = {ALWAYS: TRUE, NEVER: FALSE}
        self._first_with = {TRUE: ALWAYS, FALSE: NEVER}
        self.signals = Signals(budget)

    def counts(self) -> tuple[int, int]:
        """The nodes so far, and those of them that are kept."""
        return self._next, len(self._first_with) // 2 - 1

    def advance(self, work: float) -> bool:
        """True once every node has its signal. Nothing is known of a gate on a cycle, so it is kept."""
        gates, signals, of_literal, end = self._gates, self.signals, self._of_literal, self._budget.work + work
        while (node := self._next) < len(gates.inputs) and self._budget.work < end:
            inputs = gates.inputs[node]
            if not inputs and (event := gates.event(node)) is not None:
                signal = self._event(event)
            elif gates.is_cyclic(node):
                signal = signals.free()
            elif gates.needs_all(node):
                signal = signals.all_of([of_literal[x] for x in inputs])
            else:
                signal = -signals.all_of([of_literal[x ^ 1] for x in inputs])
            of_literal[2 * node], of_literal[2 * node + 1] = signal, -signal
            if signal not in self._first_with:
                self._first_with[signal], self._first_with[-signal] = 2 * node, 2 * node + 1
            self._next += 1
            self._budget.spend(_WORK_PER_WIRE * len(inputs))
        return self._next == len(gates.inputs)

    def _event(self, event: int) -> int:
        if event not in self._of_event:
            group, chances = self._group_of.get(event, [event]), self._chances
            possible = [member for member in group if not chances or chances[member]]
            rest = math.fsum([1, *(-chances[member] for member in possible)]) if chances else 1
            is_full = rest <= (_ROUNDING_OF_GROUP if len(possible) > 1 else 0)
            self._of_event |= dict.fromkeys(group, FALSE)
            self._of_event |= zip(possible, self.signals.choice(len(possible), is_full), strict=True)
        return self._of_event[event]

    def _kept(self, literal: int) -> int:
        return self._first_with[self._of_literal[literal]]

    def task(self) -> GraphTask:
        """Once every node has its signal."""
        gates, events = self._gates, kernel.event_count(self._task.graph)
        roots = [self._kept(root) for root in gates.outputs]
        inputs: dict[int, list[int]] = {}  # of the gates that are still needed
        readers, pending = Counter[int](), roots.copy()
        while pending:
            readers[node := pending.pop() >> 1] += 1
            if readers[node] == 1 and node != NEVER >> 1 and gates.event(node) is None:
                neutral = ALWAYS if gates.needs_all(node) else NEVER
                inputs[node] = [x for x in dict.fromkeys(map(self._kept, gates.inputs[node])) if x != neutral]
                pending += inputs[node]
                self._budget.spend(2 * _WORK_PER_WIRE * len(inputs[node]))

        def is_proof(literal: int) -> bool:
            """A conjunction with one reader is written in place, so that the rows of tables stay as they were."""
            return (
                not literal & 1
                and literal >> 1 in inputs
                and gates.needs_all(literal >> 1)
                and readers[literal >> 1] == 1
            )

        def name(literal: int) -> Event:
            node = literal >> 1
            event = None if literal >= NEVER else gates.event(node)
            bare = events + node if event is None else event
            return Not(bare) if literal & 1 else bare

        def proof(literal: int) -> list[Event]:
            return [name(x) for x in (inputs[literal >> 1] if is_proof(literal) else [literal])]

        lemmas = {name(NEVER): list[list[Event]]()}
        for node, row in sorted(inputs.items()):
            lemmas[name(2 * node)] = [[name(x) for x in row]] if gates.needs_all(node) else [proof(x) for x in row]
        given = [proof(roots.pop())] if self._task.graph.has_evidence else None
        formula = self._task.formula
        graph = kernel.Graph(list(lemmas), list(lemmas.values()), formula.groups(), given, list(range(events)), checks)
        node_of = {lemma: node for node, lemma in enumerate([*range(events), *lemmas])}
        return GraphTask(graph, formula, [2 * node_of[name(root & ~1)] + (root & 1) for root in roots])
