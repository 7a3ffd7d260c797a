"""The exact solvers as the race knows them, and which of them enter for a core."""

from __future__ import annotations

from collections.abc import Callable
from operator import mul
from typing import NamedTuple, Protocol

from .._base.native import kernel
from .._base.options import Method, Options
from . import tuning


class Attempt(Protocol):
    """One solver at work on one core."""

    def remaining(self) -> float | None:
        """The work still to do, if the solver can tell."""

    def progress(self) -> float | None:
        """A guess at the share of its work that is done, if the solver has one."""

    def compression(self) -> float | None:
        """How many times smaller than the proofs it has found their structure to be, if it looks for any."""

    def advance(self, work: int, /) -> bool:
        """True once it has the answer. Raises `Declined`, `OutOfMemory` or `ChildFailed` to leave the race."""

    def settle(self) -> None:
        """Hands the answer to the reduction."""

    def close(self) -> None:
        """Frees its memory, and ends its process if it has one."""


def _in_kernel(name: str, reduction: kernel.Reduction, core: int, budget: kernel.Budget, options: Options) -> Attempt:
    return kernel.Attempt(name, reduction, core, budget)


def _by_pysdd(name: str, reduction: kernel.Reduction, core: int, budget: kernel.Budget, options: Options) -> Attempt:
    from .sdd import SddAttempt

    return SddAttempt(reduction, core, budget, options)


class Solver(NamedTuple):
    name: str
    share: float = 1
    set_up: float = 0  # roughly the work of its first slice, which cannot be cut short
    slice_growth: float = tuning.SLICE_GROWTH
    start: Callable[[str, kernel.Reduction, int, kernel.Budget, Options], Attempt] = _in_kernel


_SUM = Solver("inclusion-exclusion")
_SDD = Solver("sdd", slice_growth=0, start=_by_pysdd)  # it runs on in its own process, so short turns lose nothing
_OF_METHOD: dict[Method, list[Solver]] = {"inclusion-exclusion": [_SUM], "sdd": [_SDD], "sample": []}


def solvers_for(method: Method, shape: tuple[int, int, int], kind: str) -> list[Solver]:
    if method in _OF_METHOD:
        return _OF_METHOD[method]
    if kind == "tables":
        return [Solver("junction-tree")]
    solvers = _native(shape, kind, may_sum=method == "auto" or _SUM.name == tuning.ONLY)
    solvers = [solver for solver in solvers if solver.name != tuning.LEFT_OUT]
    if only := [solver for solver in solvers if solver.name == tuning.ONLY]:
        solvers = [*only, Solver("top-down" if kind == "list" else "bdd", share=1e-30, set_up=1)]
    return [solver._replace(set_up=1, slice_growth=0.1) for solver in solvers] if tuning.SHORT_TURNS else solvers


def _native(shape: tuple[int, int, int], kind: str, *, may_sum: bool) -> list[Solver]:
    proofs, events, literals = shape
    if kind != "list":
        return [
            Solver(name, share, entry.set_up_per_wire * literals)
            for name, entry in tuning.GRAPH_SOLVERS.items()
            if (share := getattr(entry, kind))
        ]
    column = (literals > tuning.DENSE_CORE * events) + 2 * (events > tuning.LONG_CORE)
    amounts = _amounts(*shape)
    solvers = [
        Solver(name, shares[column], sum(map(mul, costs, amounts)))
        for name, (shares, costs) in tuning.LIST_SOLVERS.items()
    ]
    return [*solvers, _SUM] if may_sum and proofs <= kernel.INCLUSION_EXCLUSION_BOUND else solvers


def _amounts(proofs: int, events: int, literals: int) -> tuple[float, ...]:
    """What the fields of `tuning.SetUp` are costs of, in their order."""
    early = min(literals, tuning.EARLY_LITERALS)
    return literals, early, literals * literals / proofs, events * events, proofs * proofs
