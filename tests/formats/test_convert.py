import csv
import importlib.util
import json
import os
from pathlib import Path

import pytest
from graph_oracle import enumerated, graph_cases
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracle import brute_force, cases, is_exact

import proofunion as pu
from proofunion import Not
from proofunion._cli import main
from proofunion._formats.atomic import write_text
from proofunion._formats.dnf import write_dnf
from proofunion._formats.json_writer import write_json
from proofunion._formats.table.writer import write_table

EXAMPLES = Path(__file__).parents[2] / "examples"
NAMES = st.text("=+-@~/\\'\"¬,;|\t\n a1é\u0301", max_size=4) | st.text(max_size=3) | st.sampled_from(["event", "p dnf"])


@pytest.fixture(scope="module")
def reread(tmp_path_factory):
    path = tmp_path_factory.mktemp("convert") / "written"

    def reread(pieces):
        path.write_bytes("".join(pieces).encode())
        return pu.read(path)

    return reread


def convert(*arguments):
    return main(["convert", *map(str, arguments)])


def facts(problem):
    proofs, given = ([set(proof) for proof in proofs or ()] for proofs in (problem.proofs, problem.given))
    return proofs, given, dict(problem.probabilities)


@given(cases())
def test_json_round_trip(reread, case):
    truth = brute_force(*case)
    assume(truth is not None)
    problem = pu.Problem(case.proofs, case.p, **case.options)
    back = reread(write_json({"q": problem}))["q"]
    assert is_exact(back.solve().value, truth)
    assert facts(back) == facts(problem)
    assert set(map(frozenset, back.exclusive)) == set(map(frozenset, problem.exclusive))


@given(graph_cases())
def test_a_graph_round_trips_through_json(reread, case):
    truths = enumerated(case)
    assume(truths is not None)
    graph = case.graph()
    text = list(write_json({str(query): graph.problem(query, case.p) for query in case.queries}))
    results = pu.solve_many(reread(text))
    for query, truth in truths.items():
        assert results[str(query)].value == pytest.approx(float(truth), rel=1e-12, abs=1e-300)


@pytest.mark.parametrize("example", ["bridge.json", "cooling.xml", "network.pl"])
def test_a_graph_is_converted_to_version_2_and_then_stays_as_it_is(tmp_path, example):
    if example.endswith(".pl") and not importlib.util.find_spec("problog"):
        pytest.skip("ProbLog is not installed")
    time = 720 if example.endswith(".xml") else None
    assert convert(EXAMPLES / example, tmp_path / "1.json", *["--mission-time", time] * bool(time)) == 0
    assert convert(tmp_path / "1.json", tmp_path / "2.json") == 0
    first, second = (json.loads((tmp_path / name).read_text()) for name in ("1.json", "2.json"))
    assert first == second
    assert first["version"] == 2
    expected = {
        query: problem.solve().value for query, problem in pu.read(EXAMPLES / example, mission_time=time).items()
    }
    assert {query: problem.solve().value for query, problem in pu.read(tmp_path / "2.json").items()} == pytest.approx(
        expected, rel=1e-12
    )


def test_json_gets_only_what_the_queries_need_and_version_1_if_that_is_no_lemma(tmp_path):
    assert convert(EXAMPLES / "cooling.xml", tmp_path / "a.json", "--query", "no-power") == 0
    written = json.loads((tmp_path / "a.json").read_text())
    assert (written["events"], written["lemmas"]) == (
        {"grid": 0.01, "diesel": 0.05},
        {"no-power": [["grid", "diesel"]]},
    )
    assert convert(EXAMPLES / "lawn.json", tmp_path / "b.json") == 0
    assert json.loads((tmp_path / "b.json").read_text())["version"] == 1


@pytest.mark.parametrize("output", ["out.csv", "out.dnf"])
def test_a_fault_tree_is_converted_to_its_minimal_cut_sets(tmp_path, output):
    assert convert(EXAMPLES / "cooling.xml", tmp_path / output, "--mission-time", 720) == 0
    (listed,), (tree,) = (
        pu.read(tmp_path / output).values(),
        pu.read(EXAMPLES / "cooling.xml", mission_time=720).values(),
    )
    assert sorted(map(len, listed.proofs)) == [1, 2, 2, 2, 2, 2, 2]
    assert listed.solve().value == pytest.approx(tree.solve().value, rel=1e-12)


