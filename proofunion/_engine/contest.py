"""All the exact work on one task: its forms and, beside them, its queries one by one. The first to finish wins."""

from __future__ import annotations

import math
from collections.abc import Sequence
from time import perf_counter

from .._base.native import kernel
from .._base.options import Method
from .._base.result import Record
from . import tuning
from .forms import Form, Lists, Tables
from .jobs import OVERTAKEN, SOLVED, Call, Job, Portfolio
from .loop import is_solved_within
from .merging import Merging
from .task import GraphTask, Task, Value


def simplified(
    task: Task, method: Method, budget: kernel.Budget, records: list[Record], precise: bool = False
) -> tuple[kernel.Reduction, Method | None]:
    """With its small cores settled. If no others are left, also the method that it took. Most calls end here."""
    start = perf_counter()
    try:
        if type(task) is GraphTask:  # much quicker than isinstance, where it is not
            reduction, kept, detail = task.reduce(budget), len(task.queries), "queries: {:,}, cores left: {}"
        else:
            reduction = kernel.Reduction(task, method in ("auto", "ddnnf"), budget)
            kept, detail = reduction.kept_proofs, "proofs kept: {}, cores left: {}"
            if precise:
                reduction.is_precise = True
        cores, work, middle = reduction.core_count, budget.work, perf_counter()
        records.append(("simplify", (detail, kept, cores), work, middle - start))
        summed = eliminated = netlists = 0
        if cores and method == "auto":
            summed, eliminated, netlists = reduction.settle_small(*tuning.SMALL_WORK, budget)
    except (kernel.OutOfTime, kernel.OutOfMemory):
        records.append(("simplify", "stopped", budget.work, perf_counter() - start))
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
    is_wanted = _has_forms(task, method) and tuning.LEFT_OUT != "junction-tree"
    return is_wanted and kernel.may_have_tables(task.graph, task.formula)


class Contest(Portfolio):
    """`reduction` is the simplified task, if the caller has it already. Only values can be found `singly`."""

    winner: Form | None = None
    singles: Singles | None = None
    _merging: Merging | None = None
    _merged: Sequence[Form] = ()  # the forms of the merged graph

    def __init__(
        self, task: Task, call: Call, reduction: kernel.Reduction | None = None, *, singly: bool = False
    ) -> None:
        self.task, self._call = task, call
        self._simplifying: list[Record] = []
        records, method, precise = self._simplifying, call.method, call.options.precise
        self.main = Form("", reduction or (lambda budget: simplified(task, method, budget, records, precise)[0]), call)
        self.forms = [self.main]
        if isinstance(task, GraphTask) and _has_forms(task, method):
            if reduction is None and has_tables(task, method):
                self.forms.insert(0, Tables(task, call))
            if tuning.LEFT_OUT != "list" and not (reduction and all(map(reduction.is_list, reduction.open_cores()))):
                self.forms.append(Lists(task, call))
            if tuning.LEFT_OUT != "merge":
                self._merging = Merging(task, call)
        self._may_go_singly = singly and isinstance(task, GraphTask) and len(task.queries) > 1 and method != "sample"
        super().__init__([*self.forms, self._merging] if self._merging else self.forms)

    def review(self) -> None:
        reduction = self.main.reduction
        if not (self._may_go_singly and reduction):
            return
        if self.main.outcome or self.main.work + self.main.slice > tuning.SINGLES_DELAY:
            self._may_go_singly = False
            assert isinstance(self.task, GraphTask)
            if any(reduction.output_count(core) > 1 for core in reduction.open_cores()):
                self.singles = Singles(self.task, self._call, self.forms)
                self.add(self.singles)

    def after(self, member: Job) -> None:
        if member.outcome == SOLVED:
            self.winner = member if isinstance(member, Form) else None
            self.end(SOLVED)
        elif isinstance(member, Merging) and member.product and not self.outcome:
            self._add_merged(*member.product)

    def _add_merged(self, task: GraphTask, reduction: kernel.Reduction) -> None:
        """The merged graph joins in if simplifying leaves less of it, and takes most of the work if far less."""
        wires, unmerged = _wires(reduction), _wires(self.main.reduction) if self.main.reduction else math.inf
        if wires > tuning.MERGED_WIRES * unmerged:
            return
        tables = [Tables(task, self._call)] if has_tables(task, self._call.method) else []
        self._merged = [*tables, Form("", lambda _: reduction, self._call)]
        for form in self.forms if wires <= tuning.LEADING_MERGED_WIRES * unmerged else self._merged:
            form.share = tuning.LESSER_FORM_SHARE
        for form in self._merged:
            self.forms.append(form)
            self.add(form)

    def values(self) -> dict[int, Value]:
        """By position. They presume that the evidence is possible."""
        if self.winner:
            return self.winner.values()
        return (self.singles.values if self.singles else {}) | _values_of(self.forms)

    def knows_evidence_possible(self) -> bool:
        if self.singles and self.singles.values:
            return True
        return any(form.reduction and not form.doubtful_cores() for form in self.forms)

    def records(self) -> list[Record]:
        """The winner's come last."""
        records = self._simplifying + (self.singles.records() if self.singles else [])
        records += self._merging.records(has_won=self.winner in self._merged) if self._merging else []
        for form in sorted(self.forms, key=lambda form: form is self.winner):
            records += form.records()
        return records


