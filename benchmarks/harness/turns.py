"""Times calls within this process: one alone, or ours beside a plain one in turns."""

import gc
import math
import timeit
from collections.abc import Callable
from typing import TypeVar

from .output import Report, duration

T = TypeVar("T")

_TURN_SECONDS, _RACE_SECONDS = 0.003, 3.0  # short turns, so that both sides meet the quiet moments of a shared machine


def clock(job: Callable[[], T], rounds: int = 1) -> tuple[float, T]:
    """The least seconds that `job` takes, and what it last returned."""
    times = []
    for _ in range(rounds):
        start = timeit.default_timer()
        outcome = job()
        times.append(timeit.default_timer() - start)
    return min(times), outcome


def race_calls(ours: Callable[[], object], plain: Callable[[], object], quick: bool) -> tuple[float, float]:
    timers = [timeit.Timer(job, setup=gc.enable) for job in (ours, plain)]
    once = [timer.timeit(1) for timer in timers]
    calls = [math.ceil(_TURN_SECONDS / seconds) for seconds in once]
    count = 1 if quick else max(9, int(_RACE_SECONDS / max(_TURN_SECONDS, *once)))
    rounds = [[timer.timeit(n) / n for timer, n in zip(timers, calls, strict=True)] for _ in range(count)]
    return min(times[0] for times in rounds), min(times[1] for times in rounds)


def ratio_table(report: Report, title: str, plain_name: str, times: dict[str, tuple[float, float]]) -> None:
    rows = [[name, duration(ours), duration(plain), f"{ours / plain:.3g}"] for name, (ours, plain) in times.items()]
    report.table(title, ["problem", "ours", plain_name, "ratio"], rows)
