"""Shapley values, against every order in which the events could be switched on."""

import json
import math
from fractions import Fraction
from functools import cache
from itertools import permutations

import numpy as np
import pytest
from graph_oracle import enumerated, graph_cases
from graphs import grid
from hypothesis import given
from oracle import brute_force, cases

import proofunion as pu
from proofunion import Not
from proofunion._analysis import shares
from proofunion._base.limits import Limits
from proofunion._base.options import Options
from proofunion._cli import explain as command
from proofunion._cli import main


def by_permutations(events, value_under, p):
    worth = cache(lambda players: value_under({event: x * (event in players) for event, x in p.items()}))
    totals = dict.fromkeys(events, Fraction(0))
    for order in permutations(events):
        for position, event in enumerate(order):
            totals[event] += worth(frozenset(order[: position + 1])) - worth(frozenset(order[:position]))
    return {event: float(total / math.factorial(len(events))) for event, total in totals.items()}, worth


def check(found, problem, value_under, p):
    expected, worth = by_permutations(problem.events, value_under, p)
    whole, empty = worth(frozenset(problem.events)), worth(frozenset())
    slack = 1e-13 * float(max(whole, empty, *map(abs, expected.values())))
    assert found == pytest.approx(expected, rel=1e-12, abs=slack)
    assert math.fsum(found.values()) == pytest.approx(float(whole - empty), rel=1e-12, abs=slack)
    assert list(map(abs, found.values())) == sorted(map(abs, found.values()), reverse=True)


@given(cases(groups=False, evidence=False, max_events=5))
def test_a_list_agrees_with_all_permutations(case):
    found = pu.shapley(case.proofs, case.p)
    check(found, pu.Problem(case.proofs, case.p), lambda p: brute_force(case.proofs, p), case.p)


@given(graph_cases(events=5, evidence=False))
def test_so_does_a_graph(case):
    case = case._replace(exclusive=[], queries=case.queries[-1:])
    problem = case.graph().problem(case.queries[0], case.p)
    check(pu.shapley(problem), problem, lambda p: enumerated(case._replace(p=p))[case.queries[0]], case.p)


def test_certain_facts_get_the_usual_values():
    gloves = pu.shapley([["left", "right 1"], ["left", "right 2"]], dict.fromkeys(["left", "right 1", "right 2"], 1))
    assert gloves == pytest.approx({"left": 2 / 3, "right 1": 1 / 6, "right 2": 1 / 6}, rel=1e-14)


@pytest.mark.parametrize("needed", [1, 2, 500, 999])
def test_a_thousand_players_keep_twelve_digits_on_far_fewer_rows(needed, monkeypatch):
    """The veto player decides if it comes after `needed` of the others: the steepest integrands that there are."""
    monkeypatch.setattr(shares, "_COSTLY", 0)
    voters = [[voter] for voter in range(999)]
    graph = pu.ProofGraph({"enough": pu.AtLeast(needed, voters), "wins": [["enough", "veto"]]})
    found = pu.shapley(graph.problem("wins", dict.fromkeys(graph.events, 1)))
    veto = 1 - needed / 1000
    assert found == pytest.approx(dict.fromkeys(range(999), (1 - veto) / 999) | {"veto": veto}, rel=1e-12, abs=1e-15)
    assert shares._enough_nodes(1000) < 200


@pytest.mark.parametrize(("hidden", "is_smooth"), [(1e-9, True), (1e-6, False), (0.5, False)])
def test_few_rows_are_trusted_only_where_they_give_what_all_do(hidden, is_smooth):
    """A gentle union, and behind a rare event two steep votes whose slopes cancel in the sum."""
    votes = {side: pu.AtLeast(150, [[(side, i)] for i in range(300)]) for side in "ab"}
    goal = [*([i, i + 1] for i in range(8)), ["hidden", "a", Not("b")], ["hidden", "b", Not("a")]]
    circuit = pu.ProofGraph(votes | {"goal": goal}).compile(["goal"])
    p = np.array([hidden if event == "hidden" else 0.9 for event in circuit.events])
    (few, verdict), (enough, _) = (
        shares._integrated(circuit, p, nodes(len(p)), Limits(Options()))
        for nodes in (shares._few_nodes, shares._enough_nodes)
    )
    assert verdict == is_smooth
    assert abs(few - enough).max() < 1e-14 or not verdict
    assert abs(few - enough).max() > 1e-12 or hidden < 0.5  # so the verdict was needed


