"""`python -m proofunion.problog`, and its tasks `mpe` and `sample` against ProbLog's own."""

import math
import random
import re
import subprocess
import sys
from collections import Counter

import pytest
from datalog import random_program

RECURSION_LIMIT = sys.getrecursionlimit()
pytest.importorskip("problog")
sys.setrecursionlimit(RECURSION_LIMIT)

from problog.errors import GroundingError, InconsistentEvidenceError  # noqa: E402
from problog.formula import LogicDAG, LogicFormula  # noqa: E402
from problog.maxsat import UnsatisfiableError  # noqa: E402
from problog.program import PrologFile, PrologString  # noqa: E402
from problog.sdd_formula import SDD  # noqa: E402
from problog.tasks import mpe, sample  # noqa: E402

from proofunion._formats.problog.repairs import repairs  # noqa: E402
from proofunion.problog import Backend  # noqa: E402
from proofunion.problog._likeliest import likeliest  # noqa: E402
from proofunion.problog._sampling import sampling  # noqa: E402


@pytest.fixture
def run(tmp_path):
    def run(text, *arguments):
        (tmp_path / "model.pl").write_text(text)
        command = [sys.executable, "-m", "proofunion.problog", *arguments, "model.pl"]
        return subprocess.run(command, capture_output=True, text=True, check=False, cwd=tmp_path)

    return run


def test_the_command_is_problogs_own(run):
    assert run("1e-18::a. query(a).").stdout.split() == ["a:", "1e-18"]  # ProbLog's own default gives 0
    failed = run("1.5::a. query(a).", "-k", "proofunion")
    assert failed.returncode == 1
    assert "InvalidValue" in failed.stdout


def test_the_command_loads_python_only_if_asked(run, tmp_path):
    for name in "own.py", "sqlite3.py":
        (tmp_path / name).write_text("open('ran', 'w').close()")
    text = ":- use_module(library(db)). :- use_module('own.py'). 0.5::a. query(a)."
    for task in "prob", "sample":
        refused = run(text, task)
        assert "--run-python" in refused.stdout + refused.stderr
        assert not (tmp_path / "ran").exists()
    assert run(text, "--run-python").stdout.split() == ["a:", "0.5"]
    assert (tmp_path / "ran").exists()


def test_the_back_end_loads_python_only_if_asked_and_each_file_once(tmp_path):
    (tmp_path / "own.py").write_text("")
    (tmp_path / "facts.pl").write_text("0.5::a.")
    (path := tmp_path / "model.pl").write_text(
        ":- use_module('own.py'). :- consult('facts.pl'). :- consult('./facts.pl'). query(a)."
    )
    assert [*Backend.create_from(PrologFile(str(path)), run_python=True).evaluate().values()] == pytest.approx([0.5])
    with pytest.raises(GroundingError, match="run_python=True"):
        Backend.create_from(PrologFile(str(path)))


def small_programs(count, **options):
    """ProbLog can take minutes to break the cycles of larger ones."""
    rng, found = random.Random(0), []
    while len(found) < count:
        try:
            with repairs.applied():
                size = len(LogicFormula.create_from(PrologString(text := random_program(rng, **options))))
        except GroundingError:
            continue
        found += [text] * (3 < size < 40)
    return found


def likeliest_of(dag):
    try:
        return mpe.mpe_maxsat(dag)
    except UnsatisfiableError:
        return 0, []


def test_mpe_agrees_with_problog_on_random_programs(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)  # its MaxSAT solver leaves a file behind
    rng, same = random.Random(0), []
    for number, text in enumerate(small_programs(50)):
        text = re.sub(r"[\d./]+::", lambda _: f"{rng.uniform(0.03, 0.33):.4f}::", text)  # against ties
        text = re.sub(r"^0\.\d+(?=::[ef])", lambda _: f"{rng.uniform(0.05, 0.95):.4f}", text, flags=re.MULTILINE)
        if number % 2:  # without queries it lists the facts
            text = re.sub(r"query\(([^XYZ_]*?)\)\.", r"evidence(\1).", text)
            text = re.sub(r"query\(.*", "", text)
        try:
            with repairs.applied():
                dag = LogicDAG.create_from(PrologString(text), avoid_name_clash=True, label_all=True)
        except AssertionError:  # ProbLog cannot break a cycle that has a certain way in
            continue
        if any(key is None for _, key in [*dag.queries(), *dag.evidence()]):  # ProbLog fails, or ignores it
            continue
        probability, facts = likeliest_of(dag)
        with likeliest.applied(), monkeypatch.context() as patch:
            patch.setattr(mpe, "get_solver", None)
            ours, listed = likeliest_of(dag)
        assert ours == pytest.approx(probability, rel=1e-9), text
        assert list(map(abs, listed)) == list(map(abs, facts)), text
        same += [listed == facts] * (0 < probability < 1)
    assert sum(same) > max(10, 0.9 * len(same))  # two instances of one rule can still tie


