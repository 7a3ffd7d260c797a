"""Graphs out of exact reach: bounds, samples, budgets, and easy queries beside hard ones."""

import math
import random
import threading

import networkx as nx
import pytest
from graph_oracle import enumerated, graph_cases, layered_case
from hypothesis import given
from problems import hard_problem

import proofunion as pu
from proofunion._base.native import kernel
from proofunion._base.watch import watching
from proofunion._engine.forcing import forced, winners
from proofunion._engine.tuning import TASK_OVERHEAD, SmallWork


def refinements(case, epsilons):
    """The bounds at which each epsilon is met, with hardly any samples."""
    with forced(SAMPLING_LEAD=-1e15, LEAST_ESTIMATE_SLICE=1000):
        for epsilon in epsilons:
            results = case.graph().solve(case.p, case.queries, method="sample", epsilon=epsilon, time_limit=30)
            yield [(result.lower, result.upper) for result in results.values()]


@given(graph_cases())
def test_bounds_hold_at_every_stage(case):
    if (truth := enumerated(case)) is not None:
        for bounds in refinements(case, [0.9, 0.3, 0.01]):
            assert all(lower <= exact <= upper for (lower, upper), exact in zip(bounds, truth.values(), strict=True))


@pytest.mark.parametrize("seed", range(12))
def test_bounds_close_in_on_larger_graphs(seed):
    case = layered_case(seed, events=14, lemmas=16)
    truth = [result.value for result in case.graph().solve(case.p, case.queries).values()]
    for bounds in refinements(case, [0.9, 0.5, 0.1, 1e-7]):
        assert all(lower <= exact <= upper for (lower, upper), exact in zip(bounds, truth, strict=True))
    assert bounds == [pytest.approx((exact, exact), abs=1e-6) for exact in truth]


@pytest.mark.parametrize("seed", range(12))
def test_samples_keep_their_promise(seed):
    case = layered_case(seed, events=14, lemmas=16)
    truth = case.graph().solve(case.p, case.queries)
    for query, result in case.graph().solve(case.p, case.queries, method="sample", epsilon=0.05).items():
        assert result.interval[0] <= truth[query].value <= result.interval[1]
        assert result.value == pytest.approx(truth[query].value, rel=0.05)


def large_grid():
    graph = nx.grid_2d_graph(30, 30)
    nx.set_edge_attributes(graph, 0.7, "probability")
    return pu.connection_problem(graph, (0, 0), (29, 29))


def test_a_large_grid_gets_an_estimate_within_certain_bounds():
    result = large_grid().solve(epsilon=0.03)
    assert not result.exact
    assert 0 < result.lower <= result.interval[0] <= 0.678 <= result.interval[1] <= result.upper < 1


def easy_and_hard():
    hard = hard_problem()
    lemmas = {"hard": [[*proof, "easy"] for proof in hard.proofs[:700]] + list(hard.proofs[700:])}
    lemmas["easy"] = [[0, 1], [1, 2], [pu.Not(0), 2]]
    return pu.ProofGraph(lemmas), hard.probabilities


def test_a_hard_query_does_not_cost_an_easy_one_its_answer():
    graph, p = easy_and_hard()
    hard, easy = graph.solve(p, ["hard", "easy"], time_limit=1).values()
    assert not hard.exact
    assert 0 < hard.lower < hard.upper <= 1
    assert easy.exact
    assert easy.value == pytest.approx(graph.problem("easy", p).solve().value, rel=1e-12)


def test_queries_that_are_hard_only_together_take_at_most_twice_their_work_singly():
    rng = random.Random(0)
    graph = pu.ProofGraph({f"q{i}": [rng.sample(range(60), 3) for _ in range(28)] for i in range(40)})
    p = dict.fromkeys(graph.events, 0.25)
    with forced(LEFT_OUT="list", SINGLES_DELAY=1e6):
        singly, together = [graph.solve(p, [query])[query] for query in graph.lemmas], list(graph.solve(p).values())
    assert [it.value for it in together] == pytest.approx([it.value for it in singly], rel=2e-12)
    assert "singly" in winners(together[0])
    work_singly = sum(TASK_OVERHEAD + sum(step.work for step in result.steps) for result in singly)
    assert sum(step.work for step in together[0].steps) <= 2 * work_singly


def pigeons(count, holes):
    """With evidence that seats them one to a hole, and a query that has nothing to do with it."""
    lemmas = {("seated", i): [[(i, j)] for j in range(holes)] for i in range(count)}
    lemmas |= {("shared", j): pu.AtLeast(2, [[(i, j)] for i in range(count)]) for j in range(holes)}
    evidence = [*(("seated", i) for i in range(count)), *(pu.Not(("shared", j)) for j in range(holes))]
    graph = pu.ProofGraph(lemmas | {"q": [["z"]]}, given=[evidence])
    return graph, dict.fromkeys(graph.events, 0.5)


@pytest.mark.parametrize("queries", [["q"], ["q", (0, 0)]])
@pytest.mark.parametrize("options", [{}, {"epsilon": 0.1}, {"method": "sample"}, {"method": "inclusion-exclusion"}])
def test_nothing_is_exact_until_the_evidence_is_known_to_be_possible(queries, options):
    graph, p = pigeons(21, 20)
    try:
        results = graph.solve(p, queries, time_limit=0.05, **options).values()
    except pu.LimitExceeded as error:
        results = [result or error.errors[query].result for query, result in error.results.items()]
    assert not any(result.exact for result in results)


