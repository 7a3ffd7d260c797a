"""`fit_program` and `proofunion fit`, against counting, against the program that they print, and against `lfi`."""

import io
import json
import math
import random
import re
import sys

import pytest

import proofunion as pu
from proofunion._cli import main
from proofunion._formats.grounder import Grounder

RECURSION_LIMIT = sys.getrecursionlimit()
pytest.importorskip("problog")
sys.setrecursionlimit(RECURSION_LIMIT)

from problog.learning.lfi import read_examples, run_lfi  # noqa: E402
from problog.logic import Term  # noqa: E402
from problog.program import PrologString  # noqa: E402
from problog.sdd_formula import SDD  # noqa: E402


@pytest.fixture
def in_process(monkeypatch):
    """A child would import ProbLog anew for each case."""
    monkeypatch.setattr(Grounder, "run", lambda self, job: job())
    yield
    sys.setrecursionlimit(RECURSION_LIMIT)


def examples(*rows):
    """Each row is words such as "a -b"."""
    lines = [[f"evidence({x.lstrip('-')},{str(x[0] != '-').lower()})." for x in row.split()] for row in rows]
    return "\n-----\n".join(map("\n".join, lines))


def fit(model, seen, **options):
    return pu.fit_program(io.StringIO(model), io.StringIO(seen), **options)


def values(found):
    return {parameter.head: parameter.probability for parameter in found.parameters}


def log_likelihood(program, rows):
    """By ProbLog, of examples that all observe the same atoms."""
    atoms = [atom.lstrip("-") for atom in rows[0].split()]
    distinct = list(dict.fromkeys(rows))
    rules = "".join(f"row({i}) :- {', '.join(row.split())}. query(row({i})).\n" for i, row in enumerate(distinct))
    assert all([atom.lstrip("-") for atom in row.split()] == atoms for row in distinct)
    results = SDD.create_from(PrologString(program + rules.replace(" -", " \\+"))).evaluate()
    return sum(math.log(results[Term.from_string(f"row({distinct.index(row)})")]) for row in rows)


def random_model(rng):
    """With {} for each probability. Every clause can be told from the others by what is observed."""
    lines = ["unit(1). unit(2). size(1,small). size(2,large).", "0.6::hidden(X) :- unit(X)."]
    seen = []
    for name in "abc":
        body = ", ".join(["unit(X)", *(rng.choice(["", "\\+"]) + f"{x}(X)" for x in rng.sample(seen, len(seen) > 0))])
        match rng.randrange(5):
            case 0:
                lines += [f"{{}}::{name}(X) :- {body}."]
            case 1:
                lines += [f"{{X}}::{name}(X) :- {body}."]
            case 2:
                lines += [f"{{}}::{name}(X); {{}}::{name}2(X); {{}}::{name}3(X) :- unit(X)."]
                seen += [f"{name}2"]
            case 3:
                lines += [f"{{}}::{name}(X) :- {body}, hidden(X)."]
            case 4:
                lines += [f"{{}}::{name}_leak(_). {name}(X) :- {name}_leak(X). 0.3::{name}(X) :- {body}."]
        seen += [name]
    return "\n".join(lines) + "\n", [f"{name}({unit})" for name in seen for unit in (1, 2)]


@pytest.mark.parametrize("seed", range(8))
def test_random_models_reach_at_least_the_maximum_of_lfi(seed, in_process, tmp_path):
    rng = random.Random(seed)
    text, atoms = random_model(rng)
    truth = re.sub(r"{X?}", "1/3", text) + "".join(f"query({atom}).\n" for atom in atoms)
    (path := tmp_path / "truth.pl").write_text(truth)
    worlds = pu.sample(pu.read(path, format="problog"), None, 25, atoms, seed)
    rows = [" ".join("-" * (not worlds[atom][i]) + atom for atom in atoms) for i in range(25)]
    model = text.replace("{}", "t(_)").replace("{X}", "t(_,X)")
    found = fit(model, examples(*rows))
    assert found.converged
    assert log_likelihood(found.program, rows) == pytest.approx(found.log_likelihood, abs=1e-4)

    (path := tmp_path / "examples.ev").write_text(examples(*rows))
    random.seed(seed)
    options = {"normalize": True, "infer_AD_values": False, "max_iter": 20, "knowledge": SDD}
    *_, learner = run_lfi(PrologString(model), list(read_examples(path)), **options)
    assert log_likelihood(learner.get_model(), rows) <= found.log_likelihood + 1e-6


