"""Lets idle threads do work ahead of its turn, without changing what is done.

The planner decides by counted work alone, as if there were one thread. A *strand* is work whose turns depend only on
each other, so they can be done early and handed over when the planner asks for them. What it never asks for is dropped.

Who runs out of memory would depend on the order. So a call that gets near its limit is abandoned, and its owner starts
it again on one thread.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable
from threading import Condition, Thread
from typing import Any, Generic, TypeVar

from .._base.cores import default_threads
from .._base.native import kernel
from .._base.options import Options
from . import tuning

T = TypeVar("T")

_SECONDS_BETWEEN_LOOKS = 0.02


class Strand(Generic[T]):
    budget: kernel.Budget | None = None  # a branch of its own, from its first turn on
    is_busy = False
    ahead: deque[T | BaseException] | None = None

    def turn(self) -> T:
        raise NotImplementedError

    def sole_source(self) -> Source | None:
        """If it is bound to win, its rivals will not be needed, and only this still has work worth doing."""
        return None

    def close(self) -> None:
        """Frees its memory, and forgets the turns that were not asked for."""
        self.budget = self.ahead = None


class _Step(Strand[None]):
    def __init__(self, step: Callable[[], None], source: Source | None) -> None:
        self._step, self._source = step, source

    def turn(self) -> None:
        self._step()

    def sole_source(self) -> Source | None:
        return self._source


Source = Callable[[bool], Strand[Any] | None]  # an idle strand that will be needed or, if it may gamble, that might be


class Crew:
    """The threads of one call. They start only once it has proved long, and none outlives `close`."""

    def __init__(self, budget: kernel.Budget, options: Options, threads: int = 1) -> None:
        self.budget, self.options = budget, options
        self.sources: list[Source] = []
        self._threads = threads
        self._in_turn = 0  # threads, the caller's among them
        self._workers: list[Thread] = []
        self._wanted: Strand[Any] | None = None
        self._own: Strand[Any] | None = None  # in the caller's hands; an interrupt can leave it marked as busy
        self._used: set[Strand[Any]] = set()

    @staticmethod
    def of_call(budget: kernel.Budget, options: Options) -> Crew:
        """The kernels may use its threads too, while they are idle."""
        threads = min(options.threads or default_threads(), tuning.MOST_THREADS)
        if threads > 1:
            budget.add_idle_threads(threads - 1)
            budget.abandon_if_crowded_within(tuning.RESTART_WITHIN * options.seconds)
        return Crew(budget, options, threads)

    def take(self, strand: Strand[T]) -> T:
        """Its next turn."""
        if self._threads > 1 and not self._workers and self.budget.work > tuning.THREADS_AFTER:
            self._start()
        if self._workers and not strand.ahead:
            self._wait_for(strand)
        if not strand.ahead:
            return strand.turn()
        if isinstance(turn := strand.ahead.popleft(), BaseException):
            raise turn
        return turn

    def do_beside(self, step: Callable[[], None], sole_source: Source | None) -> None:
        """A step that is no strand's, while the other threads go on with the turns that come after it."""
        if self._workers:
            self._wait_for(_Step(step, sole_source))
        else:
            step()

    def recall(self, strands: Iterable[Strand[Any]]) -> None:
        """Ends the turns that these are in, which leaves them fit only to be closed."""
        if not self._workers:
            return
        with self._changed:
            busy = [strand for strand in strands if strand.is_busy and strand is not self._own]
            while any(strand.is_busy for strand in busy) and any(map(Thread.is_alive, self._workers)):
                for strand in busy:
                    if strand.budget:
                        strand.budget.abandon()
                self._changed.wait(_SECONDS_BETWEEN_LOOKS)

    def close(self) -> None:
        self.sources.clear()
        if not self._workers:
            return
        with self._changed:
            self._threads, self._wanted = 1, None
            self._changed.notify_all()
        self.recall(self._used)
        self._used = set()  # they refer to the crew, and their memory must not wait for the collector
        while self._workers:
            if (worker := self._workers.pop()).is_alive():
                worker.join()

    def _start(self) -> None:
        self._changed = Condition()
        for number in range(self._threads):
            self._workers.append(Thread(target=self._work, name=f"proofunion_{number}", daemon=True))
            try:
                self._workers[-1].start()  # after it is listed, since an interrupt may come meanwhile
            except RuntimeError:  # the system has no more, or the interpreter is about to end
                self._workers.pop()
                break
        if not self._workers:
            self._threads = 1

    def _wait_for(self, strand: Strand[Any]) -> None:
        """This thread does no other turn than that one, or it would be late to see it."""
        try:
            with self._changed:
                self._wanted = strand
                self._changed.notify_all()
                if is_own := not (strand.is_busy or strand.ahead):
                    self._own = strand
                    self._begin(strand)
            if is_own:
                self._do_own(strand)
            else:
                self._idle_until_done(strand)
        finally:
            with self._changed:
                self._wanted = None

    def _do_own(self, strand: Strand[Any]) -> None:
        turns = []
        try:
            turns.append(strand.turn())
        finally:
            self._end(strand, turns)

    def _idle_until_done(self, strand: Strand[Any]) -> None:
        self.budget.add_idle_threads(1)
        try:
            while True:
                with self._changed:
                    if self._changed.wait_for(lambda: strand.ahead, _SECONDS_BETWEEN_LOOKS):
                        return
                self.budget.look_at_clock()
        finally:
            self.budget.add_idle_threads(-1)

    def _begin(self, strand: Strand[Any]) -> None:
        strand.is_busy = True
        self._used.add(strand)
        self._in_turn += 1

    def _end(self, strand: Strand[Any], turns: list[Any]) -> None:
        with self._changed:
            strand.ahead = strand.ahead or deque()
            strand.ahead += turns
            strand.is_busy = False
            self._in_turn -= 1
            if strand is self._own:
                self._own = None
            if strand is self._wanted:
                self._wanted = None
            self._changed.notify_all()

    def _next(self) -> Strand[Any] | None:
        """Sources are asked only while the planner waits, so they never see it in the middle of a step."""
        if self._wanted is None or self._in_turn >= self._threads or self.budget.is_crowded:
            return None
        if sole := self._wanted.sole_source():
            return sole(False)
        offers = (source(gamble) for gamble in (False, True) for source in self.sources)
        return next((strand for strand in offers if strand is not None), None)

    def _work(self) -> None:
        while strand := self._await_strand():
            self.budget.add_idle_threads(-1)
            turn: Any
            try:
                turn = strand.turn()
            except BaseException as error:
                turn = error
            self.budget.add_idle_threads(1)
            self._end(strand, [turn])

    def _await_strand(self) -> Strand[Any] | None:
        with self._changed:
            while self._threads > 1:
                if strand := self._next():
                    self._begin(strand)
                    return strand
                self._changed.wait()
            return None
