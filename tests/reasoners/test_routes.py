"""Which grounder a file goes to, what it may load, and programs in several files."""

import importlib.util
import io
import os
import subprocess
import sys

import pytest

import proofunion as pu
from proofunion._cli import main
from proofunion._formats import grounder

pytestmark = pytest.mark.skipif(not all(map(importlib.util.find_spec, ["clingo", "problog"])), reason="needs both")
each_route = pytest.mark.parametrize("format", ["clingo", "problog"])

MODEL, CASE = "0.3::rain.\n0.4::hose.\nwet :- rain; hose.", "evidence(wet).\nquery(rain)."


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def written(**texts):
    for name, text in texts.items():
        with open(f"{name}.pl", "w") as file:
            file.write(text)
    return [f"{name}.pl" for name in texts]


def values(files, **options):
    return {query: problem.solve().value for query, problem in pu.read(files, **options).items()}


def test_small_datalog_needs_neither_problog_nor_a_child_unless_the_format_says_so(monkeypatch):
    monkeypatch.delattr(grounder, "Child")
    assert values(written(model=f"{MODEL} {CASE}")) == {"rain": pytest.approx(0.3 / 0.58)}
    with pytest.raises(NameError, match="Child"):
        pu.read("model.pl", format="problog")


@pytest.mark.parametrize(
    "rules",
    [
        "q :- a, f(X) = f(1).",
        "q :- a, X is 1 / 2, X > 0.",
        "q :- a, atom(b).",
        "q :- a, r(_). r(X).",
        "stop(N) :- N >= 4. n(0). n(M) :- n(N), \\+ stop(N), M is N + 1. q :- a, n(N), N > 3.",
        "0.5::go. n(0). n(N) :- go, n(M), N is M + 1. q :- a; n(N), N < 0. evidence(go, false).",
    ],
)
def test_what_clingo_does_not_take_or_would_not_end_goes_to_problog(rules):
    assert values(written(model=f"0.25::a. {rules} query(q).")) == {"q": 0.25}


def test_each_grounder_serves_without_the_other(monkeypatch):
    written(plain="0.25::a. query(a).", more="0.25::a(f(1)). query(a(_)).")
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "clingo", None)
        assert values("plain.pl") == {"a": 0.25}
    monkeypatch.setitem(sys.modules, "problog", None)
    assert values("plain.pl") == {"a": 0.25}
    with pytest.raises(pu.InputError, match=r"more\.pl, line 1: .*proofunion\[problog\]"):
        pu.read("more.pl")


def test_clingos_own_syntax_is_named_in_a_pl_file_too():
    with pytest.raises(pu.InputError, match=r"line 2: .*interval.*clingo's own syntax"):
        pu.read(written(model="query(lamp(1)).\nlamp(1..3)."))
    with pytest.raises(pu.InputError, match="line 2: No clauses found for 'typo/0'"):
        pu.read(written(model="scope:a.\nq :- scope:a, typo. query(q)."))


@each_route
def test_several_files_make_one_program_and_each_counts_once(format):
    files = [*written(model=MODEL, case=CASE, empty=""), "./model.pl"]
    assert values(files, format=format) == {"rain": pytest.approx(0.3 / 0.58)}


def test_the_command_takes_several_files(capsys):
    assert main(["solve", *written(model=MODEL, case=CASE)]) == 0
    assert "0.51724137931" in capsys.readouterr().out
    assert main(["solve", "proofs.csv", "case.pl"]) == 2
    assert "only a program may be in several files" in capsys.readouterr().err


def test_a_negated_head_reaches_into_the_other_files():
    assert values(written(model="0.5::a. 0.25::b.", case="\\+a :- b. query(a).")) == {"a": 0.375}


@each_route
@pytest.mark.parametrize(
    ("model", "case", "place"),
    [
        (MODEL, "\nquery(rain) rain.", "case.pl, line 2"),
        (MODEL, "query(q).\n\nq :- typo.", "case.pl, line 3"),
        (f"{MODEL}\n0.7::a; 0.7::b.", "query(a).", "model.pl, line 4"),
    ],
)
def test_an_error_names_its_own_file_and_line(format, model, case, place):
    with pytest.raises(pu.InputError, match=f"^{place}: "):
        pu.read(written(model=model, case=case), format=format)


def test_an_error_in_a_consulted_file_names_that():
    written(facts="a.\nb c.")
    with pytest.raises(pu.InputError, match=r"facts\.pl, line 2: "):
        pu.read(written(model=":- consult(facts). query(a)."))


def test_convert_spares_a_consulted_file(folder):
    (folder / "facts.json").write_text("0.5::a.")
    assert main(["convert", *written(model=":- consult('facts.json'). query(a)."), "facts.json"]) == 2
    assert (folder / "facts.json").read_text() == "0.5::a."


MODULE = "open('ran', 'w').close()"


@pytest.mark.parametrize(
    "clause",
    [
        ":- use_module(own).",
        ":- use_module('own.py', []).",
        ":- use_module(library('{folder}/own')).",
        ":- use_module(library('{from_library}/own.py')).",
        ":- consult(loader).",
        ":- try_call(use_module(own)).",
        "a :- G =.. [use_module, own], call(G).",
    ],
)
def test_python_is_loaded_only_if_that_is_asked_for(clause, folder):
    (folder / "own.py").write_text(MODULE)
    library = os.path.join(os.path.dirname(importlib.util.find_spec("problog").origin), "library")
    clause = clause.format(folder=folder, from_library=os.path.relpath(folder, os.path.realpath(library)))
    written(loader=":- use_module(own).", model=f"0.5::a. query(a). {clause}")
    with pytest.raises(pu.InputError, match=r"Python module 'own\.py'.*run_python=True"):
        pu.read("model.pl")
    assert not (folder / "ran").exists()
    pu.read("model.pl", run_python=True)
    assert (folder / "ran").exists()


def test_problogs_library_loads_but_imports_nothing_from_the_programs_folder(folder):
    (folder / "sqlite3.py").write_text(MODULE)
    written(model=":- use_module(library(db)). :- use_module(library(lists)). 0.5::a :- member(1, [1]). query(a).")
    done = subprocess.run([sys.executable, "-m", "proofunion", "solve", "model.pl"], capture_output=True, check=True)
    assert b"0.5" in done.stdout
    assert not (folder / "ran").exists()


def test_the_command_names_its_own_flag(folder, capsys):
    (folder / "own.py").write_text(MODULE)
    assert main(["solve", *written(model=":- use_module(own). a. query(a).")]) == 2
    assert "--run-python" in capsys.readouterr().err


def test_an_open_file_among_several_needs_the_format():
    with pytest.raises(pu.InputError, match="format='problog'"):
        pu.read([*written(model=MODEL), io.StringIO(CASE)])
