"""The one loop: take a batch of turns, do them, and count them in order.

A batch does not depend on the number of threads, and a turn whose job ends before its place in the order is dropped,
done or not. So threads change no value. Only who runs out of memory could depend on them: a call that gets near its
limit is abandoned, and its owner starts it again on one thread.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from threading import Event, Thread

from .._base.cores import default_threads
from .._base.native import kernel
from .._base.options import Options
from . import tuning
from .jobs import SOLVED, STOPPED, Job, Worker

_SECONDS_BETWEEN_LOOKS = 0.02


def allow_threads(budget: kernel.Budget, options: Options) -> int:
    """Returns how many the call may use. The kernels take those that the loop leaves idle."""
    threads = min(options.threads or default_threads(), tuning.MOST_THREADS)
    if threads > 1:
        budget.add_idle_threads(threads - 1)
        budget.abandon_if_crowded_within(tuning.RESTART_WITHIN * options.seconds)
    return threads


def run(root: Job, budget: kernel.Budget, threads: int = 1, until: Callable[[], object] = bool) -> None:
    """Until the job is over, or `until()` is true. Raises `OutOfTime` rather than begin a turn too late."""
    while root.batch() and not until():
        batch = root.batch()  # which `until` may have changed
        long = [it for it in batch if it.slice > tuning.THREADS_AFTER] if threads > 1 else []
        if len(long) > 1:
            _side_by_side(batch, long, budget, threads)
        else:
            _in_order(batch, {}, budget)


def is_solved_within(job: Job, budget: kernel.Budget, work: float, threads: int = 1) -> bool:
    """Runs it to its end, or stops it before it takes more work than that. Raises its failure if it gives up."""
    try:
        run(job, budget, threads, until=lambda: job.work + job.slice > work)
        if job.outcome not in ("", SOLVED):
            raise job.failure or kernel.Declined
    finally:
        job.end(STOPPED)
        with suppress(kernel.OutOfTime):
            budget.spend(job.work)
    return job.outcome == SOLVED


class _Elsewhere:
    """A turn that is done on another thread."""

    def __init__(self, worker: Worker) -> None:
        self._worker, self._is_done = worker, Event()
        self._result: tuple[str, float] | BaseException = "", 0

    def do(self) -> None:
        try:
            if not self._worker.outcome:
                self._result = self._worker.take_turn()
        except BaseException as error:
            self._result = error
        self._is_done.set()

    def result(self, budget: kernel.Budget) -> tuple[str, float]:
        while not self._is_done.wait(_SECONDS_BETWEEN_LOOKS):
            with suppress(kernel.OutOfTime):  # the turn will see that too; this is for the watcher
                budget.look_at_clock()
        if isinstance(self._result, BaseException):
            raise self._result
        return self._result


def _in_order(batch: list[Worker], elsewhere: dict[Worker, _Elsewhere], budget: kernel.Budget) -> None:
    for worker in batch:
        if not worker.outcome:
            budget.look_at_clock()
            worker.count(*(elsewhere[worker].result(budget) if worker in elsewhere else worker.take_turn()))


def _side_by_side(batch: list[Worker], long: list[Worker], budget: kernel.Budget, threads: int) -> None:
    """The long turns run on threads that end with the batch, so that none is left to hinder an exit or a fork."""
    turns = {worker: _Elsewhere(worker) for worker in long}
    waiting, started = deque(turns.values()), []

    def serve() -> None:
        with suppress(IndexError):
            while True:
                waiting.popleft().do()
        budget.add_idle_threads(1)

    for worker in long:
        worker.is_on_thread = True
    budget.add_idle_threads(1)  # this one mostly waits
    try:
        with suppress(RuntimeError):  # the system has no more, or the interpreter is about to end
            for number in range(min(threads, len(long))):
                started.append(Thread(target=serve, name=f"proofunion_{number}", daemon=True))
                budget.add_idle_threads(-1)
                started[-1].start()
        _in_order(batch, turns if started[0].ident else {}, budget)
    except BaseException:
        waiting.clear()
        for worker in long:
            worker.budget.abandon()
        raise
    finally:
        for thread in started:
            if thread.is_alive():
                thread.join()
        budget.add_idle_threads(-1)
        for worker in long:
            if worker.is_on_thread and worker.outcome:
                worker.close()
            worker.is_on_thread = False
