"""`likeliest_proofs` and `likeliest_world` on problems too large to enumerate, at their limits, and as a command."""

import itertools
import json
import math
import pickle
import random
import re
import signal
import subprocess
import sys
import time

import networkx as nx
import pytest
from graphs import grid
from manual import ROOT

import proofunion as pu
from proofunion._analysis.likeliest import ranking, searches
from proofunion._base.native import kernel
from proofunion._cli import main
from proofunion._engine.task import last_lemma


def test_the_likeliest_paths_of_a_network_beyond_exact_reach_are_its_shortest():
    rng, network = random.Random(0), nx.random_regular_graph(4, 500, seed=0)
    lemmas, p = {node: [] for node in network}, {}
    for a, b in network.edges:
        p[a, b] = rng.uniform(0.3, 0.9)
        network.edges[a, b]["cost"] = -math.log(p[a, b])
        lemmas[a].append([b, (a, b)])
        lemmas[b].append([a, (a, b)])
    found = pu.likeliest_proofs(pu.ProofGraph(lemmas | {0: [[]]}).problem(499, p), count=25)
    paths = itertools.islice(nx.shortest_simple_paths(network, 0, 499, "cost"), 25)
    assert [-proof.log_availability for proof in found.proofs] == pytest.approx(
        [nx.path_weight(network, path, "cost") for path in paths]
    )
    assert found.certain


def test_the_likeliest_cut_of_a_grid_is_its_minimum_cut():
    rng, (graph, _, corner) = random.Random(1), grid(7)
    p = {edge: rng.uniform(0.05, 0.999) for edge in graph.events}
    network = nx.Graph([(*edge, {"capacity": -math.log1p(-chance)}) for edge, chance in p.items()])
    found = pu.likeliest_proofs(graph.problem(pu.Not(corner), p), count=1)
    assert -found.proofs[0].log_availability == pytest.approx(nx.minimum_cut_value(network, (0, 0), corner))
    assert found.certain


def test_many_proofs_are_read_off_a_diagram_that_holds_them(monkeypatch):
    splits, split = [], searches._Partition._split
    monkeypatch.setattr(searches._Partition, "_split", lambda *args: splits.append(0) or split(*args))
    vote = pu.ProofGraph({"vote": pu.AtLeast(5, [[i] for i in range(18)])})
    found = pu.likeliest_proofs(vote.problem("vote", [0.3 + i / 50 for i in range(18)]), count=None)
    assert (len(found.proofs), found.certain) == (math.comb(18, 5), True)
    assert len(splits) < len(found.proofs) / 10


def markov_model(steps, rng):
    """Its graph, with a group for each row; its probabilities; and the likeliest sequences, by keeping five a state."""
    lemmas, groups, p, best = {("at", 0, 0): [[]], ("at", 0, 1): [], ("at", 0, 2): []}, [], {}, {0: [0.0]}
    for t in range(1, steps + 1):
        for old in range(3):
            weights = [rng.random() for _ in range(3)]
            groups.append([(t, old, new) for new in range(3)])
            p |= {event: weight / sum(weights) for event, weight in zip(groups[-1], weights, strict=True)}
        allowed = rng.sample(range(3), 2)
        lemmas |= {("at", t, new): [[("at", t - 1, old), (t, old, new)] for old in range(3)] for new in range(3)}
        lemmas["seen", t] = [[("at", t, new)] for new in allowed]
        ways = {new: [x + math.log(p[t, old, new]) for old in best for x in best[old]] for new in allowed}
        best = {new: sorted(logs)[-5:] for new, logs in ways.items()}
    lemmas["all seen"] = [[("seen", t) for t in range(1, steps + 1)]]
    return pu.ProofGraph(lemmas, groups), p, sorted(itertools.chain(*best.values()), reverse=True)[:5]


def test_the_likeliest_proofs_of_a_long_markov_model_are_its_viterbi_paths():
    graph, p, best = markov_model(300, random.Random(0))
    found = pu.likeliest_proofs(graph.problem("all seen", p), count=5)
    assert [proof.log_availability for proof in found.proofs] == pytest.approx(best, rel=1e-12)
    assert found.certain


