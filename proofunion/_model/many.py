"""Solves many problems side by side, on threads or on any executor."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Mapping
from concurrent.futures import CancelledError, Executor, wait
from contextlib import suppress
from typing import Any

from .._base.checks import show
from .._base.cores import default_threads
from .._base.errors import InputError, gathered
from .._base.options import DEFAULT_DELTA, Methods, checked_options
from .._base.result import Result
from .._base.watch import watching
from .problem import Problem

Job = dict[Any, Problem]
Outcomes = dict[Any, Result | Exception]

_SECONDS_BETWEEN_LOOKS = 0.05
_LEAST_BATCHES = 64  # if there are that many problems; enough to keep the workers evenly busy
_MOST_PROOFS_IN_BATCH = 2000  # small problems travel together, since a remote task costs about a millisecond


def solve_many(
    problems: Iterable[Problem] | Mapping[Any, Problem],
    executor: Executor | None = None,
    *,
    method: Methods = "auto",
    time_limit: float | None = None,
    memory_limit: float | None = None,
    epsilon: float | None = None,
    delta: float = DEFAULT_DELTA,
    seed: int = 0,
    threads: int | None = None,
) -> Any:
    """The result of `problem.solve(...)` for each problem: a list in order or, for a mapping, a dict.

    The options, limits included, apply to each. Problems of one graph share their work, and so their limits.

    By default all problems together use `threads`, one for each core. `executor` is any `concurrent.futures` executor
    or a Dask client; each of its tasks then uses `threads`, by default one.

    If problems fail, all the others are still solved. The error then raised names the first failure's position, and has
    `results`, with None where one failed, and `errors`, each failure by its position or key.
    """
    checked_options(method, time_limit, memory_limit, epsilon, delta, seed, threads)
    options = {"method": method, "time_limit": time_limit, "memory_limit": memory_limit}
    options |= {"epsilon": epsilon, "delta": delta, "seed": seed, "threads": threads or 1}
    by_key = dict(problems) if isinstance(problems, Mapping) else dict(enumerate(problems))
    batches = _batches(jobs(by_key))
    if executor is None:
        outcomes = _on_own_threads(batches, options, threads or default_threads())
    else:
        is_dask_client = hasattr(executor, "get_executor")
        outcomes = _outcomes(batches, executor.get_executor(pure=False) if is_dask_client else executor, options)  # type: ignore[attr-defined]
    return gathered({key: outcomes[key] for key in by_key}, "problem", as_list=not isinstance(problems, Mapping))


def jobs(problems: Mapping[Any, Problem]) -> list[Job]:
    """The problems that are solved together: those of one graph under the same probabilities."""
    together: dict[object, Job] = {}
    for position, (key, problem) in enumerate(problems.items()):
        shared = isinstance(problem, Problem) and not problem._caveats.notes and problem._setting
        together.setdefault(shared or position, {})[key] = problem
    return list(together.values())


def solve_job(job: Job, options: Mapping[str, Any]) -> Outcomes:
    """Raises what is wrong with all of its problems."""
    first, *others = job.values()
    if others:
        literals = [problem._literal for problem in job.values()]
        return dict(zip(job, first._solve_together(literals, checked_options(**options)), strict=True))
    if not isinstance(first, Problem):
        raise InputError(f"it is {show(first)}, not a Problem")
    return dict.fromkeys(job, first.solve(**options))


def _on_own_threads(batches: list[list[Job]], options: dict[str, Any], cores: int) -> Outcomes:
    # Python's exit waits for a pool, which it must not do for the work of a daemon thread.
    if min(cores, len(batches)) > 1 and not threading.current_thread().daemon:
        with suppress(RuntimeError):  # no thread can start, as after the main thread has ended
            from concurrent.futures import ThreadPoolExecutor

            with ThreadPoolExecutor(cores, "proofunion") as pool:
                return _outcomes(batches, pool, options | {"threads": max(1, cores // len(batches))})
    all_jobs = [job for batch in batches for job in batch]
    keys = (key for job in all_jobs for key in job)
    return dict(zip(keys, _solve_batch(all_jobs, options | {"threads": cores}, None), strict=True))


def _outcomes(batches: list[list[Job]], executor: Executor, options: dict[str, Any]) -> Outcomes:
    abandoned = threading.Event() if _shares_memory(executor) else None
    futures = []
    outcomes: Outcomes = {}
    try:
        for batch in batches:  # by position, since a key need not survive the way to a worker
            futures.append(
                executor.submit(_solve_batch, [dict(enumerate(job.values())) for job in batch], options, abandoned)
            )
        for batch, future in zip(batches, futures, strict=True):
            keys = [key for job in batch for key in job]
            while not future.done():  # polars has the system restart a wait without a timeout, in spite of Ctrl-C
                wait([future], _SECONDS_BETWEEN_LOOKS)
            try:
                outcomes.update(zip(keys, future.result(), strict=True))
            except Exception as error:  # the worker died, or the batch could not be sent
                outcomes |= dict.fromkeys(keys, error)
    except BaseException:
        if abandoned:
            abandoned.set()
        for future in futures:
            future.cancel()
        raise
    return outcomes


def _shares_memory(executor: Executor) -> bool:
    from concurrent.futures import ThreadPoolExecutor  # which cannot be imported once the main thread has ended

    return isinstance(executor, ThreadPoolExecutor)


def _size(job: Job) -> int:
    problem = next(iter(job.values()))
    if not isinstance(problem, Problem):
        return 1
    return 1 + (problem._setting.graph._native if problem._setting else problem._formula).proof_count


def _batches(all_jobs: list[Job]) -> list[list[Job]]:
    sizes = list(map(_size, all_jobs))
    room = min(_MOST_PROOFS_IN_BATCH, sum(sizes) / _LEAST_BATCHES)
    batches: list[list[Job]] = []
    left = 0.0
    for job, size in zip(all_jobs, sizes, strict=True):
        if size > left:
            batches.append([])
            left = room
        batches[-1].append(job)
        left -= size
    return batches


def _solve_batch(
    batch: list[Job], options: dict[str, Any], abandoned: threading.Event | None
) -> list[Result | Exception]:
    def stop_if_abandoned(*bounds: float) -> None:
        if abandoned and abandoned.is_set():
            raise CancelledError

    outcomes: list[Result | Exception] = []
    with watching(stop_if_abandoned):
        for job in batch:
            stop_if_abandoned()
            try:
                outcomes += solve_job(job, options).values()
            except Exception as error:
                outcomes += [error.with_traceback(None)] * len(job)
    return outcomes
