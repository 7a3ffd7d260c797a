"""Times a solver in a child process of its own, on one core, and kills it at the limit."""

import json
import marshal
import os
import select
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from typing import IO

from . import solvers
from .families import Instance
from .output import duration

_START_SECONDS = 120  # for imports and loading the input, which are not timed
_REPEAT_BELOW = 0.2  # of the limit
_REPEATS = 3


@dataclass(frozen=True)
class Run:
    status: str  # "solved", "time-out", "refused" or "failed"
    seconds: float  # the limit, unless solved
    value: float = 0.0
    peak: int = 0  # bytes resident, with the interpreter and the input
    added: int = 0  # those of them that the solve added
    detail: str = ""
    reused: bool = False  # from an earlier study

    @property
    def solved(self) -> bool:
        return self.status == "solved"

    def __str__(self) -> str:
        return (duration(self.seconds) if self.solved else self.status) + "*" * self.reused


def measure(solver: str, instance: Instance, limit: float, *, warm: bool = False, repeat: bool = True) -> Run:
    """Times the first call in a new process; with `repeat`, the best of three if it took under a fifth of `limit`.

    With `warm`, a short call is instead repeated within one process.
    """
    with tempfile.TemporaryFile() as job:
        job.write(marshal.dumps(instance))
        runs = [_run(solver, job, limit, warm)]
        if repeat and not warm and runs[0].solved and runs[0].seconds < _REPEAT_BELOW * limit:
            runs += [_run(solver, job, limit, warm) for _ in range(_REPEATS - 1)]
    return min(runs, key=lambda run: (run.status != "failed", run.seconds))


def _run(solver: str, job: IO[bytes], limit: float, warm: bool) -> Run:
    job.seek(0)
    core = max(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 0
    command = [sys.executable, "-P", solvers.__file__, solver, "warm" if warm else "cold", str(core)]
    with (
        tempfile.TemporaryFile() as chatter,
        subprocess.Popen(command, stdin=job, stdout=subprocess.PIPE, stderr=chatter, bufsize=0) as child,
    ):
        try:
            line = _next_line(child, _START_SECONDS) and _next_line(child, limit)
            if line is None:  # the memory of "sdd" is in a further process, out of sight
                return Run("time-out", limit, peak=0 if solver == "sdd" else solvers.memory("VmHWM", child.pid))
            if line:
                run = Run(**{"seconds": limit} | json.loads(line))
                return run if run.seconds <= limit else Run("time-out", limit, peak=run.peak)
            status = child.wait()
            chatter.seek(0)
            last_words = chatter.read().decode(errors="replace").strip().rpartition("\n")[2]
            return Run("failed", limit, detail=f"status {status}: {last_words}")
        finally:
            child.kill()


def _next_line(child: subprocess.Popen[bytes], seconds: float) -> bytes | None:
    """None if there is none in time; empty if the child has ended."""
    assert child.stdout
    return child.stdout.readline() if select.select([child.stdout], [], [], seconds)[0] else None
