"""One call in a process of its own, for code that can neither be interrupted nor survive its own errors.

The child is a fresh interpreter, which needs no `__main__` guard and no fork. The call and its reply lie in temporary
files, which unlike pipes block neither side.
"""

from __future__ import annotations

import os
import pickle
import resource
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from typing import Any, TypeVar

from .errors import ChildFailed, ProofUnionError
from .limits import Limits, reached
from .native import kernel
from .options import Options
from .system import bytes_in_use, die_with_parent

T = TypeVar("T")

WAIT = 0.005  # seconds between looks at the limits
_START = f"import sys; sys.path[:] = sys.argv[1:]; del sys.argv[1:]; from {__name__} import main; main()"
_STARTING = "PROOFUNION_CHILD"  # in the environment of a child, until it reaches `main`
_STACK_MEBIBYTES = 1024  # PySDD recurses on the depth of the vtree


class Child:
    """Starts an importable function. `close` ends it."""

    def __init__(self, function: Callable[..., object], arguments: tuple[Any, ...], options: Options) -> None:
        import subprocess
        import tempfile

        if getattr(sys, "frozen", False) or _STARTING in os.environ:  # the latter is a host that was started again
            raise ChildFailed(
                "this needs a child process of Python, which a frozen or embedding application cannot start: "
                "its sys.executable is the application itself"
            )
        try:
            with ExitStack() as parts, tempfile.TemporaryFile() as call:
                self._reply, self._errors = (parts.enter_context(tempfile.TemporaryFile()) for _ in range(2))
                pickle.dump((function, arguments, options.seconds, options.bytes), call)
                call.seek(0)
                self._process = subprocess.Popen(
                    [sys.executable or "python3", "-P", "-c", _START, *map(str, sys.path)],
                    stdin=call,
                    stdout=self._reply,
                    stderr=self._errors,
                    start_new_session=True,  # so that Ctrl-C reaches the parent alone
                    env=os.environ | {_STARTING: "1"},
                )
                parts.callback(self._process.wait)
                parts.callback(self._process.kill)
                self.close = parts.pop_all().close
        except OSError as error:
            raise ChildFailed(f"a child process could not be started: {error}") from error

    def wait(self, seconds: float) -> bool:
        """True once the process has ended."""
        import subprocess

        with suppress(subprocess.TimeoutExpired):
            self._process.wait(seconds)
        return self._process.returncode is not None

    def reply(self) -> Any:
        """What the function returned. An error of the library's own is raised here as it was there."""
        self._reply.seek(0)
        try:
            value, error = pickle.load(self._reply)
        except (EOFError, pickle.UnpicklingError):
            raise self._cause_of_death() from None
        if error is not None:
            raise error
        return value

    def _cause_of_death(self) -> Exception:
        self._errors.seek(0)
        last_words = self._errors.read().decode(errors="replace").strip().rpartition("\n")[2]
        if "alloc" in last_words or "MemoryError" in last_words:
            return kernel.OutOfMemory()
        status = self._process.returncode
        return ChildFailed(f"the child process ended with status {status}: {last_words or 'no message'}", status)


def run_isolated(function: Callable[..., T], arguments: tuple[Any, ...], limits: Limits) -> T:
    """`function` must be importable. Raises `LimitExceeded`, or `ChildFailed` if the process fails."""
    limits.check()
    try:
        with closing(Child(function, arguments, limits.options)) as child:
            while not child.wait(WAIT):
                limits.check()
            reply: T = child.reply()
    except kernel.OutOfMemory as limit:
        raise reached(limit, limits.options) from None
    return reply


def main() -> None:
    """The child's program. It works on a thread, whose stack can be large, but counts against limits on memory."""
    os.environ.pop(_STARTING, None)
    die_with_parent()
    mebibytes = min(_STACK_MEBIBYTES, _allowed(resource.RLIMIT_AS) >> 23, _allowed(resource.RLIMIT_DATA) >> 23)
    while mebibytes:
        threading.stack_size(mebibytes << 20)
        with suppress(RuntimeError):  # a small machine may refuse so much
            (worker := threading.Thread(target=_answer)).start()
            worker.join()
            break
        mebibytes //= 4
    sys.exit(1)


def _answer() -> None:
    replies = os.dup(1)
    os.dup2(2, 1)  # native libraries print
    function, arguments, seconds, size = pickle.load(sys.stdin.buffer)  # which imports, before the memory limit
    unconfined = resource.getrlimit(resource.RLIMIT_AS)
    _lower(resource.RLIMIT_CORE, 0)
    _lower(resource.RLIMIT_CPU, int(min(seconds, 1e9)) + 5)  # the parent keeps the time, unless it was killed
    if mapped := bytes_in_use()[0]:
        _lower(resource.RLIMIT_AS, mapped + size)
    outcome: tuple[object, ProofUnionError | None]
    try:
        outcome = function(*arguments), None
    except ProofUnionError as error:
        outcome = None, error
    except SystemExit as stop:  # which a thread would swallow
        os._exit(stop.code if isinstance(stop.code, int) else 1)
    resource.setrlimit(resource.RLIMIT_AS, unconfined)
    with open(replies, "wb") as file:
        pickle.dump(outcome, file)
    os._exit(0)  # to free what was built would take time


def _allowed(limit: int) -> int:
    soft = resource.getrlimit(limit)[0]
    return sys.maxsize if soft == resource.RLIM_INFINITY else soft


def _lower(limit: int, value: int) -> None:
    resource.setrlimit(limit, (min(value, _allowed(limit)), resource.getrlimit(limit)[1]))