def test_evidence_behind_a_lemma_is_still_taken_apart():
    graph, p, _ = markov_model(40, random.Random(0))
    direct = pu.ProofGraph(graph.lemmas, graph.exclusive, graph.lemmas["all seen"])
    named = pu.ProofGraph(graph.lemmas, graph.exclusive, [["all seen"]])
    joined = kernel.with_conjunction(named._native, [kernel.evidence_of(named._native)])
    assert len(joined.definition(last_lemma(joined) >> 1)[1][0]) == 40
    assert pu.likeliest_world(named, p) == pu.likeliest_world(direct, p)


def test_a_few_wide_proofs_have_a_certain_refutation():
    rng = random.Random(0)
    proofs, p = [rng.sample(range(150), 15) for _ in range(14)], [rng.uniform(0.5, 0.99) for _ in range(150)]
    least = [0.0] + [math.inf] * (2**14 - 1)  # by the set of proofs that is to fail
    hits = {e: sum(1 << i for i, proof in enumerate(proofs) if e in proof) for e in range(150)}
    for rest in range(1, 2**14):
        least[rest] = min(least[rest & ~hits[e]] - math.log1p(-p[e]) for e in proofs[rest.bit_length() - 1])
    found = pu.likeliest_proofs(pu.Problem(proofs, p).negated(), count=1)
    assert (found.certain, -found.proofs[0].log_availability) == (True, pytest.approx(least[-1]))


def test_a_world_of_many_independent_observations():
    lemmas = {("late", i): [[("jam", i)], [("lost", i)]] for i in range(3000)}
    p = {(cause, i): chance for i in range(3000) for cause, chance in (("jam", 0.3), ("lost", 0.1))}
    world = pu.likeliest_world(pu.ProofGraph(lemmas, given=[list(lemmas)]), p)
    assert world.events == {("jam", i) for i in range(3000)}
    assert (world.probability, world.log_probability) == (0, pytest.approx(3000 * math.log(0.27)))
    assert pickle.loads(pickle.dumps(world)) == world


def test_a_world_with_a_vote_among_the_premises_of_a_list():
    lemmas = {"vote": pu.AtLeast(2, [["a"], ["b"], ["c"]])}
    given = [["vote", "t", 0], ["vote", "t", 1], [0, 2], [1, 3], [2, 3]]
    p = {"a": 0.4, "b": 0.45, "c": 0.1, "t": 0.49, 0: 0.3, 1: 0.2, 2: 0.01, 3: 0.01}
    assert pu.likeliest_world(pu.ProofGraph(lemmas, given=given), p).events == {"a", "b", "t", 0}


@pytest.mark.parametrize(
    "option", [{"count": -1}, {"count": 2.5}, {"cutoff": 2}, {"cutoff": math.nan}, {"cutoff": "0"}]
)
def test_bad_options_are_named(option):
    with pytest.raises(pu.InputError, match=f"{next(iter(option))} is"):
        pu.likeliest_proofs([["a"]], {"a": 0.5}, **option)


def test_a_proof_at_the_cutoff_counts():
    found = pu.likeliest_proofs([[0, 1], [2], [3]], [0.1, 0.1, 0.3, 0.009], count=None, cutoff=0.01)
    assert ([proof.premises for proof in found.proofs], found.certain) == ([(2,), (0, 1)], True)


def test_too_many_proofs_are_refused(monkeypatch):
    vote = pu.ProofGraph({"vote": pu.AtLeast(40, [[i] for i in range(100)])}).problem("vote", [0.5] * 100)
    with pytest.raises(pu.LimitExceeded, match="more than 1,000,000"):
        pu.likeliest_proofs(vote, count=None, time_limit=30)
    monkeypatch.setattr(ranking, "MOST_PROOFS", 500)
    with pytest.raises(pu.LimitExceeded, match="more than 500"):
        pu.likeliest_proofs(vote, count=None, cutoff=1e-20)


HARD = """
import random
import proofunion as pu

rng = random.Random(0)
rows, p = [rng.sample(range(300), 3) for _ in range(3000)], [rng.uniform(0.6, 0.9) for _ in range(300)]
graph = pu.ProofGraph({"some": rows}, given=[[pu.Not("some")]])
cuts = pu.Problem(rows, p).negated()
"""