def test_it_agrees_with_lfi_where_the_maximum_is_unique(in_process, tmp_path):
    model = """
        t(0.5)::burglary. 0.2::quake. t(_)::alarm :- burglary. 0.4::alarm :- quake.
        t(_,P)::calls(P) :- alarm, near(P). near(ann). near(bob).
        t(_)::sun; t(_)::rain; t(_)::fog.  wet :- rain; fog.
    """
    rows = ["burglary alarm calls(ann) -calls(bob) sun", "burglary -alarm wet", "-burglary rain", "-alarm fog"]
    rows += ["calls(bob) calls(ann) rain", "alarm -calls(ann) -calls(bob) -wet", "-burglary -alarm wet"]
    (path := tmp_path / "examples.ev").write_text(examples(*rows))
    random.seed(0)
    _, weights, names, *_ = run_lfi(PrologString(model), list(read_examples(path)), normalize=True, min_improv=1e-9)
    expected = {str(name.with_probability()): weight for name, weight in zip(names, weights, strict=True)}
    assert values(fit(model, path.read_text())) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("model", "rows", "expected"),
    [
        ("t(_)::a(_).", ["a(1) a(2) -a(3)", "a(1)"], {"a(_)": 3 / 4}),
        ("t(_,X)::a(X,_).", ["a(1,1) -a(1,2) a(-2,1)", "-a(1,1)"], {"a(1,_)": 1 / 3, "a((-2),_)": 1}),
        ("t(0)::a. t(1.0)::b.", ["a b", "-a -b"], {"a": 0.5, "b": 0.5}),
        ("0.5::a; t(_)::b.", ["b", "b", "b", "-b"], {"b": 0.5}),  # a head that nothing observes still takes room
        ("t(_)::a; t(_)::b.", ["a", "-a", "-a", "-a"], {"a": 0.25, "b": 0.75}),
        ("t(0.5)::a; t(0.5)::b.", ["a", "b", "b", "-a -b"], {"a": 0.25, "b": 0.5}),  # lfi would skip the last
        ("(t(_)::a; t(_)::b) :- c. 0.5::c.", ["a", "b", "b", "b", "-a -b"], {"a": 0.25, "b": 0.75}),
        ("t(_)::a :- b(X). b(1). b(2).", ["a", "a", "a", "-a"], {"a": 0.5}),  # a coin for each X, as in `solve`
        ("a. t(_)::\\+a :- b. b.", ["a", "a", "a", "-a"], {"\\+a": 0.25}),
        ("t(_)::a(x).", ["a('x')", "-a(x)"], {"a(x)": 0.5}),
    ],
)
def test_what_can_be_counted(model, rows, expected, in_process):
    assert values(fit(model, examples(*rows))) == pytest.approx(expected, abs=1e-5)


def test_rounded_heads_still_sum_to_one(in_process):
    found = fit("t(_)::a; t(_)::b; t(_)::c.", examples("a", "b", *"cccc"))
    assert str(found).startswith("0.166667::a; 0.166667::b; 0.666666::c.")


def test_heads_need_not_sum_to_one(in_process):
    model, seen = "t(_)::a; t(_)::b :- c. 0.9::c.", examples("a", "b", *["-a -b"] * 8)
    assert values(fit(model, seen)) == pytest.approx({"a": 0.5, "b": 0.5}, abs=1e-5)
    assert values(fit(model, seen, normalize=False)) == pytest.approx({"a": 1 / 9, "b": 1 / 9}, abs=1e-5)


def test_the_learnt_program_is_the_authors_text(in_process):
    model = (
        "% t(_)::no {0}\nt(0.2, P) :: late(P, '{P}') :-\n\tperson(P).  % why\nperson(a). person(b).\nt(0.25)::idle.\n"
    )
    found = fit(model, examples("late(a,'{P}') -late(b,'{P}')", "-late(a,'{P}') late(b,'{P}')"))
    assert str(found).splitlines()[:-1] == [
        "% t(_)::no {0}",
        *("0.5 :: late(a, '{P}') :-", "\tperson(a).", "0.5 :: late(b, '{P}') :-", "\tperson(b).  % why"),
        *("person(a). person(b).", "0.25::idle.", ""),
        "% NOT LEARNT: no example depends on the clause in line 5 of the model",
    ]


