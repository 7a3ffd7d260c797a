"""The number of threads never changes a result, and no thread outlives its call."""

import gc
import os
import pickle
import random
import threading

import networkx as nx
import pytest
from graph_oracle import layered_case
from graphs import grid
from problems import hard_problem, random_problem

import proofunion as pu
from proofunion._base.watch import watching
from proofunion._engine.forcing import forced
from proofunion._engine.tuning import THREADS_AFTER as USUAL_THREADS_AFTER


@pytest.fixture(autouse=True)
def every_turn_gets_a_thread():
    with forced(THREADS_AFTER=0):
        yield


def ours():
    return [thread for thread in threading.enumerate() if thread.name.startswith("proofunion")]


def plan(result):
    return result, [step[:3] for step in result.steps]


def assert_alike(solve):
    alone = [plan(result) for result in solve(1)]
    for threads in (2, 5):
        assert [plan(result) for result in solve(threads)] == alone
    assert not ours()


def several_cores():
    parts = [random_problem(seed, proofs=40, events=28, width=4) for seed in range(4)]
    proofs = [[(copy, event) for event in proof] for copy, part in enumerate(parts) for proof in part.proofs]
    return pu.Problem(proofs, {(copy, e): p for copy, part in enumerate(parts) for e, p in part.probabilities.items()})


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (random_problem(0, proofs=60, events=36, width=4), {}),
        (random_problem(1, proofs=22, events=90, width=20), {"method": "inclusion-exclusion"}),
        (several_cores(), {}),
        (hard_problem(), {"epsilon": 0.01, "seed": 3}),
    ],
)
def test_on_a_list(problem, options):
    assert_alike(lambda threads: [problem.solve(threads=threads, **options)])


@pytest.mark.parametrize("seed", range(4))
def test_on_a_graph_whose_queries_are_also_tried_singly(seed):
    case = layered_case(seed, events=22, lemmas=30)
    with forced(SINGLES_DELAY=0, THREADS_AFTER=2e5):
        assert_alike(lambda threads: case.graph().solve(case.p, list(case.lemmas)[-12:], threads=threads).values())


def test_in_large_tables():
    rng, side, values = random.Random(0), 7, range(5)
    lemmas, groups = {}, []
    for row, column in ((row, column) for row in range(side) for column in range(side)):
        parents = [
            [[(*parent, value)] for value in values] if min(parent) >= 0 else [[]]
            for parent in ((row - 1, column), (row, column - 1))
        ]
        for body in (above + left for above in parents[0] for left in parents[1]):
            groups.append([(row, column, value, *body) for value in values])
            for event in groups[-1]:
                lemmas.setdefault(event[:3], []).append([*body, ("row", event)])
            groups[-1] = [("row", event) for event in groups[-1]]
    p = {
        event: eighths / 8
        for group in groups
        for event, eighths in zip(group, rng.sample([1, 1, 1, 2, 3], 5), strict=True)
    }
    graph = pu.ProofGraph(lemmas, groups, [[(side - 1, side - 1, 0)]])
    assert_alike(lambda threads: graph.solve(p, [(0, 0, 0), (3, 3, 1)], threads=threads).values())


def test_in_the_samples_of_a_rare_value():
    graph, p, corner = grid(12, 0.999)
    assert_alike(
        lambda threads: graph.solve(p, [pu.Not(corner)], method="sample", epsilon=0.001, threads=threads).values()
    )


def cut_apart():
    network = nx.random_regular_graph(4, 60, seed=1)
    nx.set_edge_attributes(network, 0.005, "q")
    return [pu.connection_problem(network, 0, 30, failure="q").negated()]


def reached():
    graph, p, _ = grid(7, 0.6)
    return [graph.problem(lemma, p) for lemma in graph.lemmas]


def best_results(problems, **options):
    try:
        return pu.solve_many(problems, **options)
    except pu.LimitExceeded as error:
        return [result or error.errors[position].result for position, result in enumerate(error.results)]


