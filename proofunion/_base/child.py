"""A child process, for native code that can neither be interrupted nor survive its own errors."""

from __future__ import annotations

import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any, TypeVar

from .errors import ChildFailed, LimitExceeded
from .limits import Limits, cause_of
from .native import kernel
from .options import Options

T = TypeVar("T")

_WAIT = 0.01  # seconds between looks at the limits
_SCRIPT = Path(__file__).with_name("child_main.py")


class Child:
    """Calls an importable function in a fresh interpreter, which needs no `__main__` guard and no fork."""

    def __init__(self, function: Callable[..., object], arguments: tuple[Any, ...], options: Options) -> None:
        try:
            # Files, unlike pipes, never block either side.
            with ExitStack() as files:
                request, self._reply, self._errors = (files.enter_context(tempfile.TemporaryFile()) for _ in range(3))
                pickle.dump((sys.path, options.seconds, options.bytes), request)
                pickle.dump((function, arguments), request)
                request.seek(0)
                command = [sys.executable or "python3", "-P", str(_SCRIPT)]
                self._process = subprocess.Popen(
                    command, stdin=request, stdout=self._reply, stderr=self._errors, start_new_session=True
                )
                self._files = files.pop_all()
        except OSError as error:
            raise ChildFailed(f"a child process could not be started: {error}") from error

    def wait(self, seconds: float) -> bool:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(seconds)
        return self._process.returncode is not None

    def reply(self) -> Any:
        """What the function returned. An error of the library's own is raised here as it was there."""
        self._reply.seek(0)
        if self._process.returncode == 0:
            with suppress(pickle.UnpicklingError, EOFError):
                value, error = pickle.load(self._reply)
                if error is not None:
                    raise error
                return value
        self._errors.seek(0)
        last_words = self._errors.read().decode(errors="replace").strip().rpartition("\n")[2]
        if "alloc" in last_words or "MemoryError" in last_words:
            raise kernel.OutOfMemory
        status = self._process.returncode
        raise ChildFailed(f"the child process ended with status {status}: {last_words or 'no message'}", status)

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._files.close()


def run_isolated(function: Callable[..., T], arguments: tuple[Any, ...], limits: Limits) -> T:
    """`function` must be importable. Raises `LimitExceeded`, or `ProofUnionError` if the process fails."""
    limits.check()
    try:
        with closing(Child(function, arguments, limits.options)) as child:
            while not child.wait(_WAIT):
                limits.check()
            reply: T = child.reply()
    except kernel.OutOfMemory as limit:
        raise LimitExceeded(cause_of(limit, limits.options)) from None
    return reply
