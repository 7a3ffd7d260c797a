"""The rule by which a portfolio shares work, on workers that do nothing else."""

import random
import weakref

import pytest

import proofunion as pu
from proofunion._base.native import kernel
from proofunion._base.options import Options
from proofunion._engine.bounds import GraphBounds
from proofunion._engine.jobs import SOLVED, STOPPED, Call, Portfolio, Worker
from proofunion._engine.loop import is_solved_within, run
from proofunion._engine.task import GraphTask

TURN = 2_000_000  # long enough to get a thread


class Spender(Worker):
    def __init__(self, budget, share=1, lead=0, needs=None):
        super().__init__(budget)
        self.share, self.lead, self.slice, self.needs, self.closed = share, lead, TURN, needs, 0

    def turn(self):
        self.budget.spend(TURN)
        return SOLVED if self.needs and self.budget.work >= self.needs else ""

    def close(self):
        self.closed += 1


class FirstWins(Portfolio):
    def after(self, member):
        self.end(member.outcome)


@pytest.fixture
def budget():
    return kernel.Budget(60, 1 << 30, None)


@pytest.mark.parametrize("threads", [1, 3])
def test_each_gets_its_lead_and_then_its_share_at_every_level(budget, threads):
    inner = Portfolio([small := Spender(budget), large := Spender(budget, share=3)])
    inner.lead = 100 * TURN
    root = Portfolio([inner, late := Spender(budget, share=2, lead=-50 * TURN)])
    run(root, budget, threads, until=lambda: root.work >= 350 * TURN)
    assert [job.work / TURN for job in (small, large, late)] == pytest.approx([50, 150, 150], abs=3)
    assert root.work == small.work + large.work + late.work


@pytest.mark.parametrize("threads", [1, 2, 8])
def test_the_first_in_the_batch_wins_and_later_turns_do_not_count(budget, threads):
    workers = [Spender(budget, needs=needs) for needs in (None, 20 * TURN, 20 * TURN, None)]
    assert is_solved_within(FirstWins(workers), budget, 1e9, threads)
    assert [(it.outcome, it.work // TURN, it.closed) for it in workers] == [
        ("overtaken", 20, 1),
        (SOLVED, 20, 1),
        ("overtaken", 19, 1),
        ("overtaken", 19, 1),
    ]


def test_a_job_is_stopped_before_it_overruns_its_allowance(budget):
    assert not is_solved_within(worker := Spender(budget, needs=5 * TURN), budget, 4.5 * TURN)
    assert (worker.outcome, budget.work) == (STOPPED, 4 * TURN)


def test_the_first_bounds_of_many_queries_do_not_fill_one_batch():
    """Nothing else gets a turn during a batch, so a long one left the samples without time."""
    rng, size = random.Random(0), 1000
    graph = pu.ProofGraph({i: [[j, (j, i)] for j in rng.sample(range(size), 5)] + [[(i,)]] for i in range(size)})
    task = GraphTask(
        graph._native, graph._weighted(dict.fromkeys(graph.events, 0.2)), [*map(graph._literal, range(size))]
    )
    call = Call("auto", Options(), kernel.Budget(60, 1 << 30, None))
    bounds = GraphBounds(task.reduce(call.budget), 0, call)
    run(bounds, call.budget, until=lambda: bounds.work > 1e8)
    assert 1e8 < bounds.work < 3e8


def test_a_failure_during_another_does_not_keep_its_job_alive():
    class Late(Worker):
        def turn(self):
            try:
                raise kernel.OutOfTime
            finally:
                raise kernel.OutOfTime

    job = Late(kernel.Budget(1, 2**20, None))
    job.take_turn()
    reference = weakref.ref(job)
    del job
    assert reference() is None