def test_queries_that_are_solved_together_still_wait_for_the_evidence():
    graph, _ = pigeons(21, 20)
    rng = random.Random(0)
    lemmas = {name: [[f"e{i}" for i in rng.sample(range(14), 3)] for _ in range(20)] for name in "ab"}
    graph = pu.ProofGraph({**graph.lemmas, **lemmas}, given=graph.given)
    with forced(SINGLES_DELAY=0, SMALL_WORK=SmallWork(0, 0, 0)):
        results = graph.solve(dict.fromkeys(graph.events, 0.5), ["a", "b"], time_limit=0.5)
    assert not any(result.exact for result in results.values())


@pytest.mark.parametrize("queries", [["q"], ["q", (0, 0)]])
def test_one_world_shows_that_the_evidence_is_possible(queries):
    graph, p = pigeons(6, 100)
    with forced(SMALL_WORK=SmallWork(0, 0, 0)):
        result = graph.solve(dict.fromkeys(p, 0.01) | {"z": 0.5}, queries, method="sample", epsilon=0.9)["q"]
    assert (result.exact, result.value) == (True, 0.5)


def test_what_is_out_of_reach_is_named_and_the_rest_is_kept():
    graph, p = easy_and_hard()
    with pytest.raises(pu.LimitExceeded, match=r"query 'hard': no exact answer: the memory limit") as caught:
        graph.solve(p, memory_limit=2 << 20)
    assert caught.value.results["hard"] is None
    assert caught.value.results["easy"].exact
    assert list(caught.value.errors) == ["hard"]


@pytest.mark.parametrize("method", ["auto", "ddnnf", "sample"])
@pytest.mark.parametrize("seconds", [0, 0.1])
def test_a_time_limit_gives_the_best_so_far(method, seconds):
    result = large_grid().solve(method=method, time_limit=seconds)
    assert not result.exact
    assert result.lower <= 0.678 <= result.upper


def test_a_watcher_sees_the_bounds_and_can_end_the_solve():
    def stop_once_bounded(lower, upper):
        if lower > 0 and upper < 1:
            raise KeyboardInterrupt

    with watching(stop_once_bounded), pytest.raises(KeyboardInterrupt):
        large_grid().solve()


@pytest.mark.parametrize("is_cycle", [False, True])
def test_a_long_chain_needs_no_deep_stack(is_cycle):
    length, outcome = 50_000, []
    lemmas = {i: [[i - 1, f"near {i}"], [i - 2, f"far {i}"]] for i in range(2, length)}
    lemmas |= {0: [["start"], *[[length - 1]] * is_cycle], 1: [[0]]}
    graph = pu.ProofGraph(lemmas)
    p = dict.fromkeys(graph.events, 0.9)
    before = threading.stack_size(256 << 10)
    thread = threading.Thread(target=lambda: outcome.append(graph.solve(p, [length - 1])[length - 1]))
    thread.start()
    thread.join()
    threading.stack_size(before)

    both, older, newer, log_scale = 0.9, 0.0, 0.0, 0.0  # which of the last two lemmas hold
    for _ in range(2, length):
        both, older, newer = 0.99 * both + 0.9 * newer, 0.01 * both + 0.1 * newer, 0.9 * older
        log_scale += math.log(total := both + newer)
        both, older, newer = both / total, older / total, newer / total
    assert outcome[0].exact
    assert outcome[0].log_value == pytest.approx(log_scale, rel=1e-9)


def test_a_list_that_times_out_while_simplifying_has_the_bounds_of_one_pass():
    problem = pu.Problem([[i, i + 1, i + 2] for i in range(60_000)], [1e-5] * 60_002)
    result = problem.solve(time_limit=30, memory_limit=3 << 20)
    assert result.steps[0].detail == "stopped"
    assert (result.lower, result.upper) == pytest.approx((1e-15, 6e-11), rel=1e-6, abs=0)


def test_a_long_list_keeps_its_good_bounds_beside_another_query():
    hard = hard_problem()
    graph = pu.ProofGraph({"hard": hard.proofs, "easy": [[0, 1]]})
    result = graph.solve(hard.probabilities, epsilon=0.05)["hard"]
    alone = hard.solve(epsilon=0.05)
    assert (result.lower, result.upper) == pytest.approx((alone.lower, alone.upper), rel=0.2)


def test_the_diagrams_wait_with_a_large_group_until_they_have_had_the_work_for_it():
    members = range(1200)
    lemmas = {
        "odd": [[member, ("own", member % 7)] for member in members[1::2]],
        "top": [["odd", "x"], [0, pu.Not("odd")]],
    }
    graph = pu.ProofGraph(lemmas, [list(members)])
    p = dict.fromkeys(graph.events, 0.5) | dict.fromkeys(members, 1 / 2048)
    budget = kernel.Budget(60, 1 << 32, None)
    reduction = kernel.Reduction(graph._weighted(p), graph._native, graph._queries(["odd", "top"])[1], budget)
    attempt, before = kernel.Attempt("bdd", reduction, 0, budget), budget.work
    assert not attempt.advance(100_000)
    assert budget.work - before < 200_000
    while not attempt.advance(1_000_000):
        pass
    attempt.settle()
    assert [value for value, *_ in reduction.values()] == pytest.approx([300 / 2048, 151 / 2048], rel=1e-12)