def solved_within(task: Task, call: Call, work: float = math.inf, threads: int = 1) -> Form | None:
    """The form that won, whose reduction has no open core; None if that takes more work, which `call.budget` counts.

    Raises `OutOfTime`, or `OutOfMemory` or `Declined` if every solver has given up.
    """
    contest = Contest(task, call)
    return contest.winner if is_solved_within(contest, call.budget, work, threads) else None


def _wires(reduction: kernel.Reduction) -> int:
    return sum(reduction.shape(core)[2] for core in range(reduction.core_count))


def _values_of(forms: list[Form]) -> dict[int, Value]:
    return {position: value for form in forms for position, value in form.values().items()}


class Singles(Portfolio):
    """A contest for each query of a graph.

    Sharing usually pays, but one hard query would then cost all the others their answers, and easy ones can be hard
    together. The k-th open query gets 1 / k of the first one's work, so that some finish early and none waits for ever.
    They come in random order, so their progress tells how long all will take. Their share grows with it, which keeps
    the work on all queries together below the work on them singly.
    """

    def __init__(self, task: GraphTask, call: Call, together: list[Form]) -> None:
        super().__init__()
        self.lead = -tuning.SINGLES_SHARE * tuning.SINGLES_DELAY
        self.values: dict[int, Value] = {}  # by position
        self.task, self._call, self._together = task, call, together
        self._known = set(_values_of(together))
        self._known_at = self._fruitful_work = 0
        self._waiting = [position for position in range(len(task.queries)) if position not in self._known]
        self._waiting.sort(key=lambda position: hash((position,)))
        self._count = len(self._waiting)
        self._positions: dict[Job, int] = {}

    def review(self) -> None:
        if self.work > 2 * self._known_at:
            self._known, self._known_at = set(_values_of(self._together)), self.work
            for member in [member for member in self.members if self._positions[member] in self._known]:
                member.end(OVERTAKEN)
        while self._waiting and (not self.members or next(reversed(self.members)).work):
            if (position := self._waiting.pop()) not in self._known:
                self.add(contest := Contest(self.task.only([position]), self._call))
                self._positions[contest], contest.lead = position, -tuning.TASK_OVERHEAD
                self.work += tuning.TASK_OVERHEAD
        for rank, member in enumerate(self.members, 1):
            member.share = 1 / rank
        progress = min(len(self.values) / max(1, self._count), self._fruitful_work / max(1, self.work))
        still_open = max(1, self._count - len(self.values))
        self.share = max(tuning.SINGLES_SHARE, tuning.SINGLES_HURRY * progress + tuning.LAST_SINGLE_SHARE / still_open)
        # Until one of them is solved, the evidence may be impossible.
        if not self.members and self.values and len(self._known | self.values.keys()) == len(self.task.queries):
            self.end(SOLVED)

    def after(self, member: Job) -> None:
        position = self._positions.pop(member)
        if member.outcome == SOLVED:
            assert isinstance(member, Contest)
            self.values[position] = member.values()[0]
            self._fruitful_work += member.work + tuning.TASK_OVERHEAD

    def records(self) -> list[Record]:
        detail = f"queries solved: {len(self.values):,}" if self.values else self.outcome
        return [("singly", detail, self.work, self.seconds)] if self.work else []
