"""Threads for one call.

The standard pool makes the interpreter's exit wait for its work, even that of a daemon thread, and refuses work once
the main thread has ended. These are daemons if their caller is one.
"""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor, Future
from functools import partial
from queue import SimpleQueue
from threading import Thread
from typing import Any


class Threads(Executor):
    def __init__(self, most: int) -> None:
        self._most = most
        self._threads: list[Thread] = []
        self._waiting: SimpleQueue[Callable[[], None] | None] = SimpleQueue()

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        future: Future[Any] = Future()
        if len(self._threads) < self._most:
            self._start_one()
        if self._threads:
            self._waiting.put(partial(_fulfil, future, partial(function, *arguments, **keywords)))
        else:
            future.set_result(function(*arguments, **keywords))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._waiting.put(None)
        for thread in self._threads if wait else ():
            thread.join()

    def _start_one(self) -> None:
        thread = Thread(target=self._work, name=f"proofunion_{len(self._threads)}")
        try:
            thread.start()
        except RuntimeError:  # the system has no more, or the interpreter is about to end
            self._most = 0
        else:
            self._threads.append(thread)

    def _work(self) -> None:
        for job in iter(self._waiting.get, None):
            job()
        self._waiting.put(None)  # for the next thread


def _fulfil(future: Future[Any], call: Callable[[], Any]) -> None:
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)