def test_mpe_heeds_goals_that_have_no_proof():
    text = "0.3::a. b :- a, fail. query(a). query(b). "
    with likeliest.applied():
        probability, facts = likeliest_of(LogicDAG.create_from(PrologString(text)))
        assert (probability, list(map(str, facts))) == (pytest.approx(0.7), ["\\+a", "\\+b"])
        assert likeliest_of(LogicDAG.create_from(PrologString(text + "evidence(b)."))) == (0, [])


def test_mpe_prints_a_probability_that_underflows(run):
    text = "1e-100::a(P) :- between(1,5,P). evidence(a(P)) :- between(1,5,P). query(a(1)). 0.2::c. query(c)."
    assert run(text, "mpe").stdout.splitlines() == ["a(1)", "\\+c", "% Probability: 8e-501"]


def test_mpe_hands_over_the_least_likely_world(monkeypatch):
    monkeypatch.setattr(mpe, "mpe_maxsat", lambda *arguments: "ProbLog's")
    with likeliest.applied():
        assert mpe.mpe_maxsat(LogicDAG.create_from(PrologString("0.3::a. query(a).")), minpe=True) == "ProbLog's"


def drawn(text, count, **options):
    random.seed(0)
    with repairs.applied(), sampling.applied():
        return list(sample.sample(PrologString(text), count, **options))


def test_samples_have_problogs_probabilities_on_random_programs(monkeypatch):
    monkeypatch.setattr(sample, "SampledFormula", None)
    for text in small_programs(25):
        try:
            with repairs.applied():
                expected = SDD.create_from(PrologString(text)).evaluate()
        except InconsistentEvidenceError:
            with pytest.raises(InconsistentEvidenceError):
                drawn(text, 1)
            continue
        counts = Counter(line for world in drawn(text, 2000) for line in world.splitlines())
        assert counts.keys() <= {f"{name}." for name in expected}
        for name, p in expected.items():
            assert abs(counts[f"{name}."] / 2000 - p) <= 5 * math.sqrt(abs(p * (1 - p)) / 2000) + 1e-9, text


@pytest.mark.parametrize("options", [{}, {"as_evidence": True}, {"oneline": True, "strip_tag": True}], ids=str)
def test_samples_are_written_as_problog_writes_them(options, monkeypatch):
    text = """
        0.5::f(a); 0.3::f(b). f(c). 0.5::hidden_g(d). f(e) :- f(a), f(b). h(k) :- \\+ f(a), hidden_g(d).
        query(f(a)). query(f(b)). query(f(c)). query(f(e)). query(hidden_g(d)). query(h(k)).
    """
    random.seed(0)
    theirs = {frozenset(world.split()) for world in sample.sample(PrologString(text), 60, **options)}
    monkeypatch.setattr(sample, "SampledFormula", None)
    assert {frozenset(world.split()) for world in drawn(text, 200, **options)} == theirs


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("normal(0,1)::x. query(x).", {}),
        ("0.5::a. b :- previous(a, fail). query(a). query(b).", {}),
        ("0.5::a. b :- a, write(x). query(b).", {}),
        ("0.5::stop(_). n(N,N) :- stop(N). n(N,M) :- \\+ stop(N), K is N+1, n(K,M). query(n(0,_)).", {}),
        ("0.5::a(1). 0.5::a(2). query(a(X)).", {"as_evidence": True}),
        ("0.3::a. 0.5::b. c :- a, b. query(c).", {"with_facts": True}),
        ("0.3::a. 0.5::b. c :- a, b. query(c).", {"with_probability": True}),
    ],
)
def test_sample_hands_over_what_would_mean_something_else(text, options, monkeypatch):
    monkeypatch.setattr("proofunion.problog._sampling._NODES", 50)
    random.seed(0)
    theirs = list(sample.sample(PrologString(text), 12, **options))
    assert drawn(text, 12, **options) == theirs


def test_the_command_samples_given_rare_evidence(run):
    text = "3e-30::a. 1e-30::b. c :- a; b. evidence(c). query(a)."
    worlds = run(text, "sample", "-N", "3", "--as-evidence", "-s", "1").stdout
    assert re.fullmatch(r"(evidence\((\\\+)?a\)\.\n(-{16}\n)?){3}", worlds)
    header, estimate = run(text, "sample", "-N", "100000", "--estimate", "-s", "1").stdout.splitlines()
    assert header.startswith("% Probability estimate after 100000 samples")
    assert float(estimate.removeprefix("a:")) == pytest.approx(0.75, abs=0.01)