@pytest.mark.parametrize(("output", "status"), [("out.csv", 3), ("out.dnf", 3), ("out.json", 0)])
def test_only_json_holds_proofs_too_many_to_list(tmp_path, capsys, output, status):
    lemmas = {f"l{n}": [[f"a{n}"], [f"b{n}"]] for n in range(60)}
    events = {event: 0.5 for proofs in lemmas.values() for (event,) in proofs}
    document = {"version": 2, "events": events, "lemmas": lemmas, "queries": {"all": [list(lemmas)]}}
    (tmp_path / "in.json").write_text(json.dumps(document))
    assert convert(tmp_path / "in.json", tmp_path / output) == status
    assert ("must list the proofs, and JSON need not" in capsys.readouterr().err) == bool(status)
    assert (tmp_path / output).exists() == (not status)


@given(cases(evidence=False), st.sampled_from(",\t"))
def test_table_round_trip(reread, case, delimiter):
    proofs = [proof for proof in case.proofs if proof] or [["e0"]]
    problem = pu.Problem(proofs, case.p, exclusive=case.exclusive)
    back = reread(write_table({"q": problem}, delimiter))["q"]
    assert is_exact(back.solve().value, brute_force(proofs, case.p, case.exclusive))
    assert facts(back) == facts(problem)


@given(cases(groups=False, evidence=False))
def test_dnf_round_trip(reread, case):
    back = reread(write_dnf(pu.Problem(case.proofs, case.p)))["query"]
    assert is_exact(back.solve().value, brute_force(*case))
    assert facts(reread(write_dnf(back))["query"]) == facts(back)


@settings(max_examples=200)
@given(NAMES, NAMES, st.floats(0, 1))
def test_any_name_comes_back_unchanged_or_is_refused(reread, query, event, probability):
    problems = {query: pu.Problem([[event], [Not(event), "other"]], {event: probability, "other": 0.5})}
    assert facts(reread(write_json(problems))[query]) == facts(problems[query])
    try:
        text = "".join(write_table(problems, ","))
    except pu.InputError:
        assert not all(name.isascii() and name.isprintable() and name == name.strip() != "" for name in (query, event))
    else:
        assert facts(reread([text])[query]) == facts(problems[query])


def test_formulas_stay_text(tmp_path):
    names = ["=A1", "+1", "-x", "@sum", "'=A1"]
    document = {"version": 1, "events": dict.fromkeys(names, 0.5), "queries": {"=B2": [names]}}
    (tmp_path / "in.json").write_text(json.dumps(document))
    assert convert(tmp_path / "in.json", tmp_path / "out.csv") == 0
    cells = [cell for row in csv.reader((tmp_path / "out.csv").read_text().splitlines()) for cell in row]
    assert "'=A1" in cells
    assert not any(cell.startswith(tuple("=+-@")) for cell in cells)
    assert set(pu.read(tmp_path / "out.csv")["=B2"].events) == set(names)


@pytest.mark.parametrize("output", ["out.json", "out.dnf.xz", "out.CSV", "out.tsv.gz"])
def test_the_suffix_picks_the_format(tmp_path, output):
    assert convert(EXAMPLES / "cooling.csv", tmp_path / output) == 0
    value = pu.read(EXAMPLES / "cooling.csv")["query"].solve().value
    assert pu.read(tmp_path / output)["query"].solve().value == pytest.approx(value, rel=1e-12)
    assert os.listdir(tmp_path) == [output]


@pytest.mark.parametrize(("output", "files"), [("a.cnf", ["a.cnf"]), ("a.sdd", ["a.sdd", "a.vtree"])])
def test_exports(tmp_path, output, files):
    assert convert(EXAMPLES / "cooling.csv", tmp_path / output) == 0
    assert sorted(os.listdir(tmp_path)) == files


