"""The SDD method. PySDD can neither be interrupted nor survive its own errors, so it runs in a child process."""

from __future__ import annotations

from time import perf_counter

from .._base.child import Child
from .._base.native import kernel
from .._base.options import Options
from .sdd_compiler import count

_WAIT = 0.02


class SddAttempt:
    def __init__(self, reduction: kernel.Reduction, core: int, budget: kernel.Budget, options: Options) -> None:
        self._reduction, self._core, self._budget, self._options = reduction, core, budget, options
        self._child: Child | None = None

    def remaining(self) -> None:
        return None

    def progress(self) -> None:
        return None

    def compression(self) -> None:
        return None

    def advance(self, work: int, /) -> bool:
        if self._child is None:
            order = self._reduction.elimination_order(self._core, self._budget)
            job = (self._reduction.describe(self._core, self._budget), order)
            self._child = Child(count, job, self._options, share=True)
        start = perf_counter()
        if self._child.wait(_WAIT):
            self._reduction.settle(self._core, [kernel.Number.from_parts(*self._child.reply())])
            return True
        self._budget.spend(int(1e9 * (perf_counter() - start)))
        return False

    def close(self) -> None:
        if self._child:
            self._child.close()
