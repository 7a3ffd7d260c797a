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
from proofunion._engine import crew, samples, tuning


@pytest.fixture(autouse=True)
def threads_start_at_once(monkeypatch):
    monkeypatch.setattr(tuning, "THREADS_AFTER", 0)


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
def test_on_a_graph_whose_queries_are_also_tried_singly(seed, monkeypatch):
    monkeypatch.setattr(tuning, "SINGLES_DELAY", 0)
    case = layered_case(seed, events=22, lemmas=30)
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
def test_where_memory_gets_short_too_late_to_start_again(problems, options, limit, monkeypatch):
    monkeypatch.setattr(tuning, "RESTART_WITHIN", 0)
    results = best_results(problems, threads=5, memory_limit=limit, time_limit=0.2, **options)
    for result, expected in zip(results, pu.solve_many(problems, **options), strict=True):
        assert result.lower <= expected.upper
        assert expected.lower <= result.upper
    assert not ours()


@pytest.mark.parametrize("limit", [2**21, 2**22, 2**23])
def test_in_a_circuit_where_memory_is_short(limit, monkeypatch):
    problem = random_problem(0, proofs=40, events=28, width=4)

    def compiled(threads):
        monkeypatch.setattr(crew, "default_threads", lambda: threads)
        return pickle.dumps(pu.compile(problem, memory_limit=limit))

    assert compiled(4) == compiled(1)


def test_samples_that_were_drawn_ahead_are_freed_with_the_call():
    gc.collect()
    gc.disable()
    try:
        assert hard_problem().solve(epsilon=0.01, threads=3).method == "sample"
        assert not [it for it in gc.get_objects() if type(it) is samples.Samples]
    finally:
        gc.enable()


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="only on Linux are threads sent to other cores")
def test_the_caller_keeps_its_cores():
    cores = os.sched_getaffinity(0)
    hard_problem().solve(epsilon=0.005, threads=8)
    assert os.sched_getaffinity(0) == cores


def test_a_small_call_starts_no_thread(monkeypatch):
    monkeypatch.undo()
    monkeypatch.setattr(crew, "Thread", None)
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


@pytest.mark.parametrize("moment", ["before a thread starts", "after a thread starts", "as a turn begins"])
def test_an_interrupt_at_an_awkward_moment_ends_all_threads(moment, monkeypatch):
    owner, name = (crew.Crew, "_begin") if "turn" in moment else (crew.Thread, "start")
    method, caller = getattr(owner, name), threading.current_thread()

    def interrupted(*arguments):
        if "before" not in moment:
            method(*arguments)
        if threading.current_thread() is caller:
            raise KeyboardInterrupt

    monkeypatch.setattr(owner, name, interrupted)
    with pytest.raises(KeyboardInterrupt):
        hard_problem().solve(threads=3)
    assert not ours()


def test_many_problems_share_the_threads(monkeypatch):
    asked, of_call = [], crew.Crew.of_call
    monkeypatch.setattr(
        crew.Crew, "of_call", lambda budget, options: asked.append(options.threads) or of_call(budget, options)
    )
    problems = [random_problem(seed, proofs=40, events=28, width=4) for seed in range(6)]
    for count, each in ((6, 1), (2, 2), (1, 4)):
        asked.clear()
        pu.solve_many(problems[:count], threads=4)
        assert set(asked) == {each}


@pytest.mark.parametrize("threads", [0, -1, 1.5, True, "2"])
def test_a_wrong_number_is_refused(threads):
    with pytest.raises(pu.InputError, match="threads is"):
        pu.union_probability([["a"]], {"a": 0.5}, threads=threads)