@pytest.mark.parametrize("players", [10, 300, 20_000])
def test_the_nodes_integrate_every_term_of_so_many_players(players):
    times, weights = shares._gauss_legendre(shares._enough_nodes(players))
    for k in {0, 1, players // 7, players // 2, players - 1}:
        log_binomial = math.log(math.comb(players - 1, k))
        terms = np.exp(log_binomial + k * np.log(times) + (players - 1 - k) * np.log1p(-times))
        assert players * (weights @ terms) == pytest.approx(1, rel=1e-15 * players + 1e-14)


def test_an_event_that_harms_has_a_negative_share():
    assert pu.shapley([[Not("a")]], {"a": 0.25}) == {"a": -0.25}
    assert pu.shapley([], {}) == pu.shapley([[]], {}) == {}


def test_groups_and_evidence_are_refused():
    p = {"a": 0.5, "b": 0.25}
    for problem, message in [
        (pu.Problem([["a"]], p, exclusive=[["a", "b"]]), "no exclusive groups"),
        (pu.Problem([["a"]], p, given=[["b"]]), "no evidence"),
        (pu.ProofGraph({"x": [["a"]]}, [["a", "b"]]).problem("x", p), "no exclusive groups"),
        (pu.ProofGraph({"x": [["a"]]}, given=[["b"]]).problem("x", p), "no evidence"),
    ]:
        with pytest.raises(pu.InputError, match=message):
            pu.shapley(problem)


def test_the_time_limit_is_kept():
    graph, p, corner = grid(40)
    with pytest.raises(pu.LimitExceeded, match=r"time limit of 0\.2 s"):
        pu.shapley(graph.problem(corner, p), time_limit=0.2)


@pytest.fixture
def explain(capsys, monkeypatch):
    def run(problem, *options):
        monkeypatch.setattr(command, "read_input", lambda args: {"q": problem})
        return main(["explain", "-", *options]), *capsys.readouterr()

    return run


SKEWED = {"a": 0.01, "b": 0.9, "c": 0.9}


@pytest.mark.parametrize(
    "problem", [pu.Problem([["a"], ["b", "c"]], SKEWED), pu.ProofGraph({"x": [["a"], ["b", "c"]]}).problem("x", SKEWED)]
)
def test_the_command_shows_them_when_asked(explain, problem):
    expected = pu.shapley(problem)
    status, out, _ = explain(problem, "--sort", "shapley", "--json")
    assert status == 0
    assert [(row["event"], row["shapley"]) for row in json.loads(out)[0]["events"]] == list(expected.items())
    table = explain(problem, "--shapley")[1]
    assert "Shapley" in table
    assert any(line.split()[::7] == ["a", f"{expected['a']:.4g}"] for line in table.splitlines())
    assert "hapley" not in explain(problem)[1] + explain(problem, "--json")[1]


def test_the_command_names_the_query_that_it_refuses(explain):
    status, out, err = explain(pu.Problem([["a"]], SKEWED, given=[["b"]]), "--shapley")
    assert (status, out) == (2, "")
    assert "q: Shapley values take no evidence" in err


def test_the_command_explains_the_rest_if_they_are_out_of_reach(explain, monkeypatch):
    def out_of_reach(*_):
        raise pu.LimitExceeded("too hard")

    monkeypatch.setattr(shares, "shares_of", out_of_reach)
    status, out, err = explain(pu.Problem([["a"]], SKEWED), "--sort", "shapley", "--json")
    (event,) = json.loads(out)[0]["events"]
    assert (status, event["birnbaum"], event["shapley"]) == (3, 1, None)
    assert "q: no Shapley values" in err
