"""`distribution` and `proofunion count`, as they are called. tests/net holds the values against enumeration."""

import json
import math

import pytest
from manual import ROOT
from problems import hard_problem

import proofunion as pu
from proofunion._cli import main

GRAPH = pu.ProofGraph({"first": [["order", "a"]], "second": [["order", "b"]]})
P = dict.fromkeys(GRAPH.events, 0.5)


def test_rare_counts_keep_their_digits_under_evidence_that_underflows():
    graph = pu.ProofGraph({"seen": [[("seen", i) for i in range(400)]], "all": [range(300)]}, given=[["seen"]])
    chances = pu.distribution(graph, dict.fromkeys(graph.events, 0.125), range(300))
    truth = [math.comb(300, k) * 7 ** (300 - k) / 8**300 for k in range(290)]
    assert chances[:290] == pytest.approx(truth, rel=1e-12, abs=0)


def test_problems_are_counted_by_default():
    problems = {name: pu.Problem(proofs, P) for name, proofs in GRAPH.lemmas.items()}
    assert pu.distribution(problems).tolist() == pu.distribution(GRAPH, P).tolist() == [0.625, 0.25, 0.125]


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("first", "must be a list"),
        (["frist"], "is it 'first'"),
        ({"first": -1}, "the number for 'first' is -1"),
        ({"first": 2.0}, "given as an int"),
        ({"first": 0.5}, "must be a whole number"),
    ],
)
def test_refusals(names, message):
    with pytest.raises(pu.InputError, match=message):
        pu.distribution(GRAPH, P, names)


def test_the_amounts_of_a_series_are_not_taken_for_events():
    amounts = pytest.importorskip("pandas").Series({0: 2, 1: 2})
    graph, p = pu.ProofGraph({"all": [[0, 1, 2]]}), [0.5, 0.5, 0.25]
    with pytest.raises(pu.InputError, match=r"\.to_dict\(\)"):
        pu.distribution(graph, p, amounts)
    assert pu.distribution(graph, p, amounts.to_dict()).tolist() == [0.25, 0, 0.5, 0, 0.25]


def test_impossible_evidence_is_refused():
    with pytest.raises(pu.InputError, match="evidence is impossible"):
        pu.distribution(pu.ProofGraph(GRAPH.lemmas, given=[["first"]]), P | {"a": 0})


def test_limits():
    with pytest.raises(pu.LimitExceeded, match="use a larger unit"):
        pu.distribution(GRAPH, P, {"first": 10**30})
    with pytest.raises(pu.LimitExceeded, match="time limit"):
        pu.distribution({"hard": hard_problem()}, None, time_limit=0.2)


def test_the_command(tmp_path, capsys):
    (path := tmp_path / "rows.json").write_text(json.dumps({"version": 1, "events": P, "queries": dict(GRAPH.lemmas)}))
    assert main(["count", str(path), "--json", "--amount", "first=2", "--amount", "second=1"]) == 0
    assert json.loads(capsys.readouterr().out)["exactly"] == [0.625, 0.125, 0.125, 0.125]
    assert main(["count", str(path)]) == 0
    assert capsys.readouterr().out.split()[-6:] == ["1", "0.25", "0.375", "2", "0.125", "0.125"]
    assert main(["count", str(path), "--amount", "third=1"]) == 2


def test_an_amount_may_name_an_inner_gate(capsys):
    assert main(["count", str(ROOT / "examples/cooling.xml"), "--amount", "no-power=3", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["at_least"] == [1, *[pytest.approx(0.0005)] * 3]
