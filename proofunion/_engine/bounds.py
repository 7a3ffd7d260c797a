"""Certain bounds on the outputs of a core. Those of a netlist come from pruned diagrams and from restrictions."""

from __future__ import annotations

from .._base.native import kernel
from . import tuning
from .estimate import Number, Range
from .forms import Form
from .jobs import FINISHED, Call, Portfolio, Worker
from .loop import is_solved_within

ROUNDING = 1e-9  # covers rounding each of a million events to a double

Side = tuple[int, bool]  # an output or, if true, its negation; always together with the evidence


def estimate_slice(work: int) -> float:
    return max(tuning.LEAST_ESTIMATE_SLICE, min(tuning.ESTIMATE_GROWTH * work, tuning.GREATEST_ESTIMATE_SLICE))


class ListBounds(Worker):
    """Its first turn finds the first good bounds, unless they would outlast the samples."""

    _bounds: kernel.Bounds | None = None

    def __init__(self, reduction: kernel.Reduction, core: int, call: Call) -> None:
        super().__init__(call.budget)
        self._reduction, self._core = reduction, core
        self._is_crude = (
            call.options.may_stop_early
            and call.options.delta > 0
            and reduction.shape(core)[2] > tuning.DEFERRED_BOUNDS_LITERALS
        )

    def turn(self) -> str:
        self._bounds = self._bounds or kernel.Bounds(self._reduction, self._core, self.budget)
        goes_on = (self._is_crude and not self.slice) or self._bounds.advance(int(self.slice))
        self.slice = estimate_slice(self.budget.work)
        return "" if goes_on else FINISHED

    def ranges(self) -> list[Range]:
        return self._bounds.ranges() if self._bounds else [(Number(0), Number(1))]


class GraphBounds(Portfolio):
    def __init__(self, reduction: kernel.Reduction, core: int, call: Call) -> None:
        self._at = reduction, core, call
        self._outputs = range(reduction.output_count(core))
        self.signs = (False, True) if reduction.has_evidence(core) else (False,)
        self._restrictions = {
            ((output, negated), from_above): _Restricting(*self._at, (output, negated), from_above)
            for output in self._outputs
            for negated in self.signs
            for from_above in (False, True)
        }
        self._proposing: dict[Side, _Proposing] = {}
        self._pruning = _Pruning(*self._at)
        self._proposers = Portfolio()
        super().__init__([restricting := Portfolio(self._restrictions.values()), self._pruning])
        restricting.share = tuning.BOUNDING_SHARES["restricting"]

    def review(self) -> None:
        if self._pruning.outcome == FINISHED:  # its bounds have met
            self.end(FINISHED)

    def ranges(self) -> list[Range]:
        ranges = [(self._bound(output, False), self._bound(output, True)) for output in self._outputs]
        if self._pruning.diagrams is None:
            return ranges
        pruned = self._pruning.diagrams.ranges()
        return [(max(a[0], b[0]), min(a[1], b[1])) for a, b in zip(ranges, pruned, strict=True)]

    def _bound(self, output: int, from_above: bool) -> Number:
        holds = self.joint((output, False))[from_above]
        if len(self.signs) == 1:
            return holds
        either = holds + self.joint((output, True))[not from_above]
        return holds / either if either > 0 else Number(from_above)

    def joint(self, side: Side) -> Range:
        lower, upper = self._restrictions[side, False].bound, self._restrictions[side, True].bound
        for proposal in self._proposals(side):
            upper = min(upper, proposal.chance * (1 + ROUNDING))
        return lower, upper

    def shows_evidence_possible(self) -> bool:
        return any(it.bound > 0 for (_, from_above), it in self._restrictions.items() if not from_above)

    def focus_on(self, side: Side) -> None:
        """From now on, some of the work goes into proposals for this side."""
        if self._proposers.parent is None:
            self._proposers = Portfolio()
            self._proposers.share = tuning.BOUNDING_SHARES["proposing"]
            self.add(self._proposers)
        self._proposing[side] = _Proposing(*self._at, side, True)
        self._proposers.add(self._proposing[side])
        self._pruning.wishes.append(side)

    def proposal(self, side: Side) -> kernel.Proposal | None:
        """The best so far."""
        return min((it for it in self._proposals(side) if it.chance > 0), key=lambda it: it.chance, default=None)

    def _proposals(self, side: Side) -> list[kernel.Proposal]:
        if side not in self._proposing:
            return []
        return [it for it in (self._proposing[side].best, self._pruning.proposals.get(side)) if it]


