"""Explanations and results as a user sees them: in a terminal, as JSON, in a plot, in a notebook."""

import json
import math
import runpy
from pathlib import Path
from xml.etree import ElementTree

import pytest
from problems import hard_problem

import proofunion as pu
from proofunion import Not
from proofunion._analysis.likeliest.ranking import Ranking
from proofunion._cli import explain as command
from proofunion._cli import main
from proofunion._model.problem import with_caveats

EXAMPLES = Path(__file__).parents[2] / "examples"
NAMES = ["[bold]a[/bold]", "<script>alert(1)</script>", r"$\frac{$ & $x$", "_:smile:"]
AWKWARD = pu.Problem([NAMES[:3], [NAMES[0], Not(NAMES[3])]], dict(zip(NAMES, [0.9, 0.6, 0.5, 0.7], strict=True)))


@pytest.fixture
def run(capsys, monkeypatch):
    def run(*options, **queries):
        monkeypatch.setattr(command, "read_input", lambda args: queries or {"q": AWKWARD})
        return main(["explain", "-", *map(str, options)]), *capsys.readouterr()

    return run


def texts(markup):
    return ["".join(element.itertext()) for element in ElementTree.fromstring(markup).iter()]


def test_a_file_is_explained(capsys):
    assert main(["explain", str(EXAMPLES / "three-proofs.dnf")]) == 0
    out = capsys.readouterr().out
    assert all(
        part in out for part in ("probability 0.898391947656", "Birnbaum", "Likeliest proofs", "Likeliest refutation")
    )


def test_tables_are_sorted_and_names_stay_text(run):
    status, out, err = run()
    assert (status, err) == (0, "")
    places = [out.index(NAMES[index]) for index in (3, 0, 2, 1)]
    assert places == sorted(places)
    assert f"not {NAMES[3]}" in out
    out = run("--sort", "RRW", "--top", 1)[1]
    assert "the first 1 of 4" in out
    assert out.split("RRW")[1].splitlines()[2].split()[::6] == [NAMES[0], "inf"]


def test_json_is_strict_and_tells_infinite_from_undefined(run):
    zero = pu.Problem([["a"], ["b"]], {"a": 0, "b": 0})
    found, nothing = json.loads(run("--json", "--top", 1, q=AWKWARD, zero=zero)[1], parse_constant=pytest.fail)
    events = {event["event"]: event for event in found["events"]}
    assert (found["value"], found["exact"], len(events)) == (pytest.approx(0.459), True, 4)
    assert float(events[NAMES[0]]["rrw"]) == math.inf
    assert found["refutation"] == [{"not": NAMES[3]}, NAMES[2]]
    assert found["refutation_probability"] == pytest.approx(0.35)
    assert (nothing["events"][0]["rrw"], nothing["events"][0]["birnbaum"]) == (None, 1)


def test_a_query_out_of_reach_costs_the_others_nothing(run):
    status, out, err = run("--json", "--time-limit", 0.2, hard=hard_problem(), easy=AWKWARD)
    hard, easy = json.loads(out)
    assert (status, hard["value"], hard["exact"], easy["error"]) == (3, None, False, None)
    assert hard.keys() == easy.keys()
    assert "hard: the measures could not be computed: the time limit of 0.2 s" in err


def test_a_missing_refutation_is_said_plainly(run, monkeypatch):
    assert "there is no refutation" in run(q=pu.Problem([["a"]], {"a": 1}))[1]

    def give_up(ranking, patience, search=Ranking.search):
        if ranking._task.queries[0] & 1:
            raise pu.LimitExceeded("out of time")
        search(ranking, patience)

    monkeypatch.setattr(Ranking, "search", give_up)
    for options, expected in ((), 3), (("--time-limit", 30), 0):
        status, out, _ = run(*options)
        assert status == expected
        assert "no refutation was found: out of time" in out
        assert "Likeliest proofs" in out


def test_the_caveats_of_a_reader_show(run):
    problem, least = pu.Problem([["a"]], {"a": 0.5}), pu.Problem([], {})
    problem = with_caveats(problem, notes=("proof 1 may be blocked",), bounding=(least, problem))
    assert all(part in run(q=problem)[1] for part in ("~0.5", "note: proof 1 may be blocked", "NOT EXACT"))
    (found,) = json.loads(run("--json", q=problem)[1])
    assert (found["exact"], found["notes"][0]) == (False, "proof 1 may be blocked")


def test_names_stay_text_in_a_plot(run, tmp_path):
    with pytest.importorskip("matplotlib").rc_context({"svg.fonttype": "none"}):
        status, _, err = run("--plot", tmp_path / "plot.svg", **{"$q$": AWKWARD, "empty": pu.Problem([], {})})
    assert (status, err) == (0, "")
    assert {*NAMES, "$q$: probability 0.459"} <= set(texts((tmp_path / "plot.svg").read_bytes()))


@pytest.mark.parametrize(("name", "message"), [("plot.txt", "must end in"), ("absent/plot.png", "cannot write")])
def test_a_plot_that_cannot_be_written(run, tmp_path, name, message):
    pytest.importorskip("matplotlib")
    status, _, err = run("--plot", tmp_path / name)
    assert (status, list(tmp_path.iterdir())) == (2, [])
    assert message in err


def test_a_plot_without_matplotlib_names_the_extra(run, monkeypatch):
    monkeypatch.setattr(command, "find_spec", lambda name: None)
    assert "proofunion[plot]" in run("--plot", "plot.png")[2]


def test_names_stay_text_in_a_notebook():
    html = pu.explain(AWKWARD.proofs, AWKWARD.probabilities)._repr_html_()
    assert {*NAMES, "0.459", "Likeliest refutation"} <= set(texts(html))
    assert "<script" not in html


def test_a_notebook_marks_what_is_not_exact():
    assert {"0.459", "exact"} <= set(texts(AWKWARD.solve()._repr_html_()))
    cells = texts(hard_problem().solve(method="sample", epsilon=0.05)._repr_html_())
    assert {"NOT EXACT", "certain bounds"} <= set(cells)
    assert any(cell.startswith("~0.") for cell in cells)


def test_a_comparison_in_a_notebook():
    cells = texts(pu.compare([[0, 1], [1, 2]], [0.5] * 3)._repr_html_())
    assert {"0.375", "noisy-or", "0.4375", "+0.0625"} <= set(cells)


def test_the_learning_example_finds_the_truth():
    names = runpy.run_path(str(EXAMPLES / "learn_probabilities.py"))
    assert names["p"] == pytest.approx(names["truth"], abs=0.04)


def test_the_evidence_example_names_the_shared_passage(capsys):
    runpy.run_path(str(EXAMPLES / "llm_evidence.py"))
    assert "Check first: press release" in capsys.readouterr().out
