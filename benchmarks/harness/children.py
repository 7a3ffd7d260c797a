"""Runs a function in a fresh process on cores of its own, and kills its whole process group when it overstays."""

import json
import os
import pickle
import select
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from time import perf_counter
from typing import Any, TypeVar

from .output import duration

T = TypeVar("T")
Facts = dict[str, Any]
Values = dict[str, float]  # by query

UNTIMED_SECONDS = 120.0  # for imports and for preparing an input
_MOST_ROUNDS, _ENOUGH_SECONDS = 5, 0.5
_REPLY = "BENCHMARK_REPLY_DESCRIPTOR"
# Graphillion's threads spin beside other work. ProbLog's terms keep their hashes when they are pickled.
_ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONHASHSEED": "0"}


@dataclass(frozen=True)
class Run:
    status: str  # "solved", "time-out", "refused", "failed" or, once a study has checked it, "wrong"
    seconds: float  # the limit, if it gave no answer
    reading: float = 0.0  # or grounding
    values: Values = field(default_factory=dict)
    peak: int = 0  # bytes resident, with the interpreter and the input
    added: int = 0  # those of them that the solve added
    detail: str = ""

    @classmethod
    def within(cls, limit: float, facts: Facts) -> "Run":
        """From what `run_child` returns. An answer that came late is a time-out."""
        facts = {"seconds": limit} | facts
        run = cls(**facts)
        return replace(run, status="time-out", seconds=limit) if run.seconds > limit else run

    @property
    def solved(self) -> bool:
        return self.status == "solved"

    @property
    def value(self) -> float:
        """Of the only query, or 0 if there is no answer."""
        return next(iter(self.values.values()), 0.0)

    def __str__(self) -> str:
        return duration(self.seconds) if self.solved else self.status


def memory(kind: str, process: int | str = "self") -> int:
    """Bytes by Linux's account, or 0. Unlike ru_maxrss, VmHWM does not start at the parent's size."""
    with suppress(OSError, IndexError), open(f"/proc/{process}/status") as status:
        return 1024 * int(status.read().split(f"{kind}:")[1].split()[0])
    return 0


def forget_peak() -> int:
    """Leaves what preparing the input took out of the peak, and returns the bytes that are resident."""
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")
    return memory("VmRSS")


def cores() -> list[int]:
    return sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else list(range(os.cpu_count() or 1))


def allow(seconds: float, /, **facts: object) -> None:
    """In the child: it is killed unless it returns, or calls this again, in so many seconds. `facts` outlive it."""
    with open(int(os.environ[_REPLY]), "w", closefd=False) as reply:
        print(json.dumps([seconds, facts]), file=reply)


def timed(job: Callable[[], T], limit: float) -> tuple[float, T]:
    """In the child: the seconds that `job` takes, and what it returns."""
    allow(limit)
    start = perf_counter()
    outcome = job()
    seconds = perf_counter() - start
    allow(UNTIMED_SECONDS)
    return seconds, outcome


def least(job: Callable[[], T], limit: float) -> tuple[float, T]:
    """Like `timed`, but repeats a short job. The outcome is the first."""
    seconds, outcome = timed(job, limit)
    rounds = [seconds]
    while len(rounds) < _MOST_ROUNDS and sum(rounds) < _ENOUGH_SECONDS:
        rounds.append(timed(job, UNTIMED_SECONDS)[0])
    return min(rounds), outcome


def run_child(job: Callable[[], Facts], on_cores: Sequence[int] = ()) -> Facts:
    """The facts that `job` returns, with its `peak` bytes and a `status`: "solved", "time-out", "refused" or "failed".

    `job` is pickled, so it must not be defined in a study's main module. By default it runs on the last core.
    """
    command = [sys.executable, "-m", __name__, *map(str, on_cores or cores()[-1:])]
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
            cwd=Path(__file__).parents[2],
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


def _listen(child: subprocess.Popen[bytes]) -> Facts:
    assert child.stdout
    seconds = UNTIMED_SECONDS
    facts: Facts = {}
    while "status" not in facts:
        if not select.select([child.stdout], [], [], seconds)[0]:
            return facts | {"status": "time-out", "peak": memory("VmHWM", child.pid)}
        if not (line := child.stdout.readline()):
            break
        seconds, news = json.loads(line)
        facts |= news
    return facts


def _serve(*on_cores: str) -> None:
    os.environ[_REPLY] = str(os.dup(1))
    os.dup2(2, 1)  # peers print
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, map(int, on_cores))
    try:
        facts = {"status": "solved"} | pickle.load(sys.stdin.buffer)()
    except Exception as error:
        kind, first_line = type(error).__name__, str(error).strip().partition("\n")[0]
        facts = {"status": "refused" if kind == "LimitExceeded" else "failed", "detail": f"{kind}: {first_line[:160]}"}
    allow(0, **{"peak": memory("VmHWM")} | facts)
    os._exit(0)  # freeing a large diagram takes long


if __name__ == "__main__":
    _serve(*sys.argv[1:])
