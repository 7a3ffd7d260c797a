"""Solves many problems side by side, on threads or on any executor."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, Executor, wait
from contextlib import nullcontext, suppress
from itertools import chain
from typing import Any

from .._base.checks import show
from .._base.collector import without_collections
from .._base.cores import checked_threads, default_threads
from .._base.errors import InputError, gathered
from .._base.native import kernel
from .._base.options import DEFAULT_DELTA, Methods, Options, checked_options
from .._base.result import Result
from .._base.watch import watching
from .._engine.planner import solve_side_by_side, solve_small
from .._engine.task import Task
from .problem import Problem, Setting

Outcome = Result | Exception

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
    threshold: float | None = None,
    top: int | None = None,
) -> Any:
    """The result of `problem.solve(...)` for each problem: a list in order or, for a mapping, a dict.

    `union_probability` says more about the options. They apply to each problem, limits included.
    Problems of one graph share their work, and so their limits.

    Args:
        problems: An iterable or a mapping of them.
        executor: Any `concurrent.futures` executor, or a Dask client.
        method: Which solvers to use.
        time_limit: Seconds after which to return the best so far.
        memory_limit: Bytes of working memory.
        epsilon: A relative error to accept.
        delta: The chance that a sampled interval misses.
        seed: For sampling.
        threads: For all problems together; by default one for each core. With an executor, for each of its tasks; by
            default one.
        threshold: A problem may stop once its `interval` lies on one side of this. One `delta` then covers them all.
        top: A problem may stop once so many others are surely likelier. One `delta` then covers them all, they share
            the limits, and there can be no executor.

    Returns:
        The results, in the order or under the keys of `problems`.

    Raises:
        ProofUnionError: If any problem fails, once all the others are solved. It names the first failure. Its `results`
            has None for each failure, and its `errors` has each by position or key.

    Examples:
        >>> problems = {"either": pu.Problem([[0], [1]], [0.5, 0.5]), "both": pu.Problem([[0, 1]], [0.5, 0.5])}
        >>> {name: result.value for name, result in pu.solve_many(problems, top=1).items()}
        {'either': 0.75, 'both': 0.25}
    """
    options = checked_options(method, time_limit, memory_limit, epsilon, delta, seed, threads or 1, threshold, top)
    if isinstance(problems, Problem):
        raise InputError("solve_many takes a list or a mapping of Problems; for one, call its solve()")
    listed = list(problems.values() if isinstance(problems, Mapping) else problems)
    cores = default_threads() if threads is None else checked_threads(threads)
    if top is not None:
        if executor is not None:
            raise InputError("top ranks the problems in one process, so leave out the executor; threshold can use one")
        outcomes = solve_ranked(listed, options._replace(threads=cores))
    elif executor is None:
        outcomes = _in_this_process(listed, with_delta_shared(listed, options), cores)
    else:
        if hasattr(executor, "get_executor"):  # a Dask client
            executor = executor.get_executor(pure=False)
        outcomes = _outcomes(listed, _batches(listed), executor, with_delta_shared(listed, options))
    keys = problems if isinstance(problems, Mapping) else range(len(listed))
    return gathered(dict(zip(keys, outcomes, strict=True)), "problem", as_list=not isinstance(problems, Mapping))


def together(problems: Sequence[Problem]) -> Iterator[list[int]]:
    """The positions of those that share one computation: the same graph, probabilities and evidence."""
    sharing: dict[Setting, list[int]] = {}
    for position, problem in enumerate(problems):
        if setting := _shared(problem):
            sharing.setdefault(setting, []).append(position)
    for position, problem in enumerate(problems):
        if not (setting := _shared(problem)):
            yield [position]
        elif setting in sharing:
            yield sharing.pop(setting)


def solve_together(problems: Sequence[Problem], options: Options) -> Sequence[Outcome]:
    """Of problems that share one computation. Raises what is wrong with all of them."""
    first = problems[0]
    if len(problems) > 1:
        return first._solve_together([problem._literal for problem in problems], options)
    if type(first) is not Problem:
        raise InputError(f"it is {show(first)}, not a Problem")
    return (first._solve(options),)


def with_delta_shared(problems: Sequence[Problem], options: Options) -> Options:
    """For each computation, where one decision rests on all of them."""
    count = sum(1 for _ in together(problems)) if options.decides else 1
    return options._replace(delta=options.delta / max(1, count))


def solve_ranked(problems: list[Problem], options: Options) -> list[Outcome]:
    """Side by side, so that each may stop once it is surely not among the top."""
    options, method = with_delta_shared(problems, options), options.methods[0]
    parts = [it for it in together(problems) if type(first := problems[it[0]]) is Problem and not first._caveats.notes]
    ranked: dict[int, Outcome] = {}
    if parts and len(options.methods) == 1 and method != "inclusion-exclusion":
        tasks = [_task([problems[position] for position in positions]) for positions in parts]
        with suppress(kernel.ImpossibleEvidence):  # one by one, it fails only the problem that has it
            outcomes = solve_side_by_side(tasks, options._replace(delta=options.delta * len(parts)))
            ranked = dict(zip(chain(*parts), chain(*outcomes), strict=True))
    others = [position for position in range(len(problems)) if position not in ranked]
    ranked |= zip(others, _solve_batch([problems[position] for position in others], options, None), strict=True)
    return [ranked[position] for position in range(len(problems))]


def _task(problems: list[Problem]) -> Task:
    first = problems[0]
    return first._formula if first._is_list else first._task([problem._literal for problem in problems])[0]


def _shared(problem: Problem) -> Setting | None:
    return problem._setting if type(problem) is Problem and not problem._caveats.notes else None


def _in_this_process(problems: list[Problem], options: Options, cores: int) -> list[Outcome]:
    """Small lists come first and on this thread: handing one over would cost more than solving it."""
    if options.methods != ("auto",):
        return _on_own_threads(problems, options, cores)
    with without_collections():
        small = solve_small(
            problem._formula if type(problem) is Problem and problem._is_list and not problem._caveats.notes else None
            for problem in problems
        )
    rest = [problem for problem, result in zip(problems, small, strict=True) if result is None]
    outcomes = iter(_on_own_threads(rest, options, cores))
    return [next(outcomes) if result is None else result for result in small]


def _on_own_threads(problems: list[Problem], options: Options, cores: int) -> list[Outcome]:
    # Python's exit waits for a pool, which it must not do for the work of a daemon thread.
    if cores > 1 and not threading.current_thread().daemon and len(batches := _batches(problems)) > 1:
        with suppress(RuntimeError):  # no thread can start, as after the main thread has ended
            from concurrent.futures import ThreadPoolExecutor

            with ThreadPoolExecutor(cores, "proofunion") as pool:
                return _outcomes(problems, batches, pool, options._replace(threads=max(1, cores // len(batches))))
    return _solve_batch(problems, options._replace(threads=cores), None)


def _outcomes(problems: list[Problem], batches: list[list[int]], executor: Executor, options: Options) -> list[Outcome]:
    abandoned = threading.Event() if _shares_memory(executor) else None
    futures = []
    outcomes: list[Any] = [None] * len(problems)
    try:
        for batch in batches:
            futures.append(executor.submit(_solve_batch, [problems[i] for i in batch], options, abandoned))
        for batch, future in zip(batches, futures, strict=True):
            while not future.done():  # polars has the system restart a wait without a timeout, in spite of Ctrl-C
                wait([future], _SECONDS_BETWEEN_LOOKS)
            try:
                answers = future.result()
            except Exception as error:  # the worker died, or the batch could not be sent
                answers = [error] * len(batch)
            for position, outcome in zip(batch, answers, strict=True):
                outcomes[position] = outcome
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


def _size(problem: Problem) -> int:
    if type(problem) is not Problem:
        return 1
    return 1 + (problem._setting.graph._native if problem._setting else problem._formula).proof_count


def _batches(problems: list[Problem]) -> list[list[int]]:
    """Positions. Problems that share a computation are in one batch."""
    sizes = list(map(_size, problems))
    room = min(_MOST_PROOFS_IN_BATCH, sum(sizes) / _LEAST_BATCHES)
    batches: list[list[int]] = []
    left = 0.0
    for positions in together(problems):
        if (size := sizes[positions[0]]) > left:
            batches.append([])
            left = room
        batches[-1] += positions
        left -= size
    return batches


def _solve_batch(problems: list[Problem], options: Options, abandoned: threading.Event | None) -> list[Outcome]:
    def stop_if_abandoned(*bounds: float) -> None:
        if abandoned and abandoned.is_set():
            raise CancelledError

    outcomes: list[Any] = [None] * len(problems)
    with watching(stop_if_abandoned) if abandoned else nullcontext():
        for positions in together(problems):
            stop_if_abandoned()
            try:
                answers = solve_together([problems[position] for position in positions], options)
            except Exception as error:
                answers = [error.with_traceback(None)] * len(positions)
            for position, outcome in zip(positions, answers, strict=True):
                outcomes[position] = outcome
    return outcomes