class _Pruning(Worker):
    """A diagram from below and one from above for each gate, cut down to the nodes that carry most probability."""

    diagrams: kernel.PrunedDiagrams | None = None

    def __init__(self, reduction: kernel.Reduction, core: int, call: Call) -> None:
        super().__init__(call.budget)
        self._reduction, self._core = reduction, core
        self.share, self.slice = tuning.BOUNDING_SHARES["pruning"], estimate_slice(0)
        self.wishes: list[Side] = []
        self.proposals: dict[Side, kernel.Proposal | None] = {}

    def turn(self) -> str:
        self.diagrams = self.diagrams or kernel.PrunedDiagrams(self._reduction, self._core, self.budget)
        for side in self.wishes[len(self.proposals) :]:
            self.diagrams.wish_for(*side)
        goes_on = self.diagrams.advance(int(self.slice))
        for side in self.wishes:
            self.proposals[side] = _better(self.proposals.get(side), self.diagrams.proposal(*side))
        self.slice = estimate_slice(self.budget.work)
        return "" if goes_on else FINISHED


def _better(one: kernel.Proposal | None, other: kernel.Proposal | None) -> kernel.Proposal | None:
    return min(filter(None, (one, other)), key=lambda it: it.chance, default=None)


class _Restricting(Worker):
    """Ever broader tries at one bound: most events are taken to go one way, and the rest is solved exactly."""

    _breadth = 1.0

    def __init__(self, reduction: kernel.Reduction, core: int, call: Call, side: Side, from_above: bool) -> None:
        super().__init__(call.budget)
        self._reduction, self._core, self._call, self._side, self._from_above = reduction, core, call, side, from_above
        self._allowance = tuning.FIRST_RESTRICTION_WORK
        self.bound = Number(from_above)
        if side[0]:  # the first bounds, which plan for no work, are those of the first output
            self.slice = tuning.TASK_OVERHEAD + tuning.RESTRICTING_PER_WIRE * reduction.shape(core)[2]

    def turn(self) -> str:
        before, budget = self.budget.work, self.budget.branch()  # which gives back the memory of this try
        try:
            return self._try(budget)
        finally:
            self.budget.spend(budget.work + tuning.TASK_OVERHEAD)
            self.slice = self.budget.work - before

    def _try(self, budget: kernel.Budget) -> str:
        smaller = kernel.Restricted(self._reduction, self._core, *self._side, self._from_above, self._breadth, budget)
        reduction = smaller.reduce(True, budget)
        reduction.settle_small(*tuning.SMALL_WORK, budget)
        if not self._is_solved(reduction, Call("auto", self._call.options, budget)):
            return ""
        value = reduction.evaluate([])[0][0]
        if self._from_above:
            self.bound = min(self.bound, value * (1 + ROUNDING))
        else:
            self.bound = max(self.bound, value * (1 - ROUNDING))
        self._breadth *= tuning.RESTRICTION_WIDENING
        return FINISHED if smaller.is_whole else ""

    def _is_solved(self, reduction: kernel.Reduction, call: Call) -> bool:
        """If not, the next try is allowed more work."""
        form = Form("", reduction, call)
        form.batch()  # its first turn is always allowed, or a large graph would be left without first bounds
        if is_solved_within(form, call.budget, max(self._allowance, form.slice)):
            return True
        self._allowance *= tuning.RESTRICTION_GROWTH
        return False


class _Proposing(_Restricting):
    """Restrictions from above that are compiled, so that worlds can be drawn from them."""

    best: kernel.Proposal | None = None
    _latest: kernel.Proposal | None = None  # the next one widens where this wastes its worlds
    _refutations: kernel.Refutations | None = None

    def _try(self, budget: kernel.Budget) -> str:
        if self._refutations is None:
            seed = hash((self._call.options.seed, self._core, *self._side)) % 2**64
            self._refutations = kernel.Refutations(self._reduction, self._core, *self._side, seed, self.budget)
            self._allowance = tuning.FIRST_PROPOSAL_WORK
        elif self._latest and not self._refutations.widen(self._latest, tuning.PROPOSAL_WIDENING):
            return FINISHED
        smaller, self._latest = self._refutations.restricted(budget), None
        reduction = smaller.reduce(False, budget)
        if not self._is_solved(reduction, Call("ddnnf", self._call.options, budget)):
            return "" if self._allowance <= tuning.MOST_PROPOSAL_WORK else FINISHED
        self._latest = smaller.proposal(reduction, budget)
        self.best = _better(self.best, self._latest)
        return "" if self._latest.chance > 0 else FINISHED
