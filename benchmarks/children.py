"""Runs a function in a fresh process on one core, and kills its whole process group when it overstays."""

import json
import os
import pickle
import select
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from .solvers import memory

UNTIMED_SECONDS = 120.0  # for imports and for preparing an input
_REPLY = "BENCHMARK_REPLY_DESCRIPTOR"
# Graphillion's threads spin beside other work. ProbLog's terms keep their hashes when they are pickled.
_ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONHASHSEED": "0"}


def cores() -> list[int]:
    return sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else list(range(os.cpu_count() or 1))


def allow(seconds: float, /, **facts: object) -> None:
    """In the child: it is killed unless it returns, or calls this again, in so many seconds. `facts` outlive it."""
    with open(int(os.environ[_REPLY]), "w", closefd=False) as reply:
        print(json.dumps([seconds, facts]), file=reply)


def run_child(job: Callable[[], dict[str, Any]], core: int | None = None) -> dict[str, Any]:
    """The facts that `job` returns, with its `peak` bytes and a `status`: "solved", "time-out", "refused" or "failed".

    `job` is pickled, so it must not be defined in a study's main module.
    """
    command = [sys.executable, "-m", __name__, str(cores()[-1] if core is None else core)]
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as litter,
        tempfile.TemporaryFile() as order,
        tempfile.TemporaryFile() as chatter,
    ):
        pickle.dump(job, order)
        order.seek(0)
        with subprocess.Popen(
            command,
            stdin=order,
            stdout=subprocess.PIPE,
            stderr=chatter,
            bufsize=0,
            cwd=Path(__file__).parent.parent,
            env=os.environ | _ENVIRONMENT | {"TMPDIR": litter},
            start_new_session=True,
        ) as child:
            try:
                facts = _listen(child)
            finally:
                with suppress(ProcessLookupError, PermissionError):  # macOS, for a group of zombies
                    os.killpg(child.pid, signal.SIGKILL)
        if "status" not in facts:
            chatter.seek(0)
            last_words = chatter.read().decode(errors="replace").strip().rpartition("\n")[2]
            facts |= {"status": "failed", "detail": f"it died: {last_words[:160] or child.returncode}"}
    return facts


def _listen(child: subprocess.Popen[bytes]) -> dict[str, Any]:
    assert child.stdout
    seconds = UNTIMED_SECONDS
    facts: dict[str, Any] = {}
    while "status" not in facts:
        if not select.select([child.stdout], [], [], seconds)[0]:
            return facts | {"status": "time-out", "peak": memory("VmHWM", child.pid)}
        if not (line := child.stdout.readline()):
            break
        seconds, news = json.loads(line)
        facts |= news
    return facts


def _serve(core: str) -> None:
    os.environ[_REPLY] = str(os.dup(1))
    os.dup2(2, 1)  # peers print
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {int(core)})
    try:
        facts = {"status": "solved"} | pickle.load(sys.stdin.buffer)()
    except Exception as error:
        kind, first_line = type(error).__name__, str(error).strip().partition("\n")[0]
        facts = {"status": "refused" if kind == "LimitExceeded" else "failed", "detail": f"{kind}: {first_line[:160]}"}
    allow(0, **{"peak": memory("VmHWM")} | facts)
    os._exit(0)  # freeing a large diagram takes long


if __name__ == "__main__":
    _serve(*sys.argv[1:])