short_of_memory = pytest.mark.parametrize(
    ("problems", "options", "limit"),
    [
        *(([random_problem(0, proofs=70, events=40, width=4)], {}, 2**bits) for bits in range(19, 23)),
        *(([hard_problem()], {"epsilon": 0.005}, 2**bits) for bits in (19, 21)),
        *((cut_apart(), {"epsilon": 0.05}, limit) for limit in (600_000, 1_000_000)),
        *((reached(), {"epsilon": 0.005}, limit) for limit in (500_000, 1_000_000, 2_000_000)),
    ],
)


@short_of_memory
def test_where_memory_is_short(problems, options, limit):
    assert_alike(lambda threads: best_results(problems, threads=threads, memory_limit=limit, **options))


@short_of_memory
def test_where_memory_gets_short_too_late_to_start_again(problems, options, limit):
    with forced(RESTART_WITHIN=0):
        results = best_results(problems, threads=5, memory_limit=limit, time_limit=0.2, **options)
    for result, expected in zip(results, pu.solve_many(problems, **options), strict=True):
        assert result.lower <= expected.upper
        assert expected.lower <= result.upper
    assert not ours()


@pytest.mark.parametrize("limit", [2**21, 2**22, 2**23])
def test_in_a_circuit_where_memory_is_short(limit, monkeypatch):
    problem = random_problem(0, proofs=40, events=28, width=4)

    def compiled(threads):
        monkeypatch.setenv("OMP_NUM_THREADS", str(threads))
        return pickle.dumps(pu.compile(problem, memory_limit=limit))

    assert compiled(4) == compiled(1)


@pytest.mark.parametrize("options", [{}, {"epsilon": 0.01}, {"time_limit": 0.05}, {"method": "sample", "epsilon": 0.1}])
def test_a_call_leaves_no_memory_for_the_collector_to_free(options):
    problems = [*reached(), *cut_apart() * bool(options), hard_problem() if options else several_cores()]
    gc.collect()
    gc.disable()
    try:
        pu.solve_many(problems, threads=1, **options)
        problems[-1].solve(threads=3, **options)
        assert not [
            it
            for it in gc.get_objects()
            if str(type(it).__module__).startswith("proofunion._engine.") and not isinstance(it, tuple)
        ]
    finally:
        gc.enable()


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="only on Linux are threads sent to other cores")
def test_the_caller_keeps_its_cores():
    cores = os.sched_getaffinity(0)
    hard_problem().solve(epsilon=0.005, threads=8)
    assert os.sched_getaffinity(0) == cores


def test_a_small_call_starts_no_thread(monkeypatch):
    monkeypatch.setattr(threading.Thread, "start", None)
    with forced(THREADS_AFTER=USUAL_THREADS_AFTER):
        assert random_problem(0, proofs=20, events=20, width=3).solve(threads=8).exact


def test_a_watcher_is_called_on_the_callers_thread_and_ends_all_threads():
    callers = set()

    def watch(lower, upper):
        callers.add(threading.current_thread())
        if ours():
            raise KeyboardInterrupt

    with watching(watch), pytest.raises(KeyboardInterrupt):
        hard_problem().solve(threads=3)
    assert (callers, ours()) == ({threading.current_thread()}, [])


@pytest.mark.parametrize("has_started", [False, True])
def test_an_interrupt_as_a_thread_starts_ends_all_threads(has_started, monkeypatch):
    start = threading.Thread.start

    def interrupted(thread):
        if has_started:
            start(thread)
        raise KeyboardInterrupt

    monkeypatch.setattr(threading.Thread, "start", interrupted)
    with pytest.raises(KeyboardInterrupt):
        hard_problem().solve(threads=3)
    assert not ours()


def test_a_system_without_threads_changes_nothing(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    expected = plan(several_cores().solve(threads=1))
    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert plan(several_cores().solve(threads=3)) == expected


def test_many_problems_share_the_threads(monkeypatch):
    start, most = threading.Thread.start, []
    monkeypatch.setattr(threading.Thread, "start", lambda thread: (start(thread), most.append(len(ours()))))
    pu.solve_many([random_problem(seed, proofs=40, events=28, width=4) for seed in range(6)], threads=3)
    assert 1 < max(most) <= 3


@pytest.mark.parametrize("threads", [0, -1, 1.5, True, "2"])
def test_a_wrong_number_is_refused(threads):
    with pytest.raises(pu.InputError, match="threads is"):
        pu.union_probability([["a"]], {"a": 0.5}, threads=threads)
