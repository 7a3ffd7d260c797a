"""Large batches on several threads."""

import multiprocessing
import os
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from problems import chain, random_problem

import proofunion as pu
from proofunion._base import cores

needs_proc = pytest.mark.skipif(not os.path.isdir("/proc/self/task"), reason="counts threads as Linux lists them")


@pytest.fixture(scope="module")
def circuit():
    return pu.compile(random_problem(1, proofs=40, events=30, width=4).proofs)


def batch_for(circuit, rows):
    """A third of the rows underflow, and a third are nearly certain."""
    batch = np.random.default_rng(0).uniform(0.1, 0.5, (rows, len(circuit.events)))
    batch[1::3] *= 1e-100
    batch[2::3] = 1 - batch[2::3] * 1e-4
    return batch


def thread_ids():
    return set(os.listdir("/proc/self/task"))


def test_the_number_of_threads_changes_no_bit(circuit):
    batch = batch_for(circuit, 301)
    alone = circuit.value_and_gradient(batch, log=True, threads=1)
    for threads in None, 2, np.int64(5), 10**30:
        assert all(map(np.array_equal, circuit.value_and_gradient(batch, log=True, threads=threads), alone))


@needs_proc
@pytest.mark.parametrize("threads", [1, 3])
def test_it_keeps_to_the_threads_that_it_is_given(circuit, threads):
    batch, before, seen = np.full((40_000, len(circuit.events)), 0.25), thread_ids(), set()
    with ThreadPoolExecutor(1) as pool:
        pending = pool.submit(circuit.gradient, batch, threads=threads)
        while not pending.done():
            seen |= thread_ids()
    assert len(seen - before) == threads


def test_the_first_impossible_row_is_named():
    proofs, _ = chain(300, 0.5)
    circuit, batch = pu.compile([[0]], given=proofs), np.full((2000, 601), 0.1)
    batch[[1900, 777]] = 0
    with pytest.raises(pu.InputError, match="row 777: the evidence is impossible"):
        circuit.probability(batch, threads=4)


def test_threads_may_meet_at_the_first_call(circuit):
    fresh, batch = pu.Circuit.__new__(pu.Circuit), batch_for(circuit, 40)
    fresh.__setstate__(circuit.__getstate__())
    with ThreadPoolExecutor(4) as pool:
        assert all(np.array_equal(found, circuit.gradient(batch)) for found in pool.map(fresh.gradient, [batch] * 8))


def test_ctrl_c_stops_every_thread(circuit, ctrl_c_after):
    """Left alone, the call would take a minute."""
    batch = np.full((400_000, len(circuit.events)), 0.9999)
    start = time.process_time()
    ctrl_c_after(0.3)
    with pytest.raises(KeyboardInterrupt):
        circuit.gradient(batch, threads=3)
    assert time.process_time() - start < 10
    assert circuit.probability(batch[0]) == pytest.approx(1)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_worker_takes_one_thread_unless_told_otherwise(circuit, monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    batch = batch_for(circuit, 100)
    expected = circuit.gradient(batch, threads=2)
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        assert pool.submit(cores.default_threads).result() == 1
        assert np.array_equal(pool.submit(circuit.gradient, batch, threads=2).result(), expected)


@pytest.mark.parametrize(("setting", "threads"), [("1", 1), ("1,4", 1), ("9999", None), ("", None), ("0", None)])
def test_the_default_heeds_the_environment(monkeypatch, setting, threads):
    monkeypatch.setenv("OMP_NUM_THREADS", setting)
    assert cores.default_threads() == (threads or cores.usable_cores())


@pytest.mark.parametrize("threads", [0, -1, 1.5, "2", True])
def test_a_wrong_number_of_threads_is_refused(circuit, threads):
    with pytest.raises(pu.InputError, match=r"threads is .* a whole number, 1 or more"):
        circuit.probability([0.5] * len(circuit.events), threads=threads)