def test_a_time_limit_gives_true_proofs_but_no_world():
    exec(HARD, hard := {})
    found = pu.likeliest_proofs(hard["cuts"], count=3, time_limit=2)
    assert found.proofs
    assert not found.certain
    for proof in found.proofs:
        failed = {premise.event for premise in proof.premises}
        hit = [failed.intersection(row) for row in hard["rows"]]
        assert all(hit)
        assert failed == {event for events in hit if len(events) == 1 for event in events}
    with pytest.raises(pu.LimitExceeded, match=r"world was not found: the time limit of 0\.2 s"):
        pu.likeliest_world(hard["graph"], hard["p"], time_limit=0.2)


@pytest.mark.parametrize("call", ["likeliest_proofs(cuts, time_limit=600)", "likeliest_world(graph, p)"])
def test_ctrl_c(call):
    script = f"{HARD}\npu.likeliest_proofs, pu.likeliest_world\nprint(flush=True)\npu.{call}"
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        try:
            run.stdout.readline()
            time.sleep(0.3)
            run.send_signal(signal.SIGINT)
            assert run.communicate(timeout=30)[1].endswith(b"KeyboardInterrupt\n")
        finally:
            run.kill()


def test_the_command(tmp_path, capsys):
    document = {
        "version": 2,
        "events": {"rain": 0.25, "hose": 0.125, "tent": 0.75},
        "lemmas": {"wet": [["rain", {"not": "tent"}], ["hose"]]},
        "queries": {"wet?": [["wet"]]},
    }
    (path := tmp_path / "lawn.json").write_text(json.dumps(document))

    def printed(*options):
        assert main(["likeliest", str(path), *options]) == 0
        return capsys.readouterr().out

    (answer,) = json.loads(printed("--json"))
    assert [proof["premises"] for proof in answer["proofs"]] == [["hose"], ["rain", {"not": "tent"}]]
    assert (answer["query"], answer["certain"], answer["error"]) == ("wet?", True, None)
    assert len(json.loads(printed("--json", "--cutoff", "0.1"))[0]["proofs"]) == 1
    assert re.search(r"rain, not tent\W+0\.0625", printed())

    path.write_text(json.dumps(document | {"given": [["wet"]]}))
    world = json.loads(printed("--world", "--json"))
    assert (world["events"], world["probability"]) == (["hose", "tent"], pytest.approx(0.75 * 0.125 * 0.75))
    assert "likeliest world: probability 0.0703125" in printed("--world")
    assert main(["likeliest", str(path), "--world", "--count", "3"]) == 2


@pytest.mark.parametrize("grounder", ["clingo", "problog"])
def test_a_program_needs_no_query_for_its_world(grounder, tmp_path, capsys):
    pytest.importorskip(grounder)
    (path := tmp_path / "lawn.pl").write_text("0.3::rain. 0.1::hose. wet :- rain. wet :- hose. evidence(wet).")
    assert main(["likeliest", str(path), "--format", grounder, "--world", "--json"]) == 0
    world = json.loads(capsys.readouterr().out)
    assert (world["events"], world["probability"]) == (["rain"], pytest.approx(0.27))
    assert main(["likeliest", str(path), "--format", grounder]) == 2
    assert "asks nothing" in capsys.readouterr().err
    path.write_text("0.3::rain. wet. evidence(wet).")
    assert main(["likeliest", str(path), "--format", grounder, "--world"]) == 2
    assert "no world to find" in capsys.readouterr().err


def test_a_network_learns_from_the_likeliest_proofs():
    pytest.importorskip("torch")
    script = [sys.executable, ROOT / "examples/kinship.py", "--links", "4", "--steps", "90"]
    before, after = map(int, re.findall(r"(\d+)%", subprocess.check_output(script, text=True)))
    assert before < 60 < 85 < after


def test_a_long_refutation():
    rng = random.Random(0)
    problem = pu.Problem([[2 * i, 2 * i + 1] for i in range(40_000)], [rng.uniform(0.1, 0.9) for _ in range(80_000)])
    found = pu.likeliest_proofs(problem.negated(), count=1, time_limit=60)
    assert (len(found.proofs[0].premises), found.certain) == (40_000, True)