@pytest.mark.parametrize(
    "text",
    [
        "evidence(a). evidence(\\+b).\n---\nobserve(b).\nevidence(a, none).\n---\n\n---\nevidence(not a).",
        "% one\nevidence(a,\n true).\nevidence(b,false).\n  ------\n/* evidence(a).\nevidence(a).\n*/ evidence(b).\n"
        "---\nno(a).\nevidence(X, false) :- no(X).\n",
    ],
)
def test_examples_may_be_written_in_many_ways(text, in_process):
    assert values(fit("t(_)::a. t(_)::b.", text)) == pytest.approx({"a": 0.5, "b": 0.5}, abs=1e-5)


@pytest.mark.parametrize(
    ("model", "seen", "message"),
    [
        ("0.5::a.", "evidence(a).", "no probability to learn"),
        ("t(_)::a. b.", "evidence(b).", "nothing to learn"),
        ("t(_)::a.", "% nothing", "has no example"),
        ("\nt(1.5)::a.", "evidence(a).", r"line 2: t\(1.5\) must start from"),
        ("t(_)::a. b :- .", "evidence(a).", "line 1"),
        ("t(_)::a; 0.7::b; 0.7::c.", "evidence(a).", "sums to 1.4"),
        ("t(_)::a; P::b :- P = 0.1.", "evidence(a).", "P must be a number"),
        ("t(_)::a. 2::b.", "evidence(a). evidence(b).", "probability 2"),
        ("t(_)::a. 0.5::b. evidence(b).", "evidence(a).", "move it to the examples"),
        ("t(_)::a. :- a.", "evidence(a).", "constraint"),
        ("t(_)::a.", "evidence(a).\nevidence(a, 1).", "line 2: .* true or false"),
        ("t(_)::a.", "evidence(a).\n---\nevidence(aa).", "line 3: the model has no clause for aa/0"),
        ("t(_)::a(_).", "evidence(a(X)).", "must be ground"),
        ("t(_)::a.", "evidence(a).\n---\na.", "line 3: this example has a, which is no evidence"),
        ("t(_)::a.", "evidence(a).\n---\n\nevidence(a", "line 4"),
        ("t(_)::a.", "evidence(a).\nevidence(a, false).", "both true and false"),
        ("t(_)::a. b :- a.", examples("a", "a -b", "b -a"), "line 3: this example is impossible.*so is 1 more"),
    ],
)
def test_a_fault_is_refused_with_its_place(model, seen, message, in_process):
    with pytest.raises(pu.InputError, match=message):
        fit(model, seen)


def test_the_command_prints_a_program_that_solve_reads(tmp_path, capsys):
    paths = [tmp_path / name for name in ("model.pl", "one.ev", "two.ev", "learnt.pl")]
    for path, text in zip(paths, ["t(_)::a. query(a).", examples("a", "-a"), examples("a", "a")], strict=False):
        path.write_text(text)
    arguments = ["fit", *map(str, paths[:3])]
    assert main(arguments) == 0
    paths[3].write_text(capsys.readouterr().out)
    assert pu.read(paths[3])["a"].solve().value == pytest.approx(0.75, abs=1e-6)
    assert main([*arguments, "--json", "--max-iterations", "0"]) == 0
    printed = json.loads(capsys.readouterr().out)
    (start,) = (parameter["probability"] for parameter in printed["parameters"])
    assert not printed["converged"]
    assert "NOT CONVERGED" in printed["program"]
    assert printed["log_likelihood"] == pytest.approx(math.log(start**3 * (1 - start)))


def test_a_terminal_sees_progress(tmp_path, monkeypatch, in_process):
    (tmp_path / "model.pl").write_text("t(_)::a.")
    (tmp_path / "seen.ev").write_text(examples("a", "a", "-a"))
    monkeypatch.setattr(sys, "stderr", terminal := io.StringIO())
    monkeypatch.setattr(terminal, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    assert main(["fit", str(tmp_path / "model.pl"), str(tmp_path / "seen.ev")]) == 0
    assert "log-likelihood -1.9095" in terminal.getvalue()


def test_a_model_loads_python_only_if_allowed(tmp_path):
    (tmp_path / "own.py").write_text("")
    (tmp_path / "model.pl").write_text(":- use_module('own.py'). t(_)::a.")
    with pytest.raises(pu.InputError, match="run_python"):
        pu.fit_program(tmp_path / "model.pl", io.StringIO("evidence(a)."))
    assert pu.fit_program(tmp_path / "model.pl", io.StringIO("evidence(a)."), run_python=True).converged
