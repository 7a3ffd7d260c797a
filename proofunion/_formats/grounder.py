"""Launches a grounder in a child process: grounding may never end, and a program may print or exit."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from importlib.util import find_spec
from typing import Any, TypeAlias

from .._base.child import WAIT, Child
from .._base.errors import ChildFailed, InputError, LimitExceeded, ProofUnionError
from .._base.limits import Limits
from .._base.native import kernel
from .._base.options import Options
from .._base.spelling import in_command, option
from .prolog import Source, name_of
from .reading import Reading

Job: TypeAlias = Callable[[], Any]  # a `partial` of an importable function

TIME_LIMIT = 30  # seconds
MEMORY_LIMIT = 4 * 2**30  # bytes
_LEAST_TIME = 2  # seconds; the child must start and import the grounder, however soon an answer is wanted
_HEAD_START = 1  # second


class Grounder:
    """One time limit for all the tries at one program."""

    def __init__(self, sources: Sequence[Source], reading: Reading) -> None:
        seconds = TIME_LIMIT if reading.time_limit is None else max(_LEAST_TIME, reading.time_limit)
        self._name, self._limits = name_of(sources), Limits(Options(seconds=seconds, bytes=MEMORY_LIMIT))
        self._untrusted = [] if reading.run_python else ["", *(os.path.dirname(source.name) for source in sources)]

    def run(self, job: Job, rival: Job | None = None) -> Any:
        """What the job returns. If it is slow, a `rival` starts beside it, and may answer in its place."""
        advice = "look for a recursion that has no end, or ask a narrower query"
        try:
            return self._first_reply(job, rival)
        except kernel.OutOfMemory:
            raise LimitExceeded(f"{self._name}: grounding runs out of memory", None, "memory", advice) from None
        except kernel.OutOfTime:
            reason = f"{self._name}: grounding takes more than {self._limits.options.seconds:g} s, which is the limit"
            raise LimitExceeded(reason, None, "time", f"{advice}, or raise {option('time_limit')}") from None
        except ChildFailed as failure:
            if failure.status is None:
                raise
            raise InputError(f"{self._name}: grounding stopped early; {failure}") from None

    def _first_reply(self, job: Job, rival: Job | None) -> Any:
        with ExitStack() as children:

            def started(job: Job) -> Child:
                arguments = job, self._untrusted, in_command.get()
                return children.enter_context(closing(Child(_answer, arguments, self._limits.options)))

            first, second = started(job), None
            while not first.wait(WAIT):
                if not self._limits.seconds_left:
                    raise kernel.OutOfTime
                if rival and self._limits.seconds_spent > _HEAD_START:
                    second, rival = started(rival), None
                if second and second.wait(0):
                    try:
                        return second.reply()
                    except (ProofUnionError, kernel.OutOfMemory):
                        second = None
            return first.reply()


def _answer(job: Job, untrusted: list[str], is_for_command: bool) -> Any:
    """The `untrusted` folders may be on Python's path, and hold a `csv.py` for ProbLog's library to import."""
    specs = filter(None, map(find_spec, ["clingo", "problog"]))
    needed = {os.path.realpath(os.path.join(spec.origin or "", "..", "..")) for spec in specs}
    hidden = set(map(os.path.realpath, untrusted)) - needed
    sys.path[:] = [entry for entry in sys.path if os.path.realpath(entry) not in hidden]
    in_command.set(is_for_command)  # so that messages spell options as the parent's do
    try:
        return job()
    except (MemoryError, RecursionError, SystemError):  # Python can lose a MemoryError while it unwinds
        pass  # leaving the handler frees what was built
    raise MemoryError