def test_standard_output_and_warnings(tmp_path, capsys):
    (tmp_path / "in.csv").write_bytes("proof,event,p,note\n1,~café,0.25,\n".encode())
    assert convert(tmp_path / "in.csv", "-", "--to", "dnf", "--mission-time", 1) == 0
    out, err = capsys.readouterr()
    assert out == 'c event 1 "caf\\u00e9"\np dnf 1 1\nw 1 1/4\n-1 0\n'
    assert "changes nothing" in " ".join(err.split())


@pytest.mark.parametrize(
    ("output", "options", "message"),
    [
        ("out.dnf", [], "DNF holds one query, not 2"),
        ("out.dnf", ["--query", "wet"], "would lose the exclusive groups"),
        ("out.csv", [], "would lose the evidence"),
        ("out.json", ["--query", "dry"], "has no query 'dry'; it has 'wet', 'rain if wet'"),
        ("out.txt", [], "pass --to"),
        ("out.sdd.gz", [], "plain file only"),
    ],
)
def test_a_refusal_leaves_the_old_file(tmp_path, capsys, output, options, message):
    (tmp_path / output).write_text("old")
    assert convert(EXAMPLES / "lawn.json", tmp_path / output, *options) == 2
    assert message in capsys.readouterr().err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {output: "old"}


def test_caveats_are_dropped_only_on_request(tmp_path, capsys):
    (tmp_path / "gk.json").write_text('{"result": "no information"}')
    assert convert(tmp_path / "gk.json", tmp_path / "out.dnf") == 2
    assert "--drop-caveats" in capsys.readouterr().err
    assert convert(tmp_path / "gk.json", tmp_path / "out.dnf", "--drop-caveats") == 0
    assert "GK found no proof" in capsys.readouterr().err


def test_dnf_refuses_evidence():
    with pytest.raises(pu.InputError, match="would lose the evidence"):
        list(write_dnf(pu.Problem([[0]], [0.5], given=[[0]])))


def test_queries_must_agree_on_their_events():
    with pytest.raises(pu.InputError, match="differ on the probability"):
        list(write_json({"x": pu.Problem([[0]], [0.5]), "y": pu.Problem([[0]], [0.25])}))
    with pytest.raises(pu.InputError, match="the same name"):
        list(write_json({"x": pu.Problem([[1, "1"]], {1: 0.5, "1": 0.5})}))


def test_an_interrupted_write_leaves_nothing(tmp_path):
    def pieces():
        yield "half" * 10_000
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_text(tmp_path / "out", pieces())
    assert not os.listdir(tmp_path)


def test_links_and_permissions_survive(tmp_path):
    (tmp_path / "real").touch(0o600)
    (tmp_path / "link").symlink_to("real")
    write_text(tmp_path / "link", ["new"])
    assert (tmp_path / "real").read_text() == "new"
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("path", ["", "missing/out.json"])
def test_a_place_that_cannot_be_written(tmp_path, capsys, path):
    assert convert(EXAMPLES / "lawn.json", tmp_path / path, "--to", "json") == 2
    assert "cannot write" in capsys.readouterr().err


def shared_group(tmp_path):
    events = {f"e{i}": 1 / 64 for i in range(40)}
    queries = {f"q{i}": [[f"e{i}"]] for i in range(30)}
    document = {"version": 1, "events": events, "exclusive": [list(events)], "queries": queries}
    (path := tmp_path / "in.json").write_text(json.dumps(document))
    return str(path)


def test_a_table_states_a_shared_group_once(tmp_path):
    assert main(["convert", shared_group(tmp_path), str(table := tmp_path / "out.csv")]) == 0
    assert len(table.read_text().splitlines()) == 1 + 40
    assert [len(group) for problem in pu.read(table).values() for group in problem.exclusive] == [40] * 30


@pytest.mark.parametrize("limit", ["table.writer.MAX_BYTES", "queries._MOST_REPEATED"])
def test_too_large_a_table_is_not_written(limit, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(f"proofunion._formats.{limit}", 500)
    assert main(["convert", shared_group(tmp_path), str(table := tmp_path / "out.csv")]) == 2
    assert "use JSON" in capsys.readouterr().err
    assert not table.exists()
