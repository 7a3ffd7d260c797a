"""A child process, for native code that can neither be interrupted nor survive its own errors."""

from __future__ import annotations

import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from .._errors import ChildFailed
from .._native import kernel
from .._options import Options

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
        self._reply.seek(0)
        if self._process.returncode == 0:
            with suppress(pickle.UnpicklingError, EOFError):
                return pickle.load(self._reply)
        self._errors.seek(0)
        last_words = self._errors.read().decode(errors="replace").strip().rpartition("\n")[2]
        if "alloc" in last_words or "MemoryError" in last_words:
            raise kernel.OutOfMemory
        raise ChildFailed(
            f"the child process ended with status {self._process.returncode}: {last_words or 'no message'}"
        )

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._files.close()
