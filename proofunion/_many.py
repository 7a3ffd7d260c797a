"""Solves many problems side by side, on threads or on any executor."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterable
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor
from typing import Any

from ._base.checks import show
from ._base.errors import InputError, LimitExceeded, ProofUnionError
from ._base.options import DEFAULT_DELTA, Methods, checked_options
from ._base.result import Result
from ._base.watch import watching
from ._problem import Problem

_LEAST_BATCHES = 64  # if there are that many problems; enough to keep the workers evenly busy
_MOST_PROOFS_IN_BATCH = 2000  # small problems travel together, since a remote task costs about a millisecond


def solve_many(
    problems: Iterable[Problem],
    executor: Executor | None = None,
    *,
    method: Methods = "auto",
    time_limit: float | None = None,
    memory_limit: float | None = None,
    epsilon: float | None = None,
    delta: float = DEFAULT_DELTA,
    seed: int = 0,
) -> list[Result]:
    """The result of `problem.solve(...)` for each problem, in order. The options, limits included, apply to each.

    `executor` is any `concurrent.futures` executor or a Dask client; by default there is one thread for each core.

    If problems fail, all the others are still solved. The error then raised names the first failure's position, and has
    `results`, the whole list with None where one failed, and `errors`, each failure by its position.
    """
    checked_options(method, time_limit, memory_limit, epsilon, delta, seed)
    options = {"method": method, "time_limit": time_limit, "memory_limit": memory_limit}
    options |= {"epsilon": epsilon, "delta": delta, "seed": seed}
    if executor is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        with ThreadPoolExecutor(cores, thread_name_prefix="proofunion") as threads:
            outcomes = _outcomes(problems, threads, options)
    else:
        is_dask_client = hasattr(executor, "get_executor")
        outcomes = _outcomes(problems, executor.get_executor(pure=False) if is_dask_client else executor, options)  # type: ignore[attr-defined]

    results = [outcome if isinstance(outcome, Result) else None for outcome in outcomes]
    if errors := {position: error for position, error in enumerate(outcomes) if isinstance(error, Exception)}:
        raise _report(errors, results) from next(iter(errors.values()))
    return [result for result in results if result is not None]


def _outcomes(problems: Iterable[Problem], executor: Executor, options: dict[str, Any]) -> list[Result | Exception]:
    abandoned = threading.Event() if isinstance(executor, ThreadPoolExecutor) else None
    batches = _batches(list(problems))
    futures = []
    outcomes: list[Result | Exception] = []
    try:
        for batch in batches:
            futures.append(executor.submit(_solve_batch, batch, options, abandoned))
        for batch, future in zip(batches, futures, strict=True):
            try:
                outcomes += future.result()
            except Exception as error:  # the worker died, or the batch could not be sent
                outcomes += [error] * len(batch)
    except BaseException:
        if abandoned:
            abandoned.set()
        for future in futures:
            future.cancel()
        raise
    return outcomes


def _batches(problems: list[Problem]) -> list[list[Problem]]:
    sizes = [1 + problem._formula.proof_count if isinstance(problem, Problem) else 1 for problem in problems]
    room = min(_MOST_PROOFS_IN_BATCH, sum(sizes) / _LEAST_BATCHES)
    batches: list[list[Problem]] = []
    left = 0.0
    for problem, size in zip(problems, sizes, strict=True):
        if size > left:
            batches.append([])
            left = room
        batches[-1].append(problem)
        left -= size
    return batches


def _solve_batch(
    batch: list[Problem], options: dict[str, Any], abandoned: threading.Event | None
) -> list[Result | Exception]:
    def stop_if_abandoned(*bounds: float) -> None:
        if abandoned and abandoned.is_set():
            raise CancelledError

    outcomes: list[Result | Exception] = []
    with watching(stop_if_abandoned):
        for problem in batch:
            stop_if_abandoned()
            try:
                if not isinstance(problem, Problem):
                    raise InputError(f"it is {show(problem)}, not a Problem")
                outcomes.append(problem.solve(**options))
            except Exception as error:
                outcomes.append(error.with_traceback(None))
    return outcomes


def _report(errors: dict[int, Exception], results: list[Result | None]) -> ProofUnionError:
    position, first = next(iter(errors.items()))
    message = f"problem {position}: {first if isinstance(first, ProofUnionError) else repr(first)}"
    message += f" ({len(errors)} of {len(results)} failed; the other results are in this error's `results`)"
    if isinstance(first, LimitExceeded):
        error: ProofUnionError = LimitExceeded(message, first.result)
    else:
        error = InputError(message) if isinstance(first, InputError) else ProofUnionError(message)
    error.results, error.errors = results, errors
    return error
