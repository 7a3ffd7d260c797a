"""The SDD method. PySDD can neither be interrupted nor survive its own errors, so it runs in a child process."""

from __future__ import annotations

from time import perf_counter

from .._base.child import Child
from .._base.native import kernel
from .._base.options import Options
from . import sdd_compiler, sdd_gates

_WAIT = 0.02


class SddAttempt:
    def __init__(self, reduction: kernel.Reduction, core: int, budget: kernel.Budget, options: Options) -> None:
        self._reduction, self._core, self._budget, self._options = reduction, core, budget, options
        self._child: Child | None = None
        self._results: list[kernel.Number] = []

    def remaining(self) -> None:
        return None

    def progress(self) -> None:
        return None

    def compression(self) -> None:
        return None

    def advance(self, work: int, /) -> bool:
        if self._child is None:
            self._child = self._start()
        start = perf_counter()
        if self._child.wait(_WAIT):
            self._results = [kernel.Number.from_parts(*parts) for parts in self._child.reply()]
            return True
        self._budget.spend(int(1e9 * (perf_counter() - start)))
        return False

    def settle(self) -> None:
        self._reduction.settle(self._core, self._results)

    def _start(self) -> Child:
        """The core travels as flat arrays, since building and pickling a million lists would overrun a time limit."""
        core = self._reduction, self._core
        if not self._reduction.is_list(self._core):
            job = kernel.core_gates(*core), kernel.core_weights(*core)
            return Child(sdd_gates.count, job, self._options)
        order = self._reduction.elimination_order(self._core, self._budget)
        listed = kernel.core_proofs(*core), kernel.core_weights(*core), order
        return Child(sdd_compiler.count, listed, self._options)

    def close(self) -> None:
        if self._child:
            self._child.close()
