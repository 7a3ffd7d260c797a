"""A child process, for native code that can neither be interrupted nor survive its own errors.

Starting one takes a tenth of a second, which would dwarf a small job. So each thread keeps the process of its last
small job for the next one, and ends it when the thread ends.
"""

from __future__ import annotations

import os
import pickle
import socket
import subprocess
import sys
import tempfile
import threading
import weakref
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from typing import Any, TypeVar

from .child_main import CALL, FIT_FOR_MORE, STARTING, load_from, store_in
from .errors import ChildFailed, LimitExceeded
from .limits import Limits, cause_of
from .native import kernel
from .options import Options
from .system import no_signal_flag

T = TypeVar("T")

_WAIT = 0.01  # seconds between looks at the limits
_START = f"import sys; sys.path[:] = sys.argv[1:]; del sys.argv[1:]; from {__package__}.child_main import main; main()"
_idle = threading.local()  # by thread, since Linux ends a child with the thread that started it


class _Process:
    """A fresh interpreter, which needs no `__main__` guard and no fork.

    Calls and replies lie in a file, which unlike a pipe never blocks either side. A byte on a socket says whose turn
    it is.
    """

    def __init__(self) -> None:
        if getattr(sys, "frozen", False) or STARTING in os.environ:  # the latter is a host that was started again
            raise ChildFailed(
                "this needs a child process of Python, which a frozen or embedding application cannot start: "
                "its sys.executable is the application itself"
            )
        with ExitStack() as parts:
            self.letters, self.errors = (parts.enter_context(tempfile.TemporaryFile(buffering=0)) for _ in range(2))
            self.bell, theirs = socket.socketpair()
            parts.enter_context(self.bell)
            with theirs:
                theirs.setblocking(True)  # whatever default timeout the host has set
                command = [sys.executable or "python3", "-P", "-c", _START, *map(str, sys.path)]
                self.popen = subprocess.Popen(
                    command,
                    stdin=theirs.fileno(),
                    stdout=self.letters,
                    stderr=self.errors,
                    start_new_session=True,
                    env=os.environ | {STARTING: "1"},
                )
            parts.callback(self.popen.wait)
            parts.callback(self.popen.kill)
            self.end = weakref.finalize(self, parts.pop_all().close)
        self.set_idle(False)

    def set_idle(self, is_idle: bool) -> None:
        """Only an idle one is ended by the exit handlers, since a daemon thread may still be using a busy one."""
        self.end.atexit = is_idle


def _idle_process() -> _Process | None:
    """To a fork of this process its parent's child looks ended, so the two never share one."""
    process: _Process | None = vars(_idle).pop("process", None)
    if process:
        process.set_idle(False)
    return process if process and process.end.alive and process.popen.poll() is None else None


class Child:
    """Calls an importable function in another process. Only a function that leaves no trace there may `share` it."""

    def __init__(
        self, function: Callable[..., object], arguments: tuple[Any, ...], options: Options, *, share: bool = False
    ) -> None:
        self._share = share
        self._answer: bytes | None = None  # empty if the process ended without one
        call = pickle.dumps((function, arguments))
        try:
            self._process = (share and _idle_process()) or _Process()
            store_in(self._process.letters.fileno(), (sys.path, options.seconds, options.bytes, call))
            with suppress(ConnectionError):  # `reply` tells why it ended
                self._process.bell.send(CALL, no_signal_flag())
        except OSError as error:
            raise ChildFailed(f"a child process could not be started: {error}") from error

    def wait(self, seconds: float) -> bool:
        """True once there is a reply, or the process has ended."""
        if self._answer is None:
            self._process.bell.settimeout(seconds)
            try:
                self._answer = self._process.bell.recv(1)
            except ConnectionError:
                self._answer = b""
            except (TimeoutError, BlockingIOError):
                return self._process.popen.poll() is not None
        if not self._answer:
            with suppress(subprocess.TimeoutExpired):
                self._process.popen.wait(seconds)
        return bool(self._answer) or self._process.popen.returncode is not None

    def reply(self) -> Any:
        """What the function returned. An error of the library's own is raised here as it was there."""
        if self._answer:
            value, error = load_from(self._process.letters.fileno())
            if error is not None:
                raise error
            return value
        self._process.errors.seek(0)
        last_words = self._process.errors.read().decode(errors="replace").strip().rpartition("\n")[2]
        if "alloc" in last_words or "MemoryError" in last_words:
            raise kernel.OutOfMemory
        status = self._process.popen.returncode
        raise ChildFailed(f"the child process ended with status {status}: {last_words or 'no message'}", status)

    def close(self) -> None:
        if self._share and self._answer == FIT_FOR_MORE:
            os.ftruncate(self._process.letters.fileno(), 0)
            _idle.process = self._process
            self._process.set_idle(True)
        else:
            self._process.end()


def run_isolated(function: Callable[..., T], arguments: tuple[Any, ...], limits: Limits, *, share: bool = False) -> T:
    """`function` must be importable. Raises `LimitExceeded`, or `ProofUnionError` if the process fails."""
    limits.check()
    try:
        with closing(Child(function, arguments, limits.options, share=share)) as child:
            while not child.wait(_WAIT):
                limits.check()
            reply: T = child.reply()
    except kernel.OutOfMemory as limit:
        raise LimitExceeded(cause_of(limit, limits.options)) from None
    return reply
