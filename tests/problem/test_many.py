import gc
import multiprocessing
import signal
import threading
from concurrent.futures import ProcessPoolExecutor

import pytest
from problems import chain, hard_problem, random_problem

import proofunion as pu


def mixed(count):
    return [random_problem(seed, proofs=3 + seed % 40, events=24, width=3, negated=0.2) for seed in range(count)]


@pytest.mark.parametrize("options", [{}, {"method": "sample", "epsilon": 0.1, "seed": 5}])
def test_threads_get_the_same_answers_as_a_loop(options):
    problems = mixed(150)
    assert pu.solve_many(iter(problems), **options) == [problem.solve(**options) for problem in problems]


def test_one_problem_and_many_are_not_mistaken():
    problem = pu.Problem([[0]], [0.5])
    with pytest.raises(pu.InputError, match="call its solve"):
        pu.solve_many(problem)
    with pytest.raises(pu.InputError, match=r"problems\['wet'\]"):
        pu.explain({"wet": problem})


def test_nothing_to_solve():
    assert pu.solve_many([]) == []


def test_a_failure_is_reported_by_position_and_the_rest_are_kept():
    problems = [*mixed(2), pu.Problem(*chain(40)), "not one", *mixed(1)]
    with pytest.raises(pu.LimitExceeded, match=r"problem 2: .*2 of 5 failed") as caught:
        pu.solve_many(problems, method="inclusion-exclusion")
    assert [result is None for result in caught.value.results] == [False, False, True, True, False]
    assert caught.value.results[4].value == pytest.approx(problems[4].solve().value, rel=1e-12)
    assert {position: type(error) for position, error in caught.value.errors.items()} == {
        2: pu.LimitExceeded,
        3: pu.InputError,
    }


@pytest.mark.parametrize("interrupts_waits", [False, True])  # not once polars is imported
def test_ctrl_c_stops_the_threads(interrupts_waits, ctrl_c_after):
    problems = [hard_problem()] * 8
    signal.siginterrupt(signal.SIGINT, interrupts_waits)
    ctrl_c_after(0.3)
    with pytest.raises(KeyboardInterrupt):
        pu.solve_many(problems)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("proofunion")]


def test_a_process_pool():
    problems = mixed(20)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as processes:
        assert pu.solve_many(problems, processes) == [problem.solve() for problem in problems]


def test_a_dask_cluster_gets_small_problems_in_batches():
    distributed = pytest.importorskip("distributed")
    problems = mixed(400)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "n_workers": 2, "threads_per_worker": 1}
    with distributed.LocalCluster(**local) as cluster, distributed.Client(cluster) as client:
        assert pu.solve_many(problems, client.get_executor()) == [problem.solve() for problem in problems]
        assert cluster.scheduler.n_tasks < 100
        assert pu.solve_many([pu.Problem(*chain(40))], client, method="sdd")[0].exact


@pytest.mark.parametrize("is_enabled", [False, True])
def test_the_garbage_collector_is_left_as_it_was(is_enabled):
    (gc.enable if is_enabled else gc.disable)()
    try:
        assert pu.solve_many([pu.Problem([[0]], [0.5])])[0].value == 0.5
        assert gc.isenabled() == is_enabled
    finally:
        gc.enable()
