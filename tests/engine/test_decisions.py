"""With `threshold` or `top`, a query stops only once it is decided, and the decisions are right."""

import json
import math
import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from graph_oracle import enumerated, graph_cases, layered_case
from hypothesis import assume, given
from hypothesis import strategies as st
from problems import hard_problem, random_problem

import proofunion as pu
from proofunion._cli import main
from proofunion._engine.forcing import forced
from proofunion._engine.tuning import SmallWork

# Small inputs would be exact before anything is decided.
SAMPLES_FIRST = {"SMALL_WORK": SmallWork(0, 0, 0), "EPSILON_LEAD": -1e6, "FEW_PROOFS": math.inf}


def assert_decided(results, truth, *, threshold=None, top=None, epsilon=None):
    """Returns how many stopped early."""
    stopped = 0
    for query, result in results.items():
        low, high = result.interval
        assert result.lower <= low <= truth[query] <= high <= result.upper
        if result.exact or (epsilon and high * (1 - epsilon) <= result.value <= low * (1 + epsilon)):
            continue
        is_out = top and sum(other.interval[0] > high for other in results.values()) >= top
        assert is_out or (threshold is not None and not low <= threshold <= high)
        stopped += 1
    return stopped


QUESTIONS = st.fixed_dictionaries(
    {}, optional={"threshold": st.sampled_from([0, 0.1, 0.5, 1]), "top": st.integers(1, 3), "epsilon": st.just(0.05)}
)


@given(graph_cases(), QUESTIONS, st.booleans())
def test_the_queries_of_a_graph_against_enumeration(case, question, as_problems):
    assume(truth := enumerated(case))
    with forced(**SAMPLES_FIRST):
        if as_problems:  # each of a graph of its own
            problems = {query: case.graph().problem(query, case.p) for query in case.queries}
            results = pu.solve_many(problems, delta=1e-9, **question)
        else:
            results = case.graph().solve(case.p, case.queries, delta=1e-9, **question)
    assert_decided(results, truth, **question)


@pytest.mark.parametrize("question", [{"top": 2}, {"threshold": 0.4}, {"top": 2, "epsilon": 0.01}])
def test_a_graph_goes_on_with_the_few_queries_that_are_open(question):
    stopped = narrowed = 0
    for seed in range(4):
        case = layered_case(seed, events=16, lemmas=24)
        truth = {query: result.value for query, result in case.graph().solve(case.p).items()}
        with forced(**SAMPLES_FIRST):
            results = case.graph().solve(case.p, delta=1e-9, **question)
            assert results == case.graph().solve(case.p, delta=1e-9, threads=3, **question)
        stopped += assert_decided(results, truth, **question)
        narrowed += [step.name for step in results["l0"].steps].count("simplify") > 1
    assert stopped > 20
    assert narrowed


def rivals(count):
    problems = [random_problem(seed, proofs=25 + seed, events=24, width=4, p=(0.2, 0.5)) for seed in range(count)]
    return dict(enumerate([*problems, *(problem.negated() for problem in problems[-3:])]))


@pytest.mark.parametrize("question", [{"top": 3}, {"threshold": 0.4}])
def test_one_delta_covers_all_problems(question):
    problems = rivals(20)
    truth = {key: result.value for key, result in pu.solve_many(problems).items()}
    misses = stopped = 0
    for seed in range(15):
        with forced(**SAMPLES_FIRST):
            results = pu.solve_many(problems, delta=0.2, epsilon=0.05, seed=seed, threads=1, **question)
        if any(not result.interval[0] <= truth[key] <= result.interval[1] for key, result in results.items()):
            misses += 1
        else:
            stopped += assert_decided(results, truth, epsilon=0.05, **question)
    assert misses <= 3
    assert stopped > 100


def test_hard_losers_do_not_keep_the_winner_from_being_exact():
    results = pu.solve_many([hard_problem(), pu.Problem([["a"]], {"a": 0.99}), hard_problem(p=(0.01, 0.1))], top=1)
    assert [result.exact for result in results] == [False, True, False]
    assert results[2].value < results[0].value < results[1].value


@pytest.mark.parametrize("threshold", [0.01, 0.99])
def test_a_threshold_decides_what_is_out_of_exact_reach(threshold):
    for problem in hard_problem(), hard_problem().negated():
        low, high = problem.solve(threshold=threshold).interval
        assert low > 0.01 if threshold == 0.01 else high < 0.99


def test_impossible_evidence_fails_only_its_own_problem():
    graph = pu.ProofGraph({"both": [["a", "b"]], "q": [["c"]]}, given=[["both", pu.Not("a")]])
    with pytest.raises(pu.InputError) as caught:
        pu.solve_many([graph.problem("q", dict.fromkeys("abc", 0.5)), pu.Problem([["a"]], {"a": 0.25}), None], top=1)
    assert (list(caught.value.errors), caught.value.results[1].value) == ([0, 2], 0.25)


@pytest.mark.parametrize("wrong", [{"top": 0}, {"top": 1.5}, {"top": True}, {"threshold": 2}, {"threshold": math.nan}])
def test_a_wrong_question_is_refused(wrong):
    with pytest.raises(pu.InputError, match=f"{next(iter(wrong))} is"):
        pu.solve_many([], **wrong)


def test_only_a_threshold_goes_with_an_executor():
    with ThreadPoolExecutor(1) as executor:
        assert not pu.solve_many([hard_problem()], executor, threshold=0.99)[0].exact
        with pytest.raises(pu.InputError, match="leave out the executor"):
            pu.solve_many([hard_problem()], executor, top=1)


def test_the_command_says_what_was_decided(tmp_path, capsys):
    rng = random.Random(0)
    rows = [("hard", proof, event, 0.15) for proof in range(2000) for event in rng.sample(range(300), 4)]
    rows += [("likely", 0, "a", 0.95), ("unlikely", 0, "b", 0.05)]
    (path := tmp_path / "queries.csv").write_text(
        "query,proof,event,probability\n" + "".join(f"{q},p{i},e{e},{p}\n" for q, i, e, p in rows)
    )
    assert main(["solve", str(path), "--top", "1", "--threshold", "0.2", "--json"]) == 0
    answers = [
        (it["query"], it["exact"], it["above_threshold"], it["in_top"]) for it in json.loads(capsys.readouterr().out)
    ]
    assert answers[1:] == [("likely", True, True, True), ("unlikely", True, False, False)]
    assert answers[0][:3] == ("hard", False, True)
    assert main(["solve", str(path), "--top", "1"]) == 0
    assert [line.split()[2] for line in capsys.readouterr().out.splitlines() if "likely" in line] == ["yes", "no"]
    assert main(["solve", str(path), "--threshold", "0.2", "--csv"]) == 0
    assert [line.split(",")[-1] for line in capsys.readouterr().out.split()] == [
        "above_threshold",
        "true",
        "true",
        "false",
    ]
