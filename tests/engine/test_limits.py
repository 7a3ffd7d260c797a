"""A call that cannot finish says so, and leaves nothing behind. How promptly is for benchmarks.limits."""

import math
import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from problems import chain, chain_union, hard_problem, random_problem

import proofunion as pu
from proofunion._base.options import Options
from proofunion._base.watch import watching
from proofunion._engine.forcing import forced
from proofunion._engine.planner import solve
from proofunion._engine.tuning import LIST_SOLVERS

METHODS = ["auto", "inclusion-exclusion", "ddnnf", "sdd", "sample"]


def too_hard_for(method):
    if method == "inclusion-exclusion":
        return random_problem(0, proofs=30, events=300, width=60, p=(0.99, 0.999))
    return hard_problem()


@pytest.fixture
def children(monkeypatch):
    started = []

    class Recorded(subprocess.Popen):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            started.append(self)

    monkeypatch.setattr(subprocess, "Popen", Recorded)
    yield started
    assert all(process.returncode is not None for process in started)


@pytest.mark.parametrize("method", [*METHODS, ("sdd", "ddnnf")])
@pytest.mark.parametrize("seconds", [0, 0.15])
def test_a_time_limit_gives_the_best_so_far(method, seconds, children):
    result = too_hard_for(method).solve(method=method, time_limit=seconds)
    assert not result.exact
    assert 0 <= result.lower <= result.interval[0] <= result.interval[1] <= result.upper <= 1
    assert math.isnan(result.value) or result.interval[0] <= result.value <= result.interval[1]


def test_the_default_time_limit_raises_with_bounds():
    with pytest.raises(pu.LimitExceeded, match=r"no exact answer: the time limit of 0\.2 s") as caught:
        solve(hard_problem()._formula, Options(seconds=0.2))
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.cause, str(error), result := error.result) == ("time", str(caught.value), caught.value.result)
    assert (result.exact, result.method) == (False, "bounds")
    assert 0 < result.lower < hard_problem().solve(epsilon=0.01).value < result.upper < 1


@pytest.mark.parametrize("method", ["auto", "sdd"])
@pytest.mark.parametrize("size", [1, 1 << 20])
def test_a_memory_limit_raises(method, size, children):
    with pytest.raises(pu.LimitExceeded, match=r"memory limit|child process ended") as caught:
        hard_problem().solve(method=method, memory_limit=size)
    assert not caught.value.result.exact
    assert caught.value.cause == ("memory" if "memory limit" in str(caught.value) else "process")


def test_solvers_that_decline_are_not_said_to_have_run_out_of_memory():
    only = {"elimination": LIST_SOLVERS["elimination"]}
    for call in pu.Problem.solve, pu.compile:
        with forced(LIST_SOLVERS=only), pytest.raises(pu.LimitExceeded, match="every exact solver declined") as caught:
            call(hard_problem())
        assert caught.value.cause == "size"


def test_sampling_outlives_solvers_that_ran_out_of_memory():
    assert hard_problem().solve(memory_limit=1 << 20, epsilon=0.003).method == "sample"


@pytest.mark.parametrize("method", METHODS)
def test_ctrl_c_interrupts_and_the_library_works_afterwards(method, children, ctrl_c_after):
    problem = too_hard_for(method)
    ctrl_c_after(0.2)
    with pytest.raises(KeyboardInterrupt):
        problem.solve(method=method, time_limit=30)
    assert pu.union_probability([["a"]], {"a": 0.5}).value == 0.5


def test_a_child_that_dies_is_an_error_or_the_next_methods_turn(children, monkeypatch):
    monkeypatch.setattr(sys, "executable", "false")
    proofs, p = chain(40)
    with pytest.raises(pu.LimitExceeded, match="child process ended with status 1"):
        pu.union_probability(proofs, p, method="sdd")
    assert pu.union_probability(proofs, p, method=("sdd", "ddnnf")).method == "ddnnf"
    assert len(children) == 2


def test_deep_input_fits_a_small_thread_stack():
    links = 20_000
    proofs, p = chain(links, 0.02)
    wide = [range(3000), range(1, 3001)]

    def deep():
        budget = pu._base.native.kernel.Budget(60, 1 << 32, None)
        unmerged = pu._base.native.kernel.Reduction(pu.Problem(wide, [0.999] * 3001)._formula, False, budget)
        attempt = pu._base.native.kernel.Attempt("diagram", unmerged, 0, budget)
        assert attempt.advance(10**12)
        attempt.settle()
        return pu.union_probability(proofs, p).value, unmerged.values()[0][0]

    before = threading.stack_size(256 * 1024)
    try:
        with ThreadPoolExecutor(1) as thread:
            values = thread.submit(deep).result()
    finally:
        threading.stack_size(before)
    assert values == pytest.approx((float(chain_union(links, p)), 0.999**3000 * 1.001), rel=1e-12)


def test_a_watcher_sees_the_bounds_and_can_stop_the_call():
    def stop_once_informed(lower, upper):
        if 0 < lower < upper < 1:
            raise TimeoutError

    with watching(stop_once_informed), pytest.raises(TimeoutError):
        hard_problem().solve()
